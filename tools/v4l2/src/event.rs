// SPDX-License-Identifier: GPL-2.0

//! Events.

use crate::{ioctl, sys::*, Device, Result};
use std::time::Duration;

/// A dequeued event.
#[derive(Clone, Copy, Debug)]
pub struct Event {
    /// Its `V4L2_EVENT_*` type.
    pub kind: u32,
    /// The control or input that it concerns.
    pub id: u32,
    /// Its number among the events of this file, lost ones included.
    pub sequence: u32,
    /// How many more are waiting.
    pub pending: u32,
    /// When it was queued, on the monotonic clock.
    pub timestamp: Duration,
    /// Its payload.
    pub data: [u8; 64],
}

impl Event {
    /// The first four bytes: `frame_sequence`, `changes`, or rivid's count of consumers.
    pub fn word(&self) -> u32 {
        self.word_at(0)
    }

    /// The new value in the event of a 32-bit control.
    pub fn control_value(&self) -> i32 {
        self.word_at(std::mem::offset_of!(v4l2_event_ctrl, __bindgen_anon_1)) as i32
    }

    fn word_at(&self, offset: usize) -> u32 {
        u32::from_ne_bytes(std::array::from_fn(|byte| self.data[offset + byte]))
    }
}

impl Device {
    /// Subscribes to a type of event that needs no ID or flags.
    pub fn subscribe(&self, kind: u32) -> Result<()> {
        self.subscribe_with(kind, 0, 0)
    }

    /// `VIDIOC_SUBSCRIBE_EVENT`.
    pub fn subscribe_with(&self, type_: u32, id: u32, flags: u32) -> Result<()> {
        let subscription = v4l2_event_subscription {
            type_,
            id,
            flags,
            ..Default::default()
        };
        self.call(ioctl::SUBSCRIBE_EVENT, subscription).map(drop)
    }

    /// `VIDIOC_UNSUBSCRIBE_EVENT`.
    pub fn unsubscribe(&self, type_: u32, id: u32) -> Result<()> {
        let subscription = v4l2_event_subscription {
            type_,
            id,
            ..Default::default()
        };
        self.call(ioctl::UNSUBSCRIBE_EVENT, subscription).map(drop)
    }

    /// `VIDIOC_DQEVENT`.
    pub fn dequeue_event(&self) -> Result<Event> {
        let raw = self.call(ioctl::DQEVENT, Default::default())?;
        Ok(Event {
            kind: raw.type_,
            id: raw.id,
            sequence: raw.sequence,
            pending: raw.pending,
            timestamp: Duration::new(raw.timestamp.tv_sec as u64, raw.timestamp.tv_nsec as u32),
            // SAFETY: The kernel wrote the whole union, and `data` is plain bytes.
            data: unsafe { raw.u.data },
        })
    }

    /// Dequeues every pending event, without blocking.
    pub fn pending_events(&self) -> Result<Vec<Event>> {
        use nix::poll::{poll, PollFd, PollFlags, PollTimeout};
        use std::os::fd::AsFd;

        let mut events = Vec::new();
        while poll(
            &mut [PollFd::new(self.as_fd(), PollFlags::POLLPRI)],
            PollTimeout::ZERO,
        )? > 0
        {
            events.push(self.dequeue_event()?);
        }
        Ok(events)
    }
}
