// SPDX-License-Identifier: GPL-2.0

//! The default EDID, read back by the offsets of the standards.

use rivid_model::edid::DEFAULT;

#[test]
fn both_blocks_are_whole() {
    assert_eq!(DEFAULT[..8], [0, 255, 255, 255, 255, 255, 255, 0]);
    assert_eq!(DEFAULT[18..20], [1, 3]);
    assert_eq!(DEFAULT[126], 1);
    assert_eq!(DEFAULT[128..130], [2, 3]);
    for block in DEFAULT.chunks(128) {
        assert_eq!(block.iter().copied().fold(0, u8::wrapping_add), 0);
    }
}

#[test]
fn it_is_named_rivid_and_prefers_1080p60() {
    let timing = &DEFAULT[54..72];
    let active = |at: usize| u32::from(timing[at]) | (u32::from(timing[at + 2] >> 4) << 8);
    let blank = |at: usize| u32::from(timing[at + 1]) | (u32::from(timing[at + 2] & 15) << 8);
    let clock = u32::from(u16::from_le_bytes([timing[0], timing[1]])) * 10_000;
    assert_eq!((active(2), active(5)), (1920, 1080));
    assert_eq!(clock, 60 * (1920 + blank(2)) * (1080 + blank(5)));

    let mut descriptors = DEFAULT[54..126].chunks(18);
    assert!(descriptors.any(|bytes| bytes.starts_with(b"\0\0\0\xfc\0rivid\n")));
}

#[test]
fn the_extension_offers_4k30_at_address_1000() {
    let mut blocks = [&[][..]; 8];
    let mut rest = &DEFAULT[132..128 + usize::from(DEFAULT[130])];
    while let [head, tail @ ..] = rest {
        (blocks[usize::from(head >> 5)], rest) = tail.split_at(usize::from(head & 31));
    }
    let (video, vendor) = (blocks[2], blocks[3]);
    assert!(video[0] == 16 && video.contains(&95));
    assert_eq!(vendor[..5], [0x03, 0x0c, 0x00, 0x10, 0x00]);
    assert!(u32::from(vendor[6]) * 5 >= 297);
}
