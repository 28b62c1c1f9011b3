// SPDX-License-Identifier: GPL-2.0

//! Pixel formats, as descriptions that the rest of the model interprets.

mod blocks;
mod table;
mod word;

use super::geometry::Size;
use core::fmt;

pub use blocks::{Block, Blocks};
pub use table::MAX_FOREIGN;
pub use word::{Bits, Word};

/// The four-character code `code` as V4L2 stores it.
pub const fn fourcc(code: &[u8; 4]) -> u32 {
    u32::from_le_bytes(*code)
}

/// What a format's components mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// R', G' and B'.
    Rgb,
    /// Y', Cb and Cr.
    Yuv,
    /// Y' alone.
    Luma,
    /// Hue, saturation and value.
    Hsv,
    /// One of R', G' and B' at each pixel.
    Bayer,
    /// Each frame is a JPEG picture.
    Jpeg,
    /// A video bitstream, which is passed on but never made or decoded.
    Video,
}

/// Where a format keeps its components.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// A word for each pixel.
    Packed(Word),
    /// Four bytes for two pixels, which share their chroma.
    Pairs {
        /// The order is luma, chroma, luma, chroma, rather than the reverse.
        luma_first: bool,
        /// Cr comes before Cb.
        cr_first: bool,
    },
    /// A plane of luma bytes, then the chroma.
    Planar(Chroma),
    /// A word for each pixel, holding one colour.
    Mosaic {
        /// The sample is this word's first channel.
        word: Word,
        /// The colours of a 2x2 cell, by row and column: 0 is red, 1 green and 2 blue.
        cell: [[u8; 2]; 2],
    },
    /// Planes of Y'CbCr that rivid can't make.
    Blocks(&'static Blocks),
    /// A bitstream of varying length.
    Compressed,
}

/// The chroma planes of a planar format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chroma {
    /// Two columns share a sample.
    pub half_width: bool,
    /// Two rows share a sample.
    pub half_height: bool,
    /// Cb and Cr alternate in one plane, rather than having one each.
    pub interleaved: bool,
    /// Cr comes before Cb.
    pub cr_first: bool,
    /// Each plane is a memory plane of its own.
    pub separate: bool,
}

/// A pixel format.
pub struct Format {
    /// Its V4L2 code.
    pub fourcc: u32,
    /// Its name in `videodev2.h`, without `V4L2_PIX_FMT_`.
    pub name: &'static str,
    family: Family,
    storage: Storage,
    needs_producer: bool,
}

impl Format {
    /// What its components mean.
    pub const fn family(&self) -> Family {
        self.family
    }

    /// Where it keeps them.
    pub const fn storage(&self) -> &Storage {
        &self.storage
    }

    /// What `VIDIOC_ENUM_FMT` calls it on a kernel that does not know it. v4l2-compliance insists on
    /// the words of later kernels.
    pub const fn description(&self) -> &'static str {
        match &self.fourcc.to_le_bytes() {
            b"AR30" => "32-bit ARGB 2-10-10-10",
            b"AV01" => "AV1 OBU Stream",
            _ => self.name,
        }
    }

    /// Whether its frames vary in length.
    pub const fn is_compressed(&self) -> bool {
        matches!(self.storage, Storage::Compressed)
    }

    /// Whether its planes are made of tiles, rather than of rows of pixels.
    pub const fn is_tiled(&self) -> bool {
        matches!(self.storage, Storage::Blocks(blocks) if blocks.samples.is_none())
    }

    /// Whether a capture node lists it only while a producer sends it.
    pub const fn needs_producer(&self) -> bool {
        self.needs_producer
    }

    /// Whether rivid can make frames of it, from a pattern or from another format.
    pub const fn can_be_made(&self) -> bool {
        !matches!(self.family, Family::Video) && !matches!(self.storage, Storage::Blocks(_))
    }

    /// Whether rivid can read its frames, and make frames of `other` from them at any size.
    pub const fn converts_to(&self, other: &Self) -> bool {
        !self.is_compressed() && !self.is_tiled() && other.can_be_made()
    }

    /// How many planes of rows it has, whether or not they share their memory.
    pub const fn planes(&self) -> usize {
        match self.storage {
            Storage::Compressed => 0,
            Storage::Planar(chroma) if chroma.interleaved => 2,
            Storage::Planar(_) => 3,
            Storage::Blocks(blocks) => blocks.planes.len(),
            _ => 1,
        }
    }

    /// How many pieces of memory a buffer has. More than one takes the multi-planar API.
    pub const fn memory_planes(&self) -> usize {
        match self.storage {
            Storage::Planar(chroma) if chroma.separate => self.planes(),
            _ if self.is_tiled() => self.planes(),
            _ => 1,
        }
    }

    /// The pixels that share their chroma, or make up a Bayer cell.
    pub const fn alignment(&self) -> Size {
        let (wide, tall) = match self.storage {
            Storage::Packed(_) | Storage::Compressed => (false, false),
            Storage::Pairs { .. } => (true, false),
            Storage::Planar(chroma) => (chroma.half_width, chroma.half_height),
            Storage::Mosaic { .. } => (true, true),
            Storage::Blocks(blocks) => match blocks.planes.last() {
                Some(chroma) => return chroma.pixels,
                None => (false, false),
            },
        };
        Size::new(if wide { 2 } else { 1 }, if tall { 2 } else { 1 })
    }

    /// The bytes that `width` pixels take in a row of `plane`.
    pub const fn row_bytes(&self, plane: usize, width: u32) -> u32 {
        let pairs = width.div_ceil(2);
        let (units, bytes) = match self.storage {
            Storage::Packed(word) | Storage::Mosaic { word, .. } => (width, word.bytes as u32),
            Storage::Pairs { .. } => (pairs, 4),
            Storage::Planar(_) if plane == 0 => (width, 1),
            Storage::Planar(chroma) => (
                if chroma.half_width { pairs } else { width },
                if chroma.interleaved { 2 } else { 1 },
            ),
            Storage::Blocks(blocks) => match blocks.of_plane(plane) {
                Some(block) => return block.row_bytes(width),
                None => (0, 0),
            },
            Storage::Compressed => (0, 0),
        };
        units.saturating_mul(bytes)
    }

    /// The rows that `plane` has in a picture of `height`.
    pub fn plane_rows(&self, plane: usize, height: u32) -> u32 {
        match self.storage {
            Storage::Planar(chroma) if plane > 0 && chroma.half_height => height.div_ceil(2),
            Storage::Blocks(blocks) => blocks.of_plane(plane).map_or(0, |it| it.plane_rows(height)),
            _ => height,
        }
    }
}

impl PartialEq for Format {
    fn eq(&self, other: &Self) -> bool {
        self.fourcc == other.fourcc
    }
}

impl Eq for Format {}

impl fmt::Debug for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}
