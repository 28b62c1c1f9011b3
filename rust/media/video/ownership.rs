// SPDX-License-Identifier: GPL-2.0

//! Who owns a node.
//!
//! The owner is kept in `struct vb2_queue`, also when it reads or writes and has no buffers. Each
//! successful [`Operations::claim`] is followed by one [`Operations::release`].

use super::{
    access,
    binding::Binding,
    reinit::{self, ALL_BUFFERS},
    LockedFile, Method, Node, Operations, Owner,
};
use crate::bindings;
use core::ptr;
use kernel::{
    prelude::*,
    sync::atomic::{Acquire, Relaxed},
};

impl<T: Operations> LockedFile<'_, T> {
    /// Makes this file the owner, for `read()` or `write()`, unless it already is.
    ///
    /// Fails with `EBUSY` if the node is otherwise owned, or as [`Operations::claim`] does.
    pub fn start_read_write(&self) -> Result {
        if self.owner() == Owner::This(Method::ReadWrite) {
            return Ok(());
        }
        self.ensure_unowned()?;
        self.driver().claim(self, Method::ReadWrite)?;
        self.node().read_write.store(true, Relaxed);
        // SAFETY: The lock is held.
        unsafe { set_owner(self.node(), self.fh()) };
        Ok(())
    }

    /// Ends this file's `read()` or `write()` mode, if `is_done` says so. That is asked when no such
    /// call is under way or can begin, after an [`Operations::flush`] that drops the node's lock.
    ///
    /// Fails with `EBUSY` if a call is under way, or the file is not in that mode.
    pub fn stop_read_write(&self, is_done: impl FnOnce() -> bool) -> Result {
        let node = self.node();
        let idle =
            || node.transfers.load(Acquire) == 0 && self.owner() == Owner::This(Method::ReadWrite);
        if T::HAS_FLUSH && idle() {
            // SAFETY: The lock is held. Nothing that gives a driver a `LockedFile` relies on what
            // it had found under it, and this function looks afresh.
            unsafe { node.unlocked(|| self.driver().flush()) };
        }
        if !node.is_registered() {
            return Err(ENODEV);
        } else if !idle() || !is_done() {
            let interrupted = current!().signal_pending();
            return Err(if interrupted { ERESTARTSYS } else { EBUSY });
        }
        // SAFETY: The lock is held, the node is registered, and in this mode it has no buffers.
        unsafe { release_queue::<T>(self.node()) };
        Ok(())
    }
}

/// Changes the owner of `node`, to none if `fh` is null.
///
/// # Safety
///
/// The caller must hold the node's lock.
unsafe fn set_owner(node: &Node, fh: *mut bindings::v4l2_fh) {
    // SAFETY: The lock keeps out other writers, and those who read without it expect a change.
    unsafe { (&raw mut (*node.queue.get()).owner).write_volatile(fh.cast()) };
}

/// Runs `ioctl`, which allocates `count` buffers, and tells the driver of any change of owner.
pub(super) fn allocate<T: Operations>(
    file: &LockedFile<'_, T>,
    count: u32,
    ioctl: impl FnOnce() -> Result,
) -> Result {
    let node = file.node();
    match file.owner() {
        Owner::Other | Owner::This(Method::ReadWrite) => return Err(EBUSY),
        Owner::This(Method::Streaming) => {}
        Owner::Nobody if count == 0 => {
            let _no_mapping = node.allocation.lock();
            return ioctl();
        }
        Owner::Nobody => file.driver().claim(file, Method::Streaming)?,
    }
    node.sized.store(false, Relaxed);
    let no_mapping = node.allocation.lock();
    let result = ioctl();
    drop(no_mapping);
    // SAFETY: The lock is held, and guards the queue. That is busy from the first buffer until
    // `VIDIOC_REQBUFS` frees them all, even if it then fails to get new ones.
    unsafe {
        access::end_unused(node);
        let busy = bindings::shim_vb2_is_busy(node.queue.get());
        set_owner(node, if busy { file.fh() } else { ptr::null_mut() });
    }
    match file.owner() {
        Owner::Nobody => file.driver().release(),
        _ => file.driver().allocated(),
    }
    // An output with a new buffer is writable, and a node without an owner can be read.
    node.wake();
    result
}

/// Stops the stream, frees the buffers and leaves the node without an owner.
///
/// # Safety
///
/// The node must have been registered with a driver of type `T`, and the caller must hold its lock;
/// and `req_queue_mutex`, if it has buffers.
pub(super) unsafe fn release_queue<T: Operations>(node: &Node) {
    let (queue, owned) = (node.queue.get(), !node.owner().is_null());
    // SAFETY: The queue is initialised, and the lock guards it. One without an owner can still have
    // memory to free, after a `VIDIOC_CREATE_BUFS` that failed.
    unsafe {
        reinit::excluded(node, ALL_BUFFERS, || bindings::vb2_queue_release(queue));
        access::end_unused(node);
        set_owner(node, ptr::null_mut());
    }
    node.read_write.store(false, Relaxed);
    if owned {
        // SAFETY: The owner was an open file, which holds the binding and needs the lock to close.
        unsafe { &*(*queue).drv_priv.cast::<Binding<T>>() }
            .driver
            .release();
        node.wake();
    }
}
