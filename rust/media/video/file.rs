// SPDX-License-Identifier: GPL-2.0

//! An open file of a video node, as a driver sees it.

use super::{binding::Binding, Direction, Node};
use crate::{bindings, media::compat::AtomicBool};
use core::ops::Deref;
use kernel::{prelude::*, sync::atomic::Relaxed, types::Opaque};

/// All that a file needs to know of its driver. Every [`Operations`](super::Operations) has it.
pub trait FileData {
    /// What the driver keeps for each open file.
    type Data;
}

/// The private data of a `struct file`. The core requires the `v4l2_fh` to come first.
#[repr(C)]
pub(super) struct Handle<T: FileData> {
    pub(super) fh: Opaque<bindings::v4l2_fh>,
    /// Held by whoever may take events from `fh`, or changes its priority. `open` initialises it.
    pub(super) lock: Opaque<bindings::mutex>,
    /// For the driver of the node.
    pub(super) data: T::Data,
    pub(super) capture: Option<OwnCapture<T>>,
    /// The last call that named a direction named the output.
    pub(super) named_output: AtomicBool,
}

/// The capture queue of one file.
pub(super) struct OwnCapture<T: FileData> {
    pub(super) binding: KBox<Binding<T>>,
    pub(super) data: T::Data,
}

impl<T: FileData> Handle<T> {
    /// The *sides* of the file: its own capture queue, its node's queue, or both in that order.
    pub(super) fn sides(&self) -> impl Iterator<Item = (&Binding<T>, &T::Data)> {
        let (own, main) = (self.capture.as_ref(), self.main());
        let used = own.is_none() || main.node.is_two_way();
        let own = own.map(|own| (&*own.binding, &own.data));
        [own, used.then_some((main, &self.data))]
            .into_iter()
            .flatten()
    }

    /// The node that was registered, and its driver.
    pub(super) fn main(&self) -> &Binding<T> {
        // SAFETY: `open` initialises `fh` before anything uses the handle. The file holds the
        // `video_device`, and so its binding.
        unsafe { &*(*(*self.fh.get()).vdev).dev.driver_data.cast() }
    }
}

/// How the owner of a node exchanges frames.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// Through buffers that it queues and dequeues.
    Streaming,
    /// With `read()` or `write()`.
    ReadWrite,
}

/// Who owns a node, seen from one file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    /// No file.
    Nobody,
    /// This file.
    This(Method),
    /// Another file.
    Other,
}

/// The state of a buffer queue.
#[derive(Clone, Copy)]
pub struct QueueStatus {
    /// `VIDIOC_STREAMON` is in effect.
    pub streaming: bool,
    /// The queue has failed.
    pub failed: bool,
    /// It is a capture queue, and no buffer has been queued since it was made or stopped.
    pub never_queued: bool,
    /// A buffer can be dequeued.
    pub done: bool,
    /// The application holds a buffer that it could queue.
    pub idle_buffer: bool,
}

/// The answer to `poll()`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Poll {
    /// Nothing yet.
    Pending,
    /// Readable if it is a capture node, writable if it is an output node.
    Ready,
    /// `POLLERR`.
    Error,
}

/// An open file, for the length of a system call on it.
///
/// # Invariants
///
/// `raw` is a file that stays open for `'a`, `handle` is its private data, and `binding` and `data`
/// are those of one of its sides.
pub struct File<'a, T: FileData> {
    pub(super) raw: *mut bindings::file,
    pub(super) handle: &'a Handle<T>,
    pub(super) binding: &'a Binding<T>,
    data: &'a T::Data,
}

impl<T: FileData> Clone for File<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: FileData> Copy for File<'_, T> {}

impl<'a, T: FileData> File<'a, T> {
    /// Wraps the first argument of a file operation. The result is on the file's first side.
    ///
    /// # Safety
    ///
    /// `raw` must be a file of a node with a driver of type `T`, and stay open for `'a`.
    pub(super) unsafe fn from_raw(raw: *mut bindings::file) -> Self {
        // SAFETY: `open` made the private data a `Handle<T>`, which lives until the file is
        // released.
        let handle = unsafe { &*(*raw).private_data.cast::<Handle<T>>() };
        let (binding, data) = match &handle.capture {
            Some(own) => (&*own.binding, &own.data),
            None => (handle.main(), &handle.data),
        };
        Self {
            raw,
            handle,
            binding,
            data,
        }
    }

