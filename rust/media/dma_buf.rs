// SPDX-License-Identifier: GPL-2.0

//! DMA buffers, as the CPU uses them.
//!
//! C header: `include/linux/dma-buf.h`.

use super::zeroed;
use crate::bindings;
use core::ptr::NonNull;
use kernel::{
    error::{from_err_ptr, to_result},
    prelude::*,
};

/// A reference to a DMA buffer.
///
/// # Invariants
///
/// The pointer is counted.
pub(super) struct DmaBuf(NonNull<bindings::dma_buf>);

// SAFETY: Any thread may use a DMA buffer, or drop a reference to it.
unsafe impl Send for DmaBuf {}

impl DmaBuf {
    /// The buffer behind a descriptor of the calling task, if it is one.
    pub(super) fn from_fd(fd: c_int) -> Option<Self> {
        // SAFETY: The function checks the descriptor, and returns a reference or an error.
        let raw = from_err_ptr(unsafe { bindings::dma_buf_get(fd) });
        NonNull::new(raw.ok()?).map(Self)
    }
}

impl Drop for DmaBuf {
    fn drop(&mut self) {
        // SAFETY: This is the reference of the type invariant.
        unsafe { bindings::dma_buf_put(self.0.as_ptr()) };
    }
}

/// The CPU's turn with a DMA buffer. Dropping it makes what was written visible to devices.
///
/// # Invariants
///
/// `dma_buf_begin_cpu_access` has succeeded for `buffer` and `direction`.
pub(super) struct CpuAccess {
    buffer: DmaBuf,
    direction: bindings::dma_data_direction,
}

impl CpuAccess {
    /// Waits, interruptibly, for the devices that still use `buffer`.
    ///
    /// Fails with `EACCES` if it was not exported for writing or, without `write`, for reading.
    pub(super) fn begin(buffer: DmaBuf, write: bool) -> Result<Self> {
        let (mode, direction) = match write {
            true => (bindings::SHIM_FMODE_WRITE, bindings::DMA_BIDIRECTIONAL),
            false => (bindings::SHIM_FMODE_READ, bindings::DMA_FROM_DEVICE),
        };
        let raw = buffer.0.as_ptr();
        // SAFETY: The reference keeps the buffer and its file.
        if unsafe { bindings::shim_dma_buf_mode(raw) } & mode == 0 {
            return Err(EACCES);
        }
        // udmabuf makes a table at its first access, and leaks one if two race. Each buffer has an
        // inode of its own, whose lock keeps them apart. The long wait comes before that.
        // SAFETY: As above, and the lock is held when it is let go.
        to_result(unsafe {
            to_result(bindings::shim_dma_buf_wait(raw, write))?;
            to_result(bindings::shim_dma_buf_lock_inode(raw))?;
            let code = bindings::dma_buf_begin_cpu_access(raw, direction);
            bindings::shim_dma_buf_unlock_inode(raw);
            code
        })?;
        Ok(Self { buffer, direction })
    }

    pub(super) fn is_to(&self, buffer: *mut bindings::dma_buf) -> bool {
        self.buffer.0.as_ptr() == buffer
    }
}

impl Drop for CpuAccess {
    fn drop(&mut self) {
        // SAFETY: By the type invariant.
        unsafe { bindings::dma_buf_end_cpu_access(self.buffer.0.as_ptr(), self.direction) };
    }
}

/// All of a DMA buffer, mapped as ordinary kernel memory.
///
/// # Invariants
///
/// `map` is a mapping of `buffer`, which outlives it. Outside `new`, it is not I/O memory.
pub(super) struct Mapping {
    buffer: *mut bindings::dma_buf,
    map: bindings::iosys_map,
}

impl Mapping {
    /// Maps `buffer`, unless its exporter can't, or gives I/O memory, which `memcpy` can't touch.
    ///
    /// # Safety
    ///
    /// `buffer` must outlive the result.
    pub(super) unsafe fn new(buffer: *mut bindings::dma_buf) -> Option<Self> {
        // SAFETY: This is a C structure.
        let mut map = unsafe { zeroed() };
        // SAFETY: `buffer` is valid by this function's requirement, and `map` is writable.
        to_result(unsafe { bindings::shim_dma_buf_vmap(buffer, &mut map) }).ok()?;
        Some(Self { buffer, map }).filter(|mapping| !mapping.map.is_iomem)
    }

    pub(super) fn address(&self) -> *mut c_void {
        // SAFETY: By the type invariant, this is the member in use.
        unsafe { self.map.__bindgen_anon_1.vaddr }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: By the type invariant.
        unsafe { bindings::shim_dma_buf_vunmap(self.buffer, &mut self.map) };
    }
}
