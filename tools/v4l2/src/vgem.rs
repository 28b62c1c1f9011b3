// SPDX-License-Identifier: GPL-2.0

//! The kernel's virtual GPU, which makes DMA buffers and puts fences on them.

use crate::{errno, ioctl, page_size, Errno, OFlag, Result};
use nix::{request_code_readwrite, request_code_write};
use std::{
    fs::{self, File},
    os::fd::{AsFd, BorrowedFd, OwnedFd},
    path::Path,
};

// The arguments are arrays of words, as these structures of `drm.h` and `vgem_drm.h` are.
const CREATE_DUMB: u32 = request_code_readwrite!(b'd', 0xb2, 32) as u32;
const HANDLE_TO_FD: u32 = request_code_readwrite!(b'd', 0x2d, 12) as u32;
const FENCE_ATTACH: u32 = request_code_readwrite!(b'd', 0x41, 16) as u32;
const FENCE_SIGNAL: u32 = request_code_write!(b'd', 0x42, 8) as u32;

/// A DMA buffer of the GPU's.
#[derive(Debug)]
pub struct GpuBuffer {
    card: File,
    handle: u32,
    dmabuf: OwnedFd,
}

/// Work of the GPU's on a buffer. The kernel ends it by itself after 10 seconds.
#[derive(Debug)]
pub struct Fence<'a>(&'a GpuBuffer, u32);

fn call<const N: usize>(card: &File, number: u32, mut words: [u32; N]) -> Result<[u32; N]> {
    assert_eq!((number >> 16) as usize & 0x3fff, size_of_val(&words));
    // SAFETY: The argument has the ioctl's size, and none of those above follows a pointer.
    unsafe { ioctl::raw(card, number, &mut words) }?;
    Ok(words)
}

impl GpuBuffer {
    /// One of at least `length` bytes. Fails with `ENOENT` unless vgem is loaded.
    pub fn new(length: usize) -> Result<Self> {
        let nodes = fs::read_dir("/sys/class/drm").map_err(errno)?.flatten();
        let node = nodes
            .filter(|node| node.file_name().to_string_lossy().starts_with("card"))
            .find(|node| {
                fs::read_link(node.path().join("device")).is_ok_and(|it| it.ends_with("vgem"))
            })
            .ok_or(Errno::ENOENT)?;
        let path = Path::new("/dev/dri").join(node.file_name());
        let card = File::options()
            .read(true)
            .write(true)
            .open(path)
            .map_err(errno)?;

        let (rows, width) = (length.div_ceil(page_size()) as u32, page_size() as u32 / 4);
        let handle = call(&card, CREATE_DUMB, [rows, width, 32, 0, 0, 0, 0, 0])?[4];
        let flags = (OFlag::O_RDWR | OFlag::O_CLOEXEC).bits() as u32;
        let fd = call(&card, HANDLE_TO_FD, [handle, flags, 0])?[2];
        Ok(Self {
            card,
            handle,
            // SAFETY: The ioctl has just made this descriptor.
            dmabuf: unsafe { ioctl::adopt(fd as i32) },
        })
    }

    /// Makes the GPU busy reading the buffer or, with `write`, writing it.
    pub fn fence(&self, write: bool) -> Result<Fence<'_>> {
        let id = call(&self.card, FENCE_ATTACH, [self.handle, write.into(), 0, 0])?[2];
        Ok(Fence(self, id))
    }
}

impl AsFd for GpuBuffer {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.dmabuf.as_fd()
    }
}

impl From<GpuBuffer> for OwnedFd {
    fn from(buffer: GpuBuffer) -> Self {
        buffer.dmabuf
    }
}

impl Fence<'_> {
    /// Ends the work. Fails with `ETIMEDOUT` if the kernel has had to.
    pub fn signal(self) -> Result<()> {
        call(&self.0.card, FENCE_SIGNAL, [self.1, 0]).map(drop)
    }
}
