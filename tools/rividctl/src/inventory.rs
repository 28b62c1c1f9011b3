// SPDX-License-Identifier: GPL-2.0

//! The cameras that exist. sysfs knows them all, however they were made, and needs no privilege.

use crate::error::{Error, Kind, Result};
use rivid_model::{profile::Profile, uapi::cid};
use rivid_v4l2::{text, Camera, Device, Sideband};
use serde_json::{json, Value};
use std::{
    fs,
    path::{Path, PathBuf},
};

const MODULE: &str = "/sys/module/rivid";
const V4L2LOOPBACK_MODULE: &str = "/sys/module/rivid_v4l2loopback";

/// A camera and its nodes. It has none while it is unplugged. A two-way node is both its
/// first capture node and its output.
pub struct Entry {
    pub name: String,
    pub captures: Vec<PathBuf>,
    pub output: Option<PathBuf>,
    /// The nodes that carry no video. One for VBI is there once.
    pub sidebands: Vec<(Sideband, PathBuf)>,
    pub media: Option<PathBuf>,
}

pub fn require_module() -> Result<()> {
    match Path::new(MODULE).exists() {
        true => Ok(()),
        false => Err(Error::new(Kind::Missing, "the rivid module is not loaded")
            .advise("Load it with: sudo modprobe rivid")),
    }
}

/// Either module will do for all but making and removing cameras.
pub fn require_any_module() -> Result<()> {
    match Path::new(V4L2LOOPBACK_MODULE).exists() {
        true => Ok(()),
        false => require_module(),
    }
}

/// Whether the camera of this name is a device of `rivid_v4l2loopback`. One that is live in
/// configfs is not, whatever it is called.
pub fn is_v4l2loopback(name: &str) -> bool {
    let live = || Camera::existing(name).and_then(|camera| camera.get("live"));
    name.starts_with("loopback")
        && Path::new(V4L2LOOPBACK_MODULE).exists()
        && parent_of(name).exists()
        && !live().is_ok_and(|live| live == "1")
}

fn parent_of(name: &str) -> PathBuf {
    rivid_v4l2::parent_devices().join(format!("rivid-{name}"))
}

/// What follows `prefix` in the names in `directory`.
fn suffixes(directory: &Path, prefix: &str) -> Vec<String> {
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    entries
        .filter_map(|entry| Some(entry.file_name().to_str()?.strip_prefix(prefix)?.into()))
        .collect()
}

fn names() -> Result<Vec<String>> {
    require_any_module()?;
    let mut names = suffixes(rivid_v4l2::parent_devices(), "rivid-");
    let configured = Camera::all().unwrap_or_default();
    names.extend(configured.iter().map(|camera| camera.name().to_string()));
    names.sort();
    names.dedup();
    Ok(names)
}

pub fn all() -> Result<Vec<Entry>> {
    Ok(names()?.into_iter().map(Entry::read).collect())
}

pub fn find(name: &str) -> Result<Entry> {
    let found = names()?.into_iter().find(|known| known == name);
    found.map(Entry::read).ok_or_else(|| {
        Error::new(Kind::Missing, format!("there is no camera named {name:?}"))
            .advise("`rividctl list` shows the cameras, and `rividctl add` makes one.")
    })
}

