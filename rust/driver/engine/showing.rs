// SPDX-License-Identifier: GPL-2.0

//! The way of a producer's frame to the consumers, in as few copies as will do.

use super::{
    producer::Last,
    stream::{Content, Time},
    Engine, Moment,
};
use crate::{
    driver::{
        camera::{Camera, Output},
        footage::Footage,
        picture::{plane_sizes, Route},
    },
    media::{
        event::Event,
        video::{Buffer, Completion, UserBuffer},
    },
    model::{geometry::Field, image::Image, time, uapi::ClockMode, view::View},
};
use kernel::{prelude::*, sync::Arc};

impl Engine {
    /// Shows the oldest frame that waits at the output. Returns whether there was one.
    pub(super) fn show_next(&mut self, moment: &Moment<'_>, time: u64) -> bool {
        let Some(output) = self.running_output(moment.camera) else {
            return false;
        };
        if let Some(footage) = output.writer.pop(&output.port) {
            self.show_footage(moment, &footage, Time::at(time));
            self.count_frame(moment, output, (footage.image, footage.view, time));
            self.keep(moment.camera, Some(footage));
        } else if let Some(buffer) = output.port.node.take_buffer() {
            self.show_buffer(moment, output, buffer, time);
        } else {
            return false;
        }
        true
    }

    fn show_buffer(&mut self, moment: &Moment<'_>, output: &Output, mut buffer: Buffer, time: u64) {
        let (requested, failed) = moment.apply_request(&mut buffer);
        let moment = requested.as_ref().unwrap_or(moment);
        let (camera, settings) = (moment.camera, &moment.settings);
        let (Some(producer), Ok(payload)) = (&mut self.producer, buffer.payload()) else {
            return;
        };
        let field = Field::from_code(payload.field).unwrap_or_default();
        let image = Image {
            field,
            ..producer.pool.image
        };
        let view = output.port.setup.lock().format.view();
        let mut completion = Completion {
            // Both fields of a frame have its number.
            sequence: producer.count >> u32::from(producer.pool.image.field == Field::Alternate),
            timestamp: time,
            error: failed,
            ..Completion::default()
        };
        let copied = settings.copy_timestamps && payload.timestamp != 0;
        let stamp = Time {
            nanos: if copied { payload.timestamp } else { time },
            copied,
        };
        producer.lead = copied.then(|| stamp.nanos.wrapping_sub(time));
        if producer.pool.image.field == Field::Alternate {
            let frame = producer.copy_field(camera, &buffer, field, view);
            completion.error |= frame.is_err();
            self.count_frame(moment, output, (image, view, time));
            if let Ok(Some(footage)) = frame {
                self.show_footage(moment, &footage, stamp);
                self.keep(camera, Some(footage));
            }
            return buffer.complete(&completion);
        }
        let can_wait = !producer.starving && !settings.pace_output && !buffer.has_request();

        let direct = self.show_directly(moment, (&image, &view), stamp, |to| {
            let mut planes = plane_sizes(&image.layout)
                .into_iter()
                .take_while(|&size| size != 0)
                .enumerate();
            planes.try_for_each(|(plane, size)| to.copy_from(&buffer, plane, size))
        });
        let needs_copy = !direct || (settings.producer_timeout_ms != 0 && !can_wait);
        let copy = self.producer.as_ref().filter(|_| needs_copy);
        let copy = copy.and_then(|producer| producer.copy(camera, &buffer, image, view).ok());
        match &copy {
            Some(footage) if !direct => self.show_footage(moment, footage, stamp),
            None if !direct => {
                output.port.counters.dropped.add(1);
                completion.error = true;
                // Buffers go back in the order in which they came.
                if let Some(producer) = &mut self.producer {
                    producer.return_buffer(camera);
                }
                return buffer.complete(&completion);
            }
            _ => {}
        }
        self.count_frame(moment, output, (image, view, time));
        if !needs_copy && settings.producer_timeout_ms != 0 {
            self.remember(camera, Last::InBuffer(buffer, completion));
        } else {
            self.keep(camera, copy);
            buffer.complete(&completion);
        }
    }

    /// Tries to copy a frame from `write()` straight to its consumer.
    pub(in crate::driver) fn show_from_user(&mut self, camera: &Camera, from: UserBuffer) -> bool {
        let moment = Moment::new(camera);
        let (Some(producer), Some(output)) = (&self.producer, self.running_output(camera)) else {
            return false;
        };
        if moment.settings.pace_output || output.writer.has_frame() {
            return false;
        }
        let (image, view) = (producer.pool.image, output.port.setup.lock().format.view());
        let fill = |to: &mut Buffer| to.copy_from_user(from, image.layout.bytes());
        let shown = self.show_directly(&moment, (&image, &view), Time::at(moment.now), fill);
        if shown {
            self.count_frame(&moment, output, (image, view, moment.now));
            self.keep(camera, None);
        }
        shown
    }

    /// If the only consumer has a buffer waiting for just these bytes, lets `fill` put them there.
    fn show_directly(
        &mut self,
        moment: &Moment<'_>,
        from: (&Image, &View),
        time: Time,
        fill: impl FnOnce(&mut Buffer) -> Result,
    ) -> bool {
        let mut streams = self.streams.each(moment.camera);
        let (Some((stream, capture)), None) = (streams.next(), streams.next()) else {
            return false;
        };
        let filled = !from.0.layout.format().is_compressed()
            && stream.route(moment, capture, from) == Some(Route::Copy)
            && stream.prefill(capture, fill);
        if filled {
            stream.feed(moment, capture, Content::Prefilled, time);
        }
        filled
    }

    fn show_footage(&mut self, moment: &Moment<'_>, footage: &Arc<Footage>, time: Time) {
        for (stream, capture) in self.streams.each(moment.camera) {
            if stream
                .route(moment, capture, (&footage.image, &footage.view))
                .is_some()
            {
                stream.feed(moment, capture, Content::Footage(footage.clone()), time);
            } else if !core::mem::replace(&mut stream.warned, true) {
                capture.port.announce_source_change();
            }
        }
    }

    fn count_frame(&mut self, moment: &Moment<'_>, output: &Output, shown: (Image, View, u64)) {
        let Some(producer) = &mut self.producer else {
            return;
        };
        // The pattern's timer has to stop.
        if producer.shown.replace(shown).is_none() {
            moment.camera.mount.bell.ring();
        }
        producer.count = producer.count.wrapping_add(1);
        producer.starving = false;
        output.port.counters.delivered.add(1);
        let field = Some(shown.0.field).filter(|field| matches!(field, Field::Top | Field::Bottom));
        output
            .port
            .node
            .send(Event::Vsync(field.unwrap_or_default() as u8));
    }

    /// Makes `footage` the frame to repeat.
    pub(in crate::driver) fn keep(&mut self, camera: &Camera, footage: Option<Arc<Footage>>) {
        self.remember(camera, footage.map_or(Last::Nothing, Last::Copied));
    }

    fn remember(&mut self, camera: &Camera, last: Last) {
        let Some(producer) = &mut self.producer else {
            return;
        };
        producer.remember(camera, last);
        // Each frame puts the repeats off, so the thread mostly needs no waking.
        let settings = camera.controls.settings();
        let watched =
            settings.clock_mode != ClockMode::Manual && self.streams.each(camera).next().is_some();
        let repeats = producer.repeats_from(&settings).filter(|_| watched);
        if time::earlier(self.next_run, repeats) != self.next_run {
            camera.mount.bell.ring();
        }
    }
}
