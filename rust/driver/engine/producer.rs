// SPDX-License-Identifier: GPL-2.0

//! The owner of the output node, and what is kept of its last frame.

use super::stream::Time;
use crate::{
    driver::{
        camera::Camera,
        controls::Settings,
        footage::{Block, Footage, Pool},
        picture::plane_sizes,
        writer::take_block,
    },
    media::video::{Buffer, Completion},
    model::{
        format::Family,
        geometry::Field,
        image::Image,
        layout::Layout,
        time::{self, Interval, Schedule},
        view::View,
    },
};
use kernel::{
    prelude::*,
    sync::{atomic::Relaxed, Arc},
};

/// The last frame, kept in case it has to be repeated.
pub(super) enum Last {
    Nothing,
    Copied(Arc<Footage>),
    /// Still in the producer's buffer. If another frame comes before the producer wants this
    /// buffer back, it never has to be copied.
    InBuffer(Buffer, Completion),
}

pub(super) struct Producer {
    pub(super) pool: Arc<Pool>,
    /// The consumers know of it. They never do if it gets no buffers.
    pub(super) announced: bool,
    /// It streams, or is in write mode.
    pub(super) running: bool,
    /// How many frames the present stream has shown.
    pub(super) count: u32,
    /// The format, view and time of the last of them.
    pub(super) shown: Option<(Image, View, u64)>,
    last: Last,
    /// If that frame had the producer's timestamp: how far its clock is ahead of ours, modulo 2^64.
    pub(super) lead: Option<u64>,
    /// With `V4L2_FIELD_ALTERNATE`, a frame of which only this field has come.
    pub(super) half_frame: Option<(Block, Field)>,
    /// It has asked for a buffer when none was complete, and may be sleeping for it.
    pub(super) starving: bool,
    /// The deadlines of a paced output.
    pub(super) timer: Option<(Interval, Schedule)>,
}

impl Producer {
    pub(super) fn new(pool: Arc<Pool>) -> Self {
        Self {
            pool,
            announced: false,
            running: false,
            count: 0,
            shown: None,
            last: Last::Nothing,
            lead: None,
            half_frame: None,
            starving: false,
            timer: None,
        }
    }

    /// The format and view of its frames, once there has been one.
    pub(super) fn shown(&self) -> Option<(&Image, &View)> {
        self.shown.as_ref().map(|(image, view, _)| (image, view))
    }

    /// When its last frame begins to be repeated, if ever.
    pub(super) fn repeats_from(&self, settings: &Settings) -> Option<u64> {
        let timeout = time::from_millis(settings.producer_timeout_ms);
        let (_, _, time) = self
            .shown
            .filter(|_| timeout != 0 && !matches!(self.last, Last::Nothing))?;
        Some(time.saturating_add(timeout))
    }

    /// The timestamp of a repeat at `time`. It goes on by the clock of the frame that is repeated.
    pub(super) fn time_of_repeat(&self, time: u64) -> Time {
        Time {
            nanos: time.wrapping_add(self.lead.unwrap_or(0)),
            copied: self.lead.is_some(),
        }
    }

    pub(super) fn frame_to_repeat(&mut self, camera: &Camera) -> Option<Arc<Footage>> {
        self.return_buffer(camera);
        match &self.last {
            Last::Copied(footage) => Some(footage.clone()),
            _ => None,
        }
    }

    /// Makes `last` the frame to repeat, if it is one that stands alone.
    pub(super) fn remember(&mut self, camera: &Camera, mut last: Last) {
        if self.pool.image.layout.format().family() == Family::Video {
            last = Last::Nothing;
        }
        let holds = matches!(last, Last::InBuffer(..));
        if let Last::InBuffer(buffer, completion) = core::mem::replace(&mut self.last, last) {
            buffer.complete(&completion);
        }
        if let Some(output) = &camera.output {
            output.holds_buffer.store(holds, Relaxed);
            if holds {
                output.port.node.wake();
            }
        }
    }

    /// Gives the producer its last buffer back, keeping a copy. Returns whether it was held.
    pub(super) fn return_buffer(&mut self, camera: &Camera) -> bool {
        let (Last::InBuffer(buffer, _), Some((image, view, _))) = (&self.last, self.shown) else {
            return false;
        };
        let copy = self.copy(camera, buffer, image, view);
        self.remember(camera, copy.map_or(Last::Nothing, Last::Copied));
        true
    }

    pub(super) fn copy(
        &self,
        camera: &Camera,
        buffer: &Buffer,
        image: Image,
        view: View,
    ) -> Result<Arc<Footage>> {
        let mut block = take_block(camera, &self.pool)?;
        let len = read_planes(buffer, &image.layout, block.bytes_mut())?;
        Footage::new(block, len, image, view, buffer.payload()?.picture_type)
    }

    /// Copies one field of a frame, and returns the frame if the other has come before it.
    pub(super) fn copy_field(
        &mut self,
        camera: &Camera,
        buffer: &Buffer,
        field: Field,
        view: View,
    ) -> Result<Option<Arc<Footage>>> {
        let (mut block, first) = match self.half_frame.take() {
            Some(half) => half,
            None => (take_block(camera, &self.pool)?, field),
        };
        let image = self.pool.image;
        let start = if field == Field::Top {
            0
        } else {
            image.layout.bytes()
        };
        let room = block.bytes_mut().get_mut(start..).ok_or(EINVAL)?;
        read_planes(buffer, &image.layout, room)?;
        if first == field {
            self.half_frame = Some((block, field));
            return Ok(None);
        }
        Footage::new(block, image.frame_bytes(), image, view, None).map(Some)
    }
}

/// Copies the planes of an output buffer end to end, and returns their length.
fn read_planes(buffer: &Buffer, layout: &Layout, to: &mut [u8]) -> Result<usize> {
    let planes = plane_sizes(layout).into_iter().zip(buffer.payload()?.bytes);
    let mut len = 0usize;
    for (plane, (size, used)) in planes.enumerate() {
        let end = len.saturating_add(size.min(used));
        if end != len {
            buffer.read(plane, 0, to.get_mut(len..end).ok_or(EINVAL)?)?;
        }
        len = end;
    }
    Ok(len)
}
