// SPDX-License-Identifier: GPL-2.0

//! The file operations of a video node.
//!
//! The core calls each of the `extern "C"` functions here with a file of a node whose driver has
//! the type `T`, and, but for `open` and `release`, keeps it open meanwhile. That is what their
//! safety requirement of "the core's call" means.

use super::{
    events, features::Features, file::Handle, side, Direction, File, LockedFile, NodeType,
    Operations, Poll, UserBuffer,
};
use crate::{
    bindings,
    media::{compat::AtomicBool, zeroed},
};
use core::ptr;
use kernel::{
    error::from_result,
    prelude::*,
    sync::atomic::{Full, Relaxed},
    types::Opaque,
    uaccess::UserPtr,
};

pub(super) fn table<T: Operations>() -> &'static bindings::v4l2_file_operations {
    &const {
        bindings::v4l2_file_operations {
            open: Some(open::<T>),
            release: Some(release::<T>),
            unlocked_ioctl: Some(ioctl::<T>),
            mmap: Some(mmap::<T>),
            read: if T::HAS_READ { Some(read::<T>) } else { None },
            write: if T::HAS_WRITE { Some(write::<T>) } else { None },
            poll: Some(poll::<T>),
            // SAFETY: This is a C structure.
            ..unsafe { zeroed() }
        }
    }
}

/// Opens a file.
///
/// # Safety
///
/// The core's call.
unsafe extern "C" fn open<T: Operations>(raw: *mut bindings::file) -> c_int {
    from_result(|| {
        let handle = Handle::<T> {
            fh: Opaque::zeroed(),
            lock: Opaque::zeroed(),
            data: T::File::default(),
            capture: None,
            named_output: AtomicBool::new(false),
        };
        let handle = KBox::into_raw(KBox::new(handle, GFP_KERNEL_ACCOUNT)?);
        // SAFETY: The core holds the file's `video_device`. The handle starts with its `v4l2_fh`,
        // and is either freed here or becomes the file's private data, in place until `release`.
        unsafe {
            bindings::shim_file_mutex_init((*handle).lock.get());
            bindings::v4l2_fh_init(handle.cast(), bindings::video_devdata(raw));
            let readable = (*raw).f_mode & bindings::SHIM_FMODE_READ != 0;
            (*handle).capture = side::open(&*handle, readable).inspect_err(|_| free(handle))?;
            bindings::shim_v4l2_fh_add(handle.cast(), raw);
        }
        Ok(0)
    })
}

/// Frees a handle.
///
/// # Safety
///
/// It must be the leaked box of [`open`], be on no list of the core's, and not be used again.
unsafe fn free<T: Operations>(handle: *mut Handle<T>) {
    // SAFETY: By this function's requirements.
    unsafe {
        bindings::v4l2_fh_exit(handle.cast());
        drop(KBox::from_raw(handle));
    }
}

/// Closes a file.
///
/// # Safety
///
/// The core's call, once for each successful [`open`].
unsafe extern "C" fn release<T: Operations>(raw: *mut bindings::file) -> c_int {
    // SAFETY: The handle is freed only at the end, and the core holds the node until we return.
    let file = unsafe { File::<T>::from_raw(raw) };
    // SAFETY: This is the file's release.
    unsafe { side::close(&file) };
    file.node().device.budget.collect();

    // SAFETY: `open` added the handle and leaked its box, and `file` is not used again.
    unsafe {
        let handle = (*raw).private_data.cast::<Handle<T>>();
        bindings::shim_v4l2_fh_del(handle.cast(), raw);
        free(handle);
    }
    0
}

