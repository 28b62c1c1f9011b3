// SPDX-License-Identifier: GPL-2.0

//! Devices that stand for no hardware. A kernel without the faux bus gets platform devices.

use crate::{
    bindings,
    device::Device,
    error::{code::ENODEV, Result},
    str::CStr,
};
use core::{convert::Infallible, ptr::NonNull};

/// A device, until this is dropped.
///
/// # Invariants
///
/// The pointer comes from `shim_faux_device_create`, and only this destroys it.
pub struct Registration(NonNull<bindings::device>);

// SAFETY: Any thread may destroy the device.
unsafe impl Send for Registration {}
// SAFETY: A shared reference only allows the device's references to be counted, which is atomic.
unsafe impl Sync for Registration {}

impl Registration {
    /// Makes a device with no parent. No other on its bus may have this `name`.
    pub fn new(name: &CStr, _parent: Option<Infallible>) -> Result<Self> {
        // SAFETY: The name is a C string, which is copied.
        let device = unsafe { bindings::shim_faux_device_create(name.as_char_ptr()) };
        NonNull::new(device).map(Self).ok_or(ENODEV)
    }
}

impl AsRef<Device> for Registration {
    fn as_ref(&self) -> &Device {
        // SAFETY: `self` holds a reference by the type invariant, and `Device` is transparent.
        unsafe { self.0.cast().as_ref() }
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        // SAFETY: By the type invariant.
        unsafe { bindings::shim_faux_device_destroy(self.0.as_ptr()) };
    }
}
