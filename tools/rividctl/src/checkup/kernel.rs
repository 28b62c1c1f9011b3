// SPDX-License-Identifier: GPL-2.0

//! Whether a kernel is one that rivid can run on.

use super::{
    finding::{Finding, Level},
    machine::Machine,
};
use std::io::Read;

/// As in `tools/kbuild/checks.sh`.
pub const OLDEST_SERIES: &str = "6.1";
/// As in `tools/kbuild/checks.sh`.
pub const OLDEST_CRATE_SERIES: &str = "6.18";
/// As in `tools/kbuild/module.sh`.
pub const NEWEST_TESTED_SERIES: &str = "7.3";
/// As in `tools/kbuild/checks.sh`.
pub const OLDEST_RUSTC: &str = "1.85";
/// As in `tools/kbuild/checks.sh`.
pub const NEEDED_OPTIONS: [&str; 6] = [
    "MODULES",
    "CONFIGFS_FS",
    "VIDEO_DEV",
    "MEDIA_CONTROLLER",
    "VIDEOBUF2_V4L2",
    "VIDEOBUF2_VMALLOC",
];

const CHECK: &str = "kernel";

pub struct Kernel {
    pub release: String,
    config: Option<String>,
}

impl Kernel {
    pub fn running(machine: &Machine) -> Self {
        let release = machine.text("/proc/sys/kernel/osrelease");
        let mut kernel = Self::installed(machine, release.unwrap_or("unknown".into()));
        kernel.config = kernel.config.or_else(|| {
            let (packed, mut config) = (machine.bytes("/proc/config.gz")?, String::new());
            let unpacked = flate2::read::GzDecoder::new(&*packed).read_to_string(&mut config);
            unpacked.ok().map(|_| config)
        });
        kernel
    }

    fn installed(machine: &Machine, release: String) -> Self {
        let places = [
            format!("/boot/config-{release}"),
            format!("/lib/modules/{release}/config"),
            format!("/lib/modules/{release}/build/.config"),
        ];
        let config = places.iter().find_map(|path| machine.text(path));
        Self { release, config }
    }

    /// The value of an option, unless it is off or unknown.
    pub fn option(&self, name: &str) -> Option<&str> {
        let (prefix, mut lines) = (format!("CONFIG_{name}="), self.config.as_ref()?.lines());
        lines.find_map(|line| Some(line.strip_prefix(&prefix)?.trim_matches('"')))
    }

    /// Such as `7.3`.
    pub fn series(&self) -> String {
        let numbers: Vec<_> = leading_version(&self.release).split('.').take(2).collect();
        numbers.join(".")
    }

    /// Why rivid can't run on it, if that is known.
    fn defect(&self) -> Option<String> {
        if is_older(&self.series(), OLDEST_SERIES) {
            return Some("is too old for rivid".into());
        }
        self.config.as_ref()?;
        let missing = (NEEDED_OPTIONS.iter()).filter(|name| self.option(name).is_none());
        let missing: Vec<_> = missing.map(|name| format!("CONFIG_{name}")).collect();
        (!missing.is_empty()).then(|| format!("lacks {}", missing.join(", ")))
    }

    pub fn check(&self, machine: &Machine) -> Finding {
        let release = &self.release;
        match (self.defect(), &self.config) {
            (Some(defect), _) => {
                Level::Problem.of(CHECK, format!("Linux {release} {defect}"), remedy(machine))
            }
            (None, None) => Level::Note.of(
                CHECK,
                format!("Linux {release} is recent enough, but its options can't be read"),
                "Install its headers, which list them.",
            ),
            _ if is_older(NEWEST_TESTED_SERIES, &self.series()) => Level::Note.of(
                CHECK,
                format!("Linux {release} is newer than any that this rivid was tested on"),
                format!("If the build fails, update rivid or use Linux {NEWEST_TESTED_SERIES}."),
            ),
            (None, Some(_)) => Finding::ok(CHECK, format!("Linux {release} can run rivid")),
        }
    }
}

/// The digits and dots that `text` begins with.
fn leading_version(text: &str) -> &str {
    let end = text.find(|it: char| !it.is_ascii_digit() && it != '.');
    &text[..end.unwrap_or(text.len())]
}

pub fn is_older(version: &str, other: &str) -> bool {
    let numbers = |text| -> Vec<u32> {
        leading_version(text)
            .split('.')
            .flat_map(str::parse)
            .collect()
    };
    numbers(version) < numbers(other)
}

fn remedy(machine: &Machine) -> String {
    let releases = machine.list("/lib/modules").into_iter().rev();
    let mut others = releases.map(|release| Kernel::installed(machine, release));
    match others.find(|it| it.config.is_some() && it.defect().is_none()) {
        Some(other) => format!("Reboot into Linux {}, which is installed.", other.release),
        None => format!("Use Linux {OLDEST_SERIES} or later, with V4L2."),
    }
}