/// Runs an ioctl.
///
/// # Safety
///
/// The core's call.
unsafe extern "C" fn ioctl<T: Operations>(
    raw: *mut bindings::file,
    command: c_uint,
    argument: c_ulong,
) -> c_long {
    // SAFETY: By this function's requirement.
    let file = unsafe { File::<T>::from_raw(raw) };
    // SAFETY: The file is open, and the core checks the command and its argument.
    let dispatch = || unsafe { bindings::video_ioctl2(raw, command, argument) };
    // The numbers differ for 32-bit callers.
    // SAFETY: The function has no requirements.
    match unsafe { bindings::shim_v4l2_translate_cmd(command) } {
        bindings::SHIM_VIDIOC_DQEVENT => from_result(|| events::dequeue(&file, dispatch)),
        bindings::SHIM_VIDIOC_UNSUBSCRIBE_EVENT | bindings::SHIM_VIDIOC_S_PRIORITY => {
            from_result(|| events::lock(&file).map(|_guard| dispatch()))
        }
        command @ (bindings::SHIM_VIDIOC_S_CTRL | bindings::SHIM_VIDIOC_S_EXT_CTRLS) => {
            from_result(|| {
                let (device, extended) =
                    (&file.node().device, command != bindings::SHIM_VIDIOC_S_CTRL);
                // SAFETY: The file is open.
                unsafe { device.priorities.check(file.fh()) }?;
                let guard = extended.then(|| device.lock_for_controls()).transpose()?;
                let result = dispatch();
                drop(guard);
                file.driver().controls_written();
                Ok(result)
            })
        }
        bindings::SHIM_VIDIOC_ENUMSTD | bindings::SHIM_VIDIOC_S_STD => {
            from_result(|| renew_standards(&file).map(|()| dispatch()))
        }
        bindings::SHIM_VIDIOC_QUERYCAP if file.node().node_type() == NodeType::Radio => {
            from_result(|| {
                // The core warns if the capabilities change under this ioctl.
                let _guard = file.node().vdev.querying.lock();
                renew_capabilities(&file).map(|()| dispatch())
            })
        }
        bindings::SHIM_VIDIOC_QBUF | bindings::SHIM_VIDIOC_STREAMON => {
            let result = dispatch();
            // The work is not for a file that was refused. `EFAULT` can come after the deed.
            if result == 0 || result == EFAULT.to_errno() as c_long {
                let owned = file.sides().filter(File::seems_owner);
                owned.for_each(|side| side.driver().process_buffers());
            }
            result
        }
        _ => dispatch(),
    }
}

/// Tells the core the standards of the present connector, which another node may have changed. It
/// knows one set for a node, so one with a connector for each file keeps those of them all.
fn renew_standards<T: Operations>(file: &File<'_, T>) -> Result {
    let (node, driver) = (file.node(), file.driver());
    if !node.vdev.options.capture_per_file {
        let _guard = node.lock_for_ioctl()?;
        let present = driver.connector(driver.current_connector());
        let standards = present.unwrap_or_default().standards;
        // SAFETY: The lock keeps out other writers, and either value will do for the core.
        unsafe { (&raw mut (*node.vdev.raw.get()).tvnorms).write_volatile(standards) };
    }
    Ok(())
}

/// Tells the core whether a radio takes `read()` or `write()` at present.
fn renew_capabilities<T: Operations>(file: &File<'_, T>) -> Result {
    let _guard = file.node().lock_for_ioctl()?;
    let capabilities = Features::of(file.binding).capabilities(file.binding);
    // SAFETY: The lock keeps out other writers, and either value will do for the core.
    unsafe { (&raw mut (*file.node().vdev.raw.get()).device_caps).write_volatile(capabilities) };
    Ok(())
}

/// `mmap()`.
///
/// # Safety
///
/// The core's call.
unsafe extern "C" fn mmap<T: Operations>(
    raw: *mut bindings::file,
    area: *mut bindings::vm_area_struct,
) -> c_int {
    // SAFETY: By this function's requirement.
    let file = unsafe { File::<T>::from_raw(raw) }.in_use();
    let _no_allocation = file.node().allocation.lock();
    // SAFETY: The file keeps the queue, and `area` is the core's.
    unsafe { bindings::vb2_mmap(file.node().queue.get(), area) }
}

