// SPDX-License-Identifier: GPL-2.0

//! Buffers, while they are the driver's.

use super::{node::MAX_BUFFERS, Node, UserBuffer, MAX_PLANES};
use crate::bindings;
use core::ptr::NonNull;
use kernel::{
    error::to_result,
    prelude::*,
    sync::{
        atomic::{Atomic, Relaxed},
        Arc,
    },
    types::Opaque,
};

/// What videobuf2 allocates, zeroed, for each buffer.
#[repr(C)]
pub(super) struct RawBuffer {
    vb: Opaque<bindings::vb2_v4l2_buffer>,
    /// The timestamp that an output buffer was queued with, which videobuf2 does not keep.
    pub(super) queued_timestamp: Atomic<u64>,
    /// The timestamp is not from the monotonic clock.
    pub(super) foreign_timestamp: Atomic<bool>,
    /// The timestamp is that of the start of the exposure.
    pub(super) early_timestamp: Atomic<bool>,
}

impl RawBuffer {
    /// The whole of a buffer.
    ///
    /// # Safety
    ///
    /// `vb` must be a buffer of a [`Node`]'s queue, and not be freed during `'a`.
    pub(super) unsafe fn from_vb<'a>(vb: *mut bindings::vb2_buffer) -> &'a Self {
        // SAFETY: The queue's `buf_struct_size` is that of `Self`, which starts with `vb`.
        unsafe { &*vb.cast() }
    }
}

/// A buffer in the state `VB2_BUF_STATE_ACTIVE`, in which videobuf2 leaves it and its memory alone.
///
/// # Invariants
///
/// The buffer is active and belongs to a [`Node`]'s queue. There is no other `Active` for it.
pub(super) struct Active(NonNull<bindings::vb2_v4l2_buffer>);

// SAFETY: Any thread may fill and complete an active buffer.
unsafe impl Send for Active {}

impl Active {
    /// Takes over the argument of `buf_queue`.
    ///
    /// # Safety
    ///
    /// Must be called once, in the `buf_queue` of a [`Node`]'s queue.
    pub(super) unsafe fn new(vb: *mut bindings::vb2_buffer) -> Self {
        // SAFETY: The buffer is one of a node's, and stays while it is active.
        unsafe { RawBuffer::from_vb(vb) }
            .early_timestamp
            .store(false, Relaxed);
        // SAFETY: videobuf2 passes no null buffer.
        Self(unsafe { NonNull::new_unchecked(vb.cast()) })
    }

    fn vb(&self) -> *mut bindings::vb2_buffer {
        self.0.as_ptr().cast()
    }

    fn request(&self) -> *mut bindings::media_request {
        // SAFETY: The request of an active buffer does not change until it is completed.
        unsafe { (*self.vb()).req_obj.req }
    }

    /// Hands the buffer back to videobuf2 in `state`. It must be one of `node`'s.
    pub(super) fn finish(self, node: &Node, state: bindings::vb2_buffer_state) {
        if state != bindings::VB2_BUF_STATE_QUEUED {
            // SAFETY: The request is null, or is held by this buffer, its only one. The node holds
            // the handler.
            unsafe {
                bindings::v4l2_ctrl_request_complete(self.request(), node.device.controls.as_raw())
            };
        }
        // SAFETY: The buffer is active by the type invariant, and this consumes `self`.
        unsafe { bindings::vb2_buffer_done(self.vb(), state) };
    }
}

/// The active buffers of a node.
pub(super) struct Incoming {
    /// Those that the driver has yet to take, oldest first. There is room for all of a queue.
    waiting: KVec<Active>,
    /// `VIDIOC_QBUF` is under way, and videobuf2 has yet to describe its buffer to the caller.
    pub(super) queuing: bool,
    /// That buffer, which the driver must not see until then.
    pub(super) withheld: Option<Active>,
    /// How many are out as a [`Buffer`].
    pub(super) lent: u32,
    /// Whether the driver may take any.
    pub(super) open: bool,
}

impl Incoming {
    pub(super) fn new() -> Result<Self> {
        Ok(Self {
            waiting: KVec::with_capacity(MAX_BUFFERS as usize, GFP_KERNEL)?,
            queuing: false,
            withheld: None,
            lent: 0,
            open: false,
        })
    }

