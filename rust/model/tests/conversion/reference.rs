// SPDX-License-Identifier: GPL-2.0

//! Conversions between the common formats, against ffmpeg's.

use crate::{
    frame::{format, image, Frame},
    support::{assert_close, ffmpeg},
};
use rivid_model::{
    colour::{quantization, ycbcr_enc},
    format::Family,
    geometry::Size,
    image::Image,
};
use std::{fs, path::Path};

/// Our names and ffmpeg's.
const COMMON: [(&str, &str); 9] = [
    ("YUYV", "yuyv422"),
    ("UYVY", "uyvy422"),
    ("NV12", "nv12"),
    ("YUV420", "yuv420p"),
    ("RGB24", "rgb24"),
    ("BGR24", "bgr24"),
    ("RGB32", "0rgb"),
    ("XRGB32", "0rgb"),
    ("GREY", "gray"),
];

/// An encoding and a range, as V4L2 and ffmpeg name them.
type Coding = ((u32, &'static str), (u32, &'static str));
const BT601: (u32, &str) = (ycbcr_enc::BT601, "bt601");
const REC709: (u32, &str) = (ycbcr_enc::REC709, "bt709");
const LIMITED: (u32, &str) = (quantization::LIM_RANGE, "tv");
const FULL: (u32, &str) = (quantization::FULL_RANGE, "pc");
const CODINGS: [Coding; 4] = [
    (BT601, LIMITED),
    (BT601, FULL),
    (REC709, LIMITED),
    (REC709, FULL),
];

const SOURCE: Size = Size::new(96, 64);

/// A frame's description, for us and for ffmpeg.
struct Side {
    image: Image,
    pixels: &'static str,
    matrix: &'static str,
    range: &'static str,
}

impl Side {
    fn new((name, pixels): (&str, &'static str), size: Size, (matrix, range): Coding) -> Self {
        // ffmpeg knows R'G'B' and grey only in full range.
        let yuv = format(name).family() == Family::Yuv;
        let range = if yuv { range } else { FULL };
        let mut image = image(name, size.width, size.height);
        image.colorimetry.encoding = matrix.0;
        image.colorimetry.quantization = range.0;
        Self {
            image,
            pixels,
            matrix: matrix.1,
            range: range.1,
        }
    }

    fn filter(&self, to: &Self) -> String {
        const FLAGS: &str = "flags=area+accurate_rnd+full_chroma_int+full_chroma_inp";
        let Size { width, height } = to.image.layout.size();
        // swscale scales R'G'B' as Y'CbCr, and comes back to the same colours only with BT.601.
        let rgb = |side: &Self| side.image.layout.format().family() == Family::Rgb;
        let (old, new) = match rgb(self) && rgb(to) {
            true => (BT601.1, BT601.1),
            false => (self.matrix, to.matrix),
        };
        // It ignores the matrix of grey, and gives it no chroma in NV12, so grey goes as 4:4:4.
        let [input, output] = [self, to].map(|side| side.pixels.replace("gray", "yuvj444p"));
        format!(
            "format={input},scale={width}:{height}:{FLAGS}:sws_dither=none:\
             in_color_matrix={old}:in_range={}:out_color_matrix={new}:out_range={},\
             format={output},format={}",
            self.range, to.range, to.pixels
        )
    }

    /// The worst and the mean difference from ffmpeg that a conversion to `to` may have.
    fn tolerance(&self, to: &Self) -> (u8, f64) {
        let rows = |side: &Self| side.image.layout.format().alignment().height;
        // ffmpeg interpolates between rows of 4:2:0 chroma, where we repeat them.
        if rows(self) > rows(to) && to.pixels != "gray" {
            (12, 2.1)
        } else {
            (4, 1.0)
        }
    }
}

/// Waves of colour, slow enough that the siting of chroma matters little.
fn waves() -> Frame {
    let bytes: Vec<u8> = (0..SOURCE.width * SOURCE.height)
        .flat_map(|at| {
            let (x, y) = (f64::from(at % SOURCE.width), f64::from(at / SOURCE.width));
            let shade = 25.0 * (x / 4.0).sin() * (y / 5.0).cos();
            [x / 19.0, y / 14.0 + 2.0, (x + y) / 27.0 + 4.0]
                .map(|angle| (128.0 + 95.0 * angle.sin() + shade) as u8)
        })
        .collect();
    Frame::new(image("RGB24", SOURCE.width, SOURCE.height), &bytes)
}

/// Converts every common format to every other at `size`, for each pair of `codings`.
fn check(size: Size, codings: &[(Coding, Coding)]) {
    let name = format!("{}x{}-{}", size.width, size.height, codings.len());
    let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::create_dir_all(&directory).unwrap();
    let picture = waves();

    for source in COMMON {
        // One run of ffmpeg for each source format, with a frame of input for each coding.
        let mut arguments = format!("-y -f rawvideo -pix_fmt {} -s 96x64 -i -", source.1);
        let (mut input, mut cases) = (Vec::new(), Vec::new());
        for (index, &(old, new)) in codings.iter().enumerate() {
            let from = Side::new(source, SOURCE, old);
            let frame = picture.to(from.image);
            input.extend(&frame.bytes);
            for target in COMMON {
                let to = Side::new(target, size, new);
                let path = directory.join(cases.len().to_string());
                arguments += &format!(
                    " -vf select=eq(n\\,{index}),{} -frames 1 -f rawvideo {}",
                    from.filter(&to),
                    path.display()
                );
                let what = format!("{} {old:?} to {} {new:?}", source.0, target.0);
                cases.push((frame.to(to.image), path, from.tolerance(&to), what));
            }
        }
        ffmpeg(&arguments, &input);
        for (ours, path, tolerance, what) in cases {
            let theirs = Frame::new(ours.image, &fs::read(path).unwrap());
            assert_close(&ours.samples(), &theirs.samples(), tolerance, &what);
        }
    }
}

fn alike() -> [(Coding, Coding); 4] {
    CODINGS.map(|coding| (coding, coding))
}

#[test]
fn at_the_same_size() {
    check(SOURCE, &alike());
}

#[test]
fn between_encodings_and_ranges() {
    let [a, b, c, d] = CODINGS;
    let changes = [(a, b), (a, c), (c, a), (d, a), (b, c)];
    check(SOURCE, &changes);
    check(Size::new(64, 48), &changes);
}

#[test]
fn enlarged() {
    check(Size::new(160, 90), &alike());
}

#[test]
fn shrunk() {
    check(Size::new(48, 32), &alike());
    check(Size::new(36, 20), &alike());
}

#[test]
fn jpeg_from_every_common_format() {
    let picture = waves();
    let jpeg = image("MJPEG", SOURCE.width, SOURCE.height);
    let files = COMMON[..8].iter().flat_map(|&names| {
        let from = Side::new(names, SOURCE, (REC709, LIMITED));
        picture.to(from.image).to(jpeg).bytes
    });
    let decode =
        "-f mjpeg -i - -sws_flags accurate_rnd+full_chroma_int -pix_fmt rgb24 -f rawvideo -";
    let decoded = ffmpeg(decode, &files.collect::<Vec<u8>>());
    assert_close(&decoded, &picture.bytes.repeat(8), (14, 2.0), "JPEG");
}
