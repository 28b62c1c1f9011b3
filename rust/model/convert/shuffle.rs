// SPDX-License-Identifier: GPL-2.0

//! Quick packing and unpacking for the common formats whose channels are whole bytes.

use super::bytes::map;
use crate::model::{
    format::{Format, Storage},
    pack::Pixel,
};

/// The bytes of a pixel, in the order of memory.
#[derive(Clone, Copy)]
pub(super) enum Shuffle {
    Grey,
    Rgb,
    Bgr,
    Xrgb,
    Bgrx,
}

impl Shuffle {
    pub(super) fn of(format: &Format) -> Option<Self> {
        let Storage::Packed(word) = format.storage() else {
            return None;
        };
        let channels = word.channels.map(|bits| (bits.shift, bits.width));
        match (word.big_endian, word.bytes, channels) {
            (false, 1, [(0, 8), ..]) => Some(Self::Grey),
            (false, 3, [(0, 8), (8, 8), (16, 8), _]) => Some(Self::Rgb),
            (false, 3, [(16, 8), (8, 8), (0, 8), _]) => Some(Self::Bgr),
            (false, 4, [(8, 8), (16, 8), (24, 8), (_, 0)]) => Some(Self::Xrgb),
            (false, 4, [(16, 8), (8, 8), (0, 8), (_, 0)]) => Some(Self::Bgrx),
            _ => None,
        }
    }

    pub(super) fn unpack(self, pixels: &mut [u8], row: &[u8]) {
        let opaque = |word: u32| (word | 0xff00_0000).to_le_bytes();
        let (forward, backward) = (u32::from_le_bytes, u32::from_be_bytes);
        match self {
            Self::Grey => map(pixels, row, |[y]| opaque(forward([y, 128, 128, 0]))),
            Self::Rgb => map(pixels, row, |[r, g, b]| opaque(forward([r, g, b, 0]))),
            Self::Bgr => map(pixels, row, |[b, g, r]| opaque(forward([r, g, b, 0]))),
            Self::Xrgb => map(pixels, row, |word| opaque(forward(word) >> 8)),
            Self::Bgrx => map(pixels, row, |word| opaque(backward(word) >> 8)),
        }
    }

    pub(super) fn pack(self, row: &mut [u8], pixels: &[u8]) {
        let xrgb = |pixel| u32::from_le_bytes(pixel) << 8;
        match self {
            Self::Grey => map(row, pixels, |[y, ..]: Pixel| [y]),
            Self::Rgb => map(row, pixels, |[r, g, b, _]: Pixel| [r, g, b]),
            Self::Bgr => map(row, pixels, |[r, g, b, _]: Pixel| [b, g, r]),
            Self::Xrgb => map(row, pixels, |pixel| xrgb(pixel).to_le_bytes()),
            Self::Bgrx => map(row, pixels, |pixel| xrgb(pixel).to_be_bytes()),
        }
    }
}
