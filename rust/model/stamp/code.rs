// SPDX-License-Identifier: GPL-2.0

//! The block code: its bits, and their place in the picture.

use super::super::geometry::Size;

/// Whatever its size, the picture is divided into this many units.
pub(super) const GRID: Size = Size::new(160, 120);
/// The side of a cell, in units.
pub(super) const CELL: u32 = 4;
/// The cells in each of the code's two rows.
pub(super) const COLUMNS: u32 = 36;
/// The units to the left of the code.
pub(super) const LEFT: u32 = 8;
/// The units above the top code, and above the bottom one.
pub(super) const TOPS: [u32; 2] = [4, 108];

/// White, black, white, black: the levels by which a reader judges the other cells.
const MARKER: u8 = 0b1010;
const VERSION: u8 = 1;
const HEADER: u8 = (MARKER << 4) | VERSION;

/// The CRC-32 of Ethernet and zlib.
fn crc32(bytes: &[u8]) -> u32 {
    let step = |crc: u32, _| (crc >> 1) ^ if crc & 1 == 1 { 0xedb8_8320 } else { 0 };
    !bytes
        .iter()
        .fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), step))
}

/// The two rows of cells for `number`, the leftmost cell in the highest of 36 bits.
pub(super) fn encode(number: u32) -> [u64; 2] {
    let [a, b, c, d] = number.to_be_bytes();
    let check = crc32(&[HEADER, a, b, c, d]);
    [
        (u64::from(HEADER) << 28) | u64::from(number >> 4),
        (u64::from(number & 0xf) << 32) | u64::from(check),
    ]
}

/// The number that has exactly these `rows`.
pub(super) fn decode(rows: [u64; 2]) -> Option<u32> {
    let number = ((rows[0] << 4) | (rows[1] >> 32)) as u32;
    (encode(number) == rows).then_some(number)
}
