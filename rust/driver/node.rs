// SPDX-License-Identifier: GPL-2.0

//! The driver of a video node: it turns the callbacks of `media` into calls on the model, the
//! engine, the reader and the writer.

mod translate;

use super::{
    camera::{Camera, Capture, Output},
    controls::{SignalMode, TIMINGS},
    picture::plane_sizes,
    port::{Port, Setup},
};
use crate::{
    media::{
        control::id,
        event::{Kind, Subscription},
        timings::{Capabilities, Signal, Timings},
        video::{
            self, Choice, File, Flips, Fraction, LockedFile, Method, Owner, Parameters, Payload,
            PixFormat, Poll, Rect, Selection, SelectionWish, Target, UserBuffer,
        },
    },
    model::{
        connector::{standard, Connector},
        edid,
        format::Format,
        geometry::{Field, Size},
        negotiation::{Habits, Negotiation},
        poll::{self, Verdict},
        ring::MAX_BUFFERS,
        time::Interval,
        uapi::{Fault, EVENT_CONSUMERS},
    },
};
use kernel::{
    prelude::*,
    sync::{
        atomic::{Atomic, Relaxed},
        Arc, MutexGuard,
    },
};

/// Which of a camera's nodes this is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Capture(usize),
    Output,
}

/// The [`Habits`] of an open file. They change under the node's lock.
pub(super) struct FileState(Atomic<u32>);

impl Default for FileState {
    fn default() -> Self {
        Self(Atomic::new(Habits::default().0))
    }
}

impl FileState {
    fn with<R>(&self, action: impl FnOnce(&mut Habits) -> R) -> R {
        let mut habits = Habits(self.0.load(Relaxed));
        let result = action(&mut habits);
        self.0.store(habits.0, Relaxed);
        result
    }
}

pub(super) struct NodeDriver {
    camera: Arc<Camera>,
    role: Role,
    port: Arc<Port>,
}

impl NodeDriver {
    pub(super) fn new(camera: Arc<Camera>, role: Role, port: Arc<Port>) -> Self {
        Self { camera, role, port }
    }

    fn setup(&self) -> MutexGuard<'_, Setup> {
        self.port.setup.lock()
    }

    /// The setup, if the present connector is `connector`.
    fn setup_on(&self, connector: Connector) -> Option<MutexGuard<'_, Setup>> {
        Some(self.setup()).filter(|setup| setup.format.connector() == connector)
    }

    fn capture(&self) -> Result<&Capture> {
        match self.role {
            Role::Capture(index) => self.camera.captures.get(index).ok_or(ENODEV),
            Role::Output => Err(EINVAL),
        }
    }

    fn output(&self) -> Result<&Output> {
        self.camera
            .output
            .as_ref()
            .filter(|_| self.role == Role::Output)
            .ok_or(EINVAL)
    }

    fn poll_state(&self, file: &LockedFile<'_, Self>) -> poll::State {
        let failed = self.port.has_failed();
        if file.owner() == Owner::This(Method::Streaming) {
            let status = file.queue_status();
            let held = self
                .output()
                .is_ok_and(|output| output.holds_buffer.load(Relaxed));
            return poll::State::Buffers(poll::Queue {
                output: self.role == Role::Output,
                streaming: status.streaming,
                failed: status.failed || failed,
                never_queued: status.never_queued,
                done: held || status.done,
                idle_buffer: status.idle_buffer,
            });
        }
        if file.start_read_write().is_err() {
            return poll::State::Unavailable;
        }
        let ready = match self.capture() {
            Ok(capture) => capture.reader.poll(&self.camera),
            Err(_) => self.output().is_ok_and(|output| output.writer.poll()),
        };
        poll::State::ReadWrite { ready, failed }
    }
}

#[vtable]
impl video::Operations for NodeDriver {
    type File = FileState;

    fn pixel_format(&self, file: &File<'_, Self>, index: u32) -> Option<u32> {
        file.data().with(Habits::inform);
        self.setup()
            .format
            .formats()
            .nth(index as usize)
            .map(|format| format.fourcc)
    }

    fn colour_choices(&self, fourcc: u32) -> u32 {
        let format = Format::find(fourcc).filter(|_| self.role != Role::Output);
        format.map_or(0, translate::colour_choices)
    }

    fn format(&self) -> PixFormat {
        translate::pix_format(&self.setup().format.image())
    }

    fn get_format(&self, file: &File<'_, Self>) -> PixFormat {
        file.data().with(Habits::look);
        self.format()
    }

    fn try_format(&self, file: &File<'_, Self>, wish: &PixFormat) -> PixFormat {
        file.data().with(Habits::inform);
        translate::pix_format(&self.setup().format.try_format(&translate::wish(wish)))
    }

