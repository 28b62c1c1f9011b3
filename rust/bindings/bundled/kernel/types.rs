// SPDX-License-Identifier: GPL-2.0

//! Types for working with C.

use core::{
    cell::UnsafeCell,
    convert::Infallible,
    marker::{PhantomData, PhantomPinned},
    mem::MaybeUninit,
};
use pinned_init::{pin_init_from_closure, PinInit, Zeroable};

/// A C value. It may be uninitialised, C may change it at any time, and it may point to itself.
#[repr(transparent)]
pub struct Opaque<T>(UnsafeCell<MaybeUninit<T>>, PhantomPinned);

// SAFETY: Any bytes are a valid `MaybeUninit`.
unsafe impl<T> Zeroable for Opaque<T> {}

impl<T> Opaque<T> {
    const fn holding(value: MaybeUninit<T>) -> Self {
        Self(UnsafeCell::new(value), PhantomPinned)
    }

    /// One that holds `value`, and will not drop it.
    pub const fn new(value: T) -> Self {
        Self::holding(MaybeUninit::new(value))
    }

    /// One that holds nothing yet.
    pub const fn uninit() -> Self {
        Self::holding(MaybeUninit::uninit())
    }

    /// One whose bytes are all zero.
    pub const fn zeroed() -> Self {
        Self::holding(MaybeUninit::zeroed())
    }

    /// An initializer that passes the value's pinned, uninitialised place to `init`.
    pub fn ffi_init(init: impl FnOnce(*mut T)) -> impl PinInit<Self> {
        Self::try_ffi_init::<Infallible>(|place| {
            init(place);
            Ok(())
        })
    }

    /// As [`Self::ffi_init`], with an `init` that can fail.
    pub fn try_ffi_init<E>(init: impl FnOnce(*mut T) -> Result<(), E>) -> impl PinInit<Self, E> {
        // SAFETY: Whatever `init` leaves is a valid `Opaque`, which has nothing to drop.
        unsafe { pin_init_from_closure(|slot: *mut Self| init(slot.cast())) }
    }

    /// The address of the value.
    pub const fn get(&self) -> *mut T {
        self.0.get().cast()
    }

    /// The `Opaque` whose value is at `value`.
    pub const fn cast_from(value: *const T) -> *const Self {
        value.cast()
    }
}

/// As a field, keeps a type on its thread.
pub type NotThreadSafe = PhantomData<*mut ()>;

/// The value of that field.
#[allow(non_upper_case_globals)]
pub const NotThreadSafe: NotThreadSafe = PhantomData;
