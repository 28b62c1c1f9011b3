// SPDX-License-Identifier: GPL-2.0

//! rivid's cameras, through configfs and debugfs.

use crate::{errno, Errno, Result, Sideband};
use std::{
    fs,
    path::{Path, PathBuf},
};

/// Where cameras are made.
pub const CONFIGFS: &str = "/sys/kernel/config/rivid";
/// Where their counters are.
pub const DEBUGFS: &str = "/sys/kernel/debug/rivid";
/// Where the counters of the cameras of `rivid_v4l2loopback` are.
pub const V4L2LOOPBACK_DEBUGFS: &str = "/sys/kernel/debug/rivid_v4l2loopback";

/// Where sysfs has the cameras' parent devices, `rivid-NAME`. Not every kernel has the faux bus.
pub fn parent_devices() -> &'static Path {
    let faux = Path::new("/sys/devices/faux");
    match faux.exists() {
        true => faux,
        false => Path::new("/sys/devices/platform"),
    }
}

/// A camera in configfs. One that this handle made is removed on drop, unless it is kept.
#[derive(Debug)]
pub struct Camera {
    name: String,
    temporary: bool,
}

impl Camera {
    /// Makes a camera, sets attributes such as `("discard", "newest")`, and plugs it in.
    pub fn create(name: &str, attributes: &[(&str, &str)]) -> Result<Self> {
        let camera = Self::draft(name)?;
        for (attribute, value) in attributes {
            camera.set(attribute, value)?;
        }
        camera.set_live(true)?;
        Ok(camera)
    }

    /// Makes a camera that is not live yet.
    pub fn draft(name: &str) -> Result<Self> {
        let mut camera = Self::named(name)?;
        fs::create_dir(camera.path()).map_err(errno)?;
        camera.temporary = true;
        Ok(camera)
    }

    /// A camera that already exists.
    pub fn existing(name: &str) -> Result<Self> {
        let camera = Self::named(name)?;
        fs::metadata(camera.path()).map_err(errno)?;
        Ok(camera)
    }

    fn named(name: &str) -> Result<Self> {
        if name.contains('/') || ["", ".", ".."].contains(&name) {
            return Err(Errno::EINVAL);
        }
        Ok(Self {
            name: name.into(),
            temporary: false,
        })
    }

    /// Every camera in configfs, by name. Those made by load parameters are not there.
    pub fn all() -> Result<Vec<Self>> {
        let mut cameras = Vec::new();
        for entry in fs::read_dir(CONFIGFS).map_err(errno)? {
            let entry = entry.map_err(errno)?;
            if entry.path().is_dir() {
                cameras.push(Self::named(&entry.file_name().to_string_lossy())?);
            }
        }
        cameras.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(cameras)
    }

    /// Lets the camera outlive this handle.
    pub fn keep(&mut self) {
        self.temporary = false;
    }

