// SPDX-License-Identifier: GPL-2.0

//! `run`. The package `rivid-guest` does the work, and `docs/run.md` is the manual.

use crate::{
    error::{Error, Kind, Result},
    source::{self, shown, Source},
};
use clap::{value_parser, Args, ValueEnum};
use rivid_guest::{
    launcher::{Accelerator, Failure, Image, Launch, Machine, Outcome},
    protocol::{Camera, Share},
};
use rivid_model::attribute;
use rividctl::description::print;
use std::{
    env,
    ffi::{OsStr, OsString},
    fs::File,
    os::unix::ffi::OsStrExt,
    path::{Path, PathBuf},
    process::ExitCode,
    time::Duration,
};

const EXIT_STATUS: &str = "\
Exit status: that of COMMAND, or
  123  the guest's kernel has oopsed or warned; its log is printed
  124  the time limit has passed
  125  the guest could not be started or set up
  126  COMMAND could not be run
  127  there is no such COMMAND";

const KERNEL_COMPLAINED: u8 = 123;
const TIMED_OUT: u8 = 124;
const FAILED: u8 = 125;

/// With less, the guest can't unpack its image.
const LEAST_MEMORY: u64 = 256;

/// Each takes one of the machine's PCI slots.
const MOST_SHARES: usize = 20;

#[derive(Clone, Copy, ValueEnum)]
enum Accel {
    /// KVM if it works, and else emulation
    Auto,
    /// KVM
    Kvm,
    /// Emulation
    Tcg,
}

#[derive(Args)]
#[command(after_help = EXIT_STATUS)]
pub struct Run {
    /// Make this camera, like DESCRIPTION: anything that add --like takes [default: cam0]
    #[arg(long, value_name = "NAME[=DESCRIPTION]")]
    camera: Vec<OsString>,
    /// Start with no camera
    #[arg(long, conflicts_with = "camera")]
    no_camera: bool,
    /// Let writes in this directory reach the host, as those in the working directory do
    #[arg(long, value_name = "DIR")]
    write: Vec<PathBuf>,
    /// Allow no connections out of the guest
    #[arg(long)]
    no_network: bool,
    /// The guest's memory, such as 512M or 4G
    #[arg(long, value_name = "SIZE", default_value = "2G", value_parser = mebibytes)]
    memory: u64,
    /// The guest's CPUs
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = value_parser!(u16).range(1..=255))]
    cpus: u16,
    /// End the command after this long, counting the boot; 0 is never
    #[arg(long, value_name = "SECONDS", default_value_t = 0)]
    timeout: u64,
    /// The guest image [default: beside this program, or /usr/lib/rivid/guest]
    #[arg(long, value_name = "DIR")]
    image: Option<PathBuf>,
    /// How the guest's CPUs run
    #[arg(long, value_name = "HOW", default_value = "auto")]
    accel: Accel,
    /// Save the console of the guest's kernel
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    #[command(flatten)]
    development: Development,
    /// The program and its arguments. No shell reads them
    #[arg(required = true, trailing_var_arg = true, value_name = "COMMAND")]
    command: Vec<OsString>,
}

/// What only `tools/vm/boot.sh` needs. These are no part of the interface.
#[derive(Args)]
struct Development {
    /// Run as root in this EROFS image, in place of the host's files
    #[arg(long, hide = true)]
    disk: Option<PathBuf>,
    /// Mount this directory of the host read-only
    #[arg(long, hide = true)]
    read: Vec<PathBuf>,
    /// The host leaves the writable directories alone, so the guest may cache them
    #[arg(long, hide = true)]
    cache_writable: bool,
    /// Turn on the CPU's mitigations and protections
    #[arg(long, hide = true)]
    mitigations: bool,
    /// Give each virtual CPU a core of its own
    #[arg(long, hide = true)]
    pin_cpus: bool,
}

/// A bare number is MiB, as for QEMU.
fn mebibytes(text: &str) -> std::result::Result<u64, String> {
    let unit = text.trim_start_matches(|it: char| it.is_ascii_digit());
    let scale = match unit.to_uppercase().as_str() {
        "" | "M" | "MB" | "MIB" => Some(1),
        "G" | "GB" | "GIB" => Some(1024),
        _ => None,
    };
    let number = text[..text.len() - unit.len()].parse::<u32>().ok();
    let size = number
        .zip(scale)
        .map(|(number, scale)| u64::from(number) * scale);
    (size.filter(|&it| it >= LEAST_MEMORY))
        .ok_or(format!("expected {LEAST_MEMORY}M or more, such as 4G"))
}

/// Reads the description here, where a real camera or a pipe is, and before the wait for the guest.
fn camera(argument: &OsStr) -> Result<Camera> {
    let mut parts = argument.as_bytes().splitn(2, |&byte| byte == b'=');
    let name = attribute::name(parts.next().unwrap_or_default()).map_err(|expected| {
        Error::new(
            Kind::Usage,
            format!(
                "--camera {}: expected a name of {expected}",
                shown(argument.as_ref())
            ),
        )
    })?;
    let describe = |path| -> Result<String> {
        let source = Source::open(OsStr::from_bytes(path).as_ref())?;
        source::tell(source.fit()?.notes);
        Ok(print::lines(&source.description, source.settings.as_ref()).join("\n"))
    };
    Ok(Camera {
        name: String::from_utf8_lossy(name).into(),
        description: parts.next().map(describe).transpose()?,
    })
}

