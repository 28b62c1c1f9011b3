// SPDX-License-Identifier: GPL-2.0

//! The frames of one running capture node.

mod buffers;
mod input;

use super::{producer::Producer, Moment};
use crate::{
    driver::{
        camera::{Camera, Capture, Comeback},
        footage::Footage,
        picture::{Painter, Picture, Route},
        reader::Frame,
    },
    media::{
        event::Event,
        video::{Buffer, Completion},
    },
    model::{
        fault::Faults,
        format::Family,
        image::Image,
        pattern::Recipe,
        time::{self, Interval, Schedule},
        uapi::{ClockMode, Fault},
        view::View,
    },
};
use input::Input;
use kernel::sync::Arc;

/// A frame whose time is longer ago than this is dropped rather than painted. Up to then the
/// stream catches up, as hardware would have filled the waiting buffers meanwhile.
const MAX_LATENESS_MS: u32 = 500;

/// What a frame shows.
#[derive(Clone)]
pub(super) enum Content {
    Pattern,
    Footage(Arc<Footage>),
    /// What [`Stream::prefill`] has put in the next buffer.
    Prefilled,
}

/// When a frame was taken.
#[derive(Clone, Copy)]
pub(super) struct Time {
    pub(super) nanos: u64,
    /// It is the producer's timestamp.
    pub(super) copied: bool,
}

impl Time {
    pub(super) fn at(nanos: u64) -> Self {
        Self {
            nanos,
            copied: false,
        }
    }
}

/// A frame on its way into buffers.
struct Delivery {
    content: Content,
    number: u32,
    percentage: u32,
    completion: Completion,
}

/// The next buffer to complete.
struct Held {
    buffer: Buffer,
    /// The pattern frame that is in it already, and its length.
    painted: Option<(Recipe, usize)>,
}

/// What the timer's deadlines depend on. They start afresh when it changes.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Pace {
    interval: Interval,
    /// While a producer feeds the node: when its silence will have lasted long enough.
    repeats_from: Option<u64>,
}

pub(super) struct Stream {
    image: Image,
    /// `None` in read mode, where the reader has it.
    painter: Option<Painter>,
    /// The number of the next frame.
    number: u32,
    /// When the last frame came, or the stream began.
    last_frame: u64,
    timer: Option<(Pace, Schedule)>,
    held: Option<Held>,
    /// With `V4L2_FIELD_ALTERNATE`, a frame whose second field waits for a buffer.
    second_field: Option<Delivery>,
    /// Steps of the manual clock since the producer's last frame.
    silent_steps: u32,
    /// Frames that are still to be lost to a stall.
    stalled: u32,
    /// Faults that strike the next frame.
    pub(super) injected: Faults,
    /// It has been told that the present producer's frames are no use to it.
    pub(super) warned: bool,
}

/// A fatal fault strikes a running capture node.
pub(super) fn fail(camera: &Camera, capture: &Capture) {
    capture.port.set_failed(true);
    capture.reader.wake();
    capture.port.node.wake();
    camera.mount.bell.ring();
}

impl Stream {
    pub(super) fn new(image: Image, painter: Option<Painter>, now: u64) -> Self {
        Self {
            image,
            painter,
            number: 0,
            last_frame: now,
            timer: None,
            held: None,
            second_field: None,
            silent_steps: 0,
            stalled: 0,
            injected: Faults::default(),
            warned: false,
        }
    }

    /// How frames of this format and view would reach the node, if they can.
    pub(super) fn route(
        &self,
        moment: &Moment<'_>,
        capture: &Capture,
        from: (&Image, &View),
    ) -> Option<Route> {
        let input = Input::of(capture, &moment.settings);
        Route::between(from, (&self.image, &input.view)).filter(|_| input.locked)
    }

    /// Whether the consumer is ready for a frame.
    pub(super) fn is_hungry(&self, capture: &Capture) -> bool {
        match self.painter {
            Some(_) => {
                self.second_field.is_none()
                    && (self.held.is_some() || capture.port.node.has_buffer())
            }
            None => capture.reader.is_hungry(),
        }
    }

