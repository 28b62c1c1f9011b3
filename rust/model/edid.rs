// SPDX-License-Identifier: GPL-2.0

//! The EDID that an HDMI input starts with: VESA E-EDID 1.3 and one CTA-861 extension.

/// A monitor named "rivid" at physical address 1.0.0.0, which prefers 1920x1080 at 60 Hz and takes
/// the common modes up to 3840x2160 at 30 Hz.
pub const DEFAULT: [u8; 256] = Edid::EMPTY.base_block().cta_block().bytes;

/// The length of a block.
pub const BLOCK_BYTES: usize = 128;
const WIDTH_MM: u16 = 480;
const HEIGHT_MM: u16 = 270;
const MAX_CLOCK_MHZ: u16 = 300;

/// The CTA-861 video identification codes, the preferred one first.
const VIDEO_CODES: &[u8] = &[
    16, 31, 34, 33, 32, // 1080p at 60, 50, 30, 25 and 24 Hz
    95, 94, 93, // 2160p at 30, 25 and 24 Hz
    5, 20, // 1080i at 60 and 50 Hz
    4, 19, // 720p at 60 and 50 Hz
    2, 3, 17, 18, // 480p and 576p, 4:3 and 16:9
    1,  // 640x480
];

/// One direction of a video timing, in pixels or lines.
struct Axis {
    active: u16,
    front_porch: u16,
    sync: u16,
    back_porch: u16,
}

impl Axis {
    const fn new(active: u16, front_porch: u16, sync: u16, back_porch: u16) -> Self {
        Self {
            active,
            front_porch,
            sync,
            back_porch,
        }
    }
}

/// An EDID, written from its start.
struct Edid {
    bytes: [u8; 256],
    length: usize,
}

#[expect(
    clippy::arithmetic_side_effects,
    clippy::indexing_slicing,
    reason = "runs at compile time"
)]
impl Edid {
    const EMPTY: Self = Self {
        bytes: [0; 256],
        length: 0,
    };

    const fn base_block(self) -> Self {
        const NAME: u8 = 0xfc;
        const RANGE_LIMITS: u8 = 0xfd;
        const UNUSED: u8 = 0x10;

        self.put(&[0x00, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x00])
            .manufacturer(*b"LNX")
            .put(b"rv") // Product code
            .put(&[0; 4]) // No serial number
            .put(&[0, (2025 - 1990) as u8]) // Week and year
            .put(&[1, 3]) // Version
            .put(&[0x80]) // Digital input
            .put(&[(WIDTH_MM / 10) as u8, (HEIGHT_MM / 10) as u8])
            .put(&[220 - 100]) // Gamma 2.2
            .put(&[0x0e]) // RGB, sRGB by default, the first timing is preferred
            .chromaticities([6400, 3300, 3000, 6000, 1500, 600, 3127, 3290])
            .put(&[0x21, 0x08, 0x00]) // 640x480, 800x600 and 1024x768 at 60 Hz
            .standard_timing(1920, (16, 10))
            .standard_timing(1680, (16, 10))
            .standard_timing(1600, (4, 3))
            .standard_timing(1600, (16, 9))
            .standard_timing(1440, (16, 10))
            .standard_timing(1280, (5, 4))
            .standard_timing(1280, (4, 3))
            .standard_timing(1280, (16, 10))
            .detailed_timing(
                148_500,
                Axis::new(1920, 88, 44, 148),
                Axis::new(1080, 4, 5, 36),
            )
            .descriptor(RANGE_LIMITS)
            .put(&[23, 61, 15, 80, (MAX_CLOCK_MHZ / 10) as u8]) // Hz, kHz and the clock
            .put(b"\0\n      ")
            .descriptor(NAME)
            .put(b"rivid\n       ")
            .descriptor(UNUSED)
            .put(&[0; 13])
            .put(&[1]) // Extension blocks
            .checksum()
    }

