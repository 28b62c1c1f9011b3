// SPDX-License-Identifier: GPL-2.0

//! One face for the kernel crates of Linux 6.18 and later, and the bundled one.
//!
//! Nothing goes by a version number, as distributions backport. Where one spelling can't serve
//! all, `rust/probes.rs` has found out what this crate has. `bindings/compat` does the same for C.

use super::this_module;
use core::ffi::CStr;
use kernel::{
    device::Device,
    faux,
    prelude::*,
    sync::atomic::{
        ordering::{AcquireOrRelaxed, Ordering, ReleaseOrRelaxed},
        Atomic,
    },
};

/// What `configfs_attrs!` of older crates needs to find in scope.
pub mod configfs_scope {
    pub use kernel::c_str;
    use kernel::ThisModule;

    /// The module that this code is part of.
    // SAFETY: The pointer is that of this module.
    pub static THIS_MODULE: ThisModule = unsafe { ThisModule::from_ptr(super::this_module()) };
}

/// `text` for the kernel crate. Older ones have a C string type of their own.
pub const fn c_str(text: &CStr) -> &kernel::prelude::CStr {
    // SAFETY: The bytes are those of a C string: the last is NUL, and no other.
    unsafe { kernel::prelude::CStr::from_bytes_with_nul_unchecked(text.to_bytes_with_nul()) }
}

/// `text` for C.
pub(super) const fn char_ptr(text: &CStr) -> *const c_char {
    text.to_bytes_with_nul().as_ptr()
}

/// The generic device of a faux one.
pub fn faux_device(registration: &faux::Registration) -> &Device {
    #[cfg(has_faux_device)]
    let registration: &faux::Device<_> = registration.as_ref();
    registration.as_ref()
}

/// Runs `init` on `slot`.
///
/// # Safety
///
/// `slot` must be valid for writes, and pinned. After a failure it must not be dropped.
pub(super) unsafe fn initialize<T>(slot: *mut T, init: impl PinInit<T, Error>) -> Result {
    // SAFETY: By this function's requirements.
    unsafe {
        #[cfg(has_raw_try_init)]
        return pin_init::raw_try_init(slot, init);
        #[cfg(not(has_raw_try_init))]
        return init.__pinned_init(slot);
    }
}

/// `Atomic<bool>`, which older crates lack. With all bytes zero it is `false`.
pub struct AtomicBool(Atomic<u32>);

impl AtomicBool {
    /// One that holds `value`.
    pub const fn new(value: bool) -> Self {
        Self(Atomic::new(value as u32))
    }

    /// Its value.
    pub fn load(&self, ordering: impl AcquireOrRelaxed) -> bool {
        self.0.load(ordering) != 0
    }

    /// Gives it `value`.
    pub fn store(&self, value: bool, ordering: impl ReleaseOrRelaxed) {
        self.0.store(value.into(), ordering);
    }

    /// Gives it `value`, and returns the one before.
    pub fn xchg(&self, value: bool, ordering: impl Ordering) -> bool {
        self.0.xchg(value.into(), ordering) != 0
    }
}
