// SPDX-License-Identifier: GPL-2.0

//! What differs between kernel crates. For each `probe` that compiles, Kbuild sets `has_NAME`.

#[cfg(probe = "faux_device")]
use kernel::faux::Device;

#[cfg(probe = "raw_try_init")]
use pin_init::raw_try_init;
