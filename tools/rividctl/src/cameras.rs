// SPDX-License-Identifier: GPL-2.0

//! `remove`, `stats`, `clock` and `step`.

use crate::{
    error::{Error, Kind, Result},
    inventory::{self, Entry},
    node::{Node, Role},
    report::{table, Report},
};
use clap::{Args, ValueEnum};
use rivid_model::uapi::{cid, ClockMode};
use rivid_v4l2::{Camera, Errno, Stats, CONFIGFS, DEBUGFS, V4L2LOOPBACK_DEBUGFS};
use serde_json::{json, Value};
use std::path::{Path, PathBuf};

pub fn require_configfs() -> Result<()> {
    inventory::require_module()?;
    match Path::new(CONFIGFS).exists() {
        true => Ok(()),
        false => Err(not_mounted("configfs", CONFIGFS)),
    }
}

/// The file system that should hold `directory` is absent.
fn not_mounted(file_system: &str, directory: &str) -> Error {
    let place = directory.trim_end_matches("/rivid");
    Error::new(Kind::Missing, format!("{file_system} is not mounted")).advise(format!(
        "Mount it with: sudo mount -t {file_system} none {place}"
    ))
}

/// A failure of something that only root may do.
pub fn privileged(action: String, errno: Errno) -> Error {
    let error = Error::os(action, errno);
    match errno {
        Errno::EACCES | Errno::EPERM => error.advise("This needs root: run it with sudo."),
        _ => error,
    }
}

#[derive(Args)]
pub struct Remove {
    /// The cameras' names
    #[arg(required = true, value_name = "NAME")]
    names: Vec<String>,
}

impl Remove {
    pub fn run(mut self) -> Result<Report> {
        self.names.sort();
        self.names.dedup();
        // A mistake in any name removes nothing.
        let cameras = self.names.iter().map(|name| removable(name));
        for camera in cameras.collect::<Result<Vec<_>>>()? {
            let action = format!("remove the camera {}", camera.name());
            camera.remove().map_err(|errno| privileged(action, errno))?;
        }
        Ok(Report::new([], json!({ "removed": self.names })))
    }
}

fn removable(name: &str) -> Result<Camera> {
    if inventory::is_v4l2loopback(name) {
        return Err(Error::new(
            Kind::Usage,
            format!("{name} is a device of rivid_v4l2loopback"),
        )
        .advise("It goes with that module: sudo modprobe -r v4l2loopback"));
    }
    require_configfs()?;
    inventory::find(name)?;
    Camera::existing(name).map_err(|_| {
        Error::new(
            Kind::Usage,
            format!("{name} was made by loading the module"),
        )
        .advise("It goes with the module. To start with no camera: modprobe rivid cameras=0")
    })
}

#[derive(Args)]
pub struct ShowStats {
    /// The cameras' names [default: all]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
}

impl ShowStats {
    pub fn run(self) -> Result<Report> {
        let named = self.names.iter().map(|name| inventory::find(name));
        let entries = match self.names.is_empty() {
            true => inventory::all()?,
            false => named.collect::<Result<_>>()?,
        };
        let (mut rows, mut cameras) = (Vec::new(), Vec::new());
        for Entry { name, .. } in entries {
            let stats = read_stats(&name)?;
            rows.extend(stats.nodes.iter().map(|node| {
                [
                    name.clone(),
                    node.role.clone(),
                    format!("/dev/{}", node.node),
                    node.delivered.to_string(),
                    node.discarded.to_string(),
                    node.dropped.to_string(),
                    node.converted.to_string(),
                ]
            }));
            cameras.push(stats_json(&name, &stats));
        }
        #[rustfmt::skip]
        let heading = ["NAME", "ROLE", "NODE", "DELIVERED", "DISCARDED", "DROPPED", "CONVERTED"];
        Ok(Report::new(table(heading, rows), cameras.into()))
    }
}

fn read_stats(name: &str) -> Result<Stats> {
    let mounted = || {
        [DEBUGFS, V4L2LOOPBACK_DEBUGFS]
            .iter()
            .any(|root| Path::new(root).exists())
    };
    match Stats::read(name) {
        Ok(stats) => Ok(stats),
        // It is configured, but not live.
        Err(Errno::ENOENT) if mounted() => Ok(Stats::default()),
        Err(Errno::ENOENT) => Err(not_mounted("debugfs", DEBUGFS)),
        Err(errno) => Err(privileged(format!("read the counters of {name}"), errno)),
    }
}

fn stats_json(name: &str, stats: &Stats) -> Value {
    let nodes = stats.nodes.iter().map(|node| {
        json!({
            "role": node.role,
            "node": format!("/dev/{}", node.node),
            "delivered": node.delivered,
            "discarded": node.discarded,
            "dropped": node.dropped,
            "converted": node.converted,
        })
    });
    json!({
        "name": name,
        "nodes": nodes.collect::<Value>(),
        "memory": stats.memory,
        "memory_limit": stats.memory_limit,
    })
}

#[derive(Clone, Copy, ValueEnum)]
enum Mode {
    /// In real time
    Timer = ClockMode::Timer as isize,
    /// One at each step
    Manual = ClockMode::Manual as isize,
    /// As fast as the consumer takes them, so that a slow one loses none
    Free = ClockMode::FreeRunning as isize,
}

#[derive(Args)]
pub struct Clock {
    /// A camera's name, or one of its nodes
    camera: PathBuf,
    /// When frames come
    #[arg(ignore_case = true)]
    mode: Mode,
}

impl Clock {
    pub fn run(self) -> Result<Report> {
        let node = Node::open(&self.camera, Role::Controls)?;
        node.set_control(cid::CLOCK_MODE, self.mode as i32)?;
        let name = self.mode.to_possible_value().expect("no mode is hidden");
        Ok(Report::new([], json!({ "clock": name.get_name() })))
    }
}

#[derive(Args)]
pub struct Step {
    /// A camera's name, or one of its nodes
    camera: PathBuf,
    /// How many intervals
    #[arg(default_value_t = 1)]
    count: u32,
}

impl Step {
    pub fn run(self) -> Result<Report> {
        let node = Node::open(&self.camera, Role::Controls)?;
        if node.control(cid::CLOCK_MODE)? != ClockMode::Manual as i32 {
            let path = node.path.display();
            return Err(
                Error::new(Kind::Usage, "the camera is not on the manual clock")
                    .advise(format!("Set it with `rividctl clock {path} manual`, or: v4l2-ctl -d {path} -c clock_mode=1")),
            );
        }
        (0..self.count).try_for_each(|_| node.set_control(cid::STEP, 1))?;
        Ok(Report::new([], json!({ "steps": self.count })))
    }
}
