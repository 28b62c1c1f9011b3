// SPDX-License-Identifier: GPL-2.0

//! The videobuf2 queue of a node.
//!
//! videobuf2 calls each of the `extern "C"` functions here under the node's lock, for a queue that
//! [`init`] set up with the same `T`. That is what their safety requirement of "videobuf2's call"
//! means.

use super::{
    access,
    active::{Active, RawBuffer, MAX_BUFFERS},
    binding::Binding,
    import,
    mmap_memory::footprint,
    planes::plane,
    MmapMemory, Node, Operations, Payload, MAX_PLANES,
};
use crate::{
    bindings,
    media::{budget::Orphan, zeroed},
};
use core::ptr::{self, NonNull};
use kernel::{
    error::{from_result, to_result},
    prelude::*,
    sync::atomic::Relaxed,
};

/// Initialises the queue of `node`.
///
/// # Safety
///
/// The caller must have the zeroed queue to itself, and `binding` must outlive its use.
pub(super) unsafe fn init<T: Operations>(node: &Node, binding: *mut Binding<T>) -> Result {
    let operations = bindings::vb2_ops {
        queue_setup: Some(queue_setup::<T>),
        buf_out_validate: Some(buf_out_validate::<T>),
        buf_init: Some(buf_init::<T>),
        buf_prepare: Some(buf_prepare::<T>),
        buf_cleanup: Some(buf_cleanup),
        buf_queue: Some(buf_queue::<T>),
        buf_request_complete: Some(buf_request_complete::<T>),
        start_streaming: Some(start_streaming::<T>),
        stop_streaming: Some(stop_streaming::<T>),
        // SAFETY: This is a C structure.
        ..unsafe { zeroed() }
    };
    let queue = node.queue.get();
    // SAFETY: By this function's requirements; the rest that the queue points to is static or
    // lives as long as the node.
    to_result(unsafe {
        (*queue).type_ = node.buffer_type();
        (*queue).io_modes = bindings::VB2_MMAP | bindings::VB2_USERPTR | bindings::VB2_DMABUF;
        node.queue_operations.get().write(operations);
        let vmalloc = (&raw const bindings::vb2_vmalloc_memops).read();
        node.memory_operations.get().write(bindings::vb2_mem_ops {
            put: Some(put),
            ..vmalloc
        });
        node.import_operations
            .get()
            .write(import::operations(vmalloc));
        (*queue).mem_ops = node.memory_operations.get();
        (*queue).drv_priv = binding.cast();
        (*queue).buf_struct_size = size_of::<RawBuffer>() as c_uint;
        (*queue).timestamp_flags = bindings::V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
        (*queue).lock = node.lock.get();
        (*queue).dev = node.device.raw_parent();
        bindings::shim_vb2_queue_init(queue, node.queue_operations.get(), MAX_BUFFERS)
    })
}

/// The node and driver of a queue.
///
/// # Safety
///
/// `queue` must be that of videobuf2's call, and the result must not outlive the call.
unsafe fn binding<'a, T>(queue: *mut bindings::vb2_queue) -> &'a Binding<T> {
    // SAFETY: `init` set the driver data. videobuf2 calls back only for a queue that an open file
    // owns or is claiming, and that file holds the binding. A request reaches only buffers that
    // have yet to be freed, and keeps that from happening with `req_queue_mutex`.
    unsafe { &*(*queue).drv_priv.cast() }
}

/// Settles the number and size of new buffers.
///
/// # Safety
///
/// videobuf2's call.
unsafe extern "C" fn queue_setup<T: Operations>(
    queue: *mut bindings::vb2_queue,
    count: *mut c_uint,
    plane_count: *mut c_uint,
    sizes: *mut c_uint,
    _: *mut *mut bindings::device,
) -> c_int {
    // SAFETY: The pointers are to the caller's locals, `sizes` to one for each possible plane.
    // The lock guards `memory`.
    let (Binding { driver, node }, count, plane_count, sizes, memory) = unsafe {
        let sizes = &mut *sizes.cast::<[c_uint; MAX_PLANES]>();
        (
            binding::<T>(queue),
            &mut *count,
            &mut *plane_count,
            sizes,
            (*queue).memory,
        )
    };
    let operations = match memory {
        bindings::VB2_MEMORY_DMABUF => &node.import_operations,
        _ => &node.memory_operations,
    };
    // SAFETY: The kind of memory changes only while there are no buffers. Then only ioctls and
    // `mmap()` could read the field, and the node's `lock` and `allocation` keep them out.
    unsafe {
        if (*queue).mem_ops != operations.get() {
            (*queue).mem_ops = operations.get();
        }
    }
    from_result(|| {
        // A second call asks whether fewer buffers will do. One always will.
        if node.sized.xchg(true, Relaxed) {
            return Ok(0);
        }
        driver.allocate()?;
        // SAFETY: The lock guards the flags.
        unsafe { (*queue).timestamp_flags = driver.timestamps().flags() };
        let format = driver.format();
        let needed = || format.used_planes().map(|plane| plane.size);
        if *plane_count == 0 {
            *plane_count = needed().count() as c_uint;
            sizes
                .iter_mut()
                .zip(needed())
                .for_each(|(size, needed)| *size = needed);
        } else if *plane_count as usize != needed().count()
            || sizes
                .iter()
                .zip(needed())
                .any(|(&size, needed)| size < needed)
        {
            return Err(EINVAL);
        }
        if memory == bindings::VB2_MEMORY_MMAP {
            let each = footprint(sizes.iter().copied().take(*plane_count as usize));
            let room = node
                .device
                .budget
                .available()
                .checked_div(each)
                .ok_or(EINVAL)?;
            *count = room.min(*count as usize) as c_uint;
            if room == 0 {
                return Err(ENOMEM);
            }
        }
        Ok(0)
    })
}

