// SPDX-License-Identifier: GPL-2.0

//! Tells key frames from others, for producers that set no buffer flags.

use core::iter;

/// What a compressed picture depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Nothing: `V4L2_BUF_FLAG_KEYFRAME`.
    Key,
    /// Pictures decoded earlier: `V4L2_BUF_FLAG_PFRAME`.
    Predicted,
    /// Up to two pictures for each block: `V4L2_BUF_FLAG_BFRAME`.
    Bidirectional,
}

/// The kind of the first picture in `bytes`, if the format `fourcc` is known and its header sound.
pub fn picture_kind(fourcc: u32, bytes: &[u8]) -> Option<Kind> {
    match &fourcc.to_le_bytes() {
        b"MJPG" | b"JPEG" => Some(Kind::Key),
        b"H264" => h264(bytes),
        b"HEVC" => hevc(bytes),
        b"VP80" => vp8(bytes),
        b"VP90" => vp9(bytes),
        b"AV01" => av1(bytes),
        _ => None,
    }
}

/// Reads bits, the most significant first.
struct Bits<I> {
    bytes: I,
    byte: u8,
    left: u8,
}

impl<I: Iterator<Item = u8>> Bits<I> {
    fn new(bytes: I) -> Self {
        Self {
            bytes,
            byte: 0,
            left: 0,
        }
    }

    fn flag(&mut self) -> Option<bool> {
        if self.left == 0 {
            self.byte = self.bytes.next()?;
        }
        self.left = self.left.wrapping_sub(1) % 8;
        Some((self.byte >> self.left) & 1 == 1)
    }

    fn number(&mut self, bits: u32) -> Option<u32> {
        (0..bits).try_fold(0, |value, _| Some((value << 1) | u32::from(self.flag()?)))
    }

    /// An unsigned exponential-Golomb code.
    fn golomb(&mut self) -> Option<u32> {
        for zeros in 0..u32::BITS {
            if self.flag()? {
                return self.number(zeros)?.checked_add(!(u32::MAX << zeros));
            }
        }
        None
    }
}

/// The bits after each start code of an H.264 or HEVC byte stream, with their escapes removed.
fn nal_units(mut rest: &[u8]) -> impl Iterator<Item = Bits<impl Iterator<Item = u8> + '_>> {
    iter::from_fn(move || {
        let start = rest.windows(3).position(|code| matches!(code, [0, 0, 1]))?;
        rest = rest.get(start..)?.get(3..)?;
        let mut recent = [0xff; 2];
        Some(Bits::new(rest.iter().copied().filter(move |&byte| {
            let escape = recent == [0, 0] && byte == 3;
            recent = [recent[1], byte];
            !escape
        })))
    })
}

fn h264(bytes: &[u8]) -> Option<Kind> {
    const SLICE: u32 = 1;
    const PARTITION_A: u32 = 2;
    const IDR_SLICE: u32 = 5;

    for mut unit in nal_units(bytes) {
        let (forbidden, _priority) = (unit.flag()?, unit.number(2)?);
        if forbidden {
            return None;
        }
        if let SLICE | PARTITION_A | IDR_SLICE = unit.number(5)? {
            let _first_macroblock = unit.golomb()?;
            return match unit.golomb()? {
                0 | 3 | 5 | 8 => Some(Kind::Predicted),
                1 | 6 => Some(Kind::Bidirectional),
                2 | 4 | 7 | 9 => Some(Kind::Key),
                _ => None,
            };
        }
    }
    None
}

