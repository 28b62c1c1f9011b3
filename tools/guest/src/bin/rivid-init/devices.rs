// SPDX-License-Identifier: GPL-2.0

//! Modules, the port to the launcher, the network, udev and the cameras.

use crate::failure::{Context, Result};
use nix::kmod::{finit_module, ModuleInitFlags};
use rivid_guest::{os, protocol::Job};
use std::{
    ffi::CString,
    fs::{self, File},
    io,
    os::unix::fs::chown,
    path::Path,
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

const UDEVD: &str = "/usr/lib/systemd/systemd-udevd";
const CONFIGFS: &str = "/sys/kernel/config/rivid";

/// Loads those of `/modules/list`, whose lines are a file's name and its parameters.
pub fn load_modules() -> Result<()> {
    for line in fs::read_to_string("/modules/list")
        .context("list its modules")?
        .lines()
    {
        let (name, parameters) = line.split_once(' ').unwrap_or((line, ""));
        let load = || -> io::Result<()> {
            let file = File::open(Path::new("/modules").join(name))?;
            Ok(finit_module(
                file,
                &CString::new(parameters)?,
                ModuleInitFlags::empty(),
            )?)
        };
        load().context(format!("load {name}"))?;
    }
    Ok(())
}

/// The machine's one virtio serial port. Its driver finds it a moment after the device.
pub fn open_port() -> Result<File> {
    let open = || {
        let mut ports = fs::read_dir("/sys/class/virtio-ports")?;
        let name = ports.next().ok_or(io::ErrorKind::NotFound)??.file_name();
        File::options()
            .read(true)
            .write(true)
            .open(Path::new("/dev").join(name))
    };
    let start = Instant::now();
    loop {
        match open() {
            Err(_) if start.elapsed() < Duration::from_secs(60) => {
                thread::sleep(Duration::from_millis(2))
            }
            result => return result.context("open its serial port"),
        }
    }
}

/// Runs a program to its end. Its messages are for a failure alone.
fn run(command: &mut Command, action: &str) -> Result<()> {
    let output = command.stdin(Stdio::null()).output().context(action)?;
    match output.status.success() {
        true => Ok(()),
        false => Err(String::from_utf8_lossy(&output.stderr).trim_end()).context(action),
    }
}

/// The addresses are those that QEMU's network stack always has.
pub fn set_up_network(has_card: bool) -> Result<()> {
    let ip = |words: &str| {
        run(
            Command::new("/usr/bin/busybox")
                .arg("ip")
                .args(words.split(' ')),
            "set up its network",
        )
    };
    let loopback = ip("link set lo up");
    // A small kernel has no IP at all.
    if has_card {
        loopback?;
        ip("link set eth0 up")?;
        ip("address add 10.0.2.15/24 dev eth0")?;
        ip("route add default via 10.0.2.2")?;
    }
    Ok(())
}

/// Starts the image's own udev, if it has one. It stays in the initramfs, so the host needs none.
pub fn start_udev() -> Result<Option<Child>> {
    if !Path::new(UDEVD).exists() {
        return Ok(None);
    }
    let mut udevd = Command::new(UDEVD);
    udevd
        .args(["--daemon", "--resolve-names=never"])
        .env("SYSTEMD_LOG_LEVEL", "err");
    os::keep_mounts(&mut udevd);
    udevd.spawn().map(Some).context("start udev")
}

/// Its first process ends once it listens for events.
pub fn await_udev(udevd: Option<Child>) -> Result<()> {
    match udevd
        .map(|mut it| it.wait())
        .transpose()
        .context("start udev")?
    {
        Some(status) if !status.success() => Err(status).context("start udev"),
        _ => Ok(()),
    }
}

/// Makes the job's cameras, and lets its user make more.
pub fn make_cameras(job: &Job) -> Result<()> {
    if Path::new(CONFIGFS).exists() {
        chown(CONFIGFS, Some(job.user.uid), None).context("open up configfs")?;
    }
    for camera in &job.cameras {
        let action = format!("make the camera {}", camera.name);
        let mut add = Command::new(&job.rividctl);
        add.arg("add");
        if let Some(text) = &camera.description {
            let path = format!("/run/rivid/{}.toml", camera.name);
            fs::write(&path, text).context(&action)?;
            add.args(["--like", &path]);
        }
        run(add.args(["--", &camera.name]), &action)?;
    }
    Ok(())
}