    fn set_format(&self, file: &LockedFile<'_, Self>, wish: &PixFormat) -> Result<PixFormat> {
        let (wish, format) = (translate::wish(wish), &mut self.setup().format);
        let image = match file.owner() {
            Owner::Nobody => file.data().with(|habits| format.set_format(&wish, habits)),
            Owner::This(Method::ReadWrite) if format.try_format(&wish) == format.image() => {
                format.image()
            }
            _ => return Err(EBUSY),
        };
        Ok(translate::pix_format(&image))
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
        setup.format.set_interval(Interval::new(
            wish.interval.numerator,
            wish.interval.denominator,
        ));
        drop(setup);
        if self.role == Role::Output {
            self.camera.engine.lock().announce_producer(&self.camera);
        }
        self.camera.mount.bell.ring();
        Ok(())
    }

    fn connector(&self, index: u32) -> Option<video::Connector> {
        let connector = *self.port.connectors().get(index as usize)?;
        let settings = self.camera.controls.settings();
        let signal = match self.role {
            Role::Capture(_) => self.setup().signal_mode(connector, &settings),
            Role::Output => SignalMode::Current,
        };
        Some(video::Connector {
            name: connector.name(),
            standards: if connector == Connector::SVideo {
                standard::ALL
            } else {
                0
            },
            digital: connector == Connector::Hdmi,
            no_signal: signal == SignalMode::Absent,
            no_lock: matches!(signal, SignalMode::Unstable | SignalMode::OutOfRange),
        })
    }

    fn flips(&self, _connector: u32) -> Flips {
        self.camera.controls.settings().sensor
    }

    fn current_connector(&self) -> u32 {
        self.port.index_of(self.setup().format.connector())
    }

    fn set_connector(&self, index: u32) -> Result {
        self.setup()
            .connect(*self.port.connectors().get(index as usize).ok_or(EINVAL)?);
        match self.role {
            Role::Capture(0) => self.camera.controls.select_input(&self.port.node, index),
            _ => Ok(()),
        }
    }

    fn standard(&self) -> Option<u64> {
        Some(self.setup_on(Connector::SVideo)?.standard)
    }

    fn set_standard(&self, standard: u64) -> Result {
        let mut setup = self.setup();
        setup.standard = standard;
        setup.connect(Connector::SVideo);
        Ok(())
    }

    fn detect_standard(&self) -> Option<u64> {
        let mut setup = self.setup_on(Connector::SVideo)?;
        setup.count_query();
        Some(setup.sensed_standard(&self.camera.controls.settings()))
    }

    fn timings_capabilities(&self) -> Option<Capabilities> {
        self.setup_on(Connector::Hdmi).map(|_| TIMINGS)
    }

    fn timings(&self) -> Option<Timings> {
        Some(self.setup_on(Connector::Hdmi)?.timings)
    }

    fn try_timings(&self, wish: Timings) -> Timings {
        self.setup().as_received(wish)
    }

    fn set_timings(&self, timings: Timings) -> Result {
        let mut setup = self.setup();
        // The controls may have changed since `try_timings`.
        setup.timings = setup.as_received(timings);
        setup.connect(Connector::Hdmi);
        Ok(())
    }

    fn detect_timings(&self) -> Option<Signal> {
        let mut setup = self.setup_on(Connector::Hdmi)?;
        setup.count_query();
        Some(setup.sensed_timings(&self.camera.controls.settings()))
    }

    fn edid(&self, connector: u32, read: &mut dyn FnMut(&[u8])) -> Result {
        if connector != self.port.index_of(Connector::Hdmi) {
            return Err(EINVAL);
        }
        // The output is wired to the first capture node, and reads that one's EDID.
        let sink = self
            .capture()
            .or_else(|_| self.camera.captures.first().ok_or(ENODEV))?;
        let most = (self.edid_blocks() as usize).saturating_mul(edid::BLOCK_BYTES);
        let setup = sink.port.setup.lock();
        read(setup.edid().get(..most).unwrap_or(setup.edid()));
        Ok(())
    }

    fn edid_blocks(&self) -> u32 {
        self.camera.controls.settings().edid_blocks
    }