    const fn cta_block(self) -> Self {
        const VIDEO: u8 = 2;
        const VENDOR: u8 = 3;
        const EXTENDED: u8 = 7;
        const HDMI: &[u8] = &[
            0x03, // HDMI's identifier, 00-0C-03
            0x0c,
            0x00,
            0x10, // Physical address 1.0.0.0
            0x00,
            0x00, // No deep colour
            (MAX_CLOCK_MHZ / 5) as u8,
            0x20, // Video details follow
            0x00, // No 3D
            3 << 5,
            1, // HDMI 1.4's three codes for 2160p
            2,
            3,
        ];
        // Either quantization range can be selected, and every format is underscanned.
        const VIDEO_CAPABILITY: &[u8] = &[0, 0xca];

        let start = self.length;
        let mut edid = self
            .put(&[2, 3, 0]) // Tag, revision and where the data blocks end
            .put(&[0xb1]) // Underscans; Y'CbCr 4:4:4 and 4:2:2; one native timing
            .data_block(VIDEO, VIDEO_CODES)
            .data_block(VENDOR, HDMI)
            .data_block(EXTENDED, VIDEO_CAPABILITY);
        edid.bytes[start + 2] = (edid.length - start) as u8;
        edid.checksum()
    }

    const fn put(mut self, mut bytes: &[u8]) -> Self {
        while let [byte, rest @ ..] = bytes {
            self.bytes[self.length] = *byte;
            self.length += 1;
            bytes = rest;
        }
        self
    }

    /// Three capital letters, in five bits each.
    const fn manufacturer(self, [a, b, c]: [u8; 3]) -> Self {
        let code = ((a as u16 % 32) << 10) | ((b as u16 % 32) << 5) | (c as u16 % 32);
        self.put(&code.to_be_bytes())
    }

    /// The x and y of red, green, blue and white, given in ten-thousandths.
    const fn chromaticities(self, coordinates: [u32; 8]) -> Self {
        let (mut low_bits, mut high_bits) = (0u16, [0; 8]);
        let mut index = 0;
        while index < coordinates.len() {
            let value = (coordinates[index] * 1024 + 5000) / 10_000;
            low_bits = (low_bits << 2) | (value & 3) as u16;
            high_bits[index] = (value >> 2) as u8;
            index += 1;
        }
        self.put(&low_bits.to_be_bytes()).put(&high_bits)
    }

    /// A VESA mode at 60 Hz.
    const fn standard_timing(self, width: u16, aspect: (u8, u8)) -> Self {
        let aspect = match aspect {
            (16, 10) => 0,
            (4, 3) => 1,
            (5, 4) => 2,
            _ => 3,
        };
        self.put(&[(width / 8 - 31) as u8, aspect << 6])
    }

    /// A progressive mode with positive sync pulses, whose porches need no high bits.
    const fn detailed_timing(self, clock_khz: u32, across: Axis, down: Axis) -> Self {
        self.put(&((clock_khz / 10) as u16).to_le_bytes())
            .active_and_blanking(&across)
            .active_and_blanking(&down)
            .put(&[across.front_porch as u8, across.sync as u8])
            .put(&[((down.front_porch << 4) | down.sync) as u8, 0])
            .twelve_bit_pair(WIDTH_MM, HEIGHT_MM)
            .put(&[0, 0, 0x1e]) // No borders; separate digital sync
    }

    const fn active_and_blanking(self, axis: &Axis) -> Self {
        self.twelve_bit_pair(axis.active, axis.front_porch + axis.sync + axis.back_porch)
    }

    const fn twelve_bit_pair(self, a: u16, b: u16) -> Self {
        self.put(&[a as u8, b as u8, (((a >> 8) << 4) | (b >> 8)) as u8])
    }

    /// The head of a display descriptor; 13 bytes follow.
    const fn descriptor(self, tag: u8) -> Self {
        self.put(&[0, 0, 0, tag, 0])
    }

    const fn data_block(self, tag: u8, payload: &[u8]) -> Self {
        self.put(&[(tag << 5) | payload.len() as u8]).put(payload)
    }

    /// Ends the block with the byte that makes its sum zero.
    const fn checksum(mut self) -> Self {
        let start = self.length / BLOCK_BYTES * BLOCK_BYTES;
        let mut sum = 0u8;
        self.length = start;
        while self.length < start + BLOCK_BYTES - 1 {
            sum = sum.wrapping_add(self.bytes[self.length]);
            self.length += 1;
        }
        self.put(&[sum.wrapping_neg()])
    }
}
