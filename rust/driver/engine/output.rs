// SPDX-License-Identifier: GPL-2.0

//! The output node: the coming and going of producers, and when their frames are taken.

use super::{producer::Producer, Engine, Moment};
use crate::{
    driver::{
        camera::{Camera, Output},
        footage::Pool,
    },
    media::{event::Event, video::Method},
    model::{geometry::Field, negotiation::Mode, time::Schedule, uapi::ClockMode},
};
use kernel::prelude::*;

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

        let producer = Producer::new(Pool::new(image, camera.mount.budget.clone())?);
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

    pub(super) fn running_output<'a>(&self, camera: &'a Camera) -> Option<&'a Output> {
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
}