    pub(super) fn has_buffer(&self) -> bool {
        self.open && !self.waiting.is_empty()
    }

    /// Adds a buffer. It would come back if there were more than the queue can have.
    pub(super) fn push(&mut self, buffer: Active) -> Option<Active> {
        self.waiting
            .push_within_capacity(buffer)
            .err()
            .map(|error| error.0)
    }

    pub(super) fn pop(&mut self) -> Option<Active> {
        self.waiting.remove(0).ok()
    }
}

/// The coding of a compressed frame.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PictureType {
    /// It stands alone.
    Key,
    /// It refers to earlier frames.
    Predicted,
    /// It refers to earlier and later frames.
    Bidirectional,
}

impl PictureType {
    const FLAGS: [(Self, u32); 3] = [
        (Self::Key, bindings::V4L2_BUF_FLAG_KEYFRAME),
        (Self::Predicted, bindings::V4L2_BUF_FLAG_PFRAME),
        (Self::Bidirectional, bindings::V4L2_BUF_FLAG_BFRAME),
    ];
}

/// What the application has put in an output buffer.
#[derive(Clone, Copy)]
pub struct Payload {
    /// The bytes in each plane, not counting its `data_offset`.
    pub bytes: [usize; MAX_PLANES],
    /// The field, as [`Operations::output_field`](super::Operations::output_field) settled it.
    pub field: u32,
    /// The timestamp in nanoseconds, or 0.
    pub timestamp: u64,
    /// The coding, if the application named it.
    pub picture_type: Option<PictureType>,
}

impl Payload {
    /// Reads the description of a buffer.
    ///
    /// # Safety
    ///
    /// `vb` must be a buffer of a [`Node`]'s queue that is active or being prepared by the caller.
    pub(super) unsafe fn of(vb: *mut bindings::vb2_buffer) -> Self {
        // SAFETY: In either state nothing else writes these fields.
        let (raw, field, flags) = unsafe {
            let v4l2 = vb.cast::<bindings::vb2_v4l2_buffer>();
            (RawBuffer::from_vb(vb), (*v4l2).field, (*v4l2).flags)
        };
        let mut types = PictureType::FLAGS.into_iter();
        Self {
            bytes: core::array::from_fn(|index| {
                // SAFETY: As above.
                let plane = unsafe { plane(vb, index) };
                plane.map_or(0, |p| {
                    p.bytesused.min(p.length).saturating_sub(p.data_offset) as usize
                })
            }),
            field,
            timestamp: raw.queued_timestamp.load(Relaxed),
            picture_type: types
                .find(|(_, flag)| flags & flag != 0)
                .map(|(kind, _)| kind),
        }
    }
}

/// A copy of the description of a plane, if the buffer has it.
///
/// # Safety
///
/// `vb` must be a buffer whose planes nothing else is changing.
pub(super) unsafe fn plane(
    vb: *mut bindings::vb2_buffer,
    index: usize,
) -> Option<bindings::vb2_plane> {
    // SAFETY: By this function's requirement. A buffer has no more planes than the array.
    unsafe {
        let planes = (&raw const (*vb).planes).cast::<bindings::vb2_plane>();
        (index < (*vb).num_planes as usize).then(|| planes.add(index).read())
    }
}

/// What the application learns when it dequeues a buffer.
#[derive(Clone, Copy, Default)]
pub struct Completion {
    /// The frame's number.
    pub sequence: u32,
    /// Its time in nanoseconds.
    pub timestamp: u64,
    /// The time is someone else's, not the monotonic clock's.
    pub copied_timestamp: bool,
    /// For a capture buffer: the bytes in each plane.
    pub bytes: [usize; MAX_PLANES],
    /// For a capture buffer: the field that it holds.
    pub field: u32,
    /// For a capture buffer: the coding of a compressed frame.
    pub picture_type: Option<PictureType>,
    /// The frame is damaged.
    pub error: bool,
}

/// The place of a frame on a tape, as SMPTE counts it with no frame numbers dropped.
#[derive(Clone, Copy)]
pub struct Timecode {
    /// The frames in a second: 24, 25, 30, 50 or 60.
    pub rate: u8,
    /// The hours, minutes, seconds and frames.
    pub time: [u8; 4],
}

