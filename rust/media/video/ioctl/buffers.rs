// SPDX-License-Identifier: GPL-2.0

//! The ioctls for buffers. videobuf2's helpers for them know only one queue for a node.
//!
//! Each handler's argument must be the copy that `video_ioctl2` has made for that ioctl on `file`.
//! That is what their safety requirement of "the core's argument" means. Some drop the node's lock
//! for a while, so their callers must rely on nothing that they have found under it.

use super::{bytesused, counters, fill::fill_next, vbi};
use crate::{
    bindings,
    media::video::{
        access,
        active::{is_dequeued, RawBuffer},
        ownership,
        queue::withholding,
        reinit::{self, Frozen, ALL_BUFFERS},
        LockedFile, Method, Operations, Owner,
    },
};
use kernel::{error::to_result, prelude::*, sync::atomic::Relaxed};

/// Fails unless the queue has this type of buffer, and can have this kind of memory.
fn check_memory<T: Operations>(file: &LockedFile<'_, T>, memory: u32, kind: u32) -> Result {
    // SAFETY: The lock is held.
    to_result(unsafe { bindings::vb2_verify_memory_type(file.node().queue.get(), memory, kind) })
}

/// Stops the stream, and takes all buffers out of their requests.
///
/// # Safety
///
/// The caller must hold `req_queue_mutex`.
unsafe fn cancel<T: Operations>(file: &LockedFile<'_, T>, kind: u32) -> c_int {
    let node = file.node();
    // SAFETY: By this function's requirement, and the lock is held.
    unsafe {
        reinit::excluded(node, ALL_BUFFERS, || {
            bindings::vb2_streamoff(node.queue.get(), kind)
        })
    }
}

pub(super) fn request<T: Operations>(
    file: &LockedFile<'_, T>,
    request: &mut bindings::v4l2_requestbuffers,
) -> Result {
    // The core takes it for this ioctl only since a fix that not every stable kernel has.
    let _requests = match file.node().device.holds_request_lock() {
        true => None,
        // SAFETY: The lock is held, and nothing has been found under it yet.
        false => Some(unsafe { file.node().exclude_requests() }?),
    };
    let reallocate = |request: &mut bindings::v4l2_requestbuffers| {
        check_memory(file, request.memory, request.type_)?;
        let queue = file.node().queue.get();
        // videobuf2 would cancel queued requests under its `mmap_lock`. That takes the handler's lock,
        // under which controls are copied to user space, and so closes a cycle with `mmap()`.
        if file.owner() == Owner::This(Method::Streaming) && !file.queue_status().streaming {
            // SAFETY: The lock is held, and so is `req_queue_mutex`.
            unsafe { cancel(file, request.type_) };
        }
        ownership::allocate(file, request.count, || {
            // SAFETY: As above.
            to_result(unsafe { bindings::vb2_reqbufs(queue, request) })
        })
    };
    // The call frees the owner's buffers, which lets it have those of a VBI node's other type.
    if vbi::is_other_type(file, request.type_) && file.owner() == Owner::This(Method::Streaming) {
        reallocate(&mut bindings::v4l2_requestbuffers {
            count: 0,
            type_: file.node().buffer_type(),
            ..*request
        })?;
    }
    vbi::with_type(file, request.type_, false, || reallocate(request))
}

pub(super) fn create<T: Operations>(
    file: &LockedFile<'_, T>,
    request: &mut bindings::v4l2_create_buffers,
) -> Result {
    vbi::with_type(file, request.format.type_, request.count == 0, || {
        check_memory(file, request.memory, request.format.type_)?;
        let (count, queue) = (request.count, file.node().queue.get());
        // SAFETY: The lock is held.
        let mut ioctl = || to_result(unsafe { bindings::vb2_create_bufs(queue, request) });
        match count {
            // Only a question about the capabilities, which anyone may ask at any time.
            0 => ioctl(),
            _ => ownership::allocate(file, count, ioctl),
        }
    })
}

