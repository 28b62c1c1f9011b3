// SPDX-License-Identifier: GPL-2.0

//! Waiting for udev, which gives a new node its links and its access rights.

use crate::inventory::Entry;
use nix::{
    sys::stat::{major, minor},
    time::{clock_gettime, ClockId},
};
use std::{
    fs::File,
    io::{
        self,
        ErrorKind::{ConnectionRefused, NotFound},
    },
    os::unix::{fs::MetadataExt, net::UnixStream},
    path::Path,
    thread,
    time::{Duration, Instant, UNIX_EPOCH},
};

/// After this, udev is taken to be stuck, and the camera is there all the same.
const PATIENCE: Duration = Duration::from_secs(30);

/// The moment before a camera is made. An older record is of a node that had the same number.
pub struct Before(Duration);

impl Before {
    pub fn now() -> Self {
        // The times of files come from this clock.
        let now = clock_gettime(ClockId::CLOCK_REALTIME_COARSE).expect("Linux has this clock");
        Self(now.into())
    }

    /// Returns once udev has dealt with each node of `camera`, and at once if no udev runs.
    pub fn wait_for(self, camera: &Entry) {
        let start = Instant::now();
        for node in camera.nodes().chain(&camera.media) {
            while is_running() && self.is_pending(node) && start.elapsed() < PATIENCE {
                thread::sleep(Duration::from_millis(10));
            }
        }
    }

    /// udev writes a device's record before it makes the links, and marks it until it is done.
    fn is_pending(&self, node: &Path) -> bool {
        let Ok(number) = node.metadata().map(|it| it.rdev()) else {
            return false;
        };
        let is_done = || -> io::Result<bool> {
            let mut record = File::open(format!(
                "/run/udev/data/c{}:{}",
                major(number),
                minor(number)
            ))?;
            let is_new = record.metadata()?.modified()? >= UNIX_EPOCH + self.0;
            Ok(is_new && !io::read_to_string(&mut record)?.contains("ID_PROCESSING=1"))
        };
        !is_done().unwrap_or(false)
    }
}

/// Its socket stays behind when it ends, and then refuses connections. While it runs, one of this
/// kind fails too, but for its type or for lack of rights.
fn is_running() -> bool {
    let failure = UnixStream::connect("/run/udev/control").err();
    !failure.is_some_and(|it| matches!(it.kind(), NotFound | ConnectionRefused))
}