/// A buffer that the driver has taken. Dropping it completes it with an error.
///
/// Completing or dropping it may sleep. Its memory is only ever copied to and from, by C
/// functions: user space can change it meanwhile, which garbles the picture and nothing else.
///
/// # Invariants
///
/// `active` is one of `node`'s buffers, and is `None` only while this is being dropped. It counts
/// towards the node's `lent`, which keeps the stream from ending. Each of its planes is mapped
/// in the kernel for its whole length, as `buf_prepare` has checked.
pub struct Buffer {
    active: Option<Active>,
    node: Arc<Node>,
}

impl Buffer {
    pub(super) fn take(node: &Arc<Node>) -> Option<Self> {
        let mut incoming = node.incoming.lock();
        let active = incoming.open.then(|| incoming.pop())??;
        incoming.lent = incoming.lent.saturating_add(1);
        Some(Self {
            active: Some(active),
            node: node.clone(),
        })
    }

    fn active(&self) -> Result<&Active> {
        self.active.as_ref().ok_or(EINVAL)
    }

    /// Whether the buffer was queued as part of a request.
    pub fn has_request(&self) -> bool {
        self.active()
            .is_ok_and(|active| !active.request().is_null())
    }

    /// Sets the controls that the buffer's request holds, if it has one. Takes the handler's lock.
    pub fn apply_request(&mut self) -> Result {
        let (request, handler) = (self.active()?.request(), self.node.device.controls.as_raw());
        // SAFETY: The request is null, or is queued and held by this buffer, its only one. The
        // node holds the handler.
        to_result(unsafe { bindings::v4l2_ctrl_request_setup(request, handler) })
    }

    /// What the application has put in an output buffer.
    pub fn payload(&self) -> Result<Payload> {
        // SAFETY: The buffer is active.
        Ok(unsafe { Payload::of(self.active()?.vb()) })
    }

    /// The address of `len` bytes at `offset` in the data of a plane, if they are in range.
    fn locate(&self, index: usize, offset: usize, len: usize) -> Result<*mut c_void> {
        let vb = self.active()?.vb();
        // SAFETY: The planes of an active buffer do not change.
        let plane = unsafe { plane(vb, index) }.ok_or(EINVAL)?;
        let start = offset
            .checked_add(plane.data_offset as usize)
            .ok_or(EINVAL)?;
        if start
            .checked_add(len)
            .is_none_or(|end| end > plane.length as usize)
        {
            return Err(EINVAL);
        }
        // SAFETY: The buffer has this plane, and by the type invariant all of it is mapped.
        Ok(unsafe { bindings::vb2_plane_vaddr(vb, index as c_uint).byte_add(start) })
    }

    /// As [`Self::locate`], for writing: the pages of an output buffer may be read-only.
    fn locate_mut(&mut self, index: usize, offset: usize, len: usize) -> Result<*mut c_void> {
        if self.node.config.is_output() {
            return Err(EPERM);
        }
        self.locate(index, offset, len)
    }

    /// Copies `bytes` to `offset` in a plane of a capture buffer. Out of range is `EINVAL`.
    pub fn write(&mut self, plane: usize, offset: usize, bytes: &[u8]) -> Result {
        let to = self.locate_mut(plane, offset, bytes.len())?;
        // SAFETY: `to` has room for the bytes, and no slice can cover a buffer, so they are apart.
        unsafe { bindings::memcpy(to, bytes.as_ptr().cast(), bytes.len()) };
        Ok(())
    }

    /// Fills `bytes` from `offset` in a plane. Out of range is `EINVAL`.
    pub fn read(&self, plane: usize, offset: usize, bytes: &mut [u8]) -> Result {
        let from = self.locate(plane, offset, bytes.len())?;
        // SAFETY: `from` has that many bytes, and no slice can cover a buffer, so they are apart.
        unsafe { bindings::memcpy(bytes.as_mut_ptr().cast(), from, bytes.len()) };
        Ok(())
    }

    /// Copies the first `len` bytes of a plane of `source` to the same plane of a capture buffer.
    pub fn copy_from(&mut self, source: &Self, plane: usize, len: usize) -> Result {
        let (to, from) = (
            self.locate_mut(plane, 0, len)?,
            source.locate(plane, 0, len)?,
        );
        // SAFETY: Both ranges are mapped. They overlap if both buffers import one DMA buffer.
        unsafe { bindings::memmove(to, from, len) };
        Ok(())
    }

