// SPDX-License-Identifier: GPL-2.0

//! The place that a camera is plugged into.
//!
//! An injected fault can unplug a [`Camera`] and later bring a new one, as with a USB port. The
//! socket is what stays: the parent device, the memory budget, the thread and the debugfs file.

use super::{
    camera::{Camera, Comeback, Mount},
    config::{Config, MEMORY_LIMIT},
    registry::{Registry, Seat, MAX_CAMERAS},
};
use crate::{
    compat,
    media::{
        debugfs,
        worker::{self, Bell, Job, Worker},
        Budget, Name,
    },
    model::time,
};
use core::fmt;
use kernel::{
    faux, new_mutex,
    prelude::*,
    sync::{
        atomic::{Acquire, Atomic},
        Arc, Mutex,
    },
};

/// How long to wait before trying a failed replug again.
const RETRY_MS: u32 = 1000;

/// A replug waits while this many unplugged cameras are still open. Each holds node numbers, and
/// anyone who can set a control could otherwise use up all that the system has.
const MAX_LINGERING: i32 = 8;

#[derive(Clone)]
enum Occupant {
    Plugged(Arc<Camera>),
    Away(Comeback),
}

#[pin_data]
struct Socket {
    config: Config,
    mount: Mount,
    #[pin]
    occupant: Mutex<Occupant>,
    parent: faux::Registration,
    /// Last, so that the name is free only when the parent device is gone.
    seat: Seat,
}

impl Socket {
    fn plug(&self, config: Config) -> Result {
        let parent = compat::faux_device(&self.parent);
        let camera = Camera::plug(config, &self.seat.registry, parent, self.mount.clone())?;
        *self.occupant.lock() = Occupant::Plugged(camera);
        Ok(())
    }

    fn camera(&self) -> Option<Arc<Camera>> {
        match &*self.occupant.lock() {
            Occupant::Plugged(camera) => Some(camera.clone()),
            Occupant::Away(_) => None,
        }
    }

    /// Plugs in a new camera, or says when to try again.
    fn replug(&self) -> Option<u64> {
        // Files of the old camera may still hold its numbers.
        let any_number = Config {
            video_nr: None,
            ..self.config
        };
        self.plug(self.config)
            .or_else(|_| self.plug(any_number))
            .err()?;
        let retry = worker::now().saturating_add(time::from_millis(RETRY_MS));
        *self.occupant.lock() = Occupant::Away(Comeback::At(retry));
        Some(retry)
    }
}

impl debugfs::Show for Socket {
    fn show(&self, f: &mut dyn fmt::Write) -> fmt::Result {
        if let Some(camera) = self.camera() {
            camera.write_statistics(f)?;
        }
        let budget = &self.mount.budget;
        writeln!(f, "memory bytes={} limit={}", budget.used(), budget.limit())
    }
}

impl Job for Socket {
    fn run(&self) -> Option<u64> {
        let occupant = self.occupant.lock().clone();
        let lingering = self.mount.cameras.load(Acquire);
        match occupant {
            Occupant::Plugged(camera) => match camera.run() {
                Ok(deadline) => deadline,
                Err(comeback) => {
                    *self.occupant.lock() = Occupant::Away(comeback);
                    Some(0)
                }
            },
            Occupant::Away(Comeback::At(time)) if time > worker::now() => Some(time),
            Occupant::Away(Comeback::WhenClosed) if lingering != 0 => None,
            Occupant::Away(_) if lingering >= MAX_LINGERING => None,
            Occupant::Away(Comeback::Never) => None,
            Occupant::Away(_) => self.replug(),
        }
    }
}

/// A camera that exists. Dropping it unplugs the camera, whatever is open.
pub(super) struct LiveCamera {
    worker: Option<Worker>,
    _statistics: debugfs::Entry,
    socket: Arc<Socket>,
}

impl LiveCamera {
    /// Makes a camera, or logs why not.
    pub(super) fn new(registry: &Arc<Registry>, config: Config) -> Result<Self> {
        Self::start(registry, config).inspect_err(|&error| {
            let name = config.name.as_c_str();
            match error {
                _ if error == EEXIST => pr_err!("{}: a live camera has this name\n", name),
                _ if error == ENOSPC => {
                    pr_err!("{}: there can be only {} cameras\n", name, MAX_CAMERAS)
                }
                _ if error == EBUSY => {
                    pr_err!("{}: a node number from video_nr on is taken\n", name)
                }
                _ if error == EINVAL => {
                    pr_err!("{}: video_nr leaves no room for all nodes\n", name)
                }
                _ if error == ENFILE => {
                    pr_err!("{}: too many cameras or captures for V4L2\n", name)
                }
                _ => {}
            }
        })
    }

    fn start(registry: &Arc<Registry>, config: Config) -> Result<Self> {
        let seat = Seat::take(registry, config.name)?;
        let name = Name::format(format_args!("rivid-{}", config.name))?;
        let init = try_pin_init!(Socket {
            config,
            mount: Mount {
                budget: Budget::new(MEMORY_LIMIT)?,
                bell: Bell::new()?,
                cameras: Arc::new(Atomic::new(0), GFP_KERNEL)?,
            },
            occupant <- new_mutex!(Occupant::Away(Comeback::Never)),
            // It gives no reason, and with the name free there is only one.
            parent: faux::Registration::new(name.as_c_str(), None).map_err(|_| ENOMEM)?,
            seat,
        });
        let socket: Arc<Socket> = Arc::pin_init(init, GFP_KERNEL)?;

        let parent = Some(registry.debugfs.clone());
        let directory = debugfs::Entry::directory(config.name.as_c_str(), parent)?;
        let mut live = Self {
            worker: None,
            _statistics: debugfs::Entry::file(c"stats", directory, socket.clone())?,
            socket: socket.clone(),
        };
        socket.plug(config)?;
        live.worker = Some(Worker::spawn(
            name.as_c_str(),
            socket.mount.bell.clone(),
            socket,
        )?);
        Ok(live)
    }

    /// Lists the device nodes, a line each.
    pub(super) fn write_nodes(&self, f: &mut dyn fmt::Write) -> fmt::Result {
        self.socket
            .camera()
            .map_or(Ok(()), |camera| camera.write_nodes(f))
    }
}

impl Drop for LiveCamera {
    fn drop(&mut self) {
        // The thread goes first, so that it can't plug in another camera.
        self.worker = None;
        if let Some(camera) = self.socket.camera() {
            camera.unplug();
        }
    }
}
