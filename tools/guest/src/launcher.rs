// SPDX-License-Identifier: GPL-2.0

//! The host's side: boots a guest, and stands in for its command until that ends.

mod console;
mod events;
mod failure;
mod image;
mod kvm;
mod qemu;
mod relay;
mod terminal;

pub use failure::Failure;
pub use image::Image;
pub use kvm::Accelerator;
pub use qemu::Machine;

use crate::protocol::{Camera, Job, ToGuest, User, VERSION};
use console::Console;
use events::{Event, Events};
use nix::{
    sys::{
        resource::{getrlimit, Resource},
        signal::Signal,
        stat::{umask, Mode},
    },
    unistd::{self, Gid},
};
use qemu::Guest;
use std::{
    env,
    ffi::OsString,
    fs::File,
    io,
    path::PathBuf,
    time::{Duration, Instant, SystemTime},
};
use terminal::RawMode;

/// How long a command has to end after the SIGTERM of its time limit.
const GRACE: Duration = Duration::from_secs(5);

/// How long a guest has to power off, and so to finish its log.
const POWER_OFF: Duration = Duration::from_secs(30);

/// So many signals end the guest, in case its kernel hangs.
const MOST_SIGNALS: usize = 5;

/// What to run, and on what.
pub struct Launch {
    /// The virtual machine.
    pub machine: Machine,
    /// How it runs.
    pub accelerator: Accelerator,
    /// The program and its arguments.
    pub command: Vec<OsString>,
    /// Its working directory.
    pub directory: PathBuf,
    /// It runs as root, and not as the caller.
    pub as_root: bool,
    /// The cameras to make for it.
    pub cameras: Vec<Camera>,
    /// For the boot and the command together.
    pub time_limit: Option<Duration>,
    /// Gets a copy of the kernel's console.
    pub log: Option<File>,
    /// Each virtual CPU gets a core of its own, for measurements.
    pub pin_cpus: bool,
}

/// How a launch has ended.
pub enum Outcome {
    /// With the command's status, or that of a signal that came before it started.
    Exited(u8),
    /// The time limit has passed.
    TimedOut,
    /// The guest's kernel has oopsed or warned. This is its log from there on.
    KernelComplained(String),
}

/// The status that a shell gives a command that `signal` has killed.
fn killed_by(signal: Signal) -> Outcome {
    Outcome::Exited(128 + signal as u8)
}

impl Launch {
    /// Runs it. `tell` gets any remark for the user. No process is left, however this one ends.
    pub fn run(mut self, tell: impl Fn(&str)) -> Result<Outcome, Failure> {
        let mut events = Events::new(self.time_limit)?;
        let mut guest = match self.boot(&events, tell)? {
            Ok(guest) => guest,
            Err(outcome) => return Ok(outcome),
        };
        if self.pin_cpus {
            guest.pin_cpus()?;
        }
        let console = Console::follow(guest.take_console(), self.log.take());
        let result = self.attend(&guest, &mut events);
        drop(guest);
        let console = console.finish();
        match console::complaint(&console) {
            Some(log) => Ok(Outcome::KernelComplained(log)),
            None => result?.ok_or_else(|| console::died(&console)),
        }
    }

