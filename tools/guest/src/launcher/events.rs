// SPDX-License-Identifier: GPL-2.0

//! What the launcher waits for.

use nix::sys::signal::{SigSet, Signal};
use std::{
    fs, io,
    sync::mpsc::{self, Receiver},
    thread,
    time::{Duration, Instant},
};

/// What the launcher's threads report to its main one.
pub(super) enum Event {
    /// The guest of this index has said hello with this version, or has died first.
    Booted(usize, Option<u32>),
    Started,
    Exited(u8),
    Failed(String),
    /// QEMU has closed the port.
    Gone,
    Signal(Signal),
}

/// The events, and the time limit.
pub(super) struct Events {
    pub(super) sender: mpsc::Sender<Event>,
    receiver: Receiver<Event>,
    pub(super) deadline: Option<Instant>,
}

impl Events {
    /// Takes over the signals, so it must come before any other thread.
    pub(super) fn new(time_limit: Option<Duration>) -> io::Result<Self> {
        use Signal::*;
        let (sender, receiver) = mpsc::channel();
        let mut signals = SigSet::from_iter([SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGWINCH]);
        if !is_under_nohup() {
            signals.add(SIGHUP);
        }
        // With SIGTTIN blocked, a job in the background finds its terminal empty, and runs on.
        (signals | SIGTTIN).thread_block()?;
        let reporter = sender.clone();
        thread::spawn(move || {
            while signals
                .wait()
                .is_ok_and(|it| reporter.send(Event::Signal(it)).is_ok())
            {}
        });
        Ok(Self {
            sender,
            receiver,
            deadline: time_limit.and_then(|limit| Instant::now().checked_add(limit)),
        })
    }

    /// The next one, unless the deadline comes first.
    pub(super) fn next(&self) -> Option<Event> {
        let left = self
            .deadline
            .map(|it| it.saturating_duration_since(Instant::now()));
        self.receiver
            .recv_timeout(left.unwrap_or(Duration::MAX))
            .ok()
    }
}

/// Whether SIGHUP is ignored. Waiting for a signal would get it all the same.
fn is_under_nohup() -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    // SIGHUP has the lowest bit.
    ignored.is_some_and(|mask| u64::from_str_radix(mask.trim(), 16).is_ok_and(|mask| mask & 1 != 0))
}