    /// The file on each of its sides.
    pub(super) fn sides(&self) -> impl Iterator<Item = Self> + use<'a, T> {
        let (raw, handle) = (self.raw, self.handle);
        handle.sides().map(move |(binding, data)| Self {
            raw,
            handle,
            binding,
            data,
        })
    }

    /// The side for a call that names `direction`, or else the side that was named last. A file
    /// with only one side gives that.
    pub(super) fn toward(self, direction: Option<Direction>) -> Self {
        let named = &self.handle.named_output;
        let output = direction.map(|it| it == Direction::Output);
        let output = output
            .inspect(|&it| named.store(it, Relaxed))
            .unwrap_or(named.load(Relaxed));
        let mut sides = self.sides();
        let side = sides.find(|side| side.node().config.is_output() == output);
        side.unwrap_or(self)
    }

    /// The side that the file owns, if there is just one, or else the side that was named last.
    pub(super) fn in_use(self) -> Self {
        let mut owned = self.sides().filter(Self::seems_owner);
        match (owned.next(), owned.next()) {
            (Some(side), None) => side,
            _ => self.toward(None),
        }
    }

    /// Whether the file owns this side. Without the node's lock, that may be changing.
    pub(super) fn seems_owner(&self) -> bool {
        self.node().owner() == self.fh()
    }

    /// What the driver keeps for this file.
    pub fn data(&self) -> &T::Data {
        self.data
    }

    /// Whether the file has `O_NONBLOCK` set.
    pub fn is_nonblocking(&self) -> bool {
        // SAFETY: The file is open by the type invariant, and any value that `fcntl` stores will do.
        let flags = unsafe { (&raw const (*self.raw).f_flags).read_volatile() };
        flags & bindings::O_NONBLOCK != 0
    }

    pub(super) fn driver(&self) -> &'a T {
        &self.binding.driver
    }

    pub(super) fn node(&self) -> &'a Node {
        &self.binding.node
    }

    pub(super) fn fh(&self) -> *mut bindings::v4l2_fh {
        self.handle.fh.get()
    }
}

/// An open file whose node is locked and was registered when it was.
///
/// # Invariants
///
/// This thread holds the node's lock whenever one of its own methods is called.
pub struct LockedFile<'a, T: FileData>(File<'a, T>);

impl<'a, T: FileData> LockedFile<'a, T> {
    /// Marks `file` as locked.
    ///
    /// # Safety
    ///
    /// The caller must hold the node's lock while it uses the result, and have found the node
    /// registered under it.
    pub(super) unsafe fn new(file: File<'a, T>) -> Self {
        Self(file)
    }

    /// Who owns the node.
    pub fn owner(&self) -> Owner {
        let owner = self.node().owner();
        if owner.is_null() {
            Owner::Nobody
        } else if owner != self.fh() {
            Owner::Other
        } else if self.node().uses_read_write() {
            Owner::This(Method::ReadWrite)
        } else {
            Owner::This(Method::Streaming)
        }
    }

    /// Fails with `EBUSY` if the node has an owner, be it this file.
    pub fn ensure_unowned(&self) -> Result {
        match self.owner() {
            Owner::Nobody => Ok(()),
            _ => Err(EBUSY),
        }
    }

    /// Fails with `EBUSY` if another file owns the node.
    pub(super) fn ensure_no_other_owner(&self) -> Result {
        match self.owner() {
            Owner::Other => Err(EBUSY),
            _ => Ok(()),
        }
    }

    /// The state of the node's buffer queue.
    pub fn queue_status(&self) -> QueueStatus {
        let queue = self.node().queue.get();
        // SAFETY: The lock guards all of this but `done_list`. That may be tested without its own
        // lock, and only holders of this one take buffers off it.
        unsafe {
            QueueStatus {
                streaming: bindings::shim_vb2_is_streaming(queue),
                failed: bindings::shim_vb2_is_failed(queue),
                never_queued: bindings::shim_vb2_is_waiting_for_buffers(queue),
                done: !bindings::shim_list_empty(&raw const (*queue).done_list),
                idle_buffer: (*queue).queued_count < bindings::shim_vb2_get_num_buffers(queue),
            }
        }
    }
}

impl<'a, T: FileData> Deref for LockedFile<'a, T> {
    type Target = File<'a, T>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}