pub(super) fn remove<T: Operations>(
    file: &LockedFile<'_, T>,
    request: &mut bindings::v4l2_remove_buffers,
) -> Result {
    if request.type_ != file.node().buffer_type() {
        return Err(EINVAL);
    } else if request.count == 0 {
        return Ok(());
    }
    // A request that is reinitialised marks its buffer as dequeued before it is done with it.
    // SAFETY: The lock is held, and nothing has been found under it yet.
    let _requests = unsafe { file.node().exclude_requests() }?;
    file.ensure_no_other_owner()?;
    let queue = file.node().queue.get();
    // SAFETY: The lock is held.
    let ioctl = || unsafe { bindings::shim_vb2_remove_bufs(queue, request.index, request.count) };
    let removed = request.index..request.index.saturating_add(request.count);
    // SAFETY: The lock is held, and so is `req_queue_mutex`.
    to_result(unsafe {
        let result = reinit::excluded(file.node(), removed, || {
            counters::without_pending(file, ioctl)
        });
        access::end_unused(file.node());
        result
    })
}

pub(super) fn export<T: Operations>(
    file: &LockedFile<'_, T>,
    request: &mut bindings::v4l2_exportbuffer,
) -> Result {
    file.ensure_no_other_owner()?;
    // SAFETY: The lock is held.
    to_result(unsafe { bindings::vb2_expbuf(file.node().queue.get(), request) })
}

pub(super) fn start<T: Operations>(file: &LockedFile<'_, T>, kind: u32) -> Result {
    file.ensure_no_other_owner()?;
    let empty = file.owner() != Owner::This(Method::Streaming);
    if empty && kind == file.node().buffer_type() && file.driver().starts_without_buffers() {
        return Ok(());
    }
    // SAFETY: The lock is held, and for this ioctl the core holds `req_queue_mutex`.
    to_result(unsafe { bindings::vb2_streamon(file.node().queue.get(), kind) })
}

pub(super) fn stop<T: Operations>(file: &LockedFile<'_, T>, kind: u32) -> Result {
    file.ensure_no_other_owner()?;
    // SAFETY: The lock is held, and for this ioctl the core holds `req_queue_mutex`.
    to_result(unsafe {
        let result = cancel(file, kind);
        access::end_unused(file.node());
        result
    })
}

/// `VIDIOC_QUERYBUF`.
///
/// # Safety
///
/// The core's argument.
pub(super) unsafe fn query<T: Operations>(
    file: &LockedFile<'_, T>,
    buffer: *mut bindings::v4l2_buffer,
) -> Result {
    // SAFETY: By this function's requirement, and the lock is held.
    to_result(unsafe { bindings::vb2_querybuf(file.node().queue.get(), buffer) })
}

/// `VIDIOC_PREPARE_BUF`.
///
/// # Safety
///
/// The core's argument.
pub(super) unsafe fn prepare<T: Operations>(
    file: &LockedFile<'_, T>,
    buffer: *mut bindings::v4l2_buffer,
) -> Result {
    let (queue, media) = (file.node().queue.get(), file.node().device.media.get());
    // SAFETY: By this function's requirement. `submit` holds the lock for the closure.
    unsafe {
        submit(file, buffer, || {
            bytesused::admit(file, buffer);
            to_result(bindings::vb2_prepare_buf(queue, media, buffer))
        })
    }
}

/// `VIDIOC_QBUF`.
///
/// # Safety
///
/// The core's argument.
pub(super) unsafe fn queue<T: Operations>(
    file: &LockedFile<'_, T>,
    buffer: *mut bindings::v4l2_buffer,
) -> Result {
    let (queue, media) = (file.node().queue.get(), file.node().device.media.get());
    // SAFETY: By this function's requirement. `submit` holds the lock for the closure.
    unsafe {
        submit(file, buffer, || {
            note_timestamp(file, &*buffer);
            bytesused::admit(file, buffer);
            to_result(withholding(file.binding, || {
                bindings::vb2_qbuf(queue, media, buffer)
            }))
        })
    }
}

