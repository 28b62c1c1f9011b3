// SPDX-License-Identifier: GPL-2.0

//! The owner of the output node, and the way of its frames to the consumers.

use super::{
    stream::{Content, Time},
    Engine, Moment,
};
use crate::{
    driver::{
        camera::{Camera, Output},
        controls::Settings,
        footage::{Block, Footage, Pool},
        picture::{plane_sizes, Route},
        writer::take_block,
    },
    media::{
        event::Event,
        video::{Buffer, Completion, Method, UserBuffer},
    },
    model::{
        format::Family,
        geometry::Field,
        image::Image,
        layout::Layout,
        negotiation::Mode,
        time::{self, Interval, Schedule},
        uapi::ClockMode,
        view::View,
    },
};
use kernel::{
    prelude::*,
    sync::{atomic::Relaxed, Arc},
};

/// The last frame, kept in case it has to be repeated.
enum Last {
    Nothing,
    Copied(Arc<Footage>),
    /// Still in the producer's buffer. If another frame comes before the producer wants this
    /// buffer back, it never has to be copied.
    InBuffer(Buffer, Completion),
}

pub(super) struct Producer {
    pool: Arc<Pool>,
    /// The consumers know of it. They never do if it gets no buffers.
    announced: bool,
    /// It streams, or is in write mode.
    running: bool,
    /// How many frames the present stream has shown.
    count: u32,
    /// The format, view and time of the last of them.
    shown: Option<(Image, View, u64)>,
    last: Last,
    /// If that frame had the producer's timestamp: how far its clock is ahead of ours, modulo 2^64.
    lead: Option<u64>,
    /// With `V4L2_FIELD_ALTERNATE`, a frame of which only this field has come.
    half_frame: Option<(Block, Field)>,
    /// It has asked for a buffer when none was complete, and may be sleeping for it.
    starving: bool,
    /// The deadlines of a paced output.
    timer: Option<(Interval, Schedule)>,
}

