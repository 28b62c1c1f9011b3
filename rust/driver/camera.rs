// SPDX-License-Identifier: GPL-2.0

//! A camera, from when it is plugged in until its last file is closed.

use super::{
    config::Config,
    controls::{self, Controls},
    engine::Engine,
    node::{NodeDriver, Role},
    port::{self, Port},
    reader::Reader,
    registry::Registry,
    writer::Writer,
};
use crate::{
    media::{
        graph::Function,
        video::{self, Direction},
        worker::{self, Bell},
        Budget, Identity, Name, Registration,
    },
    model::{time, uapi},
};
use core::fmt;
use kernel::{
    device::Device,
    new_mutex, new_spinlock,
    prelude::*,
    sync::{
        atomic::{Atomic, Full},
        Arc, Mutex, SpinLock,
    },
};

const WRITE_BUFFERS: u32 = 4;

/// What a camera gets from its socket.
#[derive(Clone)]
pub(super) struct Mount {
    pub(super) budget: Arc<Budget>,
    /// Wakes the thread that calls [`Camera::run`].
    pub(super) bell: Arc<Bell>,
    /// How many of the socket's cameras are still in memory.
    pub(super) cameras: Arc<Atomic<i32>>,
}

/// Counts a camera in [`Mount::cameras`].
struct Presence(Mount);

impl Presence {
    fn new(mount: Mount) -> Self {
        mount.cameras.fetch_add(1, Full);
        Self(mount)
    }
}

impl Drop for Presence {
    fn drop(&mut self) {
        self.0.cameras.fetch_add(-1, Full);
        self.0.bell.ring();
    }
}

/// When an unplugged camera is replaced.
#[derive(Clone, Copy)]
pub(super) enum Comeback {
    Never,
    At(u64),
    WhenClosed,
}

impl Comeback {
    pub(super) fn after_millis(delay: u32) -> Self {
        match delay {
            0 => Self::Never,
            _ => Self::At(worker::now().saturating_add(time::from_millis(delay))),
        }
    }
}

/// A capture node.
pub(super) struct Capture {
    pub(super) port: Arc<Port>,
    pub(super) reader: Reader,
}

/// The output node.
pub(super) struct Output {
    pub(super) port: Arc<Port>,
    pub(super) writer: Writer,
    /// The engine has shown a buffer that it completes when the producer asks for it.
    pub(super) holds_buffer: Atomic<bool>,
}

#[pin_data]
pub(super) struct Camera {
    pub(super) config: Config,
    pub(super) mount: Mount,
    pub(super) controls: Arc<Controls>,
    pub(super) captures: KVec<Capture>,
    pub(super) output: Option<Output>,
    #[pin]
    pub(super) engine: Mutex<Engine>,
    /// Set when a fault has struck that unplugs the camera.
    #[pin]
    departure: SpinLock<Option<Comeback>>,
    /// Through the nodes' drivers this holds the camera itself, until [`Camera::unplug`].
    #[pin]
    registration: Mutex<Option<Registration>>,
    _presence: Presence,
}

impl Camera {
    pub(super) fn plug(
        config: Config,
        registry: &Registry,
        parent: &Device,
        mount: Mount,
    ) -> Result<Arc<Self>> {
        let (controls, handler) = controls::build()?;
        let identity = Identity {
            driver: Name::new(uapi::DRIVER.as_bytes())?,
            card: config.label,
            bus_info: Name::format(format_args!("platform:rivid-{}", config.name))?,
        };
        let budget = mount.budget.clone();
        let mut registration =
            Registration::new(parent, identity, handler, budget, &registry.reaper)?;

        let timings = port::first_timings()?;
        let new_port = |direction, buffers, suffix: fmt::Arguments<'_>| {
            let node = registration.new_node(video::Config {
                name: Name::format(format_args!("{}-{suffix}", config.name))?,
                direction,
                multiplanar: config.multiplanar,
            })?;
            Port::new(node, buffers, timings)
        };
        let mut captures = KVec::new();
        for index in 0..config.captures {
            let port = new_port(
                Direction::Capture,
                config.read_buffers,
                format_args!("capture{index}"),
            )?;
            captures.push(
                Capture {
                    port,
                    reader: Reader::new()?,
                },
                GFP_KERNEL,
            )?;
        }
        let output = match config.output {
            false => None,
            true => Some(Output {
                port: new_port(Direction::Output, WRITE_BUFFERS, format_args!("output"))?,
                writer: Writer::new()?,
                holds_buffer: Atomic::new(false),
            }),
        };
        let engine = Engine::new(captures.len())?;
        let presence = Presence::new(mount.clone());
        let init = pin_init!(Self {
            config,
            mount,
            controls,
            captures,
            output,
            engine <- new_mutex!(engine),
            departure <- new_spinlock!(None),
            registration <- new_mutex!(None),
            _presence: presence,
        });
        let camera: Arc<Self> = Arc::pin_init(init, GFP_KERNEL)?;

