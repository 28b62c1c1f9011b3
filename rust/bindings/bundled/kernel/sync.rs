// SPDX-License-Identifier: GPL-2.0

//! Sharing between threads.

mod arc;
pub mod aref;
pub mod atomic;
mod condvar;
pub mod lock;

pub use arc::{Arc, UniqueArc};
pub use condvar::{CondVar, CondVarTimeoutResult};
pub use lock::{Mutex, MutexGuard, SpinLock};

use crate::{bindings, ffi::c_char, str::CStr, types::Opaque};

/// What lockdep knows all the locks by that one place in the code makes.
pub struct LockClass {
    key: Opaque<bindings::lock_class_key>,
    name: &'static CStr,
}

// SAFETY: Only lockdep touches the key, under its own lock.
unsafe impl Sync for LockClass {}

impl LockClass {
    #[doc(hidden)]
    pub const fn new(name: &'static CStr) -> Self {
        let key = Opaque::zeroed();
        Self { key, name }
    }

    fn as_raw(&'static self) -> (*const c_char, *mut bindings::lock_class_key) {
        (self.name.as_char_ptr(), self.key.get())
    }
}

/// The [`LockClass`] of this place in the code.
#[doc(hidden)]
#[macro_export]
macro_rules! lock_class {
    () => {{
        static CLASS: $crate::sync::LockClass =
            $crate::sync::LockClass::new($crate::c_str!(concat!(file!(), ":", line!())));
        &CLASS
    }};
}
