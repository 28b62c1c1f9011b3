// SPDX-License-Identifier: GPL-2.0

//! A guest image: the directory that `tools/vm/image.sh` makes.

use std::{
    env, fs,
    path::{Path, PathBuf},
};

/// The kernel and the initramfs of a guest.
pub struct Image {
    pub(super) kernel: PathBuf,
    pub(super) initrd: PathBuf,
    /// As QEMU and Rust call it, such as `x86_64`.
    pub(super) architecture: String,
}

impl Image {
    /// The image in `directory`, if there is a whole one.
    pub fn open(directory: &Path) -> Option<Self> {
        let architecture = fs::read_to_string(directory.join("architecture")).ok()?;
        let image = Self {
            kernel: directory.join("vmlinuz"),
            initrd: directory.join("initrd"),
            architecture: architecture.trim().into(),
        };
        let is_known = matches!(&*image.architecture, "x86_64" | "aarch64");
        (is_known && image.kernel.is_file() && image.initrd.is_file()).then_some(image)
    }

    /// Where to look when the user names none: beside this program, and where packages put it.
    pub fn usual_places() -> Vec<PathBuf> {
        let program = env::current_exe().ok();
        let beside = program
            .as_deref()
            .and_then(Path::parent)
            .map(Path::to_owned);
        beside
            .into_iter()
            .chain(["/usr/lib/rivid/guest".into()])
            .collect()
    }
}
