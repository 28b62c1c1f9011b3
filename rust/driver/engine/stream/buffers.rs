// SPDX-License-Identifier: GPL-2.0

//! Filling the buffers of a capture node that streams.

use super::{Content, Delivery, Held, Input, Stream};
use crate::{
    driver::{
        camera::Capture,
        controls::Settings,
        engine::Moment,
        picture::{plane_sizes, BufferSink, Picture},
    },
    media::video::{Buffer, Completion, PictureType},
    model::{
        fault::{self, TimestampWrap},
        format::Family,
        geometry::Field,
    },
};
use kernel::prelude::*;

/// Adds what the input and the controls say about the time of a frame.
fn date(
    buffer: &mut Buffer,
    completion: &mut Completion,
    input: &Input,
    settings: &Settings,
) -> Result {
    if settings.early_timestamps && !completion.copied_timestamp {
        buffer.mark_start_of_exposure()?;
        // A wrap has to come at the frame that it is set for.
        if settings.faults.wrap_timestamp == TimestampWrap::None {
            completion.timestamp = completion.timestamp.saturating_sub(input.interval.nanos(1));
        }
    }
    let timecode = input.timecode(settings, completion.sequence);
    timecode.map_or(Ok(()), |timecode| buffer.set_timecode(timecode))
}

impl Stream {
    pub(super) fn deliver_second_field(&mut self, moment: &Moment<'_>, capture: &Capture) {
        let waiting = self.second_field.take();
        self.second_field = waiting.filter(|delivery| !self.deliver(moment, capture, delivery));
    }

    fn next_buffer(&mut self, capture: &Capture) -> Option<Held> {
        let fresh = || {
            capture.port.node.take_buffer().map(|buffer| Held {
                buffer,
                painted: None,
            })
        };
        self.held.take().or_else(fresh)
    }

    /// Fills and completes the next buffer. Returns whether there was one.
    pub(super) fn deliver(
        &mut self,
        moment: &Moment<'_>,
        capture: &Capture,
        delivery: &Delivery,
    ) -> bool {
        let (
            Some(Held {
                mut buffer,
                painted,
            }),
            Some(painter),
        ) = (self.next_buffer(capture), &mut self.painter)
        else {
            return false;
        };
        let mut completion = delivery.completion;
        let (requested, failed) = moment.apply_request(&mut buffer);
        let settings = &requested.as_ref().unwrap_or(moment).settings;
        completion.error |= failed;

        let (layout, counters) = (self.image.layout, &capture.port.counters);
        let field = Field::from_code(completion.field).unwrap_or_default();
        let input = Input::of(capture, settings);
        completion.error |= date(&mut buffer, &mut completion, &input, settings).is_err();
        let mut sink = BufferSink::new(&mut buffer, &layout);
        let len = match &delivery.content {
            Content::Prefilled => Ok(layout.bytes()),
            Content::Pattern => match (input.recipe(settings, delivery.number), painted) {
                (recipe, Some((ready, len))) if recipe == ready => Ok(len),
                (recipe, _) => painter.paint(&Picture::Pattern(recipe), field, &mut sink),
            },
            Content::Footage(footage) => {
                completion.picture_type = footage.picture_type;
                let picture = Picture::Footage(footage.clone(), input.view);
                counters
                    .converted
                    .add(painter.ready_made(&picture, field).is_none().into());
                painter.paint(&picture, field, &mut sink)
            }
        };
        if layout.format().family() == Family::Jpeg {
            completion.picture_type = Some(PictureType::Key);
        }
        completion.error |= len.is_err();
        let in_plane =
            |size: usize| fault::shorten(size.min(len.unwrap_or(0)), delivery.percentage);
        completion.bytes = plane_sizes(&layout).map(in_plane);
        counters.delivered.add(1);
        buffer.complete(&completion);
        true
    }

    /// Paints the next pattern frame now, so that its deadline only has to complete the buffer.
    /// Returns whether there was any to paint.
    pub(in crate::driver::engine) fn fill_ahead(
        &mut self,
        moment: &Moment<'_>,
        capture: &Capture,
    ) -> bool {
        let shows_pattern = self
            .timer
            .is_some_and(|(pace, _)| pace.repeats_from.is_none());
        if !shows_pattern || self.held.is_some() || self.image.field == Field::Alternate {
            return false;
        }
        self.held = self.next_buffer(capture);
        let (Some(held), Some(painter)) = (&mut self.held, &mut self.painter) else {
            return false;
        };
        // A request's controls take effect with its frame, not before.
        if !held.buffer.has_request() {
            let recipe = Input::of(capture, &moment.settings).recipe(&moment.settings, self.number);
            let mut sink = BufferSink::new(&mut held.buffer, &self.image.layout);
            let len = painter.paint(&Picture::Pattern(recipe), self.image.field, &mut sink);
            held.painted = len.ok().map(|len| (recipe, len));
        }
        true
    }

    /// Lets `fill` put a whole frame in the next buffer, for [`Content::Prefilled`] to deliver.
    /// Returns whether there was a buffer and that succeeded.
    pub(in crate::driver::engine) fn prefill(
        &mut self,
        capture: &Capture,
        fill: impl FnOnce(&mut Buffer) -> Result,
    ) -> bool {
        if self.image.field == Field::Alternate {
            return false;
        }
        self.held = self.next_buffer(capture);
        self.held.as_mut().is_some_and(|held| {
            held.painted = None;
            fill(&mut held.buffer).is_ok()
        })
    }
}