    /// Unplugs and removes it.
    pub fn remove(mut self) -> Result<()> {
        self.keep();
        fs::remove_dir(self.path()).map_err(errno)
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its directory.
    pub fn path(&self) -> PathBuf {
        Path::new(CONFIGFS).join(&self.name)
    }

    /// Writes an attribute.
    pub fn set(&self, attribute: &str, value: impl AsRef<[u8]>) -> Result<()> {
        fs::write(self.path().join(attribute), value).map_err(errno)
    }

    /// Reads an attribute, without its final newline.
    pub fn get(&self, attribute: &str) -> Result<String> {
        let value = fs::read_to_string(self.path().join(attribute)).map_err(errno)?;
        Ok(value.strip_suffix('\n').unwrap_or(&value).into())
    }

    /// Plugs it in, or unplugs it.
    pub fn set_live(&self, live: bool) -> Result<()> {
        self.set("live", if live { "1" } else { "0" })
    }

    /// Its capture nodes; none while it is unplugged.
    pub fn captures(&self) -> Result<Vec<PathBuf>> {
        self.nodes("capture")
    }

    /// One capture node, or `ENODEV`.
    pub fn capture(&self, index: usize) -> Result<PathBuf> {
        self.captures()?.into_iter().nth(index).ok_or(Errno::ENODEV)
    }

    /// Its output node, or `ENODEV`.
    pub fn output(&self) -> Result<PathBuf> {
        self.nodes("output")?.pop().ok_or(Errno::ENODEV)
    }

    /// Its media node, or `ENODEV`.
    pub fn media(&self) -> Result<PathBuf> {
        self.nodes("media")?.pop().ok_or(Errno::ENODEV)
    }

    /// Its node for `sideband`, or `ENODEV`.
    pub fn sideband(&self, sideband: Sideband) -> Result<PathBuf> {
        self.nodes(sideband.role())?.pop().ok_or(Errno::ENODEV)
    }

    /// Each of its nodes, after its role; none while it is unplugged.
    pub fn all_nodes(&self) -> Result<Vec<(String, PathBuf)>> {
        let nodes = self.get("nodes")?;
        let nodes = nodes.lines().filter_map(|line| line.split_once(' '));
        Ok(nodes.map(|(role, at)| (role.into(), at.into())).collect())
    }

    fn nodes(&self, role: &str) -> Result<Vec<PathBuf>> {
        let nodes = self.all_nodes()?.into_iter().filter(|it| it.0 == role);
        Ok(nodes.map(|(_, path)| path).collect())
    }

    /// Its counters.
    pub fn stats(&self) -> Result<Stats> {
        Stats::read(&self.name)
    }

    /// The directory under `/proc` of the kernel thread that runs its clock.
    pub fn thread(&self) -> Result<PathBuf> {
        let wanted = format!("rivid-{}\n", self.name);
        let tasks = fs::read_dir("/proc").map_err(errno)?.flatten();
        let mut tasks = tasks.map(|entry| entry.path());
        tasks
            .find(|task| fs::read_to_string(task.join("comm")).is_ok_and(|name| name == wanted))
            .ok_or(Errno::ESRCH)
    }

    /// How often that thread has gone to sleep.
    pub fn sleeps(&self) -> Result<u64> {
        let status = fs::read_to_string(self.thread()?.join("status")).map_err(errno)?;
        let count = |line: &str| {
            let number = line.strip_prefix("voluntary_ctxt_switches:")?;
            number.trim().parse().ok()
        };
        status.lines().find_map(count).ok_or(Errno::EBADMSG)
    }
}

impl Drop for Camera {
    fn drop(&mut self) {
        if self.temporary {
            let _ = fs::remove_dir(self.path());
        }
    }
}

/// The counters of one node.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NodeStats {
    /// `capture0`, `capture1` and so on, `output`, or a [`Sideband::role`].
    pub role: String,
    /// Its name under `/dev`.
    pub node: String,
    /// Frames that were handed over.
    pub delivered: u64,
    /// Frames lost to the discard policy.
    pub discarded: u64,
    /// Frames lost for want of a buffer.
    pub dropped: u64,
    /// Frames whose format or size was changed.
    pub converted: u64,
    /// Frames that were copied into the kernel's own memory.
    pub copied: u64,
    /// Frames whose pixels the consumer's own calls have begun to write.
    pub painted: u64,
}

/// The counters of a camera.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Stats {
    /// The capture nodes in order, then the output node, then any others. A two-way node is there
    /// in both directions.
    pub nodes: Vec<NodeStats>,
    /// Bytes of frame memory in use.
    pub memory: u64,
    /// The most that `memory` may be.
    pub memory_limit: u64,
}

impl Stats {
    /// Reads the counters of any camera of either module, also one made by load parameters.
    pub fn read(camera: &str) -> Result<Self> {
        let read = |root| fs::read_to_string(Path::new(root).join(camera).join("stats"));
        let text = match read(DEBUGFS).map_err(errno) {
            Err(Errno::ENOENT) => read(V4L2LOOPBACK_DEBUGFS).map_err(errno),
            text => text,
        };
        Self::parse(&text?).ok_or(Errno::EBADMSG)
    }

    fn parse(text: &str) -> Option<Self> {
        let mut stats = Self::default();
        for line in text.lines() {
            let words: Vec<_> = line.split_whitespace().collect();
            let count = |key: &str| {
                words
                    .iter()
                    .find_map(|word| word.strip_prefix(key)?.parse().ok())
            };
            match words[..] {
                ["memory", ..] => {
                    (stats.memory, stats.memory_limit) = (count("bytes=")?, count("limit=")?)
                }
                [role, node, ..] => stats.nodes.push(NodeStats {
                    role: role.into(),
                    node: node.into(),
                    delivered: count("delivered=")?,
                    discarded: count("discarded=")?,
                    dropped: count("dropped=")?,
                    converted: count("converted=")?,
                    // An older module does not count these.
                    copied: count("copied=").unwrap_or(0),
                    painted: count("painted=").unwrap_or(0),
                }),
                _ => return None,
            }
        }
        Some(stats)
    }
}
