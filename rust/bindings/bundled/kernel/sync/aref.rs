// SPDX-License-Identifier: GPL-2.0

//! References to C objects that count their own.

use core::{ops::Deref, ptr::NonNull};

/// A C object with a reference count.
///
/// # Safety
///
/// It must stay in place until each [`Self::inc_ref`] has had its [`Self::dec_ref`].
pub unsafe trait AlwaysRefCounted {
    /// Takes a reference.
    fn inc_ref(&self);

    /// Drops one.
    ///
    /// # Safety
    ///
    /// The caller must give up a reference to `object`.
    unsafe fn dec_ref(object: NonNull<Self>);
}

/// A reference to a C object.
///
/// # Invariants
///
/// The pointer is counted.
pub struct ARef<T: AlwaysRefCounted>(NonNull<T>);

impl<T: AlwaysRefCounted> From<&T> for ARef<T> {
    fn from(object: &T) -> Self {
        object.inc_ref();
        Self(object.into())
    }
}

impl<T: AlwaysRefCounted> Deref for ARef<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: By the type invariant.
        unsafe { self.0.as_ref() }
    }
}

impl<T: AlwaysRefCounted> Drop for ARef<T> {
    fn drop(&mut self) {
        // SAFETY: This is the reference of the type invariant.
        unsafe { T::dec_ref(self.0) };
    }
}
