// SPDX-License-Identifier: GPL-2.0

//! Lengths of time.

use crate::{bindings, ffi::c_ulong};

/// A number of timer ticks.
pub type Jiffies = c_ulong;

/// The ticks in `msecs` milliseconds, rounded up.
pub fn msecs_to_jiffies(msecs: u32) -> Jiffies {
    // SAFETY: The function takes any number.
    unsafe { bindings::__msecs_to_jiffies(msecs) }
}

/// A length of time.
#[derive(Clone, Copy)]
pub struct Delta {
    micros: i64,
}

impl Delta {
    /// That many microseconds.
    pub const fn from_micros(micros: i64) -> Self {
        Self { micros }
    }

    /// That many milliseconds.
    pub const fn from_millis(millis: i64) -> Self {
        Self::from_micros(millis.saturating_mul(1000))
    }
}

/// Sleeping.
pub mod delay {
    /// Sleeps for `delta` or a little longer, whatever signals come.
    pub fn fsleep(delta: super::Delta) {
        let micros = delta.micros.clamp(0, i32::MAX.into());
        // SAFETY: The function takes any number.
        unsafe { super::bindings::shim_fsleep(micros as super::c_ulong) };
    }
}
