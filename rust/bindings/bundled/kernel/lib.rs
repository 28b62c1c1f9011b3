// SPDX-License-Identifier: GPL-2.0

//! rivid's stand-in for the `kernel` crate of Rust for Linux.
//!
//! It offers only what rivid uses, under the same names and with the same behaviour, so that the
//! module builds for a kernel that has no Rust support, or whose own crates are not at hand. It is
//! linked into the module, together with `core`.
//!
//! `selftests/kernel_crate` runs the same checks against this crate and the kernel's.

#![no_std]
#![feature(arbitrary_self_types, derive_coerce_pointee)]

// The generated bindings name this crate as other crates do.
extern crate self as kernel;

pub mod alloc;
pub mod bindings;
pub mod configfs;
pub mod device;
pub mod error;
pub mod faux;
pub mod ffi;
mod init;
pub mod module;
pub mod page;
pub mod prelude;
pub mod print;
pub mod str;
pub mod sync;
pub mod task;
pub mod time;
pub mod types;
pub mod uaccess;

pub use module::{Module, ThisModule};
#[doc(hidden)]
pub use pinned_init as pin_init;

/// Turns a pointer to the field `$field` of a `$container` into a pointer to the `$container`.
///
/// # Safety
///
/// The pointer must point to that field of such a value.
#[macro_export]
macro_rules! container_of {
    ($pointer:expr, $container:ty, $field:ident) => {{
        let field = $pointer;
        let offset = ::core::mem::offset_of!($container, $field);
        let container = field.byte_sub(offset).cast::<$container>();
        // This compiles only if the pointer has the field's type.
        let _ = [field as *const _, &raw const (*container).$field];
        container
    }};
}
