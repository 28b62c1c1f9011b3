// SPDX-License-Identifier: GPL-2.0

//! The kernel's vivid driver, as a reference.

use crate::skip;
use rivid_v4l2::{sys::*, text, Device};
use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

/// A single-planar and a multi-planar instance, with video nodes only.
const OPTIONS: [&str; 3] = ["n_devs=2", "multiplanar=1,2", "node_types=0x101,0x101"];

fn is_loaded() -> bool {
    Path::new("/sys/module/vivid").exists()
}

fn modprobe(arguments: &[&str]) -> bool {
    let status = Command::new("modprobe").arg("-q").args(arguments).status();
    status.is_ok_and(|status| status.success())
}

/// Runs `tests`, and unloads vivid if they have loaded it.
pub fn tidily<T>(tests: impl FnOnce() -> T) -> T {
    let was_loaded = is_loaded();
    let result = tests();
    if !was_loaded && is_loaded() {
        modprobe(&["-r", "vivid"]);
    }
    result
}

/// A blocking file on a node of vivid. Skips the test if there can be none.
pub fn node(buffer_type: u32) -> Device {
    if !is_loaded() && !modprobe(&[&["vivid"][..], &OPTIONS].concat()) {
        skip("vivid can't be loaded");
    }
    let names = fs::read_dir("/sys/class/video4linux").unwrap();
    let is_wanted = |device: &Device| {
        let capability = device.capability().unwrap();
        let video = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_CAPTURE_MPLANE | V4L2_CAP_VIDEO_OUTPUT;
        text(&capability.driver) == "vivid"
            && capability.device_caps & video != 0
            && device.buffer_type() == buffer_type
    };
    names
        .filter_map(|entry| Device::open(Path::new("/dev").join(entry.ok()?.file_name())).ok())
        .find(is_wanted)
        .unwrap_or_else(|| skip("vivid is loaded without such a node"))
}

/// The node of a vivid on its defaults whose name ends in `suffix`. Skips the test if there is none.
pub fn default_node(suffix: &str) -> PathBuf {
    if !is_loaded() && !modprobe(&["vivid"]) {
        skip("vivid can't be loaded");
    }
    let entries = fs::read_dir("/sys/class/video4linux").unwrap();
    let mut entries = entries.map(|entry| entry.unwrap());
    let wanted = format!("vivid-000-{suffix}\n");
    let found =
        entries.find(|it| fs::read_to_string(it.path().join("name")).is_ok_and(|it| it == wanted));
    let found = found.unwrap_or_else(|| skip("vivid is loaded without such a node"));
    Path::new("/dev").join(found.file_name())
}

/// Skips the test if `capture` is of an older vivid than the one that rivid's profile follows.
pub fn require_recent(capture: &Device) {
    let controls = capture.controls().unwrap();
    if controls.iter().any(|it| text(&it.name) == "Loop Video") {
        skip("this kernel's vivid is older, with other controls and capabilities");
    }
}

/// The ID of the control called `name`.
#[track_caller]
pub fn id_of(device: &Device, name: &str) -> u32 {
    let mut controls = device.controls().unwrap().into_iter();
    let control = controls.find(|control| text(&control.name) == name);
    control.unwrap_or_else(|| panic!("no control {name}")).id
}
