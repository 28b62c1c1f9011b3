// SPDX-License-Identifier: GPL-2.0

//! The lifetime of media requests.
//!
//! A request's file descriptor outlives the unplugging of its device, and the core takes no
//! reference for it, neither to the device nor to the module. So each request holds both here.
//! The core touches the device once more after `req_free` has returned, which is why a work item
//! drops that reference.

use super::{device::Device, mutex::Guard, this_module};
use crate::bindings;
use core::{mem::ManuallyDrop, ptr};
use kernel::{
    error::from_result,
    prelude::*,
    sync::{
        atomic::{Acquire, Full},
        Arc,
    },
    time::{delay::fsleep, Delta},
    types::Opaque,
};

#[repr(C)]
struct Request {
    raw: Opaque<bindings::media_request>,
    work: Opaque<bindings::work_struct>,
    device: Arc<Device>,
}

pub(super) const OPERATIONS: bindings::media_device_ops = bindings::media_device_ops {
    link_notify: None,
    req_alloc: Some(allocate),
    req_free: Some(free),
    req_validate: Some(validate),
    req_queue: Some(bindings::vb2_request_queue),
};

/// `req_validate`. A request's controls can be applied and completed once, so it takes one buffer.
///
/// # Safety
///
/// Only the core may call this, with the request that it is validating.
unsafe extern "C" fn validate(request: *mut bindings::media_request) -> c_int {
    // SAFETY: The core holds the request and keeps it from changing. It came from `allocate`, so it
    // is the first field of a `Request`.
    let (buffers, device) = unsafe {
        (
            bindings::vb2_request_buffer_cnt(request),
            &(*request.cast::<Request>()).device,
        )
    };
    from_result(|| {
        match buffers {
            0 => return Err(ENOENT),
            // SAFETY: As above.
            1 => unsafe { check_controls(request, device) }?,
            _ => return Err(EINVAL),
        }
        // The driver goes first: a buffer that videobuf2 has validated stays prepared, and
        // ignores the arguments of its next `VIDIOC_QBUF`.
        device.controls.listener().admit_request()?;
        // SAFETY: As above.
        Ok(unsafe { bindings::vb2_request_validate(request) })
    })
}

/// Fails with `EBUSY` if `request` sets controls, and the owner of its buffer may not. Fails with
/// `EINVAL` if they were set on a node that shows others than the buffer's: nothing would complete
/// those.
///
/// # Safety
///
/// The core must be validating `request`, which must be of `device` and have one buffer.
unsafe fn check_controls(request: *mut bindings::media_request, device: &Device) -> Result {
    // SAFETY: The request does not change. The core puts buffers last, and their private data is
    // their queue. A queue with buffers has an owner, and `req_queue_mutex` keeps both the buffers
    // and that file, whose handler is its node's. What is found there is null or a reference.
    unsafe {
        let last = (*request).objects.prev;
        let buffer = kernel::container_of!(last, bindings::media_request_object, list);
        let queue = (*buffer).priv_.cast::<bindings::vb2_queue>();
        let owner: *mut bindings::v4l2_fh = (&raw const (*queue).owner).read_volatile().cast();
        let controls = bindings::v4l2_ctrl_request_hdl_find(request, (*owner).ctrl_handler);
        if !controls.is_null() {
            bindings::media_request_object_put(&raw mut (*controls).req_obj);
        }
        match ((*request).num_incomplete_objects, controls.is_null()) {
            (1, _) => Ok(()),
            (2, false) => device.priorities.check(owner),
            _ => Err(EINVAL),
        }
    }
}

/// `req_alloc`.
///
/// # Safety
///
/// `media` must belong to a [`Device`] whose media node the caller has open.
unsafe extern "C" fn allocate(media: *mut bindings::media_device) -> *mut bindings::media_request {
    // SAFETY: The open media node holds a reference to the device, which this borrows.
    let device = ManuallyDrop::new(unsafe { Arc::from_raw(Device::containing(media)) });
    let request = Request {
        raw: Opaque::zeroed(),
        work: Opaque::uninit(),
        device: Arc::clone(&device),
    };
    let Ok(request) = KBox::new(request, GFP_KERNEL_ACCOUNT) else {
        return ptr::null_mut();
    };
    let mut queue = device.requests.queue.lock();
    if queue.raw.is_null() {
        drop(queue);
        return ptr::null_mut();
    }
    queue.expected = queue.expected.saturating_add(1);
    queue.used = true;
    drop(queue);
    device.requests.open.fetch_add(1, Full);
    // SAFETY: The open media node holds a reference to the module.
    unsafe { bindings::shim_module_get(this_module()) };
    KBox::into_raw(request).cast()
}

/// `req_free`.
///
/// # Safety
///
/// `raw` must come from [`allocate`] and not be used again.
unsafe extern "C" fn free(raw: *mut bindings::media_request) {
    // SAFETY: `raw` is the first field of a `Request`, which only `reap` frees.
    let (work, device) = unsafe {
        let request = raw.cast::<Request>();
        ((*request).work.get(), &(*request).device)
    };
    let queue = device.requests.queue.clone();
    device.requests.open.fetch_add(-1, Full);

    let mut queue = queue.lock();
    queue.expected = queue.expected.saturating_sub(1);
    // SAFETY: The queue stays while it expects a request, and then while it is locked. The request
    // lives until its work runs.
    unsafe {
        bindings::shim_init_work(work, Some(reap));
        bindings::shim_queue_work(queue.raw, work);
    }
    // SAFETY: `allocate` took this reference. The code here stays loaded after it all the same:
    // the `Reaper` is gone before the module, and waits for `reap` and for our caller.
    unsafe { bindings::shim_module_put(this_module()) };
}

/// Frees a request once the core is done with its device.
///
/// # Safety
///
/// `work` must be the one that [`free`] queued.
unsafe extern "C" fn reap(work: *mut bindings::work_struct) {
    // SAFETY: `work` is part of a boxed `Request` that `free` has handed over.
    let request = unsafe {
        KBox::from_raw(kernel::container_of!(Opaque::cast_from(work), Request, work).cast_mut())
    };
    let device = &request.device;
    // SAFETY: The request keeps the device alive.
    let counted = || unsafe { bindings::shim_media_device_num_requests(device.media.get()) };

    // The core's last access is to count the request out. A new request can hide that it has yet
    // to, but then that one holds the device and the module, and waits here in its turn.
    while counted() > device.requests.open.load(Acquire) {
        fsleep(Delta::from_micros(100));
    }
    // Its holder may have found the request in a buffer, and have yet to see that it is dead.
    // SAFETY: The device has initialised its mutex.
    drop(unsafe { Guard::new(device.request_lock()) });
}