/// `path`, as the guest has to name it.
fn directory(path: &Path) -> Result<PathBuf> {
    let real =
        (path.join(".").canonicalize()).map_err(|error| Error::file(path, Kind::Usage, error))?;
    let is_the_guests = ["/proc", "/sys", "/dev"]
        .iter()
        .any(|it| real.starts_with(it));
    if real.parent().is_none() || (is_the_guests && !real.starts_with("/dev/shm")) {
        let message = format!(
            "the guest has its own {}, and can't write to the host's",
            shown(&real)
        );
        return Err(Error::new(Kind::Usage, message).advise("Work in another directory."));
    }
    Ok(real)
}

impl Run {
    /// Its status is the command's, so it does not end as the other commands do.
    pub fn run(self, json: bool) -> ExitCode {
        let limit = self.timeout;
        let outcome = self
            .into_launch()
            .and_then(|it| it.run(|note| source::tell([note])).map_err(explain));
        let (error, status) = match outcome {
            Ok(Outcome::Exited(status)) => return status.into(),
            Ok(Outcome::TimedOut) => {
                let message = format!("no result after {limit} seconds");
                (Error::new(Kind::Timeout, message), TIMED_OUT)
            }
            Ok(Outcome::KernelComplained(log)) => {
                let message = format!("the guest's kernel complained:\n{log}");
                (Error::new(Kind::Check, message), KERNEL_COMPLAINED)
            }
            Err(error) => (error, FAILED),
        };
        error.deliver(json);
        status.into()
    }

    fn into_launch(self) -> Result<Launch> {
        let directory =
            env::current_dir().map_err(|error| Error::file(".".as_ref(), Kind::Other, error))?;
        let create = |path: &PathBuf| {
            File::create(path).map_err(|error| Error::file(path, Kind::Other, error))
        };
        Ok(Launch {
            cameras: self.cameras()?,
            machine: Machine {
                shares: self.shares(&directory)?,
                image: self.image()?,
                memory: self.memory,
                cpus: self.cpus,
                network: !self.no_network,
                disk: self.development.disk.clone(),
                mitigations: self.development.mitigations,
            },
            accelerator: match self.accel {
                Accel::Auto => Accelerator::Auto,
                Accel::Kvm => Accelerator::Kvm,
                Accel::Tcg => Accelerator::Tcg,
            },
            command: self.command,
            directory,
            as_root: self.development.disk.is_some(),
            time_limit: (self.timeout != 0).then(|| Duration::from_secs(self.timeout)),
            log: self.log.as_ref().map(create).transpose()?,
            pin_cpus: self.development.pin_cpus,
        })
    }

    fn cameras(&self) -> Result<Vec<Camera>> {
        if self.camera.is_empty() && !self.no_camera {
            return Ok(vec![camera("cam0".as_ref())?]);
        }
        let mut cameras = Vec::<Camera>::new();
        for argument in &self.camera {
            let new = camera(argument)?;
            if cameras.iter().any(|it| it.name == new.name) {
                return Err(Error::new(
                    Kind::Usage,
                    format!("--camera {} is given twice", new.name),
                ));
            }
            cameras.push(new);
        }
        Ok(cameras)
    }

    fn shares(&self, working: &Path) -> Result<Vec<Share>> {
        // A container starts in /, where writing through would leave nothing protected.
        let working = working.parent().map(|_| working);
        let writable = working
            .into_iter()
            .chain(self.write.iter().map(PathBuf::as_path));
        let mut writable = writable.map(directory).collect::<Result<Vec<_>>>()?;
        writable.sort();
        writable.dedup_by(|inner, outer| inner.starts_with(outer));
        if writable.len() > MOST_SHARES {
            let message = format!("at most {MOST_SHARES} directories can be writable");
            return Err(Error::new(Kind::Usage, message).advise("Name one that holds several."));
        }
        let share = |path: &PathBuf, writable: bool| Share {
            path: path.into(),
            writable,
            cached: !writable || self.development.cache_writable,
        };
        let readable = self.development.read.iter().map(|path| share(path, false));
        Ok(writable
            .iter()
            .map(|path| share(path, true))
            .chain(readable)
            .collect())
    }

    fn image(&self) -> Result<Image> {
        let places = (self.image.clone()).map_or_else(Image::usual_places, |named| vec![named]);
        places.iter().find_map(|place| Image::open(place)).ok_or_else(|| {
            let places: Vec<_> = places.iter().map(|place| shown(place)).collect();
            let message = format!("there is no guest image in {}", places.join(" or "));
            Error::new(Kind::Missing, message).advise(
                "Install the package rivid-guest. Or run `make guest` in rivid's source, and use build/guest/rividctl.",
            )
        })
    }
}

fn explain(failure: Failure) -> Error {
    match failure {
        Failure::NoQemu(program) => {
            let package = if program.ends_with("x86_64") {
                "x86"
            } else {
                "arm"
            };
            Error::new(
                Kind::Missing,
                format!("QEMU is not installed: there is no {program}"),
            )
            .advise(format!(
                "On Debian or Ubuntu: sudo apt install qemu-system-{package}"
            ))
        }
        Failure::OtherVersion => Error::new(Kind::Input, "the guest image is of another release")
            .advise("Use the rividctl that came with it."),
        Failure::Guest(reason) => Error::new(Kind::Other, reason),
        Failure::Os(error) => Error::new(Kind::Other, format!("cannot run the guest: {error}")),
    }
}
