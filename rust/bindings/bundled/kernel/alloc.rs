// SPDX-License-Identifier: GPL-2.0

//! Memory that can fail to be allocated.

mod kbox;
pub mod kvec;

pub use kbox::KBox;
pub use kvec::{KVVec, KVec, Vec};

use crate::bindings;
use core::{alloc::Layout, ops::BitOr, ptr::NonNull};

/// There was no memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AllocError;

/// A `gfp_t`.
#[derive(Clone, Copy)]
pub struct Flags(bindings::gfp_t);

impl BitOr for Flags {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// The flags, by their C names.
pub mod flags {
    use super::{bindings, Flags};

    /// The allocation may sleep.
    pub const GFP_KERNEL: Flags = Flags(bindings::SHIM_GFP_KERNEL);
    /// It may sleep, and is charged to the caller's memory cgroup.
    pub const GFP_KERNEL_ACCOUNT: Flags = Flags(bindings::SHIM_GFP_KERNEL_ACCOUNT);
    /// A failure is not logged.
    pub const __GFP_NOWARN: Flags = Flags(bindings::SHIM_GFP_NOWARN);
}

/// Uninitialised memory for `layout`, from `kmalloc` or, if `may_vmalloc`, from `kvmalloc`.
/// For no bytes, it is an aligned address that owns nothing.
fn allocate(layout: Layout, flags: Flags, may_vmalloc: bool) -> Result<NonNull<u8>, AllocError> {
    let size = match layout.size() {
        0 => {
            return NonNull::new(core::ptr::without_provenance_mut(layout.align()))
                .ok_or(AllocError)
        }
        size if layout.align() <= align_of::<u64>() => size,
        // Every kernel aligns a power of two to its size, and `vmalloc` aligns to a page.
        size if layout.align() <= crate::page::PAGE_SIZE => {
            let size = size.max(layout.align());
            size.checked_next_power_of_two().ok_or(AllocError)?
        }
        _ => return Err(AllocError),
    };
    // SAFETY: Both functions take any size, and all the flags of `flags`.
    let memory = unsafe {
        match may_vmalloc {
            true => bindings::shim_kvmalloc(size, flags.0),
            false => bindings::shim_kmalloc(size, flags.0),
        }
    };
    NonNull::new(memory.cast()).ok_or(AllocError)
}

/// Undoes [`allocate`]. With `may_vmalloc`, it may sleep.
///
/// # Safety
///
/// Unless `size` is 0, `memory` must come from `kmalloc` or, if `may_vmalloc`, from `kvmalloc`. It
/// must not be used again.
unsafe fn free(memory: NonNull<u8>, size: usize, may_vmalloc: bool) {
    let memory = memory.as_ptr().cast();
    // SAFETY: By this function's requirements.
    unsafe {
        match (size, may_vmalloc) {
            (0, _) => {}
            (_, true) => bindings::kvfree(memory),
            (_, false) => bindings::kfree(memory),
        }
    }
}
