// SPDX-License-Identifier: GPL-2.0

//! Converts and scales a frame, a few rows at a time.
//!
//! A frame takes the first of four paths that can serve it. [`copy`] moves bytes that need no
//! change. [`planes`] serves 4:2:2 and 4:2:0 formats that code their colours alike. [`rgb`] turns
//! those formats into RGB of the same size. [`pixels`] serves everything. All but the first are
//! chains of [`Stage`]s, each of which pulls rows from the one before it.

mod border;
mod bytes;
mod copy;
mod lines;
mod pixels;
mod placement;
mod planes;
mod recolour;
mod rgb;
mod scale;
mod shuffle;

pub use placement::Placement;

use super::{
    format::{Family, Format},
    geometry::{Field, MAX_DIMENSION},
    image::Image,
    jpeg,
    layout::Plane,
    pack::PIXEL_BYTES,
    sink::{Sink, WriteError},
};
use core::mem;
use lines::Lines;

/// Whether [`convert`] can make frames of `to` from frames of `from`.
pub fn supported(from: &Format, to: &Format) -> bool {
    !from.is_compressed() && to.family() != Family::Video
}

/// The scratch memory that [`convert`] needs to make `to` from any source.
pub fn scratch_bytes(to: &Image) -> usize {
    // The pixel path needs most: under three rows of the source, and these of the destination.
    const ROWS: usize = scale::ROWS + border::ROWS + pixels::ROWS;
    const FIXED: usize = 3 * MAX_DIMENSION as usize * PIXEL_BYTES + recolour::TABLE_BYTES;

    let size = to.layout.size();
    let encoder = match to.layout.format().family() {
        Family::Jpeg => jpeg::scratch_bytes(size),
        _ => 0,
    };
    length::<PIXEL_BYTES>(size.width.next_multiple_of(2))
        .saturating_mul(ROWS)
        .saturating_add(FIXED)
        .saturating_add(encoder)
}

/// Writes the frame `pixels`, which `from` describes, to `sink` as `to`. Returns the bytes used.
///
/// Every byte of a raw destination is written, its padding with zeros. `scratch` may hold anything.
/// A source of [`Field::Alternate`] is two buffers end to end, the top field first.
pub fn convert(
    pixels: &[u8],
    from: &Image,
    to: &Image,
    placement: Placement,
    scratch: &mut [u8],
    sink: &mut dyn Sink,
) -> Result<usize, WriteError> {
    if !supported(from.layout.format(), to.layout.format()) {
        return Err(WriteError);
    }
    let lines = Lines::between(from, to);
    let job = Job {
        frame: pixels.get(..from.frame_bytes()).ok_or(WriteError)?,
        from,
        to,
        lines,
        placement: lines.place(placement.clipped(from.layout.size(), to.layout.size())),
    };
    let scratch = &mut Scratch(scratch);
    if lines == Lines::All && from.coding() == to.coding() {
        if let Some(order) = copy::byte_order(&job) {
            return copy::convert(&job, order, scratch, sink);
        }
        if let Some(arrangements) = planes::arrangements(&job) {
            return planes::convert(&job, arrangements, scratch, sink);
        }
    }
    match rgb::plan(&job) {
        Some(plan) => rgb::convert(&job, &plan, scratch, sink),
        None => pixels::convert(&job, scratch, sink),
    }
}

/// A frame, and what to make of it.
struct Job<'a> {
    frame: &'a [u8],
    from: &'a Image,
    to: &'a Image,
    lines: Lines,
    /// Inside both pictures. The source's is made of `lines`.
    placement: Placement,
}

/// A picture that is made a row at a time, in any order.
trait Stage {
    fn row(&mut self, y: u32) -> Result<&[u8], WriteError>;
}

/// The scratch memory that is still free.
struct Scratch<'a>(&'a mut [u8]);

impl<'a> Scratch<'a> {
    fn take(&mut self, bytes: usize) -> Result<&'a mut [u8], WriteError> {
        let free = mem::take(&mut self.0);
        let (taken, rest) = free.split_at_mut_checked(bytes).ok_or(WriteError)?;
        self.0 = rest;
        Ok(taken)
    }
}

/// The length of `count` samples of `N` bytes.
fn length<const N: usize>(count: u32) -> usize {
    (count as usize).saturating_mul(N)
}

/// How the rows of a picture are ordered in its buffer.
#[derive(Clone, Copy, PartialEq, Eq)]
enum RowOrder {
    Natural,
    /// The `first` rows whose lowest bit is `parity`, then the others.
    Fields {
        parity: u32,
        first: u32,
    },
}

impl RowOrder {
    fn of(image: &Image) -> Self {
        let height = image.layout.size().height;
        let (parity, first) = match image.field {
            Field::SequentialTb => (0, height.div_ceil(2)),
            Field::SequentialBt => (1, height / 2),
            _ => return Self::Natural,
        };
        Self::Fields { parity, first }
    }

    fn buffer_row(self, y: u32) -> u32 {
        match self {
            Self::Natural => y,
            Self::Fields { parity, .. } if y % 2 == parity => y / 2,
            Self::Fields { first, .. } => first.saturating_add(y / 2),
        }
    }

    fn picture_row(self, row: u32) -> u32 {
        match self {
            Self::Natural => row,
            Self::Fields { parity, first } => match row.checked_sub(first) {
                None => (row << 1) | parity,
                Some(row) => (row << 1) | (parity ^ 1),
            },
        }
    }
}

/// Writes row `row` of `plane` from the start of `bytes`, and zeros over its padding.
fn write_row(sink: &mut dyn Sink, plane: &Plane, row: u32, bytes: &[u8]) -> Result<(), WriteError> {
    static ZEROS: [u8; 512] = [0; 512];

    let start = plane.row_offset(row);
    sink.write(start, bytes.get(..plane.row_bytes).ok_or(WriteError)?)?;
    for column in (plane.row_bytes..plane.stride).step_by(ZEROS.len()) {
        let zeros = ZEROS.get(..plane.stride.saturating_sub(column));
        sink.write(start.saturating_add(column), zeros.unwrap_or(&ZEROS))?;
    }
    Ok(())
}