impl Producer {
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
    fn remember(&mut self, camera: &Camera, mut last: Last) {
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
    fn return_buffer(&mut self, camera: &Camera) -> bool {
        let (Last::InBuffer(buffer, _), Some((image, view, _))) = (&self.last, self.shown) else {
            return false;
        };
        let copy = self.copy(camera, buffer, image, view);
        self.remember(camera, copy.map_or(Last::Nothing, Last::Copied));
        true
    }

    fn copy(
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
    fn copy_field(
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

fn offer_to_captures(camera: &Camera, offer: Option<Mode>) {
    for capture in &camera.captures {
        let changed = capture.port.setup.lock().format.set_offer(offer);
        if changed {
            capture.port.announce_source_change();
        }
    }
}

impl Engine {
    /// A file becomes the owner of the output node.
    pub(in crate::driver) fn start_producer(&mut self, camera: &Camera, method: Method) -> Result {
        let output = camera.output.as_ref().ok_or(ENODEV)?;
        let setup = output.port.setup.lock();
        let (image, buffers) = (setup.format.image(), setup.buffers);
        drop(setup);

        let producer = Producer {
            pool: Pool::new(image, camera.mount.budget.clone())?,
            announced: false,
            running: false,
            count: 0,
            shown: None,
            last: Last::Nothing,
            lead: None,
            half_frame: None,
            starving: false,
            timer: None,
        };
        let producer = KBox::new(producer, GFP_KERNEL_ACCOUNT)?;
        if method == Method::ReadWrite {
            output.writer.start(producer.pool.clone(), buffers)?;
        }
        self.producer = Some(producer);
        if method == Method::ReadWrite {
            self.set_output_running(camera, true);
            self.announce_producer(camera);
        }
        Ok(())
    }

    /// Tells the capture nodes the producer's format and rate, if there is a producer.
    pub(in crate::driver) fn announce_producer(&mut self, camera: &Camera) {
        if let (Some(output), Some(producer)) = (&camera.output, &mut self.producer) {
            producer.announced = true;
            let offer = output.port.setup.lock().format.as_offer();
            offer_to_captures(camera, Some(offer));
        }
    }

    /// The producer leaves, and nothing of it stays but the frames that have been delivered.
    pub(in crate::driver) fn stop_producer(&mut self, camera: &Camera) {
        let (Some(producer), Some(output)) = (self.producer.take(), &camera.output) else {
            return;
        };
        output.writer.stop();
        output.port.set_failed(false);
        producer.pool.close();
        if !producer.announced {
            return;
        }
        offer_to_captures(camera, None);
        for capture in &camera.captures {
            capture.port.node.send(Event::EndOfStream);
        }
        self.streams
            .each(camera)
            .for_each(|(stream, _)| stream.warned = false);
        camera.mount.bell.ring();
    }

    /// `VIDIOC_STREAMON` or `VIDIOC_STREAMOFF`.
    pub(in crate::driver) fn set_output_running(&mut self, camera: &Camera, running: bool) {
        if let (Some(producer), Some(output)) = (&mut self.producer, &camera.output) {
            producer.return_buffer(camera);
            (producer.running, producer.count, producer.timer) = (running, 0, None);
            producer.half_frame = None;
            output.port.set_failed(false);
            camera.mount.bell.ring();
        }
    }

    pub(super) fn fail_output(&mut self, camera: &Camera) {
        if let Some(output) = self.running_output(camera) {
            output.port.set_failed(true);
            output.writer.wake();
            output.port.node.wake();
        }
    }

    /// The producer wants to dequeue a buffer, and none is complete.
    pub(in crate::driver) fn output_starving(&mut self, camera: &Camera) {
        if let Some(producer) = &mut self.producer {
            producer.starving = !producer.return_buffer(camera);
        }
    }

    fn running_output<'a>(&self, camera: &'a Camera) -> Option<&'a Output> {
        let running = self
            .producer
            .as_ref()
            .is_some_and(|producer| producer.running);
        camera
            .output
            .as_ref()
            .filter(|output| running && !output.port.has_failed())
    }

    /// The producer has queued a buffer or written a frame.
    pub(in crate::driver) fn output_has_frames(&mut self, camera: &Camera) {
        let mut moment = Moment::new(camera);
        if !moment.settings.pace_output {
            // A buffer's request can change the settings for the next.
            while !moment.settings.pace_output && self.show_next(&moment, moment.now) {
                moment = Moment::new(camera);
            }
        } else if moment.settings.clock_mode == ClockMode::FreeRunning {
            camera.mount.bell.ring();
        }
    }

    /// Shows a frame if a paced output is due to, and says when to look again.
    pub(super) fn run_output(&mut self, moment: &Moment<'_>) -> Option<u64> {
        let camera = moment.camera;
        let timer = self.producer.as_mut()?.timer.take();
        let output = self
            .running_output(camera)
            .filter(|_| moment.settings.pace_output)?;
        match moment.settings.clock_mode {
            ClockMode::Manual => None,
            ClockMode::FreeRunning => {
                let wanted = self
                    .streams
                    .each(camera)
                    .all(|(stream, capture)| stream.is_hungry(capture));
                (wanted && self.show_next(moment, moment.now)).then_some(0)
            }
            ClockMode::Timer => {
                let interval = output.port.setup.lock().format.interval();
                let mut schedule = match timer {
                    Some((before, schedule)) if before == interval => schedule,
                    _ => Schedule::new(moment.now.saturating_add(interval.nanos(1)), interval),
                };
                if let Some(deadline) = schedule.take_due(moment.now) {
                    self.tick_output(moment, deadline);
                }
                self.producer.as_mut()?.timer = Some((interval, schedule));
                Some(schedule.deadline())
            }
        }
    }

    /// One interval passes for a paced output. Returns whether it had a frame to show.
    pub(super) fn tick_output(&mut self, moment: &Moment<'_>, time: u64) -> bool {
        let shown = self.show_next(moment, time);
        if self
            .producer
            .as_ref()
            .is_some_and(|producer| producer.half_frame.is_some())
        {
            self.show_next(moment, time);
        }
        if let Some(output) = self.running_output(moment.camera).filter(|_| !shown) {
            output.port.node.send(Event::Vsync(Field::None as u8));
        }
        shown
    }

    /// Shows the oldest frame that waits at the output. Returns whether there was one.
    fn show_next(&mut self, moment: &Moment<'_>, time: u64) -> bool {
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
