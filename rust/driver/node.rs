// SPDX-License-Identifier: GPL-2.0

//! The driver of a video node: it turns the callbacks of `media` into calls on the node's setup, and
//! on its consumer or producer.

mod capture;
mod history;
mod output;
mod translate;

use super::{
    connectors::{connector_operations, Connectors},
    description,
    hotplug::LastClose,
    polling,
    port::{Negotiation, Port, Setup},
    producer::Producer,
    streamer::Streamer,
};
use crate::{
    media::{
        event::{Kind, Subscription},
        timings::{Capabilities, Signal, Timings},
        video::{
            self, Choice, Direction, File, Fraction, LockedFile, Method, Node, Owner, Parameters,
            Payload, PixFormat, Poll, Rect, Selection, SelectionWish, Target, Timestamps, Tuners,
            Unfilled, UserBuffer,
        },
        Name,
    },
    model::{
        format::Format,
        geometry::{Field, Size},
        image::Image,
        negotiation::{FileHistory, Wish},
        poll,
        ring::MAX_BUFFERS,
        time::Interval,
        uapi::{Fault, EVENT_CONSUMERS},
    },
};
use capture::Capture;
use history::FileState;
use kernel::{
    prelude::*,
    sync::{Arc, MutexGuard},
};
use output::Output;

enum Role {
    Capture(Pin<KBox<Capture>>),
    Output(Pin<KBox<Output>>),
}

pub(super) struct NodeDriver {
    streamer: Arc<Streamer>,
    port: Arc<Port>,
    connectors: Connectors,
    role: Role,
    last_close: Arc<LastClose>,
}

impl NodeDriver {
    pub(super) fn new(
        streamer: Arc<Streamer>,
        port: Arc<Port>,
        last_close: Arc<LastClose>,
    ) -> Result<Self> {
        let role = match port.direction() {
            Direction::Capture => Role::Capture(Capture::new(streamer.clone(), None)?),
            Direction::Output => Role::Output(Output::new(streamer.clone())?),
        };
        Ok(Self {
            connectors: Connectors::new(&streamer, port.clone()),
            streamer,
            port,
            role,
            last_close,
        })
    }

    fn setup(&self) -> MutexGuard<'_, Setup> {
        self.port.setup.lock()
    }

    fn is_output(&self) -> bool {
        self.port.direction() == Direction::Output
    }

    /// The owner of this node, if it is the output.
    fn producer(&self) -> Option<Arc<Producer>> {
        self.is_output().then(|| self.streamer.producer())?
    }

    fn has_failed(&self) -> bool {
        match &self.role {
            Role::Capture(capture) => capture.has_failed(),
            Role::Output(_) => self.producer().is_some_and(|it| it.queue.has_failed()),
        }
    }

    /// `VIDIOC_S_FMT` in write mode: the file becomes a new producer.
    fn restart_writer(&self, file: &LockedFile<'_, Self>, wish: &Wish) -> Result<Image> {
        let (Role::Output(output), true) = (&self.role, self.port.profile.lenient_output) else {
            return Err(EBUSY);
        };
        file.stop_read_write(|| output.is_between_frames())?;
        let image = self.choose_format(file, wish);
        // The format has changed all the same. The next `write()` tries again, and tells why not.
        let _ = file.start_read_write();
        Ok(image)
    }

    fn choose_format(&self, file: &File<'_, Self>, wish: &Wish) -> Image {
        file.data()
            .with(|history| self.setup().format.set_format(wish, history))
    }

    fn poll_state(&self, file: &LockedFile<'_, Self>) -> poll::State {
        if file.owner() == Owner::This(Method::Streaming) {
            // Before the queue is asked, as a buffer that is no longer held is on it.
            let held = self.producer().is_some_and(|it| it.holds_buffer());
            return polling::buffers(file, self.port.direction(), self.has_failed(), held);
        }
        if file.start_read_write().is_err() {
            return poll::State::Unavailable;
        }
        let ready = match &self.role {
            Role::Capture(capture) => capture.is_readable(),
            Role::Output(output) => output.is_writable(),
        };
        let failed = self.has_failed();
        poll::State::ReadWrite { ready, failed }
    }
}

#[vtable]
impl video::Operations for NodeDriver {
    type File = FileState;

    fn open(&self, node: Arc<Node>) -> Result<Self> {
        let mut captures = self.streamer.ports.captures.iter();
        let shared = captures.find(|it| Arc::ptr_eq(&it.main.node, &self.port.node));
        let sharer = shared.ok_or(EINVAL)?.open(node)?;
        Ok(Self {
            streamer: self.streamer.clone(),
            port: sharer.port.clone(),
            connectors: Connectors::new(&self.streamer, sharer.port.clone()),
            role: Role::Capture(Capture::new(self.streamer.clone(), Some(sharer))?),
            last_close: self.last_close.clone(),
        })
    }