fn hevc(bytes: &[u8]) -> Option<Kind> {
    const PICTURE_PARAMETERS: u32 = 34;

    // Only multi-layer streams have any, so none is the guess when the parameters came earlier.
    let mut extra_header_bits = 0;
    for mut unit in nal_units(bytes) {
        let (forbidden, unit_type) = (unit.flag()?, unit.number(6)?);
        let (_layer, temporal_id_plus_1) = (unit.number(6)?, unit.number(3)?);
        if forbidden || temporal_id_plus_1 == 0 {
            return None;
        }
        match unit_type {
            // A slice of a random access point.
            16..=21 => return Some(Kind::Key),
            // Any other slice. Only a picture's first can be read without its parameters.
            0..=9 => {
                unit.flag()?.then_some(())?;
                let _parameters = unit.golomb()?;
                unit.number(extra_header_bits)?;
                let kinds = [Kind::Bidirectional, Kind::Predicted, Kind::Key];
                return kinds.get(unit.golomb()? as usize).copied();
            }
            PICTURE_PARAMETERS => {
                let (_id, _sequence, _flags) = (unit.golomb()?, unit.golomb()?, unit.number(2)?);
                extra_header_bits = unit.number(3)?;
            }
            _ => {}
        }
    }
    None
}

fn vp8(bytes: &[u8]) -> Option<Kind> {
    let (&[low, middle, high], rest) = bytes.split_first_chunk()?;
    let tag = u32::from_le_bytes([low, middle, high, 0]);
    let (predicted, version, partition_bytes) = (tag & 1 == 1, (tag >> 1) & 7, tag >> 5);
    if version > 3 || partition_bytes as usize > rest.len() {
        None
    } else if predicted {
        Some(Kind::Predicted)
    } else {
        rest.starts_with(&[0x9d, 0x01, 0x2a]).then_some(Kind::Key)
    }
}

fn vp9(bytes: &[u8]) -> Option<Kind> {
    const FRAME_MARKER: u32 = 2;
    const SYNC_CODE: u32 = 0x49_8342;

    let mut bits = Bits::new(bytes.iter().copied());
    // Profile 3 is followed by a reserved zero.
    if bits.number(2)? != FRAME_MARKER || (bits.number(2)? == 3 && bits.flag()?) {
        return None;
    }
    let (shows_earlier_frame, predicted) = (bits.flag()?, bits.flag()?);
    if shows_earlier_frame || predicted {
        return Some(Kind::Predicted);
    }
    let _shown_and_resilient = bits.number(2)?;
    (bits.number(24)? == SYNC_CODE).then_some(Kind::Key)
}

fn av1(mut rest: &[u8]) -> Option<Kind> {
    const SEQUENCE_HEADER: u8 = 1;
    const FRAME_HEADER: u8 = 3;
    const FRAME: u8 = 6;
    const KEY_FRAME: u32 = 0;

    let mut still_picture = false;
    loop {
        let (unit_type, payload) = next_obu(&mut rest)?;
        let mut bits = Bits::new(payload.iter().copied());
        match unit_type {
            SEQUENCE_HEADER => {
                let _profile_and_still = bits.number(4)?;
                // With the reduced header, frames do not state their type.
                still_picture = bits.flag()?;
            }
            FRAME_HEADER | FRAME => {
                let key = still_picture || (!bits.flag()? && bits.number(2)? == KEY_FRAME);
                return Some(if key { Kind::Key } else { Kind::Predicted });
            }
            _ => {}
        }
    }
}

/// Takes an AV1 open bitstream unit off `rest`. Returns its type and what there is of its payload.
fn next_obu<'a>(rest: &mut &'a [u8]) -> Option<(u8, &'a [u8])> {
    const MUST_BE_ZERO: u8 = 0x81;
    const HAS_EXTENSION: u8 = 0x04;
    const HAS_SIZE: u8 = 0x02;

    let mut bytes = rest.iter();
    let header = *bytes.next().filter(|&header| header & MUST_BE_ZERO == 0)?;
    if header & HAS_EXTENSION != 0 {
        bytes.next()?;
    }
    let mut size = u64::MAX;
    if header & HAS_SIZE != 0 {
        size = 0;
        for shift in (0..56).step_by(7) {
            let byte = bytes.next()?;
            size |= u64::from(byte & 0x7f) << shift;
            if byte & 0x80 == 0 {
                break;
            }
        }
    }
    let size = size.min(bytes.len() as u64) as usize;
    let payload;
    (payload, *rest) = bytes.as_slice().split_at_checked(size)?;
    Some((header >> 3, payload))
}