impl Entry {
    fn read(name: String) -> Self {
        let parent = parent_of(&name);
        let class = parent.join("video4linux");
        // A node's name ends with its role, and those of video sort into their order.
        let node = |node: String| {
            let role = fs::read_to_string(class.join(&node).join("name")).ok()?;
            Some((role, Path::new("/dev").join(node)))
        };
        let mut nodes: Vec<_> = suffixes(&class, "").into_iter().filter_map(node).collect();
        nodes.sort();
        let take = |sideband: Sideband| {
            let wanted = format!("{name}-{}\n", sideband.suffix());
            let place = nodes.iter().position(|(role, _)| *role == wanted)?;
            Some((sideband, nodes.remove(place).1))
        };
        let sidebands = Sideband::ALL.into_iter().filter_map(take).collect();
        let is_output = |(role, _): &(String, _)| role.trim_end().ends_with("-output");
        let (mut outputs, mut captures): (Vec<_>, Vec<_>) = nodes.into_iter().partition(is_output);
        if is_v4l2loopback(&name) {
            captures.splice(..0, outputs.clone());
        }
        let media = suffixes(&parent, "media").pop();
        Self {
            name,
            captures: captures.into_iter().map(|(_, path)| path).collect(),
            output: outputs.pop().map(|(_, path)| path),
            sidebands,
            media: media.map(|number| format!("/dev/media{number}").into()),
        }
    }

    /// Its video nodes, each once.
    pub fn video_nodes(&self) -> impl Iterator<Item = &PathBuf> {
        let output = self.output.iter().filter(|it| !self.captures.contains(it));
        self.captures.iter().chain(output)
    }

    /// Those, and the nodes that carry no video.
    pub fn nodes(&self) -> impl Iterator<Item = &PathBuf> {
        let others = self.sidebands.iter().map(|(_, path)| path);
        self.video_nodes().chain(others)
    }

    pub fn is_unplugged(&self) -> bool {
        self.nodes().next().is_none()
    }

    fn open_any(&self) -> Option<Device> {
        Device::open_nonblocking(self.nodes().next()?).ok()
    }

    /// An attribute, unless the camera is not from configfs.
    fn attribute(&self, attribute: &str) -> Option<String> {
        let camera = Camera::existing(&self.name).ok()?;
        // One that is not live may have the name of a module's own camera.
        let is_this = camera.get("live").ok()? == "1" || !parent_of(&self.name).exists();
        camera.get(attribute).ok().filter(|_| is_this)
    }

    /// That of a camera that loading a module has made, which its name tells.
    fn profile_by_name(&self) -> Option<&'static Profile> {
        match self.name.trim_end_matches(|it: char| it.is_ascii_digit()) {
            _ if Camera::existing(&self.name).is_ok() => None,
            "cam" => Some(Profile::TEST),
            "webcam" | "loopback" => Some(Profile::WEBCAM),
            _ => None,
        }
    }

    /// For an ordinary user, who may not read configfs.
    fn profile_by_node(&self) -> Option<&'static Profile> {
        let device = self.open_any()?;
        if device.control_id(cid::DROPPED_PERCENTAGE) != cid::DROPPED_PERCENTAGE {
            return Some(Profile::VIVID);
        }
        let bus_info = text(&device.capability().ok()?.bus_info);
        let is_distinct = bus_info != format!("platform:rivid-{}", self.name);
        (Profile::ALL.into_iter()).find(|it| it.distinct_bus_info == is_distinct)
    }

    pub fn profile(&self) -> Option<&'static Profile> {
        let configured = self.attribute("profile");
        (Profile::ALL.into_iter())
            .find(|it| Some(it.name) == configured.as_deref())
            .or_else(|| self.profile_by_node())
            .or_else(|| self.profile_by_name())
    }

    pub fn is_shared(&self) -> Option<bool> {
        let configured = self.attribute("shared").map(|shared| shared == "1");
        configured.or_else(|| Some(self.profile_by_name()?.shared))
    }

    /// The name that applications show, if this user can find it out.
    pub fn label(&self) -> Option<String> {
        let configured = Camera::existing(&self.name).and_then(|camera| camera.get("label"));
        let card = || Some(text(&self.open_any()?.capability().ok()?.card));
        configured.ok().or_else(card)
    }

    pub fn json(&self) -> Value {
        let mut json = json!({
            "name": self.name,
            "label": self.label(),
            "captures": self.captures,
            "output": self.output,
            "media": self.media,
        });
        for (sideband, path) in &self.sidebands {
            json["sidebands"][sideband.role()] = json!(path);
        }
        json
    }
}
