// SPDX-License-Identifier: GPL-2.0

//! The model as a crate of its own, for host tests and the tools.
//!
//! It sits at `crate::model` here too, so that its paths are the same as in the module.

#![no_std]

#[path = "mod.rs"]
mod model;

pub use model::*;
