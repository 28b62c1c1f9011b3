// SPDX-License-Identifier: GPL-2.0

//! Runs a command in a virtual machine, as if it ran here. `rividctl run` is the front of this.
//!
//! The [`launcher`] starts QEMU on a guest image. The image's first process is this package's
//! program `rivid-init`. The two talk over one virtio serial port, in the messages of [`protocol`]:
//! the launcher sends the job, and then they pass on the command's input, output, signals and status.

pub mod launcher;
pub mod os;
pub mod protocol;