/// What `read()` and `write()` share: making the file the owner before `transfer` runs.
///
/// # Safety
///
/// `raw` must be the file of the core's call.
unsafe fn transfer<T: Operations>(
    raw: *mut bindings::file,
    direction: Direction,
    buffer: UserBuffer,
    transfer: fn(&T, &File<'_, T>, UserBuffer) -> Result<usize>,
) -> isize {
    // SAFETY: By this function's requirement.
    let file = unsafe { File::<T>::from_raw(raw) }.toward(Some(direction));
    from_result(|| {
        if file.node().config.direction != direction {
            return Err(EINVAL);
        }
        if buffer.is_empty() {
            return Ok(0);
        }
        // Not interruptible: the driver has to see every failure, to start a new frame after it.
        let guard = file.node().lock_killable()?;
        if !file.node().is_registered() {
            return Err(ENODEV);
        }
        // SAFETY: The lock is held, and the node was just found registered.
        unsafe { LockedFile::new(file) }.start_read_write()?;
        file.node().transfers.add(1, Relaxed);
        drop(guard);
        let done = transfer(file.driver(), &file, buffer);
        file.node().transfers.fetch_add(-1, Full);
        Ok(done?.min(buffer.len()).try_into()?)
    })
}

/// `read()`.
///
/// # Safety
///
/// The core's call.
unsafe extern "C" fn read<T: Operations>(
    raw: *mut bindings::file,
    to: *mut c_char,
    count: usize,
    _: *mut bindings::loff_t,
) -> isize {
    let to = UserBuffer::new(UserPtr::from_ptr(to.cast()), count);
    // SAFETY: By this function's requirement.
    unsafe { transfer(raw, Direction::Capture, to, T::read) }
}

/// `write()`.
///
/// # Safety
///
/// The core's call.
unsafe extern "C" fn write<T: Operations>(
    raw: *mut bindings::file,
    from: *const c_char,
    count: usize,
    _: *mut bindings::loff_t,
) -> isize {
    let from = UserBuffer::new(UserPtr::from_ptr(from.cast_mut().cast()), count);
    // SAFETY: By this function's requirement.
    unsafe { transfer(raw, Direction::Output, from, T::write) }
}

/// `poll()`.
///
/// # Safety
///
/// The core's call, with a poll table that is valid or null.
unsafe extern "C" fn poll<T: Operations>(
    raw: *mut bindings::file,
    table: *mut bindings::poll_table_struct,
) -> bindings::__poll_t {
    // SAFETY: By this function's requirement.
    let file = unsafe { File::<T>::from_raw(raw) };
    // epoll registers on its first call only, so all queues are registered whatever is asked for.
    // SAFETY: The open file keeps the queues alive, and is off them before it is released.
    let requested = unsafe {
        for side in file.sides() {
            bindings::shim_poll_wait(raw, &raw mut (*side.node().queue.get()).done_wq, table);
        }
        bindings::shim_poll_wait(raw, &raw mut (*file.fh()).wait, table);
        bindings::shim_poll_requested_events(table)
    };
    let readiness = |side: &File<'_, T>| match side.node().config.direction {
        Direction::Capture => bindings::SHIM_POLL_READ,
        Direction::Output => bindings::SHIM_POLL_WRITE,
    };
    // Waiting starts `read()` or `write()` mode, so only one side is asked.
    let mut wanted = file.sides().filter(|side| requested & readiness(side) != 0);
    let file = match (wanted.next(), wanted.next()) {
        (Some(side), None) => side,
        _ => file.in_use(),
    };
    let (node, ready) = (file.node(), readiness(&file));

    // Not interruptible: a signal must make poll() fail with EINTR, not report an error.
    let Ok(_guard) = node.lock_killable() else {
        return 0;
    };
    if !node.is_registered() {
        return bindings::SHIM_POLL_ERROR | bindings::SHIM_POLL_HANG_UP;
    }
    // SAFETY: The lock is held, and the node was just found registered.
    let file = unsafe { LockedFile::new(file) };

    let frames = if requested & ready == 0 {
        0
    } else if T::HAS_POLL {
        match file.driver().poll(&file) {
            Poll::Pending => 0,
            Poll::Ready => ready,
            Poll::Error => bindings::SHIM_POLL_ERROR,
        }
    } else {
        // SAFETY: The lock is held. Without a table, this only looks at the queue.
        unsafe { bindings::vb2_poll(node.queue.get(), raw, ptr::null_mut()) }
    };
    // SAFETY: The handle of an open file is valid.
    match unsafe { bindings::v4l2_event_pending(file.fh()) } {
        0 => frames,
        _ => frames | bindings::SHIM_POLL_EVENT,
    }
}
