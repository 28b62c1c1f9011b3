// SPDX-License-Identifier: GPL-2.0

//! Locking a C mutex.

use crate::bindings;
use kernel::{
    error::to_result,
    prelude::*,
    types::{NotThreadSafe, Opaque},
};

/// Holds a mutex.
///
/// # Invariants
///
/// This thread has locked it.
pub(super) struct Guard<'a>(&'a Opaque<bindings::mutex>, NotThreadSafe);

impl<'a> Guard<'a> {
    /// Waits for `mutex`.
    ///
    /// # Safety
    ///
    /// It must be initialised.
    pub(super) unsafe fn new(mutex: &'a Opaque<bindings::mutex>) -> Self {
        // SAFETY: By this function's requirement.
        unsafe { bindings::shim_mutex_lock(mutex.get()) };
        Self(mutex, NotThreadSafe)
    }

    /// As [`Self::new`], unless the task is killed.
    ///
    /// # Safety
    ///
    /// As for [`Self::new`].
    pub(super) unsafe fn killable(mutex: &'a Opaque<bindings::mutex>) -> Result<Self> {
        // SAFETY: By this function's requirement.
        to_result(unsafe { bindings::shim_mutex_lock_killable(mutex.get()) })?;
        Ok(Self(mutex, NotThreadSafe))
    }

    /// As [`Self::new`], unless a signal comes.
    ///
    /// # Safety
    ///
    /// As for [`Self::new`].
    pub(super) unsafe fn interruptible(mutex: &'a Opaque<bindings::mutex>) -> Result<Self> {
        // SAFETY: By this function's requirement.
        match unsafe { bindings::shim_mutex_lock_interruptible(mutex.get()) } {
            0 => Ok(Self(mutex, NotThreadSafe)),
            _ => Err(ERESTARTSYS),
        }
    }
}

impl Drop for Guard<'_> {
    fn drop(&mut self) {
        // SAFETY: By the type invariant.
        unsafe { bindings::mutex_unlock(self.0.get()) };
    }
}
