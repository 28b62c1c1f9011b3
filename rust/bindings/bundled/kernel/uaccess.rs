// SPDX-License-Identifier: GPL-2.0

//! The memory of the calling process.

use crate::{
    bindings,
    error::{code::EFAULT, Result},
    ffi::c_void,
};

/// An address in user space, which may be anything.
#[derive(Clone, Copy)]
pub struct UserPtr(*mut c_void);

impl UserPtr {
    /// The address that C has passed.
    pub fn from_ptr(address: *mut c_void) -> Self {
        Self(address)
    }

    /// The address, for C.
    pub fn as_const_ptr(self) -> *const c_void {
        self.0
    }

    /// The address `bytes` further on.
    pub fn wrapping_byte_add(self, bytes: usize) -> Self {
        Self(self.0.wrapping_byte_add(bytes))
    }
}

/// A range of addresses in user space. Each copy uses up its start.
pub struct UserSlice {
    start: UserPtr,
    len: usize,
}

impl UserSlice {
    /// The `len` bytes at `start`.
    pub fn new(start: UserPtr, len: usize) -> Self {
        Self { start, len }
    }

    /// The range, to copy from.
    pub fn reader(self) -> Self {
        self
    }

    /// The range, to copy to.
    pub fn writer(self) -> Self {
        self
    }

    fn take(&mut self, len: usize) -> Result<*mut c_void> {
        let start = self.start;
        self.len = self.len.checked_sub(len).ok_or(EFAULT)?;
        self.start = start.wrapping_byte_add(len);
        Ok(start.0)
    }

    /// Fills `bytes`. Fails with `EFAULT`, perhaps part of the way.
    pub fn read_slice(&mut self, bytes: &mut [u8]) -> Result {
        let (from, len) = (self.take(bytes.len())?, bytes.len());
        // SAFETY: `bytes` has room for that many, and the function checks the user's address.
        let left = unsafe { bindings::shim_copy_from_user(bytes.as_mut_ptr().cast(), from, len) };
        (left == 0).then_some(()).ok_or(EFAULT)
    }

    /// Copies `bytes`. Fails with `EFAULT`, perhaps part of the way.
    pub fn write_slice(&mut self, bytes: &[u8]) -> Result {
        let to = self.take(bytes.len())?;
        // SAFETY: `bytes` has that many, and the function checks the user's address.
        let left = unsafe { bindings::shim_copy_to_user(to, bytes.as_ptr().cast(), bytes.len()) };
        (left == 0).then_some(()).ok_or(EFAULT)
    }
}