    /// Copies the first `len` bytes of `source` to the first plane of a capture buffer.
    ///
    /// It fails with `EFAULT` rather than wait for a page. The caller can't then be held up, and
    /// with it this buffer's stream, by memory of another process's choosing.
    pub fn copy_from_user(&mut self, source: UserBuffer, len: usize) -> Result {
        let (to, from) = (self.locate_mut(0, 0, len)?, source.locate(0, len)?);
        // SAFETY: `to` has room for `len` bytes, and the function checks the user's address.
        match unsafe { bindings::copy_from_user_nofault(to, from.as_const_ptr(), len) } {
            0 => Ok(()),
            _ => Err(EFAULT),
        }
    }

    /// Says that the timestamp will be that of the start of the exposure, not the end of the frame.
    pub fn mark_start_of_exposure(&mut self) -> Result {
        // SAFETY: The buffer is one of a node's, and stays while it is active.
        let raw = unsafe { RawBuffer::from_vb(self.active()?.vb()) };
        raw.early_timestamp.store(true, Relaxed);
        Ok(())
    }

    /// Gives the buffer a timecode. A rate that V4L2 does not know is `EINVAL`.
    pub fn set_timecode(&mut self, timecode: Timecode) -> Result {
        let [hours, minutes, seconds, frames] = timecode.time;
        let timecode = bindings::v4l2_timecode {
            type_: match timecode.rate {
                24 => bindings::V4L2_TC_TYPE_24FPS,
                25 => bindings::V4L2_TC_TYPE_25FPS,
                30 => bindings::V4L2_TC_TYPE_30FPS,
                50 => bindings::V4L2_TC_TYPE_50FPS,
                60 => bindings::V4L2_TC_TYPE_60FPS,
                _ => return Err(EINVAL),
            },
            flags: 0,
            frames,
            seconds,
            minutes,
            hours,
            userbits: [0; 4],
        };
        let v4l2 = self.active()?.0.as_ptr();
        // SAFETY: These fields of an active buffer are the driver's, as in `complete`.
        unsafe {
            (*v4l2).timecode = timecode;
            (*v4l2).flags |= bindings::V4L2_BUF_FLAG_TIMECODE;
        }
        Ok(())
    }

    /// Lets the application dequeue the buffer.
    pub fn complete(mut self, completion: &Completion) {
        let Some(active) = self.active.take() else {
            return;
        };
        let (vb, v4l2) = (active.vb(), active.0.as_ptr());
        // SAFETY: These fields of an active buffer are the driver's. `VIDIOC_QUERYBUF` can come at
        // any time, as with every driver, but only copies the integers to user space.
        unsafe {
            (*vb).timestamp = completion.timestamp;
            (*v4l2).sequence = completion.sequence;
            let foreign = &RawBuffer::from_vb(vb).foreign_timestamp;
            foreign.store(completion.copied_timestamp, Relaxed);
            if !self.node.config.is_output() {
                (*v4l2).field = completion.field;
                for (kind, flag) in PictureType::FLAGS {
                    if completion.picture_type == Some(kind) {
                        (*v4l2).flags |= flag;
                    }
                }
                let planes = (&raw mut (*vb).planes).cast::<bindings::vb2_plane>();
                for (index, &bytes) in completion
                    .bytes
                    .iter()
                    .enumerate()
                    .take((*vb).num_planes as usize)
                {
                    let plane = planes.add(index);
                    (*plane).bytesused = bytes.min((*plane).length as usize) as u32;
                }
            }
        }
        let state = match completion.error {
            false => bindings::VB2_BUF_STATE_DONE,
            true => bindings::VB2_BUF_STATE_ERROR,
        };
        active.finish(&self.node, state);
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if let Some(active) = self.active.take() {
            active.finish(&self.node, bindings::VB2_BUF_STATE_ERROR);
        }
        let mut incoming = self.node.incoming.lock();
        incoming.lent = incoming.lent.saturating_sub(1);
        if incoming.lent == 0 && !incoming.open {
            self.node.returned.notify_all();
        }
    }
}
