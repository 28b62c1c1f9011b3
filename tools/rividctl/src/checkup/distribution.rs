// SPDX-License-Identifier: GPL-2.0

//! How the machine's distribution installs things, for remedies that can be pasted.

use super::{kernel::OLDEST_RUSTC, machine::Machine};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Distribution {
    Debian,
    /// Its own rustc is too old, and a recent one has another name.
    Debian12,
    Ubuntu,
    Arch,
    Fedora,
    /// It is given Debian's names, as a hint.
    Other,
}

impl Distribution {
    /// The machine's own, or else one that it says it is like.
    pub fn of(machine: &Machine) -> Self {
        let text = machine.text("/etc/os-release").unwrap_or_default();
        let value = |key| text.lines().find_map(|line| line.strip_prefix(key));
        let values = [value("ID="), value("ID_LIKE=")].into_iter().flatten();
        let mut names = values.flat_map(|it| it.split([' ', '"', '\'']));
        let known = names.find_map(|name| match name {
            "debian" if value("VERSION_CODENAME=") == Some("bookworm") => Some(Self::Debian12),
            "debian" => Some(Self::Debian),
            "ubuntu" => Some(Self::Ubuntu),
            "arch" => Some(Self::Arch),
            "fedora" => Some(Self::Fedora),
            _ => None,
        });
        known.unwrap_or(Self::Other)
    }

    /// The remedy for the lack of packages, which go by their names in Debian.
    pub fn install(self, packages: &[&str]) -> String {
        let command = match self {
            Self::Debian | Self::Debian12 | Self::Ubuntu => "Run: sudo apt install",
            Self::Arch => "Run: sudo pacman -S",
            Self::Fedora => "Run: sudo dnf install",
            Self::Other => "On Debian: sudo apt install",
        };
        let mut names: Vec<_> = packages.iter().map(|it| self.name_of(it)).collect();
        names.dedup();
        format!("{command} {}", names.join(" "))
    }

    fn name_of(self, package: &str) -> String {
        match (self, package, package.strip_prefix("linux-headers-")) {
            (Self::Arch, _, Some(_)) => "linux-headers".into(),
            (Self::Fedora, _, Some(release)) => format!("kernel-devel-{release}"),
            (Self::Debian12, "rustc" | "cargo", _) => format!("{package}-web"),
            (Self::Debian12, "rust-src", _) => "rust-web-src".into(),
            (Self::Debian12, "bindgen", _) => "bindgen libclang-dev".into(),
            (Self::Ubuntu, "rustc" | "cargo", _) => format!("{package}-{OLDEST_RUSTC}"),
            (Self::Ubuntu, "rust-src", _) => format!("rust-{OLDEST_RUSTC}-src"),
            (Self::Arch, "rustc" | "cargo", _) | (Self::Fedora, "rustc", _) => "rust".into(),
            (Self::Arch, "bindgen", _) => "rust-bindgen".into(),
            (Self::Fedora, "bindgen", _) => "bindgen-cli".into(),
            (Self::Fedora, "ffmpeg", _) => "ffmpeg-free".into(),
            _ => package.into(),
        }
    }
}