    /// Starts a guest for each accelerator worth trying, and keeps the first that boots.
    ///
    /// `/dev/kvm` can open and still not run a guest, which only hangs. A race finds that out with
    /// no timeout to guess. A guest changes nothing until it has its job.
    fn boot(
        &mut self,
        events: &Events,
        tell: impl Fn(&str),
    ) -> Result<Result<Guest, Outcome>, Failure> {
        let candidates = self.accelerator.candidates(&self.machine.image);
        let mut guests = Vec::new();
        for (index, &accelerator) in candidates.iter().enumerate() {
            let guest = self.machine.start(accelerator)?;
            relay::await_hello(guest.port()?, index, events.sender.clone());
            guests.push(guest);
        }
        let mut running = guests.len();
        loop {
            match events.next() {
                None => return Ok(Err(Outcome::TimedOut)),
                Some(Event::Signal(Signal::SIGWINCH)) => {}
                Some(Event::Signal(signal)) => return Ok(Err(killed_by(signal))),
                Some(Event::Booted(index, Some(VERSION))) => {
                    if index != 0 {
                        kvm::remember_failure();
                        tell("/dev/kvm does not run a guest here, so it is emulated, which is slower");
                    }
                    return Ok(Ok(guests.swap_remove(index)));
                }
                Some(Event::Booted(_, Some(_))) => return Err(Failure::OtherVersion),
                Some(Event::Booted(_, None)) if running > 1 => running -= 1,
                Some(_) => {
                    let mut last = guests.pop().expect("there is always one");
                    let console = Console::follow(last.take_console(), self.log.take());
                    drop(last);
                    return Err(console::died(&console.finish()));
                }
            }
        }
    }

    /// Sends the job, and sees it through. There is no outcome if the guest dies.
    fn attend(self, guest: &Guest, events: &mut Events) -> Result<Option<Outcome>, Failure> {
        let job = self.into_job()?;
        let interactive = job.terminal.interactive;
        let to_guest = relay::start(guest.port()?, job, events.sender.clone())?;
        let (mut outcome, mut started, mut signals) = (None, false, 0);
        let mut _raw_mode = None;
        loop {
            match events.next() {
                None if !started || outcome.is_some() => {
                    return Ok(outcome.or(Some(Outcome::TimedOut)))
                }
                None => {
                    outcome = Some(Outcome::TimedOut);
                    events.deadline = Some(Instant::now() + GRACE);
                    to_guest.send(ToGuest::Signal(Signal::SIGTERM as i32));
                }
                Some(Event::Started) => {
                    started = true;
                    _raw_mode = interactive.then(RawMode::enter).transpose()?;
                }
                Some(Event::Signal(Signal::SIGWINCH)) => {
                    to_guest.send(ToGuest::Resize(terminal::size()))
                }
                Some(Event::Signal(signal)) => {
                    signals += usize::from(matches!(signal, Signal::SIGINT | Signal::SIGTERM));
                    if !started || signals == MOST_SIGNALS {
                        return Ok(Some(killed_by(signal)));
                    }
                    to_guest.send(ToGuest::Signal(signal as i32));
                }
                Some(Event::Exited(status)) => {
                    outcome = outcome.or(Some(Outcome::Exited(status)));
                    events.deadline = Some(Instant::now() + POWER_OFF);
                }
                Some(Event::Failed(reason)) => return Err(Failure::Guest(reason)),
                Some(Event::Gone) => return Ok(outcome),
                // That is the loser of the race.
                Some(Event::Booted(..)) => {}
            }
        }
    }

    fn into_job(self) -> io::Result<Job> {
        let user = match self.as_root {
            true => User {
                uid: 0,
                gid: 0,
                groups: Vec::new(),
            },
            false => User {
                uid: unistd::geteuid().as_raw(),
                gid: unistd::getegid().as_raw(),
                groups: unistd::getgroups()?.into_iter().map(Gid::as_raw).collect(),
            },
        };
        // Only setting the mask tells what it was.
        let mask = umask(Mode::empty());
        umask(mask);
        Ok(Job {
            command: self.command,
            environment: env::vars_os().collect(),
            directory: self.directory.into(),
            user,
            umask: mask.bits(),
            open_files: getrlimit(Resource::RLIMIT_NOFILE)?,
            terminal: terminal::describe(),
            hostname: unistd::gethostname()?,
            time: SystemTime::now(),
            from_disk: self.machine.disk.is_some(),
            shares: self.machine.shares,
            rividctl: env::current_exe()?.into(),
            cameras: self.cameras,
            network: self.machine.network,
        })
    }
}
