// SPDX-License-Identifier: GPL-2.0

//! Pure logic: no kernel API, no allocation, no floating point and nothing that can panic.

#![forbid(unsafe_code)]
#![warn(
    clippy::arithmetic_side_effects,
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unreachable,
    clippy::unwrap_used
)]

pub mod bitstream;
pub mod colour;
pub mod convert;
pub mod edid;
pub mod format;
pub mod geometry;
pub mod image;
pub mod jpeg;
pub mod layout;
pub mod pack;
pub mod pattern;
pub mod sink;
pub mod span;
pub mod stamp;
pub mod uapi;
