// SPDX-License-Identifier: GPL-2.0

//! A baseline JPEG encoder (ITU-T T.81): 4:2:2 JFIF, as webcams send it.
//!
//! The picture is coded in strips of eight rows with a restart marker after each, so the bytes of
//! a strip depend on nothing else. A strip that repeats the one above it is therefore a copy, and
//! one that outgrows its share of the buffer can be coded again with less detail.

mod block;
mod entropy;
mod header;
mod huffman;

use self::{
    block::{Block, Component},
    entropy::{Full, Writer},
};
use super::{
    geometry::{Size, MAX_DIMENSION},
    sink::{Sink, WriteError},
};
use core::mem;

/// The picture to encode.
pub trait Rows {
    /// Fills `row` with row `y` as full-range BT.601 YUYV, its width rounded up to a pair.
    ///
    /// Each row is asked for once, from the top down.
    fn yuyv(&mut self, y: u32, row: &mut [u8]) -> Result<(), WriteError>;
}

/// The size of a minimum coded unit: two luma blocks and one of each chroma.
const UNIT: Size = Size::new(16, 8);
const UNIT_ROW_BYTES: usize = 32;
const UNIT_BYTES: usize = 256;

/// The room for a coded unit in scratch memory: three bytes a pixel.
const CODED_UNIT_BYTES: usize = 384;

/// The pixels of a unit, as YUYV.
type Unit = [[u8; UNIT_ROW_BYTES]; UNIT.height as usize];

/// How many coefficients a block may keep, best first.
///
/// With the last, a unit takes at most 14 bytes. With its marker, that is the 16 bytes that two
/// bytes a pixel give to the narrowest strip.
const DETAIL: [u32; 7] = [64, 49, 36, 21, 10, 3, 1];

const MARKER_BYTES: usize = 2;
const RESTART: u8 = 0xd0;
const END_OF_IMAGE: u8 = 0xd9;

fn units_across(size: Size) -> usize {
    size.width.min(MAX_DIMENSION).div_ceil(UNIT.width) as usize
}

/// The scratch memory that [`encode`] needs for a picture of `size`.
pub fn scratch_bytes(size: Size) -> usize {
    units_across(size).saturating_mul(const { 2 * UNIT_BYTES + CODED_UNIT_BYTES })
}

/// Writes `rows` to `sink` as a JPEG file of at most `capacity` bytes, and returns its length.
///
/// Detail is dropped as needed to fit. Two bytes a pixel plus 4 KiB hold any picture.
pub fn encode(
    size: Size,
    capacity: usize,
    rows: &mut dyn Rows,
    scratch: &mut [u8],
    sink: &mut dyn Sink,
) -> Result<usize, WriteError> {
    let valid = 1..=MAX_DIMENSION;
    if !valid.contains(&size.width) || !valid.contains(&size.height) {
        return Err(WriteError);
    }
    let strip_bytes = units_across(size).saturating_mul(UNIT_BYTES);
    let scratch = scratch.get_mut(..scratch_bytes(size)).ok_or(WriteError)?;
    let (mut strip, rest) = scratch
        .split_at_mut_checked(strip_bytes)
        .ok_or(WriteError)?;
    let (mut above, coded) = rest.split_at_mut_checked(strip_bytes).ok_or(WriteError)?;

    let mut file = File {
        sink,
        length: 0,
        room: capacity,
    };
    header::write(size, &mut file)?;

    let strips = size.height.div_ceil(UNIT.height);
    let mut length = 0;
    for (index, left) in (0..strips).zip((1..=strips).rev()) {
        read_strip(rows, size, index, strip)?;
        // No strip exceeds its share, so shares never shrink and a copy always fits.
        if index == 0 || strip != above {
            let share = file.room.checked_div(left as usize).unwrap_or(0);
            let limit = share.saturating_sub(MARKER_BYTES).min(coded.len());
            let room = coded.get_mut(..limit).ok_or(WriteError)?;
            length = DETAIL
                .into_iter()
                .find_map(|detail| code_strip(strip, detail, room).ok())
                .ok_or(WriteError)?;
            mem::swap(&mut strip, &mut above);
        }
        file.append(coded.get(..length).ok_or(WriteError)?)?;
        file.marker(match left {
            1 => END_OF_IMAGE,
            _ => RESTART | (index % 8) as u8,
        })?;
    }
    Ok(file.length)
}

/// The file being written.
struct File<'a> {
    sink: &'a mut dyn Sink,
    length: usize,
    room: usize,
}

impl File<'_> {
    fn append(&mut self, bytes: &[u8]) -> Result<(), WriteError> {
        self.room = self.room.checked_sub(bytes.len()).ok_or(WriteError)?;
        self.sink.write(self.length, bytes)?;
        self.length = self.length.saturating_add(bytes.len());
        Ok(())
    }

    fn marker(&mut self, code: u8) -> Result<(), WriteError> {
        self.append(&[0xff, code])
    }
}

/// Fetches strip `index`, repeating the picture's last column and row to fill whole units.
fn read_strip(
    rows: &mut dyn Rows,
    size: Size,
    index: u32,
    strip: &mut [u8],
) -> Result<(), WriteError> {
    let used = (size.width.div_ceil(2) as usize).saturating_mul(4);
    let stride = units_across(size).saturating_mul(UNIT_ROW_BYTES);
    let mut numbers = index.saturating_mul(UNIT.height)..size.height;
    let mut previous: &[u8] = &[];
    for row in strip.chunks_exact_mut(stride) {
        if let Some(y) = numbers.next() {
            let (picture, margin) = row.split_at_mut_checked(used).ok_or(WriteError)?;
            rows.yuyv(y, picture)?;
            let [left, cb, right, cr] = picture.last_chunk_mut().ok_or(WriteError)?;
            if size.width % 2 == 1 {
                *right = *left;
            }
            for pair in margin.chunks_exact_mut(4) {
                pair.copy_from_slice(&[*right, *cb, *right, *cr]);
            }
        } else {
            row.copy_from_slice(previous);
        }
        previous = row;
    }
    Ok(())
}

/// Codes `strip` into `room`, keeping `detail` coefficients of each block. Returns the length.
#[inline(never)] // Keeps its blocks off the stack while rows are being made.
fn code_strip(strip: &[u8], detail: u32, room: &mut [u8]) -> Result<usize, Full> {
    const BLOCKS: [(Component, usize); 4] = [
        (Component::Luma, 0),
        (Component::Luma, 1),
        (Component::Cb, 0),
        (Component::Cr, 0),
    ];
    let stride = strip.len() / 8;
    let mut writer = Writer::new(room, detail);
    // The blocks always belong to the unit, so a unit like the one before needs no transform.
    let mut unit: Unit = [[0x80; UNIT_ROW_BYTES]; 8];
    let mut blocks = [Block::GREY; 4];

    for start in (0..stride).step_by(UNIT_ROW_BYTES) {
        let mut changed = false;
        let mut offset = start;
        for row in &mut unit {
            let pixels = strip.get(offset..).and_then(<[u8]>::first_chunk);
            if let Some(pixels) = pixels.filter(|&pixels| pixels != row) {
                *row = *pixels;
                changed = true;
            }
            offset = offset.wrapping_add(stride);
        }
        for (block, (component, half)) in blocks.iter_mut().zip(BLOCKS) {
            if changed {
                block.transform(&unit, component, half);
            }
            writer.block(block, component)?;
        }
    }
    writer.finish()
}
