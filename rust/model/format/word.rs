// SPDX-License-Identifier: GPL-2.0

//! Pixels that are bit fields in a word of one to four bytes.

/// The place of one channel in a [`Word`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bits {
    /// The position of its lowest bit.
    pub shift: u8,
    /// Its bits, up to 16; 0 if the word lacks the channel.
    pub width: u8,
    /// What brings its values to 8 bits, in units of 2^-16.
    gain: u32,
}

impl Bits {
    const ABSENT: Self = Self::new(0, 0, false);

    /// With `stretch` the largest value reads as 255. Without, values read with zeros appended,
    /// which keeps neutral chroma at 128.
    const fn new(shift: u8, width: u8, stretch: bool) -> Self {
        let gain = match (255u32 << 16).checked_div(Self::largest(width)) {
            Some(gain) if stretch && width < 8 => gain.wrapping_add(1),
            _ => (1u32 << 24).wrapping_shr(width as u32),
        };
        Self { shift, width, gain }
    }

    const fn largest(width: u8) -> u32 {
        !u32::MAX.wrapping_shl(width as u32)
    }

    #[inline]
    fn pack(self, value: u8) -> u32 {
        u32::from_le_bytes([value, value, 0, 0])
            .wrapping_shr(16u32.wrapping_sub(self.width.into()))
            .wrapping_shl(self.shift.into())
    }

    #[inline]
    fn unpack(self, word: u32, absent: u8) -> u8 {
        if self.width == 0 {
            return absent;
        }
        let value = word.wrapping_shr(self.shift.into()) & Self::largest(self.width);
        (value.wrapping_mul(self.gain) >> 16) as u8
    }
}

/// The layout of one pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word {
    /// Its length.
    pub bytes: u8,
    /// Its highest byte comes first.
    pub big_endian: bool,
    /// The family's three components, then alpha. Other bits are written as zeros.
    pub channels: [Bits; 4],
}

impl Word {
    /// A little-endian word of the channels `names`, from the highest bits down.
    ///
    /// `rgb`, `yuv` and `HSV` name the components, `a` is alpha and `x` is unused.
    pub(super) const fn of_bits(mut names: &[u8], mut widths: &[u8]) -> Self {
        let mut channels = [Bits::ABSENT; 4];
        let mut shift = 0u8;
        while let ([other_names @ .., name], [other_widths @ .., width]) = (names, widths) {
            let bits = Bits::new(shift, *width, !matches!(name, b'y' | b'u' | b'v'));
            match name {
                b'r' | b'y' | b'H' => channels[0] = bits,
                b'g' | b'u' | b'S' => channels[1] = bits,
                b'b' | b'v' | b'V' => channels[2] = bits,
                b'a' => channels[3] = bits,
                _ => {}
            }
            shift = shift.wrapping_add(*width);
            (names, widths) = (other_names, other_widths);
        }
        Self {
            bytes: shift / 8,
            big_endian: false,
            channels,
        }
    }

    /// A word with a byte for each of the channels `names`, in the order of memory.
    pub(super) const fn of_bytes(names: &[u8]) -> Self {
        match *names {
            [a, b, c] => Self::of_bits(&[c, b, a], &[8; 3]),
            [a, b, c, d] => Self::of_bits(&[d, c, b, a], &[8; 4]),
            _ => Self::of_bits(names, &[8]),
        }
    }

    /// The bytes of `pixel`, of which the first [`Word::bytes`] count.
    #[inline]
    pub fn pack(&self, pixel: [u8; 4]) -> [u8; 4] {
        let [a, b, c, alpha] = self.channels;
        let word = a.pack(pixel[0]) | b.pack(pixel[1]) | c.pack(pixel[2]) | alpha.pack(pixel[3]);
        self.ordered(word.to_le_bytes())
    }

    /// The pixel in `bytes`. Missing chroma reads as neutral, and missing alpha as opaque.
    #[inline]
    pub fn unpack(&self, bytes: [u8; 4]) -> [u8; 4] {
        let word = u32::from_le_bytes(self.ordered(bytes));
        let [a, b, c, alpha] = self.channels;
        [
            a.unpack(word, 0),
            b.unpack(word, 128),
            c.unpack(word, 128),
            alpha.unpack(word, 255),
        ]
    }

    #[inline]
    fn ordered(&self, bytes: [u8; 4]) -> [u8; 4] {
        if self.big_endian {
            let unused = 32u32.wrapping_sub(u32::from(self.bytes) << 3);
            u32::from_be_bytes(bytes).wrapping_shr(unused).to_le_bytes()
        } else {
            bytes
        }
    }
}
