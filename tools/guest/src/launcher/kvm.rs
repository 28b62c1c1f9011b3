// SPDX-License-Identifier: GPL-2.0

//! Whether to use KVM.

use super::image::Image;
use std::{
    env,
    fs::{self, File},
    path::PathBuf,
};

/// How the guest's CPUs run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Accelerator {
    /// By KVM if that works, and else emulated.
    Auto,
    /// By KVM.
    Kvm,
    /// Emulated by QEMU.
    Tcg,
}

impl Accelerator {
    /// Those to try side by side, the best first.
    pub(super) fn candidates(self, image: &Image) -> Vec<Self> {
        let opens = || {
            File::options()
                .read(true)
                .write(true)
                .open("/dev/kvm")
                .is_ok()
        };
        match self {
            Self::Auto if image.architecture == env::consts::ARCH && opens() && !has_failed() => {
                vec![Self::Kvm, Self::Tcg]
            }
            Self::Auto => vec![Self::Tcg],
            chosen => vec![chosen],
        }
    }
}

/// The file that holds the ID of the last boot of this machine in which KVM has failed.
fn record() -> Option<PathBuf> {
    let absolute = |name| {
        env::var_os(name)
            .map(PathBuf::from)
            .filter(|it| it.is_absolute())
    };
    let cache = absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")))?;
    Some(cache.join("rivid-kvm-failed"))
}

fn boot_id() -> Option<Vec<u8>> {
    fs::read("/proc/sys/kernel/random/boot_id").ok()
}

fn has_failed() -> bool {
    let recorded = record().and_then(|path| fs::read(path).ok());
    recorded.is_some() && recorded == boot_id()
}

/// Spares later runs the trial and the message. If that fails, they only try again.
pub(super) fn remember_failure() {
    if let Some((path, id)) = record().zip(boot_id()) {
        let _ = path.parent().map(fs::create_dir_all);
        let _ = fs::write(path, id);
    }
}