    fn set_edid(&self, _connector: u32, edid: &[u8]) -> Result {
        self.port.set_edid(edid)?;
        if self.role == Role::Capture(0) {
            for id in [id::DV_TX_HOTPLUG, id::DV_TX_RXSENSE, id::DV_TX_EDID_PRESENT] {
                self.port.node.set_control(id, (!edid.is_empty()).into())?;
            }
        }
        Ok(())
    }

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
        let inputs = Connector::INPUTS.len() as u32;
        match (self.role, subscription.kind(), subscription.id()) {
            (Role::Capture(_), Kind::FrameSync, 0) | (Role::Output, Kind::Vsync, 0) => {
                subscription.accept(32)
            }
            (Role::Capture(_), Kind::EndOfStream, 0) => subscription.accept(2),
            (Role::Capture(_), Kind::SourceChange, input) if input < inputs => {
                subscription.accept(1)
            }
            (Role::Output, Kind::Other(EVENT_CONSUMERS), 0) => {
                // Under the engine's lock, so that no change overtakes the first count.
                let engine = self.camera.engine.lock();
                subscription.accept(8)?;
                subscription.send_initial(engine.consumers_event());
                Ok(())
            }
            _ => Err(EINVAL),
        }
    }

    fn controls_written(&self) {
        self.camera.controls_written();
    }

    fn claim(&self, file: &File<'_, Self>, method: Method) -> Result {
        file.data().with(|habits| self.setup().format.claim(habits));
        let started = match (self.role, method) {
            (Role::Capture(_), Method::Streaming) => Ok(()),
            (Role::Capture(index), _) => {
                self.camera
                    .engine
                    .lock()
                    .start_stream(&self.camera, index, method)
            }
            (Role::Output, _) => self
                .camera
                .engine
                .lock()
                .start_producer(&self.camera, method),
        };
        started.inspect_err(|_| self.setup().format.release())
    }

    fn release(&self) {
        match self.role {
            Role::Capture(index) => self.camera.engine.lock().stop_stream(&self.camera, index),
            Role::Output => self.camera.engine.lock().stop_producer(&self.camera),
        }
        self.port.reshape(Negotiation::release);
    }

    fn close(&self, file: &FileState) {
        file.with(|habits| self.setup().format.close(*habits));
    }

    fn allocate(&self) -> Result {
        self.camera.controls.admit_call(Fault::Reqbufs)
    }

    fn allocated(&self) {
        if self.role == Role::Output {
            self.camera.engine.lock().announce_producer(&self.camera);
        }
    }

    fn prepare(&self, payload: &Payload) -> Result {
        let layout = self.setup().format.image().layout;
        let mut planes = plane_sizes(&layout).into_iter().zip(payload.bytes);
        let misfit = match layout.format().is_compressed() {
            true => planes
                .next()
                .is_none_or(|(size, used)| used == 0 || used > size),
            false => planes.any(|(size, used)| used < size),
        };
        if self.role == Role::Output && misfit {
            return Err(EINVAL);
        }
        self.camera.controls.admit_call(Fault::Qbuf)
    }

    fn output_field(&self, field: u32) -> Result<u32> {
        match (self.setup().format.image().field, Field::from_code(field)) {
            (Field::Alternate, Some(Field::Top | Field::Bottom)) => Ok(field),
            (Field::Alternate, _) => Err(EINVAL),
            (fixed, _) => Ok(fixed as u32),
        }
    }

    fn start(&self) -> Result {
        self.camera.controls.admit_call(Fault::Streamon)?;
        let mut engine = self.camera.engine.lock();
        match self.role {
            Role::Capture(index) => engine.start_stream(&self.camera, index, Method::Streaming)?,
            Role::Output => engine.set_output_running(&self.camera, true),
        }
        Ok(())
    }

    fn stop(&self) {
        let mut engine = self.camera.engine.lock();
        match self.role {
            Role::Capture(index) => engine.stop_stream(&self.camera, index),
            Role::Output => engine.set_output_running(&self.camera, false),
        }
    }

    fn buffers_queued(&self, first: bool) {
        match self.role {
            Role::Capture(_) if first => self.camera.mount.bell.ring(),
            Role::Capture(_) => {}
            Role::Output => self.camera.engine.lock().output_has_frames(&self.camera),
        }
    }

    fn starving(&self) {
        if self.role == Role::Output {
            self.camera.engine.lock().output_starving(&self.camera);
        }
    }

    fn read(&self, file: &File<'_, Self>, to: UserBuffer) -> Result<usize> {
        self.capture()?
            .reader
            .read(&self.camera, &self.port, to, file.is_nonblocking())
    }

    fn write(&self, file: &File<'_, Self>, from: UserBuffer) -> Result<usize> {
        self.output()?
            .writer
            .write(&self.camera, &self.port, from, file.is_nonblocking())
    }

    fn poll(&self, file: &LockedFile<'_, Self>) -> Poll {
        match poll::decide(self.poll_state(file)) {
            Verdict::Wait => Poll::Pending,
            Verdict::Ready => Poll::Ready,
            Verdict::Error => Poll::Error,
        }
    }
}
