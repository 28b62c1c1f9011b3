// SPDX-License-Identifier: GPL-2.0

//! The work queue on which closed requests let go of their devices.

use super::{compat::char_ptr, is_loading, this_module};
use crate::bindings;
use core::ptr;
use kernel::{
    new_spinlock,
    prelude::*,
    sync::{atomic::Atomic, Arc, SpinLock, UniqueArc},
    time::{delay::fsleep, Delta},
};

/// A work queue, and what is still to come to it.
pub(super) struct Queue {
    /// Null once it is destroyed.
    pub(super) raw: *mut bindings::workqueue_struct,
    /// The requests that have yet to be closed, of all its devices.
    pub(super) expected: usize,
    /// There has been a request.
    pub(super) used: bool,
}

// SAFETY: Any thread may use or destroy a work queue.
unsafe impl Send for Queue {}

/// Sees out what outlives a module's devices. Each [`Registration`](super::Registration) shares it.
///
/// The last of them to be dropped waits until the devices' requests are closed and finished off
/// and, during a load, until no file holds the module: a failed load frees it regardless. At an
/// unload nothing is open any more, so a module does best to make one and keep it to its end.
#[derive(Clone)]
pub struct Reaper(Arc<Owner>);

/// Destroys the queue on drop.
struct Owner(Arc<SpinLock<Queue>>);

impl Reaper {
    /// Makes the work queue.
    pub fn new() -> Result<Self> {
        let queue = Queue {
            raw: ptr::null_mut(),
            expected: 0,
            used: false,
        };
        let queue = Arc::pin_init(new_spinlock!(queue), GFP_KERNEL)?;
        let place = UniqueArc::new_uninit(GFP_KERNEL)?;
        // SAFETY: The name is a C string.
        let raw = unsafe { bindings::shim_alloc_workqueue(char_ptr(c"media-requests")) };
        if raw.is_null() {
            return Err(ENOMEM);
        }
        queue.lock().raw = raw;
        Ok(Self(place.write(Owner(queue)).into()))
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        // A module that is loading holds itself once.
        // SAFETY: The module is this one.
        let held = || is_loading() && unsafe { bindings::shim_module_refcount(this_module()) } > 1;
        let take = || {
            let mut queue = self.0.lock();
            (queue.expected == 0).then(|| core::mem::replace(&mut queue.raw, ptr::null_mut()))
        };
        let raw = loop {
            match (!held()).then(take).flatten() {
                Some(raw) => break raw,
                None => fsleep(Delta::from_millis(10)),
            }
        };
        // SAFETY: `new` made the queue, and nothing can add to it any more. This waits for its work.
        unsafe { bindings::destroy_workqueue(raw) };
        if self.0.lock().used {
            // SAFETY: It only needs a context that can sleep, as the call above does.
            unsafe { bindings::shim_media_wait_for_req_free() };
        }
    }
}

/// The requests of one device.
pub(super) struct Ledger {
    /// Those that have been through `req_alloc` but not `req_free`.
    pub(super) open: Atomic<i32>,
    pub(super) queue: Arc<SpinLock<Queue>>,
}

impl Ledger {
    pub(super) fn new(reaper: &Reaper) -> Self {
        Self {
            open: Atomic::new(0),
            queue: reaper.0 .0.clone(),
        }
    }
}
