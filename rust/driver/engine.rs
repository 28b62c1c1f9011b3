// SPDX-License-Identifier: GPL-2.0

//! Where frames come from and when: the camera's clock, its consumers and its producer.
//!
//! All of it is behind one mutex, and runs in whichever thread has cause to: the camera's own for
//! the timer, the producer's for its frames, and that of whoever presses `step`.

mod output;
mod producer;
mod showing;
mod stream;

use super::{
    camera::{Camera, Capture, Comeback},
    controls::{Settings, SignalMode},
    picture::Painter,
};
use crate::{
    media::{
        control::id,
        event::Event,
        video::{Buffer, Method},
        worker,
    },
    model::{
        connector::Connector,
        time,
        uapi::{ClockMode, Fault, EVENT_CONSUMERS},
    },
};
use kernel::prelude::*;
use producer::Producer;
use stream::Stream;

/// What one pass of the engine goes by.
struct Moment<'a> {
    camera: &'a Camera,
    settings: Settings,
    now: u64,
}

impl<'a> Moment<'a> {
    fn new(camera: &'a Camera) -> Self {
        Self {
            camera,
            settings: camera.controls.settings(),
            now: worker::now(),
        }
    }

    /// Sets the controls of the request that `buffer` is part of, if any. Returns the moment with
    /// those settings, and whether they failed.
    fn apply_request(&self, buffer: &mut Buffer) -> (Option<Self>, bool) {
        if !buffer.has_request() {
            return (None, false);
        }
        let failed = buffer.apply_request().is_err();
        self.camera.mount.bell.ring();
        let settings = self.camera.controls.settings();
        (Some(Self { settings, ..*self }), failed)
    }
}

/// The running consumers: a place for each capture node.
struct Streams(KVec<Option<KBox<Stream>>>);

impl Streams {
    fn each<'a>(
        &'a mut self,
        camera: &'a Camera,
    ) -> impl Iterator<Item = (&'a mut Stream, &'a Capture)> {
        let places = self.0.iter_mut().zip(&camera.captures);
        places.filter_map(|(stream, capture)| Some((stream.as_deref_mut()?, capture)))
    }
}

pub(super) struct Engine {
    streams: Streams,
    producer: Option<KBox<Producer>>,
    /// When the camera's thread will next run of its own accord.
    next_run: Option<u64>,
}

impl Engine {
    pub(super) fn new(captures: usize) -> Result<Self> {
        let mut streams = KVec::new();
        for _ in 0..captures {
            streams.push(None, GFP_KERNEL)?;
        }
        Ok(Self {
            streams: Streams(streams),
            producer: None,
            next_run: None,
        })
    }

    /// Starts frames on capture node `index`.
    pub(super) fn start_stream(&mut self, camera: &Camera, index: usize, method: Method) -> Result {
        let capture = camera.captures.get(index).ok_or(ENODEV)?;
        let place = self.streams.0.get_mut(index).ok_or(ENODEV)?;
        let setup = capture.port.setup.lock();
        let (image, order, buffers) = (
            setup.format.image(),
            setup.format.field_order(),
            setup.buffers,
        );
        drop(setup);

        let painter = Painter::new(image, order)?;
        let stream = KBox::new_uninit(GFP_KERNEL_ACCOUNT)?;
        let painter = match method {
            Method::Streaming => Some(painter),
            Method::ReadWrite => capture
                .reader
                .start(camera, painter, buffers)
                .map(|()| None)?,
        };
        *place = Some(stream.write(Stream::new(image, painter, worker::now())));
        self.consumers_changed(camera);
        Ok(())
    }

    /// Ends the frames on capture node `index`, and lets go of its buffers.
    pub(super) fn stop_stream(&mut self, camera: &Camera, index: usize) {
        let stream = self.streams.0.get_mut(index).and_then(Option::take);
        if let (Some(_), Some(capture)) = (stream, camera.captures.get(index)) {
            capture.reader.stop();
            capture.port.set_failed(false);
            self.consumers_changed(camera);
        }
    }

    /// The event that tells a producer how many consumers there are.
    pub(super) fn consumers_event(&self) -> Event {
        Event::Private {
            code: EVENT_CONSUMERS,
            value: self.streams.0.iter().flatten().count() as u32,
        }
    }

    fn consumers_changed(&self, camera: &Camera) {
        if let Some(output) = &camera.output {
            output.port.node.send(self.consumers_event());
        }
        camera.mount.bell.ring();
    }

    /// Does what is due, a frame for each node at most, and returns when more will be.
    pub(super) fn run(&mut self, camera: &Camera) -> Option<u64> {
        // A request can have pressed a button.
        self.obey_controls(camera);

        let moment = Moment::new(camera);
        let mut next = self.run_output(&moment);
        for (stream, capture) in self.streams.each(camera) {
            next = time::earlier(
                next,
                stream.run(&moment, capture, self.producer.as_deref_mut()),
            );
        }
        // What is due comes first, on every node; then one buffer is filled ahead of its time.
        if next.is_some_and(|next| next > worker::now()) {
            let mut streams = self.streams.each(camera);
            if streams.any(|(stream, capture)| stream.fill_ahead(&moment, capture)) {
                next = Some(0);
            }
        }
        self.next_run = next;
        next
    }

    /// Carries out what has been asked for through the controls.
    pub(super) fn obey_controls(&mut self, camera: &Camera) {
        let Some(mut orders) = camera.controls.take_orders() else {
            return;
        };
        let moment = Moment::new(camera);
        for (_, port) in camera.ports() {
            port.follow(&moment.settings);
        }
        for capture in &camera.captures {
            let port = &capture.port;
            if orders.colour_changed {
                port.setup
                    .lock()
                    .format
                    .set_colour(moment.settings.colour, moment.settings.hsv_encoding);
                port.announce_source_change();
            }
            for (changed, input) in [
                (orders.standard_changed, Connector::SVideo),
                (orders.timings_changed, Connector::Hdmi),
            ] {
                if changed {
                    port.node.send(Event::SourceChange(port.index_of(input)));
                }
            }
        }

        if let Some(capture) = camera.captures.first().filter(|_| orders.timings_changed) {
            let powered = moment.settings.digital.signal != SignalMode::Absent;
            // It can't fail: the control exists, and both values are in its range.
            let _ = capture
                .port
                .node
                .set_control(id::DV_RX_POWER_PRESENT, powered.into());
        }

        if orders.faults.take(Fault::Disconnect) {
            camera.depart(Comeback::WhenClosed);
        }
        if orders.faults.take(Fault::Unplug) {
            camera.depart(Comeback::after_millis(
                moment.settings.faults.replug_delay_ms,
            ));
        }
        let fatal = orders.faults.take(Fault::Fatal);
        for (stream, capture) in self.streams.each(camera) {
            stream.injected.add_all(orders.faults);
            if fatal {
                stream::fail(camera, capture);
            }
        }
        if fatal {
            self.fail_output(camera);
        }

        // An output that is no longer paced takes what has queued up.
        self.output_has_frames(camera);
        if moment.settings.clock_mode == ClockMode::Manual {
            (0..orders.steps).for_each(|_| self.step(&moment));
        }
    }

    /// One interval of the manual clock passes.
    fn step(&mut self, moment: &Moment<'_>) {
        let shown = moment.settings.pace_output && self.tick_output(moment, moment.now);
        for (stream, capture) in self.streams.each(moment.camera) {
            stream.step(moment, capture, self.producer.as_deref_mut(), shown);
        }
    }
}