    /// The producer, if it is the node's source.
    fn feeder<'a>(
        &self,
        moment: &Moment<'_>,
        capture: &Capture,
        producer: Option<&'a mut Producer>,
    ) -> Option<&'a mut Producer> {
        producer.filter(|producer| {
            producer
                .shown()
                .is_some_and(|from| self.route(moment, capture, from).is_some())
        })
    }

    /// Whether the node has a pattern to show: inter-frame codecs have none.
    fn has_pattern(&self) -> bool {
        self.image.layout.format().family() != Family::Video
    }

    /// Delivers a frame if the timer or the free-running clock says so, and says when to look again.
    pub(super) fn run(
        &mut self,
        moment: &Moment<'_>,
        capture: &Capture,
        producer: Option<&mut Producer>,
    ) -> Option<u64> {
        self.deliver_second_field(moment, capture);
        let timer = self.timer.take();
        let feeder = self.feeder(moment, capture, producer);
        let mode = moment.settings.clock_mode;
        if mode == ClockMode::Manual
            || capture.port.has_failed()
            || (feeder.is_none() && !self.has_pattern())
        {
            return None;
        }
        if mode == ClockMode::FreeRunning && feeder.is_none() {
            self.is_hungry(capture).then_some(())?;
            self.frame(moment, capture, Content::Pattern, Time::at(moment.now));
            return Some(0);
        }

        let pace = Pace {
            interval: Input::of(capture, &moment.settings).interval,
            repeats_from: match &feeder {
                Some(producer) => Some(producer.repeats_from(&moment.settings)?),
                None => None,
            },
        };
        let mut schedule = match timer {
            Some((before, schedule)) if before == pace => schedule,
            _ => {
                let earliest = self.last_frame.saturating_add(pace.interval.nanos(1));
                let first = earliest.max(pace.repeats_from.unwrap_or(0)).max(moment.now);
                Schedule::new(first, pace.interval)
            }
        };
        if let Some(deadline) = schedule.take_due(moment.now) {
            self.tick(moment, capture, feeder, deadline);
        }
        self.timer = Some((pace, schedule));
        Some(schedule.deadline())
    }

    /// One interval of the manual clock passes, in which the producer may have `shown` a frame.
    pub(super) fn step(
        &mut self,
        moment: &Moment<'_>,
        capture: &Capture,
        producer: Option<&mut Producer>,
        shown: bool,
    ) {
        let feeder = self.feeder(moment, capture, producer);
        if feeder.is_some() {
            self.silent_steps = self.silent_steps.saturating_add((!shown).into());
            let silence = Input::of(capture, &moment.settings)
                .interval
                .nanos(self.silent_steps);
            let timeout = time::from_millis(moment.settings.producer_timeout_ms);
            if timeout == 0 || silence < timeout {
                return;
            }
        }
        self.tick(moment, capture, feeder, moment.now);
    }

    /// The node's own clock has come round: the pattern moves on, or a frame is repeated.
    fn tick(
        &mut self,
        moment: &Moment<'_>,
        capture: &Capture,
        feeder: Option<&mut Producer>,
        time: u64,
    ) {
        let stamp = feeder
            .as_ref()
            .map_or(Time::at(time), |producer| producer.time_of_repeat(time));
        let content = match feeder {
            Some(producer) => producer
                .frame_to_repeat(moment.camera)
                .map(Content::Footage),
            None => self.has_pattern().then_some(Content::Pattern),
        };
        let late = moment.now.saturating_sub(time) > time::from_millis(MAX_LATENESS_MS);
        if late && self.painter.is_some() {
            self.injected.add(Fault::Drop);
        }
        if let Some(content) = content {
            self.frame(moment, capture, content, stamp);
        }
    }

    /// A new frame has come from the producer.
    pub(super) fn feed(
        &mut self,
        moment: &Moment<'_>,
        capture: &Capture,
        content: Content,
        time: Time,
    ) {
        self.silent_steps = 0;
        self.frame(moment, capture, content, time);
    }

    /// One frame happens: it gets a number, runs the gauntlet of faults, and is handed on.
    fn frame(&mut self, moment: &Moment<'_>, capture: &Capture, content: Content, time: Time) {
        let (camera, plan, port) = (moment.camera, &moment.settings.faults, &capture.port);
        if port.has_failed() || camera.is_departing() {
            return;
        }
        let number = self.number;
        self.number = number.wrapping_add(1);
        self.last_frame = moment.now;
        self.second_field = None;

        let mut faults = plan.at_frame(number);
        faults.add_all(core::mem::take(&mut self.injected));
        if faults.has(Fault::Disconnect) {
            return camera.depart(Comeback::WhenClosed);
        } else if faults.has(Fault::Unplug) {
            return camera.depart(Comeback::after_millis(plan.replug_delay_ms));
        } else if faults.has(Fault::Fatal) {
            return fail(camera, capture);
        } else if faults.has(Fault::Stall) {
            self.stalled = plan.stall_frames;
        }
        if let Some(left) = self.stalled.checked_sub(1) {
            self.stalled = left;
            return port.counters.dropped.add(1);
        }
        port.node.send(Event::FrameSync(plan.sequence(number)));
        if faults.has(Fault::Drop) {
            return port.counters.dropped.add(1);
        }

        let input = Input::of(capture, &moment.settings);
        let percentage = plan.percentage_kept(faults);
        let Some(painter) = &self.painter else {
            let picture = match content {
                Content::Footage(footage) => Picture::Footage(footage, input.view),
                _ => Picture::Pattern(input.recipe(&moment.settings, number)),
            };
            let unreadable = faults.has(Fault::ErrorFlag) || faults.has(Fault::ReadError);
            return capture.reader.offer(
                port,
                Frame {
                    picture,
                    percentage,
                    unreadable,
                },
            );
        };
        let mut parts = painter.parts();
        let mut delivery = Delivery {
            content,
            number,
            percentage,
            completion: Completion {
                sequence: plan.sequence(number),
                timestamp: plan.timestamp(number, time.nanos, input.interval, faults),
                copied_timestamp: time.copied,
                field: parts.next().unwrap_or_default() as u32,
                error: faults.has(Fault::ErrorFlag),
                ..Completion::default()
            },
        };
        let second = parts.next();
        drop(parts);
        if !self.deliver(moment, capture, &delivery) {
            port.counters.dropped.add(1);
        } else if let Some(field) = second {
            delivery.completion.field = field as u32;
            self.second_field = Some(delivery);
            self.deliver_second_field(moment, capture);
        }
    }
}
