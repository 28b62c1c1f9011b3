// SPDX-License-Identifier: GPL-2.0

//! Sleeping on a C wait queue.

use crate::bindings;
use core::ptr;
use kernel::{
    prelude::*,
    task::{TASK_FREEZABLE, TASK_INTERRUPTIBLE},
    types::Opaque,
};

/// Sleeps once, unless `ready`: until `head` is woken, a signal comes or the monotonic clock
/// reaches `deadline`. The sleep does not hold up suspend. `ready` must not sleep.
///
/// # Safety
///
/// `head` must point to an initialised wait queue for the duration of the call.
pub(super) unsafe fn sleep_unless(
    head: *mut bindings::wait_queue_head,
    deadline: Option<u64>,
    ready: impl FnOnce() -> bool,
) {
    let entry = Opaque::<bindings::wait_queue_entry>::uninit();
    let mut deadline = deadline.map(|time| i64::try_from(time).unwrap_or(i64::MAX));
    let expires = deadline.as_mut().map_or(ptr::null_mut(), ptr::from_mut);
    let state: c_int = TASK_INTERRUPTIBLE | TASK_FREEZABLE;

    // SAFETY: `entry` stays in place until `finish_wait` below has taken it off the queue, and
    // `head` is valid by this function's requirement.
    unsafe {
        bindings::shim_init_wait(entry.get());
        bindings::prepare_to_wait(head, entry.get(), state);
    }
    if !ready() {
        // SAFETY: `expires` is null, for no timeout, or points to `deadline`.
        unsafe { bindings::schedule_hrtimeout(expires, bindings::SHIM_HRTIMER_MODE_ABS) };
    }
    // SAFETY: `entry` was added to `head` above.
    unsafe { bindings::finish_wait(head, entry.get()) };
}
