// SPDX-License-Identifier: GPL-2.0

//! The kernel around the driver: its log, its clock, its tunables, and what sysfs shows of a camera.

use crate::skip;
use nix::{
    fcntl::open,
    sys::stat::Mode,
    time::{clock_gettime, ClockId},
    unistd::{lseek, read, Whence},
};
use rivid_v4l2::{Errno, OFlag};
use std::{
    fs,
    os::fd::OwnedFd,
    path::{Path, PathBuf},
    time::Duration,
};

/// How the lines begin that are no concern of a test.
const BACKGROUND: [&str; 9] = [
    // videobuf2 says this once after boot.
    "use of bytesused == 0",
    "use the actual size",
    // A slow machine logs these whatever runs on it.
    "clocksource:",
    "hrtimer:",
    "kmemleak:",
    "perf:",
    "random:",
    "sched:",
    "workqueue:",
];

/// The kernel's log, from now on.
pub struct Log(OwnedFd);

impl Log {
    /// Starts at the end of the log. Skips the test if it can't be read.
    pub fn follow() -> Self {
        let flags = OFlag::O_RDONLY | OFlag::O_NONBLOCK | OFlag::O_CLOEXEC;
        let file = open("/dev/kmsg", flags, Mode::empty())
            .unwrap_or_else(|error| skip(format!("/dev/kmsg: {error}")));
        lseek(&file, 0, Whence::SeekEnd).unwrap();
        Self(file)
    }

    /// The lines since the last call.
    pub fn lines(&self) -> Vec<String> {
        let (mut lines, mut record) = (Vec::new(), [0; 8192]);
        loop {
            let length = match read(&self.0, &mut record) {
                Err(Errno::EAGAIN) => return lines,
                // Some were overwritten, and so there are plenty more.
                Err(Errno::EPIPE) => continue,
                length => length.unwrap(),
            };
            let record = String::from_utf8_lossy(&record[..length]);
            let (_header, rest) = record.split_once(';').unwrap();
            let line = rest.lines().next().unwrap_or_default();
            if !BACKGROUND.iter().any(|start| line.starts_with(start)) {
                lines.push(line.into());
            }
        }
    }

    /// Panics if there is a new line.
    #[track_caller]
    pub fn assert_silent(&self) {
        let lines = self.lines();
        assert!(lines.is_empty(), "the kernel logged {lines:#?}");
    }

    /// Panics unless there is one new line, which is rivid's and holds all of `parts`.
    #[track_caller]
    pub fn assert_one_line(&self, parts: &[&str]) {
        let lines = self.lines();
        let fits = |line: &str| {
            line.starts_with("rivid: ") && parts.iter().all(|part| line.contains(part))
        };
        assert!(
            matches!(&lines[..], [line] if fits(line)),
            "expected one line with {parts:?}, got {lines:#?}"
        );
    }
}

/// A setting in sysfs, procfs or debugfs, which gets its old value back on drop.
///
/// A failing test drops nothing, so either `main` holds it, or the checks come after the drop.
pub struct Tunable {
    path: PathBuf,
    before: String,
}

impl Tunable {
    /// Sets it, if the kernel has it and lets us.
    pub fn set(path: impl Into<PathBuf>, value: &str) -> Option<Self> {
        let path = path.into();
        let text = fs::read_to_string(&path).ok()?;
        // A list of choices has the present one in brackets.
        let before = text.split(['[', ']']).nth(1).unwrap_or(&text).into();
        fs::write(&path, value).ok()?;
        Some(Self { path, before })
    }
}

impl Drop for Tunable {
    fn drop(&mut self) {
        let _ = fs::write(&self.path, &self.before);
    }
}

/// What an older kernel lacks.
#[derive(Clone, Copy, Debug)]
pub enum Feature {
    /// `VIDIOC_REMOVE_BUFS`. A queue of more than 32 buffers came just before it.
    RemoveBufs,
    /// `V4L2_CTRL_TYPE_RECT`.
    RectControls,
    /// Devices on no real bus.
    FauxBus,
    /// A udmabuf that the kernel can map.
    UdmabufVmap,
}

impl Feature {
    /// By the kernel's own symbols, so that a fault of rivid's can't turn into a skip.
    pub fn is_missing(self) -> bool {
        let symbol = match self {
            Self::RemoveBufs => " vb2_core_remove_bufs",
            Self::RectControls => " v4l2_ctrl_type_op_minimum",
            Self::FauxBus => " faux_device_create",
            Self::UdmabufVmap => " vmap_udmabuf",
        };
        fs::read_to_string("/proc/kallsyms").is_ok_and(|all| !all.contains(symbol))
    }

    /// Skips the test if it is missing.
    pub fn require(self) {
        if self.is_missing() {
            skip(format!("this kernel lacks {self:?}"));
        }
    }
}

/// The monotonic clock, to the microsecond as buffers have it.
pub fn now() -> Duration {
    let now = Duration::from(clock_gettime(ClockId::CLOCK_MONOTONIC).unwrap());
    Duration::from_micros(now.as_micros() as u64)
}

/// The sorted names in a directory; none if it is missing.
pub fn names_in(directory: impl AsRef<Path>) -> Vec<String> {
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    let mut names: Vec<_> = entries
        .map(|entry| entry.file_name().to_string_lossy().into())
        .collect();
    names.sort();
    names
}

/// The parent device of a camera.
pub fn sysfs_of(camera: &str) -> PathBuf {
    rivid_v4l2::parent_devices().join(format!("rivid-{camera}"))
}

/// The video nodes of any camera, also one made by load parameters, by number.
pub fn video_nodes(camera: &str) -> Vec<PathBuf> {
    nodes_in(&sysfs_of(camera).join("video4linux"), "video")
}

/// The media node of any camera.
pub fn media_node(camera: &str) -> Option<PathBuf> {
    nodes_in(&sysfs_of(camera), "media").pop()
}

fn nodes_in(directory: &Path, kind: &str) -> Vec<PathBuf> {
    let mut names = names_in(directory);
    names.retain(|name| name.starts_with(kind));
    names.sort_by_key(String::len);
    let in_dev = |name| Path::new("/dev").join(name);
    names.iter().map(in_dev).collect()
}

/// Everything that cameras put in sysfs, debugfs and configfs, to compare before and after.
pub fn footprint() -> Vec<Vec<String>> {
    let directories = [
        "/sys/class/video4linux",
        "/sys/bus/media/devices",
        rivid_v4l2::parent_devices().to_str().unwrap(),
        rivid_v4l2::DEBUGFS,
        rivid_v4l2::CONFIGFS,
    ];
    directories.map(names_in).into()
}
