// SPDX-License-Identifier: GPL-2.0

//! The CPU's access to imported DMA buffers.
//!
//! It lasts from `VIDIOC_QBUF` or `VIDIOC_PREPARE_BUF` until the application has the buffer back.
//! Beginning it waits for fences, so the owner does that in its ioctl, with no lock held. From
//! then on, any thread can touch the memory without waiting.

use super::{active::is_dequeued, Node};
use crate::{
    bindings,
    media::dma_buf::{CpuAccess, DmaBuf},
};
use core::slice;
use kernel::prelude::*;

/// Whether the buffer `index` exists, and will take its memory from the next ioctl that names it.
///
/// # Safety
///
/// The caller must hold the lock of `node`, which must have been registered.
unsafe fn is_idle(node: &Node, index: u32) -> bool {
    // SAFETY: The lock keeps the queue's buffers, and guards the flag of one that is dequeued.
    unsafe {
        let vb = bindings::shim_vb2_get_buffer(node.queue.get(), index);
        is_dequeued(vb) && !bindings::shim_vb2_is_prepared(vb)
    }
}

/// Begins access to the DMA buffers that `wish` names, if it does. That drops the node's lock.
///
/// What is wrong with `wish` is left for videobuf2 to find.
///
/// # Safety
///
/// `wish` must be the core's copy of the argument of an ioctl on `node`. The caller must hold the
/// node's lock, and afterwards rely on nothing that it had found under it.
pub(super) unsafe fn begin(node: &Node, wish: &bindings::v4l2_buffer) -> Result<KVec<CpuAccess>> {
    let mut begun = KVec::new();
    if wish.memory != bindings::VB2_MEMORY_DMABUF || wish.type_ != node.buffer_type() {
        return Ok(begun);
    }
    // SAFETY: The lock is held, and keeps the buffer, which exists if it is idle.
    let planes = unsafe {
        let queue = node.queue.get();
        if (*queue).memory != wish.memory || !is_idle(node, wish.index) {
            return Ok(begun);
        }
        (*bindings::shim_vb2_get_buffer(queue, wish.index)).num_planes
    };
    let mut begin = |fd| match DmaBuf::from_fd(fd) {
        Some(buffer) => {
            let access = CpuAccess::begin(buffer, !node.config.is_output())?;
            Ok(begun.push(access, GFP_KERNEL)?)
        }
        None => Ok::<_, Error>(()),
    };
    // SAFETY: The lock is held. For the multi-planar type, the core has pointed `m.planes` at its
    // own copy of `length` planes, unless that is 0. Any bits make a descriptor.
    unsafe {
        node.unlocked(|| match node.config.multiplanar {
            false => begin(wish.m.fd),
            true if wish.length < planes => Ok(()),
            true => slice::from_raw_parts(wish.m.planes, planes as usize)
                .iter()
                .try_for_each(|plane| begin(plane.m.fd)),
        })
    }?;
    node.is_registered().then_some(begun).ok_or(ENODEV)
}

/// Keeps what [`begin`] returned for the buffer `index`, unless another thread has queued that.
///
/// # Safety
///
/// The caller must hold the lock of `node`, which must have been registered.
pub(super) unsafe fn keep(node: &Node, index: u32, mut begun: KVec<CpuAccess>) -> Result {
    // SAFETY: By this function's requirement.
    if !begun.is_empty() && unsafe { is_idle(node, index) } {
        let mut accesses = node.accesses.lock();
        accesses.retain(|(user, _)| *user != index);
        while let Some(access) = begun.pop() {
            accesses.push((index, access), GFP_KERNEL)?;
        }
    }
    Ok(())
}

/// Whether [`begin`] has been through `buffer` for the buffer `index`. videobuf2 looks the
/// descriptor up again, and it may mean another by then.
pub(super) fn has_begun(node: &Node, index: u32, buffer: *mut bindings::dma_buf) -> bool {
    let accesses = node.accesses.lock();
    accesses
        .iter()
        .any(|(user, access)| *user == index && access.is_to(buffer))
}

/// Ends the access for buffers that are gone, or that the application has back.
///
/// # Safety
///
/// The caller must hold the lock of `node`, which must have been registered.
pub(super) unsafe fn end_unused(node: &Node) {
    node.accesses.lock().retain(|(index, _)| {
        // SAFETY: By this function's requirement.
        unsafe {
            let exists = !bindings::shim_vb2_get_buffer(node.queue.get(), *index).is_null();
            exists && !is_idle(node, *index)
        }
    });
}
