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
pub mod edid;
pub mod geometry;
pub mod jpeg;
pub mod sink;
pub mod uapi;
