// SPDX-License-Identifier: GPL-2.0

//! From one coding of colours to another.

use super::{
    bytes::{self, load, Lanes},
    length, Scratch, Stage,
};
use crate::model::{
    colour::{Coding, Matrix},
    pack::{Pixel, PIXEL_BYTES},
    sink::WriteError,
};
use core::num::Wrapping;

/// The scratch memory that a [`Recolour`] takes beside its row: a word for each value of each input.
pub(super) const TABLE_BYTES: usize = 3 * 256 * 8;

/// A word holds all three results, each with ten bits below the point and eleven above.
const LANE_BITS: usize = 21;
const FRACTION_BITS: usize = 10;
/// Added to each result. No coding reaches further below zero.
const BIAS: u64 = 512;

/// `value` in the whole part of each lane.
const fn in_each_lane(value: u64) -> Lanes {
    let lane = value << FRACTION_BITS;
    Wrapping(lane | (lane << LANE_BITS) | (lane << LANE_BITS << LANE_BITS))
}

/// An affine map, as what each input adds to the results.
struct Table<'a>(&'a [u8; TABLE_BYTES]);

impl<'a> Table<'a> {
    /// The map that decodes and then encodes, with no rounding or clamping in between.
    fn new(decoder: &Matrix, encoder: &Matrix, bytes: &'a mut [u8]) -> Option<Self> {
        const HALF: Wrapping<i64> = Wrapping(1 << 15);
        let wide = |value: i32| Wrapping(i64::from(value));
        // The encoder's weights applied to `rgb`, in units of 2^-32.
        let encode = |rgb: [Wrapping<i64>; 3]| {
            let dot = |[r, g, b]: [i32; 3]| wide(r) * rgb[0] + wide(g) * rgb[1] + wide(b) * rgb[2];
            encoder.rows.map(dot)
        };
        let mut starts = encode(decoder.offsets.map(|offset| wide(offset) - HALF));
        for (start, offset) in starts.iter_mut().zip(encoder.offsets) {
            *start += (wide(offset) << 16) + (Wrapping(BIAS as i64) << 32);
        }
        let [[a, b, c], [d, e, f], [g, h, i]] = decoder.rows;
        let columns = [[a, d, g], [b, e, h], [c, f, i]];
        for (entries, column) in bytes.chunks_exact_mut(256 * 8).zip(columns) {
            let steps = encode(column.map(wide));
            let mut results = starts;
            for entry in entries.chunks_exact_mut(8) {
                // A negative lane borrows from the next, and the sum of three entries repays it.
                let mut word = Wrapping(0i64);
                for (result, step) in results.iter_mut().zip(steps).rev() {
                    word = (word << LANE_BITS) + (*result >> const { 32 - FRACTION_BITS });
                    *result += step;
                }
                entry.copy_from_slice(&word.0.to_le_bytes());
            }
            starts = Default::default();
        }
        bytes.first_chunk().map(Self)
    }

    #[inline(always)]
    fn entry(&self, input: usize, value: u8) -> Lanes {
        let start = ((input << 8) | usize::from(value)) << 3;
        load(self.0.get(start..).unwrap_or_default())
    }

    #[inline(always)]
    fn apply(&self, [a, b, c, alpha]: Pixel) -> Pixel {
        let sums = self.entry(0, a) + self.entry(1, b) + self.entry(2, c);
        let whole = |lane: usize| sums.0 >> FRACTION_BITS >> lane.wrapping_mul(LANE_BITS);
        if sums & in_each_lane(0x700) == in_each_lane(BIAS) {
            return [whole(0) as u8, whole(1) as u8, whole(2) as u8, alpha];
        }
        let clamped = |lane| (whole(lane) & 0x7ff).saturating_sub(BIAS).min(255) as u8;
        [clamped(0), clamped(1), clamped(2), alpha]
    }
}

enum Method<'a> {
    Unchanged,
    Affine(Table<'a>),
    ThroughRgb(&'a Coding, &'a Coding),
}

/// Changes the coding of a picture of [`Pixel`]s.
pub(super) struct Recolour<'a> {
    inner: &'a mut dyn Stage,
    method: Method<'a>,
    line: &'a mut [u8],
}

impl<'a> Recolour<'a> {
    pub(super) fn new<'s: 'a>(
        inner: &'a mut dyn Stage,
        [from, to]: [&'a Coding; 2],
        width: u32,
        scratch: &mut Scratch<'s>,
    ) -> Result<Self, WriteError> {
        let method = match (from.decoder(), to.encoder()) {
            _ if from == to => Method::Unchanged,
            (Some(decoder), Some(encoder)) => {
                let table = Table::new(&decoder, &encoder, scratch.take(TABLE_BYTES)?);
                Method::Affine(table.ok_or(WriteError)?)
            }
            _ => Method::ThroughRgb(from, to),
        };
        Ok(Self {
            inner,
            method,
            line: scratch.take(length::<PIXEL_BYTES>(width))?,
        })
    }
}

impl Stage for Recolour<'_> {
    fn row(&mut self, y: u32) -> Result<&[u8], WriteError> {
        let row = self.inner.row(y)?;
        match self.method {
            Method::Unchanged => return Ok(row),
            Method::Affine(Table(entries)) => {
                bytes::map(self.line, row, |pixel| Table(entries).apply(pixel));
            }
            Method::ThroughRgb(from, to) => bytes::map(self.line, row, |[a, b, c, alpha]| {
                let [a, b, c] = to.encode(from.decode([a, b, c]));
                [a, b, c, alpha]
            }),
        }
        Ok(self.line)
    }
}
