// SPDX-License-Identifier: GPL-2.0

//! Devices.

use crate::{bindings, sync::aref::AlwaysRefCounted, types::Opaque};
use core::ptr::NonNull;

/// A `struct device`.
///
/// # Invariants
///
/// It is initialised, and has a reference.
#[repr(transparent)]
pub struct Device(Opaque<bindings::device>);

// SAFETY: The driver core frees a device only with its last reference.
unsafe impl AlwaysRefCounted for Device {
    fn inc_ref(&self) {
        // SAFETY: By the type invariant.
        unsafe { bindings::get_device(self.0.get()) };
    }

    unsafe fn dec_ref(device: NonNull<Self>) {
        // SAFETY: By this function's requirement, and the type is transparent.
        unsafe { bindings::put_device(device.as_ptr().cast()) };
    }
}
