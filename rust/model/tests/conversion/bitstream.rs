// SPDX-License-Identifier: GPL-2.0

//! Picture kinds, against what ffprobe finds in real streams.

use crate::support::{ffmpeg, noise, run};
use fastrand::Rng;
use rivid_model::bitstream::{picture_kind, Kind};

const CODECS: [&[u8; 4]; 5] = [b"H264", b"HEVC", b"VP80", b"VP90", b"AV01"];

fn kind(fourcc: &[u8; 4], bytes: &[u8]) -> Option<Kind> {
    picture_kind(u32::from_le_bytes(*fourcc), bytes)
}

/// Encodes a clip, and checks each packet against the type of the picture that it decodes to.
fn check(fourcc: &[u8; 4], encoder: &str, container: &str, kinds: &[Kind]) {
    let clip = "-f lavfi -i testsrc2=64x64 -frames 20 -g 8 -threads 1";
    let stream = ffmpeg(&format!("{clip} -c:v {encoder} -f {container} -"), &[]);
    let probe = "ffprobe -v error -show_entries frame=pkt_pos,pkt_size,pict_type -of csv -";
    let listing = String::from_utf8(run(probe, &stream)).unwrap();
    let packet_header = if container == "ivf" { 12 } else { 0 };

    let mut seen = Vec::new();
    for line in listing.lines().filter(|line| line.starts_with("frame,")) {
        let columns: Vec<&str> = line.split(',').collect();
        let [start, length] = [1, 2].map(|column| columns[column].parse::<usize>().unwrap());
        let packet = &stream[start + packet_header..][..length];
        let expected = match columns[3] {
            "I" => Kind::Key,
            "P" => Kind::Predicted,
            _ => Kind::Bidirectional,
        };
        assert_eq!(kind(fourcc, packet), Some(expected), "{line}");
        for cut in 0..length {
            let found = kind(fourcc, &packet[..cut]);
            assert!(found.is_none_or(|found| found == expected), "{line} {cut}");
        }
        seen.push(expected);
    }
    assert_eq!(seen.len(), 20);
    assert!(kinds.iter().all(|kind| seen[1..].contains(kind)));
}

const ALL: [Kind; 3] = [Kind::Key, Kind::Predicted, Kind::Bidirectional];

#[test]
fn h264() {
    let encoder = "libx264 -x264-params b-adapt=0:bframes=2:open-gop=1:aud=1:slices=2";
    check(b"H264", encoder, "h264", &ALL);
}

#[test]
fn hevc() {
    let encoder = "libx265 -x265-params log-level=none:b-adapt=0:bframes=2";
    check(b"HEVC", encoder, "hevc", &ALL);
}

#[test]
fn vp8() {
    check(b"VP80", "libvpx", "ivf", &ALL[..2]);
}

#[test]
fn vp9() {
    for pixels in ["yuv420p", "yuv444p10"] {
        let encoder = format!("libvpx-vp9 -pix_fmt {pixels}");
        check(b"VP90", &encoder, "ivf", &ALL[..2]);
    }
}

#[test]
fn av1() {
    check(b"AV01", "libaom-av1 -cpu-used 8", "ivf", &ALL[..2]);
    let still = "-f lavfi -i testsrc2=64x64 -frames 1 -c:v libaom-av1 -still-picture 1 -f obu -";
    assert_eq!(kind(b"AV01", &ffmpeg(still, &[])), Some(Kind::Key));
}

#[test]
fn jpeg_stands_alone_and_raw_formats_have_no_kind() {
    assert_eq!(kind(b"MJPG", &[0xff, 0xd8]), Some(Kind::Key));
    assert_eq!(kind(b"JPEG", &[0xff, 0xd8]), Some(Kind::Key));
    assert_eq!(kind(b"YUYV", &[0, 0, 1, 0x65, 0x88]), None);
}

#[test]
fn blank_buffers_have_no_kind() {
    for fourcc in CODECS {
        for bytes in [&[][..], &[0; 999], &[0xff; 999]] {
            assert_eq!(kind(fourcc, bytes), None);
        }
    }
}

#[test]
fn garbage_is_never_a_vp8_or_vp9_key_frame_and_never_panics() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..50_000 {
        let length = rng.usize(..48);
        let mut bytes = noise(&mut rng, length);
        // Rich in start codes, escapes and long Golomb codes.
        for byte in &mut bytes {
            *byte = [*byte, *byte, 0, 0, 0, 1, 3][rng.usize(..7)];
        }
        let [_, _, vp8, vp9, _] = CODECS.map(|fourcc| kind(fourcc, &bytes));
        assert!(vp8 != Some(Kind::Key) && vp9 != Some(Kind::Key));
    }
}
