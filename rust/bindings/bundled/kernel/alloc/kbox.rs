// SPDX-License-Identifier: GPL-2.0

//! One value on the heap.

use super::{allocate, free, AllocError, Flags};
use crate::error::{Error, Result};
use core::{
    alloc::Layout,
    marker::{CoercePointee, PhantomData},
    mem::{ManuallyDrop, MaybeUninit},
    ops::{Deref, DerefMut},
    pin::Pin,
    ptr::NonNull,
};
use pinned_init::PinInit;

/// A value in memory from `kmalloc`.
///
/// # Invariants
///
/// The pointer is to a valid `T` that this owns, in memory from [`allocate`] for its layout.
#[derive(CoercePointee)]
#[repr(transparent)]
pub struct KBox<T: ?Sized>(NonNull<T>, PhantomData<T>);

// SAFETY: The box owns its value, and any thread may free the memory.
unsafe impl<T: ?Sized + Send> Send for KBox<T> {}
// SAFETY: A shared box gives only a shared reference to its value.
unsafe impl<T: ?Sized + Sync> Sync for KBox<T> {}

// Moving the box does not move its value.
impl<T: ?Sized> Unpin for KBox<T> {}

impl<T> KBox<T> {
    /// A box that holds `value`.
    pub fn new(value: T, flags: Flags) -> Result<Self, AllocError> {
        Ok(Self::new_uninit(flags)?.write(value))
    }

    /// A box that holds nothing yet.
    pub fn new_uninit(flags: Flags) -> Result<KBox<MaybeUninit<T>>, AllocError> {
        let memory = allocate(Layout::new::<T>(), flags, false)?;
        Ok(KBox(memory.cast(), PhantomData))
    }

    /// A box from which `value` never moves.
    pub fn pin(value: T, flags: Flags) -> Result<Pin<Self>, AllocError> {
        Self::new(value, flags).map(Self::into_pin)
    }

    /// A box whose value `init` makes in place.
    pub fn pin_init<E>(init: impl PinInit<T, E>, flags: Flags) -> Result<Pin<Self>>
    where
        Error: From<E>,
    {
        let mut place = Self::new_uninit(flags)?;
        // SAFETY: The place is valid for writes, and pinned below. After a failure it is only
        // freed, and after a success it holds a valid `T`.
        unsafe {
            init.__pinned_init(place.as_mut_ptr())?;
            Ok(place.assume_init().into_pin())
        }
    }
}

impl<T> KBox<MaybeUninit<T>> {
    /// Fills the box.
    pub fn write(mut self, value: T) -> KBox<T> {
        (*self).write(value);
        // SAFETY: It has just been filled.
        unsafe { self.assume_init() }
    }

    /// The box, once it has been filled.
    ///
    /// # Safety
    ///
    /// It must hold a valid `T`.
    unsafe fn assume_init(self) -> KBox<T> {
        KBox(ManuallyDrop::new(self).0.cast(), PhantomData)
    }
}

impl<T: ?Sized> KBox<T> {
    /// Gives up the box without freeing it.
    pub fn into_raw(this: Self) -> *mut T {
        ManuallyDrop::new(this).0.as_ptr()
    }

    /// Undoes [`Self::into_raw`].
    ///
    /// # Safety
    ///
    /// `raw` must come from there, hold a valid `T`, and have no other owner.
    pub unsafe fn from_raw(raw: *mut T) -> Self {
        // SAFETY: It comes from a box, so it is not null.
        Self(unsafe { NonNull::new_unchecked(raw) }, PhantomData)
    }

    fn into_pin(self) -> Pin<Self> {
        // SAFETY: The box owns its value and drops it in place, and the `Pin` hides the box.
        unsafe { Pin::new_unchecked(self) }
    }
}

impl<T: ?Sized> Deref for KBox<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: By the type invariant.
        unsafe { self.0.as_ref() }
    }
}

impl<T: ?Sized> DerefMut for KBox<T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: By the type invariant.
        unsafe { self.0.as_mut() }
    }
}

impl<T: ?Sized> Drop for KBox<T> {
    fn drop(&mut self) {
        let size = size_of_val::<T>(self);
        // SAFETY: By the type invariant, and neither the value nor the memory is used again.
        unsafe {
            self.0.drop_in_place();
            free(self.0.cast(), size, false);
        }
    }
}
