// SPDX-License-Identifier: GPL-2.0

//! From blocks to the bytes of one restart interval.

use super::{
    block::{Block, Component},
    huffman::{self, Table, END_OF_BLOCK, SIXTEEN_ZEROS},
};
use core::{mem, slice::IterMut};

/// The bytes did not fit.
pub(super) struct Full;

/// Codes blocks into a slice.
pub(super) struct Writer<'a> {
    bits: Bits<'a>,
    /// A bit for each coefficient after the first that may be coded.
    kept: u64,
    /// The first coefficient of each component's latest block.
    means: [i16; 3],
}

impl<'a> Writer<'a> {
    /// A writer that keeps the first `detail` coefficients of each block.
    pub(super) fn new(room: &'a mut [u8], detail: u32) -> Self {
        Self {
            bits: Bits {
                capacity: room.len(),
                room: room.iter_mut(),
                pending: 0,
                count: 0,
            },
            kept: !u64::MAX.checked_shl(detail).unwrap_or(0) & !1,
            means: [0; 3],
        }
    }

    #[inline]
    pub(super) fn block(&mut self, block: &Block, component: Component) -> Result<(), Full> {
        let [luma, cb, cr] = &mut self.means;
        let (mean, dc, ac) = match component {
            Component::Luma => (luma, &huffman::LUMA_DC, &huffman::LUMA_AC),
            Component::Cb => (cb, &huffman::CHROMA_DC, &huffman::CHROMA_AC),
            Component::Cr => (cr, &huffman::CHROMA_DC, &huffman::CHROMA_AC),
        };
        let [first, ..] = block.coefficients;
        let change = first.wrapping_sub(mem::replace(mean, first));
        self.bits.symbol(dc, 0, change)?;

        let mut present = block.present & self.kept;
        let mut next = 1;
        while let Some(&value) = block.coefficients.get(present.trailing_zeros() as usize) {
            let index = present.trailing_zeros() as u8;
            let zeros = index.wrapping_sub(next);
            for _ in 0..zeros / 16 {
                self.bits.symbol(ac, SIXTEEN_ZEROS, 0)?;
            }
            self.bits.symbol(ac, zeros << 4, value)?;
            next = index.wrapping_add(1);
            present &= present.wrapping_sub(1);
        }
        if next < 64 {
            self.bits.symbol(ac, END_OF_BLOCK, 0)?;
        }
        Ok(())
    }

    /// Fills the last byte with ones and returns the length.
    pub(super) fn finish(self) -> Result<usize, Full> {
        let mut bits = self.bits;
        bits.put(0x7f, 7)?;
        bits.drain()?;
        Ok(bits.capacity.saturating_sub(bits.room.len()))
    }
}

struct Bits<'a> {
    room: IterMut<'a, u8>,
    capacity: usize,
    /// Its lowest `count` bits are still to be written. Between calls they are fewer than 32.
    pending: u64,
    count: u32,
}

impl Bits<'_> {
    /// Writes the code for `run` and the magnitude of `value`, then the bits of `value`.
    #[inline(always)]
    fn symbol(&mut self, table: &Table, run: u8, value: i16) -> Result<(), Full> {
        let magnitude = u16::BITS.wrapping_sub(value.unsigned_abs().leading_zeros());
        let code = table.code(run | magnitude as u8);
        // Negative values are written as their ones' complement.
        let digits = value.wrapping_add(value >> 15) as u32 & !(u32::MAX << magnitude);
        self.put(
            (u32::from(code.bits) << magnitude) | digits,
            magnitude.wrapping_add(code.length.into()),
        )
    }

    #[inline(always)]
    fn put(&mut self, bits: u32, count: u32) -> Result<(), Full> {
        self.pending = self.pending.wrapping_shl(count) | u64::from(bits);
        self.count = self.count.wrapping_add(count);
        if self.count >= 32 {
            self.drain()?;
        }
        Ok(())
    }

    /// Writes all whole bytes, with a zero after any that would start a marker.
    fn drain(&mut self) -> Result<(), Full> {
        while let Some(count) = self.count.checked_sub(8) {
            self.count = count;
            let byte = self.pending.wrapping_shr(count) as u8;
            *self.room.next().ok_or(Full)? = byte;
            if byte == 0xff {
                *self.room.next().ok_or(Full)? = 0;
            }
        }
        Ok(())
    }
}