/// Charges a new buffer to the budget, if its memory is the kernel's.
///
/// # Safety
///
/// videobuf2's call.
unsafe extern "C" fn buf_init<T: Operations>(vb: *mut bindings::vb2_buffer) -> c_int {
    // SAFETY: The buffer is the caller's for now.
    let (binding, memory) = unsafe { (binding::<T>((*vb).vb2_queue), (*vb).memory) };
    from_result(|| {
        if memory == bindings::VB2_MEMORY_MMAP {
            // SAFETY: As above. The buffer keeps the result until `buf_cleanup`, which always
            // follows a success, and hides the references from videobuf2.
            unsafe {
                let memory = MmapMemory::take(vb, &binding.node.device.budget)?;
                RawBuffer::from_vb(vb).memory.get().write(memory);
            }
        }
        Ok(0)
    })
}

/// Lets go of the memory that [`buf_init`] took.
///
/// # Safety
///
/// videobuf2's call.
unsafe extern "C" fn buf_cleanup(vb: *mut bindings::vb2_buffer) {
    // SAFETY: The buffer is the caller's for now. An MMAP buffer is cleaned up once, to be freed,
    // under the queue's `mmap_lock`. All that videobuf2 still does with its planes is call `put`,
    // now with null.
    unsafe {
        if (*vb).memory == bindings::VB2_MEMORY_MMAP {
            for plane in &mut (*vb).planes {
                plane.mem_priv = ptr::null_mut();
            }
            RawBuffer::from_vb(vb).memory.get().drop_in_place();
        }
    }
}

/// The `put` of vmalloc memory, but for what [`buf_init`] has taken.
///
/// # Safety
///
/// `memory` must be null, or a reference that the caller gives up.
unsafe extern "C" fn put(memory: *mut c_void) {
    // SAFETY: By this function's requirement. The buffer was never charged.
    drop(NonNull::new(memory).map(|memory| unsafe { Orphan::new(memory, 0) }));
}

/// Settles the field of an output buffer.
///
/// # Safety
///
/// videobuf2's call.
unsafe extern "C" fn buf_out_validate<T: Operations>(vb: *mut bindings::vb2_buffer) -> c_int {
    // SAFETY: The buffer is the caller's for now, and is the start of a `vb2_v4l2_buffer`.
    let (binding, field) = unsafe {
        let v4l2 = vb.cast::<bindings::vb2_v4l2_buffer>();
        (binding::<T>((*vb).vb2_queue), &mut (*v4l2).field)
    };
    from_result(|| {
        *field = binding.driver.output_field(*field)?;
        Ok(0)
    })
}

/// Checks that a buffer is mapped, big enough and ready for the CPU.
///
/// # Safety
///
/// videobuf2's call.
unsafe extern "C" fn buf_prepare<T: Operations>(vb: *mut bindings::vb2_buffer) -> c_int {
    // SAFETY: The buffer is the caller's for now.
    let (binding, payload) = unsafe { (binding::<T>((*vb).vb2_queue), Payload::of(vb)) };
    from_result(|| {
        for (index, needed) in binding.driver.format().planes.iter().enumerate() {
            // SAFETY: As above.
            let Some(plane) = (unsafe { plane(vb, index) }) else {
                break;
            };
            // SAFETY: As above.
            let (buffer, address) =
                unsafe { ((*vb).index, bindings::vb2_plane_vaddr(vb, index as c_uint)) };
            let imported = !plane.dbuf.is_null();
            // SAFETY: The plane holds a reference to its DMA buffer.
            let size = || unsafe { bindings::shim_dma_buf_size(plane.dbuf) };
            if address.is_null() || (imported && size() < plane.length as usize) {
                // Other drivers give `EFAULT`, but check only the first plane of a DMA buffer.
                // SAFETY: The plane is a copy on the stack.
                let duplicate = unsafe { bindings::shim_vb2_plane_is_duplicate(&plane) };
                return Err(if duplicate { EINVAL } else { EFAULT });
            }
            if plane.length < needed.size
                || (imported && !access::has_begun(&binding.node, buffer, plane.dbuf))
            {
                return Err(EINVAL);
            }
        }
        binding.driver.prepare(&payload).map(|()| 0)
    })
}

