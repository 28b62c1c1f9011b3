// SPDX-License-Identifier: GPL-2.0

//! What most files need.

pub use crate::{
    alloc::{
        flags::{GFP_KERNEL, GFP_KERNEL_ACCOUNT},
        KBox, KVVec, KVec,
    },
    build_error, current,
    error::{code::*, Error, Result},
    ffi::*,
    module, pr_err, pr_warn,
    str::CStr,
    try_pin_init, ThisModule,
};
pub use core::pin::Pin;
pub use pinned_init::{pin_data, pin_init, pinned_drop, Init, PinInit};
pub use rivid_macros::vtable;
