// SPDX-License-Identifier: GPL-2.0

//! A value on the heap with several owners.

use crate::{
    alloc::{AllocError, Flags, KBox},
    error::{Error, Result},
};
use core::{
    marker::{CoercePointee, PhantomData},
    mem::{offset_of, ManuallyDrop, MaybeUninit},
    ops::Deref,
    ptr::{self, NonNull},
    sync::atomic::{fence, AtomicU64, Ordering},
};
use pinned_init::PinInit;

#[repr(C)]
struct Counted<T: ?Sized> {
    /// With 64 bits, it would take centuries of leaked clones to overflow.
    owners: AtomicU64,
    value: T,
}

/// A counted reference. The value never moves, and is dropped with its last reference.
///
/// # Invariants
///
/// The pointer is that of a leaked [`KBox`], and this counts as one of its `owners`.
#[derive(CoercePointee)]
#[repr(transparent)]
pub struct Arc<T: ?Sized>(NonNull<Counted<T>>, PhantomData<Counted<T>>);

// SAFETY: The thread that receives it can share the value, and may be the one that drops it.
unsafe impl<T: ?Sized + Send + Sync> Send for Arc<T> {}
// SAFETY: A shared `Arc` can be cloned, which is as good as sending one.
unsafe impl<T: ?Sized + Send + Sync> Sync for Arc<T> {}

// Moving the reference does not move its value.
impl<T: ?Sized> Unpin for Arc<T> {}

impl<T> Arc<T> {
    /// The first reference to `value`.
    pub fn new(value: T, flags: Flags) -> Result<Self, AllocError> {
        Ok(UniqueArc::new_uninit(flags)?.write(value).into())
    }

    /// The first reference to a value that `init` makes in place.
    pub fn pin_init<E>(init: impl PinInit<T, E>, flags: Flags) -> Result<Self>
    where
        Error: From<E>,
    {
        let place = UniqueArc::new_uninit(flags)?;
        // SAFETY: The place is valid for writes, and nothing moves a value out of an `Arc`. After a
        // failure it is only freed, and after a success it holds a valid `T`.
        unsafe {
            init.__pinned_init(place.as_mut_ptr())?;
            Ok(place.assume_init().into())
        }
    }

    /// The address of the value.
    pub fn as_ptr(this: &Self) -> *const T {
        // SAFETY: By the type invariant. With no Rust reference between, the result may still reach
        // the count.
        unsafe { &raw const (*this.0.as_ptr()).value }
    }

    /// Gives up the reference without dropping it.
    pub fn into_raw(self) -> *const T {
        Self::as_ptr(&ManuallyDrop::new(self))
    }

    /// Undoes [`Self::into_raw`].
    ///
    /// # Safety
    ///
    /// `value` must be the address of the value of an `Arc`, and the caller must give up a reference
    /// to it or never drop the result.
    pub unsafe fn from_raw(value: *const T) -> Self {
        // SAFETY: By this function's requirement, the value is part of a `Counted`.
        let counted = unsafe {
            NonNull::new_unchecked(value.cast_mut()).byte_sub(offset_of!(Counted<T>, value))
        };
        Self(counted.cast(), PhantomData)
    }
}

impl<T: ?Sized> Arc<T> {
    /// Whether both refer to the same value.
    pub fn ptr_eq(this: &Self, other: &Self) -> bool {
        ptr::addr_eq(this.0.as_ptr(), other.0.as_ptr())
    }

    fn owners(&self) -> &AtomicU64 {
        // SAFETY: By the type invariant.
        unsafe { &(*self.0.as_ptr()).owners }
    }
}

impl<T: ?Sized> Clone for Arc<T> {
    fn clone(&self) -> Self {
        self.owners().fetch_add(1, Ordering::Relaxed);
        Self(self.0, PhantomData)
    }
}

impl<T: ?Sized> Deref for Arc<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: By the type invariant.
        unsafe { &(*self.0.as_ptr()).value }
    }
}

impl<T: ?Sized> Drop for Arc<T> {
    fn drop(&mut self) {
        if self.owners().fetch_sub(1, Ordering::Release) == 1 {
            // Pairs with the release of each other owner, so that all their accesses are over.
            fence(Ordering::Acquire);
            // SAFETY: This was the last owner of the box.
            drop(unsafe { KBox::from_raw(self.0.as_ptr()) });
        }
    }
}

/// An [`Arc`] that has no other reference yet, so that it can be allocated before it is filled.
///
/// # Invariants
///
/// It is the only owner.
pub struct UniqueArc<T>(Arc<T>);

impl<T> UniqueArc<T> {
    /// One that holds nothing yet.
    pub fn new_uninit(flags: Flags) -> Result<UniqueArc<MaybeUninit<T>>, AllocError> {
        let place = KBox::<Counted<MaybeUninit<T>>>::new_uninit(flags)?;
        let counted = KBox::into_raw(place).cast::<Counted<MaybeUninit<T>>>();
        // SAFETY: It is a leaked box, and the count is all of it that has to be initialised.
        let counted = unsafe {
            (&raw mut (*counted).owners).write(AtomicU64::new(1));
            NonNull::new_unchecked(counted)
        };
        Ok(UniqueArc(Arc(counted, PhantomData)))
    }
}

impl<T> UniqueArc<MaybeUninit<T>> {
    /// Fills it.
    pub fn write(self, value: T) -> UniqueArc<T> {
        // SAFETY: By the type invariant, nothing else uses the place.
        unsafe {
            self.as_mut_ptr().write(value);
            self.assume_init()
        }
    }

    fn as_mut_ptr(&self) -> *mut T {
        Arc::as_ptr(&self.0).cast_mut().cast()
    }

    /// The reference, once it has been filled.
    ///
    /// # Safety
    ///
    /// It must hold a valid `T`.
    unsafe fn assume_init(self) -> UniqueArc<T> {
        UniqueArc(Arc(ManuallyDrop::new(self.0).0.cast(), PhantomData))
    }
}

impl<T> From<UniqueArc<T>> for Arc<T> {
    fn from(unique: UniqueArc<T>) -> Self {
        unique.0
    }
}
