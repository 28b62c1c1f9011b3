// SPDX-License-Identifier: GPL-2.0

//! Waiting for udev, which gives a new node its links and its access rights.

use crate::inventory::Entry;
use nix::sys::stat::{major, minor};
use std::{
    fs,
    io::ErrorKind::{ConnectionRefused, NotFound},
    os::unix::{fs::MetadataExt, net::UnixStream},
    path::Path,
    thread,
    time::{Duration, Instant},
};

/// After this, udev is taken to be stuck, and the camera is there all the same.
const PATIENCE: Duration = Duration::from_secs(30);

/// Returns once udev has dealt with each node of `camera`, and at once if no udev runs.
pub fn wait_for(camera: &Entry) {
    let start = Instant::now();
    let nodes: Vec<_> = camera.nodes().chain(&camera.media).collect();
    while is_running() && nodes.iter().any(|it| is_pending(it)) && start.elapsed() < PATIENCE {
        thread::sleep(Duration::from_millis(10));
    }
}

/// Its socket stays behind when it ends, and then refuses connections. While it runs, one of this
/// kind fails too, but for its type or for lack of rights.
fn is_running() -> bool {
    let failure = UnixStream::connect("/run/udev/control").err();
    !failure.is_some_and(|it| matches!(it.kind(), NotFound | ConnectionRefused))
}

/// udev writes a device's record before it makes the links, and marks it until it is done.
fn is_pending(node: &Path) -> bool {
    node.metadata().is_ok_and(|it| {
        let record = format!("/run/udev/data/c{}:{}", major(it.rdev()), minor(it.rdev()));
        fs::read_to_string(record).map_or(true, |text| text.contains("ID_PROCESSING=1"))
    })
}