/// Takes over a buffer.
///
/// # Safety
///
/// videobuf2's call.
unsafe extern "C" fn buf_queue<T: Operations>(vb: *mut bindings::vb2_buffer) {
    // SAFETY: This is `buf_queue`.
    let (binding, buffer) = unsafe { (binding::<T>((*vb).vb2_queue), Active::new(vb)) };
    let mut incoming = binding.node.incoming.lock();
    if incoming.queuing && incoming.withheld.is_none() {
        incoming.withheld = Some(buffer);
    } else {
        // Before the stream is open this is `VIDIOC_STREAMON`, and after it a request.
        let from_request = incoming.open;
        drop(incoming);
        hand_over(binding, buffer);
        if from_request {
            binding.driver.process_buffers();
        }
    }
}

/// Runs `qbuf`, and only then lets the driver have the buffer, which it might complete at once.
pub(super) fn withholding<T: Operations, R>(binding: &Binding<T>, qbuf: impl FnOnce() -> R) -> R {
    binding.node.incoming.lock().queuing = true;
    let result = qbuf();
    let mut incoming = binding.node.incoming.lock();
    incoming.queuing = false;
    let buffer = incoming.withheld.take();
    drop(incoming);
    if let Some(buffer) = buffer {
        hand_over(binding, buffer);
    }
    result
}

fn hand_over<T: Operations>(Binding { driver, node }: &Binding<T>, buffer: Active) {
    let mut incoming = node.incoming.lock();
    let (open, first) = (incoming.open, !incoming.has_buffer());
    let excess = incoming.push(buffer);
    drop(incoming);
    match excess {
        Some(buffer) => buffer.finish(node.controls(), bindings::VB2_BUF_STATE_ERROR),
        None if open => driver.buffers_queued(first),
        None => {}
    }
}

/// Completes the request of a buffer that never reached the driver.
///
/// # Safety
///
/// videobuf2's call.
unsafe extern "C" fn buf_request_complete<T: Operations>(vb: *mut bindings::vb2_buffer) {
    // SAFETY: The buffer is the caller's for now and holds its request. The node holds the handler.
    unsafe {
        let handler = binding::<T>((*vb).vb2_queue).node.controls().as_raw();
        bindings::v4l2_ctrl_request_complete((*vb).req_obj.req, handler);
    }
}

/// Hands the buffers that the driver has not taken back to videobuf2.
fn return_waiting(node: &Node, state: bindings::vb2_buffer_state) {
    let next = || node.incoming.lock().pop();
    while let Some(buffer) = next() {
        buffer.finish(node.controls(), state);
    }
}

/// Starts the stream.
///
/// # Safety
///
/// videobuf2's call.
unsafe extern "C" fn start_streaming<T: Operations>(
    queue: *mut bindings::vb2_queue,
    _: c_uint,
) -> c_int {
    // SAFETY: By this function's requirement.
    let Binding { driver, node } = unsafe { binding::<T>(queue) };
    if let Err(error) = driver.start() {
        return_waiting(node, bindings::VB2_BUF_STATE_QUEUED);
        return error.to_errno();
    }
    // SAFETY: The lock guards the flags.
    unsafe { (*queue).timestamp_flags = driver.timestamps().flags() };
    node.incoming.lock().open = true;
    if node.has_buffer() {
        driver.buffers_queued(true);
    }
    node.wake();
    0
}

/// Stops the stream, and waits until every buffer is back.
///
/// # Safety
///
/// videobuf2's call.
unsafe extern "C" fn stop_streaming<T: Operations>(queue: *mut bindings::vb2_queue) {
    // SAFETY: By this function's requirement.
    let Binding { driver, node } = unsafe { binding::<T>(queue) };
    node.incoming.lock().open = false;
    driver.stop();

    let mut incoming = node.incoming.lock();
    while incoming.lent != 0 || incoming.filling {
        node.returned.wait(&mut incoming);
    }
    drop(incoming);
    return_waiting(node, bindings::VB2_BUF_STATE_ERROR);
}
