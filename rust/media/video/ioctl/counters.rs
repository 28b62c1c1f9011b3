// SPDX-License-Identifier: GPL-2.0

//! With `CONFIG_VIDEO_ADV_DEBUG`, videobuf2 counts its calls, and whenever it frees a buffer logs
//! those that lack their counterpart. Some of them lack it by its own doing.

use crate::media::video::{LockedFile, Operations};
#[cfg(CONFIG_VIDEO_ADV_DEBUG)]
use crate::{
    bindings,
    media::video::active::{is_dequeued, MAX_BUFFERS},
};

/// Runs `remove`, during which a running stream and prepared buffers don't count.
pub(super) fn without_pending<T: Operations, R>(
    _file: &LockedFile<'_, T>,
    remove: impl FnOnce() -> R,
) -> R {
    #[cfg(CONFIG_VIDEO_ADV_DEBUG)]
    count_pending(_file, -1);
    let result = remove();
    #[cfg(CONFIG_VIDEO_ADV_DEBUG)]
    count_pending(_file, 1);
    result
}

#[cfg(CONFIG_VIDEO_ADV_DEBUG)]
fn count_pending<T: Operations>(file: &LockedFile<'_, T>, sign: i32) {
    let (queue, running) = (file.node().queue.get(), file.queue_status().streaming);
    let add = |counter: &mut u32, calls: u32| {
        *counter = counter.wrapping_add(calls.wrapping_mul(sign as u32))
    };
    // SAFETY: The lock guards these counters and keeps the buffers, and no other thread changes a
    // buffer that is dequeued.
    unsafe {
        bindings::shim_vb2_count_streaming(queue, if running { sign } else { 0 });
        for index in 0..MAX_BUFFERS {
            let vb = bindings::shim_vb2_get_buffer(queue, index);
            if is_dequeued(vb) && bindings::shim_vb2_is_prepared(vb) {
                add(&mut (*vb).cnt_buf_prepare, 1);
                add(&mut (*vb).cnt_mem_prepare, (*vb).num_planes);
            }
        }
    }
}

/// Counts the `buf_cleanup` that videobuf2 leaves out when it refuses a buffer's new memory and
/// drops the old. It has nothing to do for memory that is the application's.
pub(super) fn forget_refused<T: Operations>(_file: &LockedFile<'_, T>) {
    #[cfg(CONFIG_VIDEO_ADV_DEBUG)]
    // SAFETY: The lock guards these counters and keeps the buffers, and no other thread changes a
    // buffer that is dequeued.
    unsafe {
        let queue = _file.node().queue.get();
        for index in 0..MAX_BUFFERS {
            let vb = bindings::shim_vb2_get_buffer(queue, index);
            if is_dequeued(vb) && (*vb).planes[0].mem_priv.is_null() {
                (*vb).cnt_buf_cleanup = (*vb).cnt_buf_init;
            }
        }
    }
}
