// SPDX-License-Identifier: GPL-2.0

//! Quick packing and unpacking of the common formats. The results are those of `pack`.

use super::bytes::{self, combine, load, map, Lanes};
use crate::model::{
    format::{Format, Storage},
    layout::MAX_PLANES,
    pack::{Pixel, PIXEL_BYTES},
};
use core::num::Wrapping;

/// An arrangement of whole bytes.
#[derive(Clone, Copy)]
pub(super) enum Shuffle {
    Grey,
    Rgb,
    Bgr,
    Xrgb,
    Bgrx,
    Yuyv,
    Uyvy,
    /// A plane of luma, and one of Cb and Cr at half the width.
    TwoPlanes,
    /// A plane of luma, then one each of Cb and Cr at half the width.
    ThreePlanes,
}

impl Shuffle {
    pub(super) fn of(format: &Format) -> Option<Self> {
        match *format.storage() {
            Storage::Packed(word) if !word.big_endian => {
                match (
                    word.bytes,
                    word.channels.map(|bits| (bits.shift, bits.width)),
                ) {
                    (1, [(0, 8), ..]) => Some(Self::Grey),
                    (3, [(0, 8), (8, 8), (16, 8), _]) => Some(Self::Rgb),
                    (3, [(16, 8), (8, 8), (0, 8), _]) => Some(Self::Bgr),
                    (4, [(8, 8), (16, 8), (24, 8), (_, 0)]) => Some(Self::Xrgb),
                    (4, [(16, 8), (8, 8), (0, 8), (_, 0)]) => Some(Self::Bgrx),
                    _ => None,
                }
            }
            Storage::Pairs {
                luma_first,
                cr_first: false,
            } => Some(if luma_first { Self::Yuyv } else { Self::Uyvy }),
            Storage::Planar(chroma) if chroma.half_width && !chroma.cr_first => {
                Some(if chroma.interleaved {
                    Self::TwoPlanes
                } else {
                    Self::ThreePlanes
                })
            }
            _ => None,
        }
    }

    /// Fills `pixels` from a row of each plane. `spare` has two bytes for each pair of pixels.
    #[inline(never)]
    pub(super) fn unpack(self, pixels: &mut [u8], rows: [&[u8]; MAX_PLANES], spare: &mut [u8]) {
        let opaque = |word: u32| (word | 0xff00_0000).to_le_bytes();
        let (forward, backward) = (u32::from_le_bytes, u32::from_be_bytes);
        let [row, second, third] = rows;
        match self {
            Self::Grey => map(pixels, row, |[y]| opaque(forward([y, 128, 128, 0]))),
            Self::Rgb => map(pixels, row, |[r, g, b]| opaque(forward([r, g, b, 0]))),
            Self::Bgr => map(pixels, row, |[b, g, r]| opaque(forward([r, g, b, 0]))),
            Self::Xrgb => map(pixels, row, |word| opaque(forward(word) >> 8)),
            Self::Bgrx => map(pixels, row, |word| opaque(backward(word) >> 8)),
            Self::Yuyv => map(pixels, row, |[y0, u, y1, v]| pair([y0, y1], [u, v])),
            Self::Uyvy => map(pixels, row, |[u, y0, v, y1]| pair([y0, y1], [u, v])),
            Self::TwoPlanes => combine(pixels, [row, second], pair),
            Self::ThreePlanes => {
                bytes::interleave(spare, second, third);
                combine(pixels, [row, spare], pair);
            }
        }
    }

    /// Fills `row` of `plane` from `pixels`.
    #[inline(never)]
    pub(super) fn pack(self, plane: usize, row: &mut [u8], pixels: &[u8]) {
        let xrgb = |pixel| u32::from_le_bytes(pixel) << 8;
        match (self, plane) {
            (Self::Grey, _) | (Self::TwoPlanes | Self::ThreePlanes, 0) => {
                map(row, pixels, |[y, ..]: Pixel| [y]);
            }
            (Self::Rgb, _) => map(row, pixels, |[r, g, b, _]: Pixel| [r, g, b]),
            (Self::Bgr, _) => map(row, pixels, |[r, g, b, _]: Pixel| [b, g, r]),
            (Self::Xrgb, _) => map(row, pixels, |pixel| xrgb(pixel).to_le_bytes()),
            (Self::Bgrx, _) => map(row, pixels, |pixel| xrgb(pixel).to_be_bytes()),
            (Self::Yuyv, _) => map_pairs(row, pixels, |[y0, y1, u, v]| [y0, u, y1, v]),
            (Self::Uyvy, _) => map_pairs(row, pixels, |[y0, y1, u, v]| [u, y0, v, y1]),
            (Self::TwoPlanes, _) => map_pairs(row, pixels, |[.., u, v]| [u, v]),
            (Self::ThreePlanes, 1) => map_pairs(row, pixels, |[.., u, _]| [u]),
            (Self::ThreePlanes, _) => map_pairs(row, pixels, |[.., v]| [v]),
        }
    }
}

/// Two pixels that share their chroma.
#[inline(always)]
fn pair([y0, y1]: [u8; 2], chroma: [u8; 2]) -> [u8; 8] {
    const IN_BOTH: Lanes = Wrapping(0x0000_0100_0000_0100);
    const OPAQUE: Lanes = Wrapping(0xff00_0000_ff00_0000);
    let word = load(&[y0, 0, 0, 0, y1]) | (load(&chroma) * IN_BOTH) | OPAQUE;
    word.0.to_le_bytes()
}

/// Fills `row` from the lumas and the mean chroma of each two pixels.
#[inline(always)]
fn map_pairs<const N: usize>(row: &mut [u8], pixels: &[u8], pack: impl Fn([u8; 4]) -> [u8; N]) {
    map(row, pixels, |pair: [u8; 8]| {
        let (left, right) = (load(&pair), load(&pair) >> 32);
        let [_, u, v, ..] = bytes::mean(left, right).0.to_le_bytes();
        pack([left.0 as u8, right.0 as u8, u, v])
    });
    // An odd last pixel pairs with itself.
    let odd = pixels.chunks_exact(2 * PIXEL_BYTES).remainder();
    if let (&[y, u, v, _], Some(last)) = (odd, row.last_chunk_mut()) {
        *last = pack([y, y, u, v]);
    }
}
