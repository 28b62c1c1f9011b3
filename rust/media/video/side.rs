// SPDX-License-Identifier: GPL-2.0

//! The opening and closing of a file's sides: the queues that it can use.

use super::{
    binding::Binding,
    file::{Handle, OwnCapture},
    node::Audience,
    ownership, queue, File, Node, Operations,
};
use crate::bindings;
use core::ptr::NonNull;
use kernel::{prelude::*, sync::Arc};

/// Makes the capture queue of a new file, if its node gives each file one.
///
/// On a two-way node, a file that is not `readable` is a producer and gets none.
///
/// # Safety
///
/// `handle` must be initialised but for its `capture`, and stay in place. The result must become
/// that field, and [`close`] be called before the handle is freed.
pub(super) unsafe fn open<T: Operations>(
    handle: &Handle<T>,
    readable: bool,
) -> Result<Option<OwnCapture<T>>> {
    let Binding { driver, node: main } = handle.main();
    if !main.vdev.options.capture_per_file || (main.is_two_way() && !readable) {
        return Ok(None);
    }
    let audience = Audience::File(NonNull::new(handle.fh.get()).ok_or(EINVAL)?);
    let (vdev, device) = (main.vdev.clone(), main.device.clone());
    // SAFETY: `forget` takes the file out of the audience, here or in `close`. The queue is
    // initialised next.
    let node = unsafe { Node::on(vdev, device, main.config.for_capture(), audience) }?;
    let mut place = KBox::<Binding<T>>::new_uninit(GFP_KERNEL_ACCOUNT)?;
    // SAFETY: Nobody else has the node. videobuf2 calls back only for a queue that a file owns or
    // is claiming, and this one's does that after the binding is written, and until `close`.
    unsafe { queue::init(&node, place.as_mut_ptr()) }?;

    main.per_file.lock().push(node.clone(), GFP_KERNEL)?;
    let driver = driver
        .open(node.clone())
        .inspect_err(|_| forget(main, &node))?;
    Ok(Some(OwnCapture {
        binding: KBox::write(place, Binding { driver, node }),
        data: T::File::default(),
    }))
}

/// Lets go of all that `file` has on any side.
///
/// # Safety
///
/// Only the file's release may call this, in which the core holds `req_queue_mutex`.
pub(super) unsafe fn close<T: Operations>(file: &File<'_, T>) {
    for side in file.sides() {
        let node = side.node();
        // No other call on the file is left, so only an unplugging can change the answer.
        if T::HAS_FLUSH && side.seems_owner() {
            // The core's lock for requests would hold up every close and stream of the device.
            let requests = node.device.request_lock().get();
            // SAFETY: The core holds it round this call, only to keep requests from the freeing of
            // the buffers and the handle, which is yet to come.
            unsafe {
                bindings::mutex_unlock(requests);
                side.driver().flush();
                bindings::shim_mutex_lock(requests);
            }
        }
        let _guard = node.lock();
        if side.seems_owner() || node.owner().is_null() {
            // SAFETY: Both locks are held, and a node that has files has been registered.
            unsafe { ownership::release_queue::<T>(node) };
        }
        side.driver().close(side.data());
    }
    if let Some(own) = &file.handle.capture {
        forget(&file.handle.main().node, &own.binding.node);
    }
}

/// Cuts the ties of one file's `node` to that file and to the `main` node.
fn forget(main: &Node, node: &Arc<Node>) {
    *node.audience.lock() = Audience::Nobody;
    main.per_file.lock().retain(|it| !Arc::ptr_eq(it, node));
}
