// SPDX-License-Identifier: GPL-2.0

//! What is fixed when a camera is made.

use crate::{media::Name, model::ring::Discard};

/// The most capture nodes that a camera can have.
pub(super) const MAX_CAPTURES: u32 = 8;

/// The frame memory of one camera: its MMAP buffers and what it keeps of a producer's frames.
pub(super) const MEMORY_LIMIT: usize = 2 << 30;

/// The description of a camera.
#[derive(Clone, Copy)]
pub(super) struct Config {
    /// Its identity, in `bus_info`, sysfs and debugfs.
    pub(super) name: Name,
    /// What applications show.
    pub(super) label: Name,
    pub(super) captures: u32,
    pub(super) output: bool,
    pub(super) discard: Discard,
    pub(super) read_buffers: u32,
    pub(super) multiplanar: bool,
    /// The number of its first node, if it matters. The others follow on.
    pub(super) video_nr: Option<u8>,
}

impl Config {
    pub(super) fn new(name: Name) -> Self {
        Self {
            name,
            label: name,
            captures: 1,
            output: true,
            discard: Discard::Oldest,
            read_buffers: 4,
            multiplanar: false,
            video_nr: None,
        }
    }
}