    fn pixel_format(&self, file: &File<'_, Self>, index: u32) -> Option<u32> {
        file.data().with(FileHistory::inform);
        let format = &self.setup().format;
        let found = format.formats().nth(index as usize)?;
        Some(format.fourcc_of(found))
    }

    fn format_description(&self, fourcc: u32) -> Option<(Name, bool)> {
        // An older kernel may not know all that rivid does.
        if let Some(known) = Format::find(fourcc) {
            return Some((
                Name::new(known.description().as_bytes()).ok()?,
                known.is_compressed(),
            ));
        }
        let format = &self.setup().format;
        let entry = format.table()?.format(fourcc)?.entry;
        Some((description::name(&entry.description), entry.compressed))
    }

    fn colour_choices(&self, fourcc: u32) -> u32 {
        let format = Format::find(fourcc).filter(|_| self.setup().format.converts_colour());
        format.map_or(0, translate::colour_choices)
    }

    fn format(&self) -> PixFormat {
        let format = &self.setup().format;
        translate::pix_format(format, &format.image())
    }

    fn get_format(&self, file: &File<'_, Self>) -> PixFormat {
        file.data().with(FileHistory::look);
        self.format()
    }

    fn try_format(&self, file: &File<'_, Self>, wish: &PixFormat) -> PixFormat {
        file.data().with(FileHistory::inform);
        let format = &self.setup().format;
        translate::pix_format(format, &format.try_format(&translate::wish(wish)))
    }

    fn set_format(&self, file: &LockedFile<'_, Self>, wish: &PixFormat) -> Result<PixFormat> {
        if !self.streamer.controls.settings().steer_ffmpeg {
            file.data().with(FileHistory::inform);
        }
        let wish = translate::wish(wish);
        let unchanged = || {
            let format = &self.setup().format;
            Some(format.image()).filter(|&image| format.try_format(&wish) == image)
        };
        let image = match file.owner() {
            Owner::Nobody => self.choose_format(file, &wish),
            Owner::This(Method::ReadWrite) => {
                unchanged().map_or_else(|| self.restart_writer(file, &wish), Ok)?
            }
            _ => return Err(EBUSY),
        };
        Ok(translate::pix_format(&self.setup().format, &image))
    }

    fn frame_size(&self, fourcc: u32, index: u32) -> Option<Choice<(u32, u32)>> {
        let choice = self.setup().format.size_choice(fourcc, index as usize)?;
        Some(translate::choice(choice, |size| (size.width, size.height)))
    }

    fn frame_interval(
        &self,
        fourcc: u32,
        size: (u32, u32),
        index: u32,
    ) -> Option<Choice<Fraction>> {
        let size = Size::new(size.0, size.1);
        let choice = self
            .setup()
            .format
            .interval_choice(fourcc, size, index as usize)?;
        Some(translate::choice(choice, |interval| {
            translate::fraction(interval.fraction())
        }))
    }

    fn parameters(&self) -> Parameters {
        let setup = self.setup();
        Parameters {
            interval: translate::fraction(setup.format.interval().fraction()),
            buffers: setup.buffers,
        }
    }

    fn set_parameters(&self, file: &LockedFile<'_, Self>, wish: Parameters) -> Result {
        let (owner, mut setup) = (file.owner(), self.setup());
        if owner == Owner::Other {
            return Ok(());
        }
        if wish.buffers != 0 && owner != Owner::This(Method::ReadWrite) {
            setup.buffers = wish.buffers.min(MAX_BUFFERS);
        }
        setup.format.set_interval(Interval::listed(
            wish.interval.numerator,
            wish.interval.denominator,
        ));
        drop(setup);
        if let Role::Output(output) = &self.role {
            output.announce();
        }
        self.streamer.bell.ring();
        Ok(())
    }

    fn connector(&self, index: u32) -> Option<video::Connector> {
        self.connectors.describe(index)
    }

    fn input_enumerated(&self, file: &File<'_, Self>) {
        file.data().with(FileHistory::read_input);
    }

    fn tuners(&self) -> Option<&dyn Tuners> {
        self.connectors.tuner()
    }

    connector_operations!(|this| Some(&this.connectors));

    fn lacks_selection(&self, target: Target) -> bool {
        self.setup().format.lacks_selection(target == Target::Crop)
    }

    fn selection(&self, target: Target) -> Option<Selection> {
        let (active, bounds) = self.setup().format.selection(target == Target::Crop)?;
        Some(Selection {
            active: translate::rect(active),
            bounds: translate::rect(bounds.rect()),
        })
    }

    fn set_selection(&self, target: Target, wish: SelectionWish) -> Result<Rect> {
        let (crop, format) = (target == Target::Crop, &mut self.setup().format);
        let Rect {
            left,
            top,
            width,
            height,
        } = wish.rect;
        let rect = format
            .try_selection(crop, left, top, Size::new(width, height))
            .ok_or(EINVAL)?;
        if !wish.allows(translate::rect(rect)) {
            return Err(ERANGE);
        }
        format.select(crop, rect);
        Ok(translate::rect(rect))
    }