/// Runs `ioctl`, which gives `buffer` its memory, once the CPU may touch that.
///
/// # Safety
///
/// The core's argument.
unsafe fn submit<T: Operations>(
    file: &LockedFile<'_, T>,
    buffer: *mut bindings::v4l2_buffer,
    ioctl: impl FnOnce() -> Result,
) -> Result {
    // SAFETY: By this function's requirement.
    let (node, wish) = (file.node(), unsafe { *buffer });
    let attempt = || {
        file.ensure_no_other_owner()?;
        if file.owner() != Owner::This(Method::Streaming) {
            return ioctl();
        }
        // SAFETY: By this function's requirement.
        let begun = unsafe { access::begin(node, &wish) }?;
        // videobuf2 goes on changing the buffer after it has let go of the request.
        let requests = match wish.flags & bindings::V4L2_BUF_FLAG_REQUEST_FD {
            0 => None,
            // SAFETY: By this function's requirement.
            _ => Some(unsafe { node.exclude_requests() }?),
        };
        // Either of those may have dropped the lock.
        file.ensure_no_other_owner()?;
        let _frozen = requests.as_ref().map(|_| {
            // SAFETY: Both locks are held, and the union is made of integers.
            let (last, fd) = unsafe {
                (
                    Frozen::of_buffer(node, wish.index),
                    wish.__bindgen_anon_1.request_fd,
                )
            };
            (last, Frozen::by_fd(node, fd))
        });
        // SAFETY: The lock is held.
        unsafe { access::keep(node, wish.index, begun) }?;
        ioctl()
    };
    attempt().inspect_err(|_| {
        // SAFETY: The lock is held.
        unsafe { access::end_unused(node) };
        counters::forget_refused(file);
    })
}

/// Keeps the timestamp that a buffer is about to be queued with.
fn note_timestamp<T: Operations>(file: &LockedFile<'_, T>, wish: &bindings::v4l2_buffer) {
    let seconds = (wish.timestamp.tv_sec as u64).wrapping_mul(1_000_000_000);
    let time = seconds.wrapping_add((wish.timestamp.tv_usec as u64).wrapping_mul(1000));
    // SAFETY: The lock keeps the queue's buffers.
    unsafe {
        let vb = bindings::shim_vb2_get_buffer(file.node().queue.get(), wish.index);
        if file.owner() == Owner::This(Method::Streaming) && is_dequeued(vb) {
            RawBuffer::from_vb(vb).queued_timestamp.store(time, Relaxed);
        }
    }
}

/// `VIDIOC_DQBUF`.
///
/// # Safety
///
/// The core's argument.
pub(super) unsafe fn dequeue<T: Operations>(
    file: &LockedFile<'_, T>,
    buffer: *mut bindings::v4l2_buffer,
) -> Result {
    if file.owner() == Owner::This(Method::Streaming) && !file.queue_status().done {
        file.driver().starving();
    }
    let (config, queue) = (&file.node().config, file.node().queue.get());
    // SAFETY: `buffer` is the core's copy.
    if T::HAS_FILL && !config.is_output() && unsafe { (*buffer).type_ } == file.node().buffer_type()
    {
        // SAFETY: It is a capture node, and videobuf2 looks at the queue afresh.
        unsafe { fill_next(file) }?;
    }
    file.ensure_no_other_owner()?;
    // SAFETY: By this function's requirement. videobuf2 drops the lock to wait, and retakes it.
    let result = to_result(unsafe { bindings::vb2_dqbuf(queue, buffer, file.is_nonblocking()) });
    // To a sleeper, an unplugging looks like the end of the stream.
    result.map_err(|error| {
        if file.node().is_registered() {
            error
        } else {
            ENODEV
        }
    })?;
    // SAFETY: The lock is held.
    unsafe { access::end_unused(file.node()) };
    // videobuf2 describes the timestamps of a whole queue, and ours differ from buffer to buffer.
    // SAFETY: `buffer` is the core's copy, and the lock keeps the buffer that was just dequeued.
    let (flags, dequeued) = unsafe {
        let vb = bindings::shim_vb2_get_buffer(queue, (*buffer).index);
        if vb.is_null() {
            return Ok(());
        }
        (&mut (*buffer).flags, RawBuffer::from_vb(vb))
    };
    if dequeued.foreign_timestamp.xchg(false, Relaxed) {
        *flags &= !bindings::V4L2_BUF_FLAG_TIMESTAMP_MASK;
        *flags |= bindings::V4L2_BUF_FLAG_TIMESTAMP_COPY;
    }
    if dequeued.early_timestamp.load(Relaxed) {
        *flags |= bindings::V4L2_BUF_FLAG_TSTAMP_SRC_SOE;
    }
    Ok(())
}
