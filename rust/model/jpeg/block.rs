// SPDX-License-Identifier: GPL-2.0

//! From 8x8 samples to quantised coefficients.

use super::Unit;
use core::{array, num::Wrapping};

/// Sums stay under 2^29, so they never do wrap.
type Value = Wrapping<i32>;

/// One of the picture's three components.
#[derive(Clone, Copy)]
pub(super) enum Component {
    Luma,
    Cb,
    Cr,
}

/// The steps by which coefficients are divided.
pub(super) struct Quantiser {
    /// In zigzag order, as the file holds them.
    pub(super) steps: [u8; 64],
    /// For each step, its coefficient's place in the block, and 2^16 divided by it.
    scan: [(u8, u16); 64],
}

pub(super) static LUMA: Quantiser = Quantiser::new(3);
pub(super) static CHROMA: Quantiser = Quantiser::new(5);

impl Quantiser {
    /// Steps that grow from `base` with the frequency.
    ///
    /// The first is 8, which makes the first coefficient the block's mean: flat areas are exact.
    #[expect(
        clippy::arithmetic_side_effects,
        clippy::indexing_slicing,
        reason = "runs at compile time"
    )]
    const fn new(base: usize) -> Self {
        let (mut steps, mut scan) = ([0; 64], [(0, 0); 64]);
        let (mut row, mut column, mut index) = (0, 0, 0);
        while index < 64 {
            let diagonal = row + column;
            let step = if index == 0 { 8 } else { base + diagonal };
            steps[index] = step as u8;
            scan[index] = ((row * 8 + column) as u8, (0x10000 / step) as u16);
            (row, column) = match (diagonal % 2 == 0, row, column) {
                (true, _, 7) | (false, ..7, 0) => (row + 1, column),
                (true, 0, _) | (false, 7, _) => (row, column + 1),
                (true, ..) => (row - 1, column + 1),
                (false, ..) => (row + 1, column - 1),
            };
            index += 1;
        }
        Self { steps, scan }
    }
}

/// A transformed and quantised block.
pub(super) struct Block {
    /// In zigzag order. Only the first, and those in `present`, are meaningful.
    pub(super) coefficients: [i16; 64],
    /// A bit for each coefficient that is not zero.
    pub(super) present: u64,
}

impl Block {
    /// The block whose samples are all 128.
    pub(super) const GREY: Self = Self {
        coefficients: [0; 64],
        present: 0,
    };

    /// Becomes the block of `component` in `unit`; for luma, that of its left or right `half`.
    pub(super) fn transform(&mut self, unit: &Unit, component: Component, half: usize) {
        let (samples, quantiser) = match (component, half) {
            (Component::Luma, 0) => (gather::<0, 2>(unit), &LUMA),
            (Component::Luma, _) => (gather::<16, 2>(unit), &LUMA),
            (Component::Cb, _) => (gather::<1, 4>(unit), &CHROMA),
            (Component::Cr, _) => (gather::<3, 4>(unit), &CHROMA),
        };
        self.present = 0;
        let [[first, ..], ..] = samples;
        if samples.iter().all(|row| *row == [first; 8]) {
            self.coefficients[0] = i16::from(first).wrapping_sub(128);
            return;
        }

        let spectrum = spectrum(&samples);
        let places = self.coefficients.iter_mut().zip(&quantiser.scan);
        for (index, (coefficient, &(place, reciprocal))) in places.enumerate() {
            let value = spectrum.as_flattened().get(usize::from(place % 64));
            let scaled = value.copied().unwrap_or_default() * Wrapping(i32::from(reciprocal));
            *coefficient = round(scaled, const { 16 + FRACTION_BITS }).0 as i16;
            self.present |= u64::from(*coefficient != 0) << index;
        }
    }
}

/// Every `STEP`th byte of each row of `unit`, from byte `FIRST`.
fn gather<const FIRST: usize, const STEP: usize>(unit: &Unit) -> [[u8; 8]; 8] {
    let mut samples = [[0; 8]; 8];
    for (samples, row) in samples.iter_mut().zip(unit) {
        *samples = array::from_fn(|x| {
            let place = x.wrapping_mul(STEP).wrapping_add(FIRST);
            row.get(place).copied().unwrap_or(0)
        });
    }
    samples
}

/// Bits below the point in a spectrum.
const FRACTION_BITS: usize = 3;
/// Bits below the point in the cosines.
const COSINE_BITS: usize = 13;

fn round(value: Value, bits: usize) -> Value {
    (value + Wrapping((1 << bits) / 2)) >> bits
}

/// The two-dimensional cosine transform of `samples`.
fn spectrum(samples: &[[u8; 8]; 8]) -> [[Value; 8]; 8] {
    let mut block = [[Wrapping(0); 8]; 8];
    for (row, samples) in block.iter_mut().zip(samples) {
        let centred = samples.map(|sample| Wrapping(i32::from(sample)) - Wrapping(128));
        *row = cosine_transform::<{ COSINE_BITS - FRACTION_BITS }>(centred);
    }
    for x in 0..8 {
        let column = block
            .each_ref()
            .map(|row| row.get(x).copied().unwrap_or_default());
        for (row, value) in block
            .iter_mut()
            .zip(cosine_transform::<COSINE_BITS>(column))
        {
            if let Some(place) = row.get_mut(x) {
                *place = value;
            }
        }
    }
    block
}

/// The eight-point transform, split into its even and odd halves, less `DROP` bits.
#[inline(always)]
fn cosine_transform<const DROP: usize>([a, b, c, d, e, f, g, h]: [Value; 8]) -> [Value; 8] {
    // Half the cosine of k sixteenths of pi, for k from 1.
    let [c1, c2, c3, c4, c5, c6, c7] = [4017, 3784, 3406, 2896, 2276, 1567, 799].map(Wrapping);
    let (s0, s1, s2, s3) = (a + h, b + g, c + f, d + e);
    let (d0, d1, d2, d3) = (a - h, b - g, c - f, d - e);
    [
        round((s0 + s1 + s2 + s3) * c4, DROP),
        round(d0 * c1 + d1 * c3 + d2 * c5 + d3 * c7, DROP),
        round((s0 - s3) * c2 + (s1 - s2) * c6, DROP),
        round(d0 * c3 - d1 * c7 - d2 * c1 - d3 * c5, DROP),
        round((s0 - s1 - s2 + s3) * c4, DROP),
        round(d0 * c5 - d1 * c1 + d2 * c7 + d3 * c3, DROP),
        round((s0 - s3) * c6 - (s1 - s2) * c2, DROP),
        round(d0 * c7 - d1 * c5 + d2 * c3 - d3 * c1, DROP),
    ]
}
