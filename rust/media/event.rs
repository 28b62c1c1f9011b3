// SPDX-License-Identifier: GPL-2.0

//! Events. The core keeps a bounded queue for each subscription of each file.

use super::zeroed;
use crate::bindings;
use core::ptr;
use kernel::{error::to_result, prelude::*};

/// What a file can subscribe to, other than the changes of controls.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// See [`Event::FrameSync`].
    FrameSync,
    /// See [`Event::Vsync`].
    Vsync,
    /// See [`Event::SourceChange`].
    SourceChange,
    /// See [`Event::EndOfStream`].
    EndOfStream,
    /// Any other type.
    Other(u32),
}

/// Something that happened.
#[derive(Clone, Copy)]
pub enum Event {
    /// The frame with this sequence number is being captured.
    FrameSync(u32),
    /// The field with this V4L2 code is being shown.
    Vsync(u8),
    /// The signal on the input with this index has changed.
    SourceChange(u32),
    /// The stream has ended.
    EndOfStream,
    /// An event of the driver's own.
    Private {
        /// Its type, from `V4L2_EVENT_PRIVATE_START` on.
        code: u32,
        /// The first four bytes of its payload.
        value: u32,
    },
}

impl Event {
    pub(super) fn to_raw(self) -> bindings::v4l2_event {
        // SAFETY: This is a C structure.
        let mut raw: bindings::v4l2_event = unsafe { zeroed() };
        // The payload starts out as 64 zero bytes, and each arm writes only the first few.
        raw.u.data = [0; 64];
        match self {
            Self::FrameSync(sequence) => {
                raw.type_ = bindings::V4L2_EVENT_FRAME_SYNC;
                raw.u.frame_sync.frame_sequence = sequence;
            }
            Self::Vsync(field) => {
                raw.type_ = bindings::V4L2_EVENT_VSYNC;
                raw.u.vsync.field = field;
            }
            Self::SourceChange(input) => {
                raw.type_ = bindings::V4L2_EVENT_SOURCE_CHANGE;
                raw.id = input;
                raw.u.src_change.changes = bindings::V4L2_EVENT_SRC_CH_RESOLUTION;
            }
            Self::EndOfStream => raw.type_ = bindings::V4L2_EVENT_EOS,
            Self::Private { code, value } => {
                raw.type_ = code;
                // This member is a bare `u32`, whatever its name.
                raw.u.frame_sync.frame_sequence = value;
            }
        }
        raw
    }
}

/// A file's wish to subscribe.
///
/// # Invariants
///
/// `fh` is the handle of a file that stays open for `'a`.
pub struct Subscription<'a> {
    fh: *mut bindings::v4l2_fh,
    raw: &'a bindings::v4l2_event_subscription,
}

impl<'a> Subscription<'a> {
    /// Wraps the argument of `VIDIOC_SUBSCRIBE_EVENT`.
    ///
    /// # Safety
    ///
    /// `fh` must be the handle of a file that stays open for `'a`.
    pub(super) unsafe fn new(
        fh: *mut bindings::v4l2_fh,
        raw: &'a bindings::v4l2_event_subscription,
    ) -> Self {
        Self { fh, raw }
    }

    /// The type of event.
    pub fn kind(&self) -> Kind {
        match self.raw.type_ {
            bindings::V4L2_EVENT_FRAME_SYNC => Kind::FrameSync,
            bindings::V4L2_EVENT_VSYNC => Kind::Vsync,
            bindings::V4L2_EVENT_SOURCE_CHANGE => Kind::SourceChange,
            bindings::V4L2_EVENT_EOS => Kind::EndOfStream,
            other => Kind::Other(other),
        }
    }

    /// The source: for [`Kind::SourceChange`] the index of an input, otherwise 0.
    ///
    /// Each ID costs kernel memory, so a driver should refuse those that it never sends.
    pub fn id(&self) -> u32 {
        self.raw.id
    }

    /// Subscribes the file, with room for `depth` events; beyond that the oldest is dropped.
    /// Source changes are merged into one instead.
    pub fn accept(&self, depth: u8) -> Result {
        // SAFETY: `fh` is valid by the type invariant, and `raw` is a reference.
        to_result(unsafe {
            match self.kind() {
                Kind::SourceChange => bindings::v4l2_src_change_event_subscribe(self.fh, self.raw),
                _ => bindings::v4l2_event_subscribe(self.fh, self.raw, depth.into(), ptr::null()),
            }
        })
    }

    /// Queues `event` for this file alone, if it asked for the present state.
    pub fn send_initial(&self, event: Event) {
        if self.raw.flags & bindings::V4L2_EVENT_SUB_FL_SEND_INITIAL != 0 {
            // SAFETY: `fh` is valid by the type invariant, and the event is copied.
            unsafe { bindings::v4l2_event_queue_fh(self.fh, &event.to_raw()) };
        }
    }
}
