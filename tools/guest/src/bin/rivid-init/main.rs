// SPDX-License-Identifier: GPL-2.0

//! The first process of a guest: asks the launcher for its job, sets up for it, runs it and powers off.

#![forbid(unsafe_code)]

mod command;
mod devices;
mod failure;
mod root;
mod stdio;

use failure::{Context, Result};
use nix::{
    sys::{
        reboot::{reboot, RebootMode},
        time::TimeSpec,
    },
    time::{clock_settime, ClockId},
    unistd,
};
use rivid_guest::protocol::{self, Job, Sender, ToGuest, ToHost, CHUNK, VERSION};
use std::{fs::File, io::BufReader, process, time::UNIX_EPOCH};

fn main() {
    // Anywhere else it would mount over the system and kill all processes.
    if process::id() != 1 {
        eprintln!("rivid-init runs only as the first process of a guest; see `rividctl run`");
        process::exit(2);
    }
    if let Err(reason) = serve() {
        eprintln!("rivid-init: {reason}");
    }
    let _ = reboot(RebootMode::RB_POWER_OFF);
    // A kernel that can't power off ends QEMU by restarting.
    let _ = reboot(RebootMode::RB_AUTOBOOT);
}

fn serve() -> Result<()> {
    root::mount_kernel_file_systems("")?;
    devices::load_modules()?;
    let port = devices::open_port()?;
    let host = Sender::new(port.try_clone().context("share the port")?);
    let mut port = BufReader::with_capacity(CHUNK, port);

    host.send(&ToHost::Hello(VERSION))
        .context("greet the launcher")?;
    let (ToGuest::Job(job), _) = protocol::receive(&mut port).context("get the job")? else {
        return Err("the launcher sent no job".into());
    };
    let last = run(*job, port, &host).map_or_else(ToHost::Failed, ToHost::Exited);
    unistd::sync();
    host.send(&last).context("send the result")
}

fn run(job: Job, port: BufReader<File>, host: &Sender) -> Result<u8> {
    let time = job.time.duration_since(UNIX_EPOCH).unwrap_or_default();
    clock_settime(ClockId::CLOCK_REALTIME, TimeSpec::from_duration(time))
        .context("set the clock")?;
    unistd::sethostname(&job.hostname).context("set the host name")?;

    // These use programs of the initramfs, so they come before the change of root.
    let udev = devices::start_udev()?;
    devices::set_up_network(job.network)?;
    root::assemble(&job)?;
    devices::await_udev(udev)?;

    root::enter(&job)?;
    devices::make_cameras(&job)?;
    command::run(job, port, host)
}
