// SPDX-License-Identifier: GPL-2.0

//! Transfer functions, between linear light and the non-linear R'G'B' signal. Both run 0..=1.

use super::{fixed::Fixed, xfer_func};

/// A power law, with a straight piece near black.
struct Curve {
    exponent: Fixed,
    offset: Fixed,
    slope: Fixed,
    /// The light at which the straight piece ends.
    knee: Fixed,
}

impl Curve {
    const REC709: Self = Self {
        exponent: Fixed::decimal(4500),
        offset: Fixed::decimal(990),
        slope: Fixed::decimal(45_000),
        knee: Fixed::decimal(180),
    };
    const SRGB: Self = Self {
        exponent: Fixed::ratio(10, 24),
        offset: Fixed::decimal(550),
        slope: Fixed::decimal(129_200),
        knee: Fixed::ratio(31_308, 10_000_000),
    };
    const SMPTE240M: Self = Self {
        exponent: Fixed::decimal(4500),
        offset: Fixed::decimal(1115),
        slope: Fixed::decimal(40_000),
        knee: Fixed::decimal(228),
    };

    const fn power(exponent: Fixed) -> Self {
        Self {
            exponent,
            offset: Fixed::ZERO,
            slope: Fixed::ZERO,
            knee: Fixed::ZERO,
        }
    }

    const fn of(transfer: u32) -> Self {
        match transfer {
            xfer_func::SRGB => Self::SRGB,
            xfer_func::OPRGB => Self::power(Fixed::ratio(256, 563)),
            xfer_func::SMPTE240M => Self::SMPTE240M,
            xfer_func::NONE => Self::power(Fixed::ONE),
            xfer_func::DCI_P3 => Self::power(Fixed::ratio(10, 26)),
            _ => Self::REC709,
        }
    }

    const fn signal(&self, light: Fixed) -> Fixed {
        if light.is_below(self.knee) {
            return light.times(self.slope);
        }
        let gain = Fixed::ONE.plus(self.offset);
        light.pow(self.exponent).times(gain).minus(self.offset)
    }

    const fn light(&self, signal: Fixed) -> Fixed {
        if signal.is_below(self.knee.times(self.slope)) {
            return signal.over(self.slope);
        }
        let base = signal.plus(self.offset).over(Fixed::ONE.plus(self.offset));
        base.pow(Fixed::ONE.over(self.exponent))
    }
}

/// SMPTE ST 2084, with white at 100 cd/m² of the 10 000 that the signal can carry.
fn perceptual_quantizer(light: Fixed) -> Fixed {
    const M1: Fixed = Fixed::ratio(2610, 16_384);
    const M2: Fixed = Fixed::ratio(2523, 32);
    const C1: Fixed = Fixed::ratio(3424, 4096);
    const C2: Fixed = Fixed::ratio(2413, 128);
    const C3: Fixed = Fixed::ratio(2392, 128);
    const WHITE: Fixed = Fixed::ratio(1, 100).pow(M1);
    let level = light.pow(M1).times(WHITE);
    let base = C1.plus(C2.times(level));
    base.over(Fixed::ONE.plus(C3.times(level))).pow(M2)
}

/// The signal for `light` under the transfer function with the code `transfer`.
pub fn signal(transfer: u32, light: Fixed) -> Fixed {
    match transfer {
        xfer_func::SMPTE2084 => perceptual_quantizer(light.unit()),
        _ => Curve::of(transfer).signal(light.unit()),
    }
}

/// The light for an sRGB `signal`.
pub fn srgb_light(signal: Fixed) -> Fixed {
    Curve::SRGB.light(signal.unit())
}

/// One direction of the Rec. 709 curve as a table, for work on every pixel.
pub(super) struct Table([u16; Self::STEPS as usize + 1]);

/// From the signal to light.
pub(super) static REC709_LIGHT: Table = Table::new(true);
/// From light to the signal.
pub(super) static REC709_SIGNAL: Table = Table::new(false);

impl Table {
    const STEPS: i64 = 256;
    const TOP: i64 = u16::MAX as i64;

    const fn new(to_light: bool) -> Self {
        let mut table = [0; Self::STEPS as usize + 1];
        let mut rest: &mut [u16] = &mut table;
        while let [before @ .., entry] = rest {
            let x = Fixed::ratio(before.len() as i64, Self::STEPS);
            let y = if to_light {
                Curve::REC709.light(x)
            } else {
                Curve::REC709.signal(x)
            };
            *entry = y.scaled(Self::TOP) as u16;
            rest = before;
        }
        Self(table)
    }

    pub(super) fn at(&self, x: Fixed) -> Fixed {
        const UNIT: Fixed = Fixed::ratio(256, Table::TOP);
        let position = x.unit().scaled(Self::STEPS << 8);
        let Some(&[low, high, ..]) = self.0.get((position >> 8) as usize..) else {
            return Fixed::ONE;
        };
        let rise = i64::from(high.wrapping_sub(low)).wrapping_mul(position & 0xff);
        Fixed::ratio((i64::from(low) << 8).wrapping_add(rise), 1 << 16).times(UNIT)
    }
}