    fn pixel_aspect(&self) -> Fraction {
        translate::fraction(self.setup().format.pixel_aspect())
    }

    fn subscribe(&self, subscription: &Subscription<'_>) -> Result {
        match (&self.role, subscription.kind(), subscription.id()) {
            (Role::Capture(_), Kind::FrameSync, 0) | (Role::Output(_), Kind::Vsync, 0) => {
                subscription.accept(32)
            }
            (Role::Capture(_), Kind::EndOfStream, 0) => subscription.accept(2),
            (Role::Output(_), Kind::Other(EVENT_CONSUMERS), 0) => {
                self.streamer.switch.subscribe(subscription)
            }
            _ => self.connectors.subscribe(subscription),
        }
    }

    fn controls_written(&self) {
        self.streamer.controls_written();
    }

    fn claim(&self, file: &File<'_, Self>, method: Method) -> Result {
        file.data()
            .with(|history| self.setup().format.claim(history));
        let started = match &self.role {
            Role::Capture(capture) => capture.claim(&self.port, method),
            Role::Output(output) => output.claim(&self.port, method),
        };
        started.inspect_err(|_| self.setup().format.release())
    }

    fn flush(&self) {
        if let Some(producer) = self.producer() {
            producer.flush();
        }
    }

    fn release(&self) {
        match &self.role {
            Role::Capture(capture) => capture.release(),
            Role::Output(output) => output.release(),
        }
        self.port.reshape(Negotiation::release);
    }

    fn close(&self, file: &FileState) {
        self.port
            .renegotiate(|format| file.with(|history| format.close(*history)));
    }

    fn allocate(&self) -> Result {
        self.streamer.controls.admit_call(Fault::Reqbufs)
    }

    fn allocated(&self) {
        if let Role::Output(output) = &self.role {
            output.announce();
        }
    }

    fn prepare(&self, payload: &Payload) -> Result {
        if let Role::Output(_) = self.role {
            output::check_payload(&self.setup().format.image().layout, payload)?;
        }
        self.streamer.controls.admit_call(Fault::Qbuf)
    }

    fn output_field(&self, field: u32) -> Result<u32> {
        match (self.setup().format.image().field, Field::from_code(field)) {
            (Field::Alternate, Some(Field::Top | Field::Bottom)) => Ok(field),
            (Field::Alternate, _) => Err(EINVAL),
            (fixed, _) => Ok(fixed as u32),
        }
    }

    fn timestamps(&self) -> Timestamps {
        match &self.role {
            Role::Capture(capture) => capture.timestamps(),
            Role::Output(_) => Timestamps::EndOfFrame,
        }
    }

    fn starts_without_buffers(&self) -> bool {
        self.is_output() && self.port.profile.lenient_output
    }

    fn start(&self) -> Result {
        self.streamer.controls.admit_call(Fault::Streamon)?;
        match &self.role {
            Role::Capture(capture) => capture.start(&self.port, Method::Streaming)?,
            Role::Output(_) => self.producer().ok_or(ENODEV)?.set_running(true),
        }
        Ok(())
    }

    fn stop(&self) {
        if let Role::Capture(capture) = &self.role {
            capture.stop();
        } else if let Some(producer) = self.producer() {
            producer.set_running(false);
        }
    }

    fn buffers_queued(&self, first: bool) {
        // A free-running clock, or the second field of a frame, may be waiting for a buffer.
        if first && !self.is_output() {
            self.streamer.bell.ring();
        }
    }

    fn process_buffers(&self) {
        if let Role::Capture(capture) = &self.role {
            capture.fill_ahead();
        } else if let Some(producer) = self.producer() {
            producer.take_buffers();
        }
    }

    fn fill(&self, _file: &File<'_, Self>, buffer: Unfilled<'_>) {
        if let Role::Capture(capture) = &self.role {
            capture.fill(buffer);
        }
    }

    fn starving(&self) {
        if let Some(producer) = self.producer() {
            producer.starve();
        }
    }

    fn read(&self, file: &File<'_, Self>, to: UserBuffer) -> Result<usize> {
        match &self.role {
            Role::Capture(capture) => capture.read(to, file.is_nonblocking()),
            Role::Output(_) => Err(EINVAL),
        }
    }

    fn write(&self, file: &File<'_, Self>, from: UserBuffer) -> Result<usize> {
        match &self.role {
            Role::Output(output) => output.write(from, file.is_nonblocking()),
            Role::Capture(_) => Err(EINVAL),
        }
    }

    fn poll(&self, file: &LockedFile<'_, Self>) -> Poll {
        polling::answer(self.poll_state(file))
    }
}