        // Held from before the first node appears, as its first user may unplug the camera.
        let mut slot = camera.registration.lock();
        Self::register_nodes(&camera, &mut registration)?;
        *slot = Some(registration);
        drop(slot);
        Ok(camera)
    }

    /// Registers the nodes, and wires them up: the sensor and the output feed the captures.
    fn register_nodes(camera: &Arc<Self>, registration: &mut Registration) -> Result {
        let sensor = registration.add_entity(c"pattern", Function::Sensor)?;
        let switch = registration.add_entity(c"switch", Function::Multiplexer)?;
        registration.link((sensor, 0), (switch, 0))?;
        for (index, (role, port)) in camera.ports().enumerate() {
            let number = |first: u8| first.checked_add(index as u8).ok_or(EINVAL);
            let number = camera.config.video_nr.map(number).transpose()?;
            let node = registration.register(
                &port.node,
                NodeDriver::new(camera.clone(), role, port.clone()),
                number,
            )?;
            match role {
                Role::Capture(_) => registration.link((switch, 2), (node, 0))?,
                Role::Output => registration.link((node, 0), (switch, 1))?,
            }
        }
        Ok(())
    }

    /// The capture nodes, then the output node.
    pub(super) fn ports(&self) -> impl Iterator<Item = (Role, &Arc<Port>)> {
        let captures = self.captures.iter().enumerate();
        let captures = captures.map(|(index, capture)| (Role::Capture(index), &capture.port));
        Iterator::chain(
            captures,
            self.output
                .iter()
                .map(|output| (Role::Output, &output.port)),
        )
    }

    /// Does what is due. Returns when to run again, or, once unplugged, when to be replaced.
    pub(super) fn run(&self) -> Result<Option<u64>, Comeback> {
        let deadline = self.engine.lock().run(self);
        self.finish_faults().map_or(Ok(deadline), Err)
    }

    /// Acts on what the controls now say, before the ioctl that set them returns.
    pub(super) fn controls_written(&self) {
        self.engine.lock().obey_controls(self);
        self.finish_faults();
        self.mount.bell.ring();
    }

    /// Marks the camera for unplugging, which can't be done under the locks that faults strike in.
    pub(super) fn depart(&self, comeback: Comeback) {
        self.departure.lock().get_or_insert(comeback);
        self.mount.bell.ring();
    }

    pub(super) fn is_departing(&self) -> bool {
        self.departure.lock().is_some()
    }

    /// Carries out the faults that need the nodes' locks. The caller must hold no lock.
    pub(super) fn finish_faults(&self) -> Option<Comeback> {
        for (_, port) in self.ports().filter(|(_, port)| port.has_failed()) {
            port.node.fail_queue(|| port.has_failed());
        }
        let departure = *self.departure.lock();
        departure.inspect(|_| self.unplug())
    }

    /// Unplugs the camera, or waits while another thread does.
    pub(super) fn unplug(&self) {
        *self.registration.lock() = None;
    }

    pub(super) fn write_nodes(&self, f: &mut dyn fmt::Write) -> fmt::Result {
        let Some(registration) = &*self.registration.lock() else {
            return Ok(());
        };
        for (role, number) in self
            .ports()
            .filter_map(|(role, port)| Some((role, port.node.number()?)))
        {
            let kind = if role == Role::Output {
                "output"
            } else {
                "capture"
            };
            writeln!(f, "{kind} /dev/video{number}")?;
        }
        writeln!(f, "media /dev/media{}", registration.media_number())
    }

    pub(super) fn write_statistics(&self, f: &mut dyn fmt::Write) -> fmt::Result {
        for (role, port) in self.ports() {
            let (Some(number), counters) = (port.node.number(), &port.counters) else {
                continue;
            };
            match role {
                Role::Capture(index) => writeln!(f, "capture{index} video{number} {counters}")?,
                Role::Output => writeln!(f, "output video{number} {counters}")?,
            }
        }
        Ok(())
    }
}
