// SPDX-License-Identifier: GPL-2.0

//! The primaries and white points of the colorspaces.

use super::{
    colorspace,
    fixed::{Fixed, Linear},
};

/// CIE 1931 x and y, in ten-thousandths.
type Chromaticity = [i64; 2];

const D65: Chromaticity = [3127, 3290];

/// Red, green, blue and white.
#[rustfmt::skip]
const fn chromaticities(code: u32) -> [Chromaticity; 4] {
    match code {
        colorspace::SMPTE170M
        | colorspace::SMPTE240M => [[6300, 3400], [3100, 5950], [1550, 700], D65],
        colorspace::SYSTEM_M => [[6700, 3300], [2100, 7100], [1400, 800], [3100, 3160]],
        colorspace::SYSTEM_BG => [[6400, 3300], [2900, 6000], [1500, 600], D65],
        colorspace::OPRGB => [[6400, 3300], [2100, 7100], [1500, 600], D65],
        colorspace::BT2020 => [[7080, 2920], [1700, 7970], [1310, 460], D65],
        colorspace::DCI_P3 => [[6800, 3200], [2650, 6900], [1500, 600], [3140, 3510]],
        _ => [[6400, 3300], [3000, 6000], [1500, 600], D65],
    }
}

/// From XYZ to the cone responses of the Bradford chromatic adaptation.
const BRADFORD: [[i64; 3]; 3] = [[8951, 2664, -1614], [-7502, 17135, 367], [389, -685, 10296]];

/// From a colorspace's linear RGB to cone responses, relative to those of its white.
fn to_cones(code: u32) -> Linear {
    let xyz = |[x, y]: Chromaticity| {
        [x, y, 10_000i64.wrapping_sub(x).wrapping_sub(y)].map(Fixed::decimal)
    };
    let [red, green, blue, white] = chromaticities(code).map(xyz);
    let primaries = Linear([red, green, blue]).transposed();
    let bradford = Linear(BRADFORD.map(|row| row.map(Fixed::decimal)));
    let adaptation = bradford.apply(white).map(|cone| Fixed::ONE.over(cone));
    Linear::diagonal(primaries.inverse().apply(white))
        .then(&primaries)
        .then(&bradford)
        .then(&Linear::diagonal(adaptation))
}

/// From linear sRGB to the linear RGB of the colorspace `code`. White stays white.
pub fn from_srgb(code: u32) -> Linear {
    to_cones(colorspace::SRGB).then(&to_cones(code).inverse())
}
