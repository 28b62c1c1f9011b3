// SPDX-License-Identifier: GPL-2.0

//! The format table and the packer.

use crate::{
    frames::{assert_near, bare, bars, format, image, raw_formats, Frame},
    support::{ffmpeg, noise},
};
use rivid_model::{
    format::{Family, Format},
    geometry::Size,
    image::Image,
    layout::Layout,
    pack,
    pattern::{Pattern, Settings},
};
use std::collections::HashSet;

/// ffmpeg's names for our formats. After a slash, the filter that puts Cb before Cr.
const FFMPEG: &str = "YUYV=yuyv422 UYVY=uyvy422 YVYU=yvyu422 VYUY=uyvy422/swapuv \
    NV12=nv12 NV12M=nv12 NV21=nv21 NV21M=nv21 NV16=nv16 NV16M=nv16 NV61=nv16/swapuv \
    NV61M=nv16/swapuv NV24=nv24 NV42=nv42 YUV420=yuv420p YUV420M=yuv420p YVU420=yuv420p/swapuv \
    YVU420M=yuv420p/swapuv YUV422P=yuv422p YUV422M=yuv422p YVU422M=yuv422p/swapuv YUV444M=yuv444p \
    YVU444M=yuv444p/swapuv VUYA32=vuya VUYX32=vuyx \
    GREY=gray Y10=gray10le Y12=gray12le Y16=gray16le Y16_BE=gray16be \
    RGB24=rgb24 BGR24=bgr24 RGB32=0rgb XRGB32=0rgb ARGB32=argb BGR32=bgr0 XBGR32=bgr0 ABGR32=bgra \
    RGBX32=rgb0 RGBA32=rgba BGRX32=0bgr BGRA32=abgr RGB332=rgb8 RGB565=rgb565le RGB565X=rgb565be \
    RGB555=rgb555le XRGB555=rgb555le ARGB555=rgb555le XBGR555=bgr555le ABGR555=bgr555le \
    RGB555X=rgb555be XRGB555X=rgb555be ARGB555X=rgb555be RGB444=rgb444le XRGB444=rgb444le \
    ARGB444=rgb444le XBGR444=bgr444le ABGR444=bgr444le \
    SBGGR8=bayer_bggr8 SGBRG8=bayer_gbrg8 SGRBG8=bayer_grbg8 SRGGB8=bayer_rggb8 \
    SBGGR16=bayer_bggr16le SGBRG16=bayer_gbrg16le SGRBG16=bayer_grbg16le SRGGB16=bayer_rggb16le";

/// The colour of a bar in `format`, which may have none.
fn shown(format: &Format, rgb: [u8; 3]) -> [u8; 3] {
    let [r, g, b] = rgb.map(f64::from);
    match format.family() {
        Family::Luma => [(0.299 * r + 0.587 * g + 0.114 * b).round() as u8; 3],
        _ => rgb,
    }
}

/// Checks that `decoded`, in RGB24, is the 100% colour squares as `format` shows them.
fn assert_squares(decoded: Vec<u8>, size: Size, format: &Format, tolerance: u8) {
    let image = image("RGB24", size.width, size.height);
    assert_eq!(decoded.len(), image.layout.bytes(), "{format:?}");
    let frame = Frame {
        image,
        bytes: decoded,
    };
    for row in 0..8 {
        let middle = |index: u32, length: u32| (2 * index + 1) * length / 16;
        let found = [0, 1, 2, 3, 4, 5, 6, 7]
            .map(|column| frame.pixel(middle(column, size.width), middle(row, size.height)));
        let mut expected = bars(255).map(|rgb| shown(format, rgb));
        expected.rotate_left(row as usize);
        assert_near(&found, &expected, tolerance, format.name);
    }
}

#[test]
fn ffmpeg_decodes_the_formats_that_it_knows() {
    for entry in FFMPEG.split_whitespace() {
        let (name, theirs) = entry.split_once('=').unwrap();
        let (theirs, filter) = theirs.split_once('/').unwrap_or((theirs, "null"));
        // Odd sizes check the layout too, but ffmpeg can't demosaic them.
        let odd = u32::from(format(name).family() != Family::Bayer);
        let size = Size::new(128 + odd, 128 + odd);
        let frame = Frame::whole(
            bare(Pattern::Squares),
            0,
            image(name, size.width, size.height),
        );
        let arguments = format!(
            "-f rawvideo -pix_fmt {theirs} -s {}x{} -i - -vf {filter} -f rawvideo -pix_fmt rgb24 -",
            size.width, size.height
        );
        // ffmpeg widens narrow channels with zeros.
        let tolerance = match theirs {
            "rgb444le" | "bgr444le" => 15,
            _ => 3,
        };
        assert_squares(
            ffmpeg(&arguments, &frame.bytes),
            size,
            format(name),
            tolerance,
        );
    }
}

#[test]
fn ffmpeg_decodes_the_jpeg_pattern() {
    let frame = Frame::whole(bare(Pattern::Squares), 0, image("MJPEG", 257, 129));
    let decoded = ffmpeg("-f mjpeg -i - -f rawvideo -pix_fmt rgb24 -", &frame.bytes);
    assert_squares(decoded, Size::new(257, 129), format("MJPEG"), 6);
}

/// The rest, against the bit tables of the V4L2 documentation.
#[test]
fn other_formats_have_their_documented_bytes() {
    let pixel = [0xf8, 0x90, 0x28, 0xff];
    let cases: &[(&str, &[u8])] = &[
        ("VYUY", &[0x28, 0xf8, 0x90, 0xf8]),
        ("YUV444", &[0x92, 0xff]),
        ("YUV555", &[0b0100_0101, 0b1111_1110]),
        ("YUV565", &[0b1000_0101, 0b1111_1100]),
        ("YUV32", &[0xff, 0xf8, 0x90, 0x28]),
        ("AYUV32", &[0xff, 0xf8, 0x90, 0x28]),
        ("XYUV32", &[0, 0xf8, 0x90, 0x28]),
        ("YUVA32", &[0xf8, 0x90, 0x28, 0xff]),
        ("YUVX32", &[0xf8, 0x90, 0x28, 0]),
        ("RGBA444", &[0x2f, 0xf9]),
        ("RGBX444", &[0x20, 0xf9]),
        ("BGRA444", &[0xff, 0x29]),
        ("BGRX444", &[0xf0, 0x29]),
        ("RGBA555", &[0b1000_1011, 0b1111_1100]),
        ("RGBX555", &[0b1000_1010, 0b1111_1100]),
        ("BGRA555", &[0b1011_1111, 0b0010_1100]),
        ("BGRX555", &[0b1011_1110, 0b0010_1100]),
        ("BGR666", &[0b0010_1010, 0b0100_1111, 0b1000_0000, 0]),
        ("HSV24", &[0xf8, 0x90, 0x28]),
        ("HSV32", &[0, 0xf8, 0x90, 0x28]),
        ("SRGGB10", &[0xe3, 0x03, 0x42, 0x02]),
        ("SGRBG10", &[0x42, 0x02, 0xe3, 0x03]),
        ("SBGGR10", &[0xa0, 0x00, 0x42, 0x02]),
        ("SGBRG10", &[0x42, 0x02, 0xa0, 0x00]),
        ("SRGGB12", &[0x8f, 0x0f, 0x09, 0x09]),
        ("SGRBG12", &[0x09, 0x09, 0x8f, 0x0f]),
        ("SBGGR12", &[0x82, 0x02, 0x09, 0x09]),
        ("SGBRG12", &[0x09, 0x09, 0x82, 0x02]),
    ];
    for &(name, expected) in cases {
        let mut row = vec![0x55; expected.len()];
        pack::pack_row(format(name), 0, 0, [pixel; 2].as_flattened(), &mut row);
        assert_eq!(row, expected, "{name}");
    }
    for Format { name, .. } in raw_formats() {
        let by_ffmpeg = FFMPEG.split([' ', '=']).any(|word| word == *name);
        let by_table = cases.iter().any(|(case, _)| case == name);
        assert!(by_ffmpeg || by_table, "{name} has no outside reference");
    }
}

#[test]
fn the_table_is_complete_and_in_order() {
    let all = Format::all();
    let first = all[..11]
        .iter()
        .flat_map(|format| format.fourcc.to_le_bytes());
    assert_eq!(
        first.collect::<Vec<_>>(),
        b"YUYVUYVYNV12YU12RGB3BGR3RGB4BX24GREYMJPGJPEG"
    );
    assert_eq!(Format::DEFAULT.name, "YUYV");
    let single = raw_formats().filter(|format| format.memory_planes() == 1);
    assert_eq!((single.count(), raw_formats().count()), (83, 93));
    let codes: HashSet<_> = all.iter().map(|format| format.fourcc).collect();
    assert_eq!(codes.len(), all.len());
    assert_eq!(Format::find(0xa036_3159).unwrap().name, "Y16_BE");
    assert_eq!(Format::find(0), None);
}

#[test]
fn the_manual_lists_every_format() {
    let manual = include_str!("../../../../docs/formats.md");
    for Format { name, .. } in Format::all() {
        assert!(manual.contains(&format!("`{name}`")), "{name}");
    }
}

#[test]
fn every_format_reads_back_as_its_colours() {
    for format in raw_formats() {
        let layout = Layout::new(format, Size::new(129, 67)).with_strides([1001, 700, 300]);
        let frame = Frame::whole(bare(Pattern::Squares), 0, Image::new(layout));
        let mut rgb = vec![0; 129 * 67 * 3];
        for (y, row) in (0..).zip(rgb.chunks_mut(129 * 3)) {
            pack::rgb_row(&frame.image, &frame.bytes, y, row).unwrap();
            assert_eq!(row[128 * 3..], frame.rgb(128, y));
        }
        let tolerance = match format.name {
            "YUV444" => 45,
            "YUV555" | "YUV565" => 22,
            _ => 1,
        };
        assert_squares(rgb, layout.size(), format, tolerance);
    }
}

/// Whatever was unpacked survives being packed again, in every row and at odd widths.
#[test]
fn unpacking_and_packing_agree() {
    let mut rng = fastrand::Rng::with_seed(2);
    for format in raw_formats().flat_map(|format| [format; 8]) {
        let layout = Layout::new(format, Size::new(rng.u32(1..20), rng.u32(1..6)));
        let Size { width, height } = layout.size();
        let unpacked = |frame: &[u8], y| {
            let mut pixels = vec![0; width as usize * 4];
            pack::unpack_row(&layout, frame, 0, y, &mut pixels).unwrap();
            pixels
        };
        let original = noise(&mut rng, layout.bytes());
        let mut copy = vec![0; layout.bytes()];
        for (index, plane) in layout.planes().enumerate() {
            for y in 0..height {
                let start = plane.row_offset(y >> u32::from(plane.half_height));
                let row = &mut copy[start..][..plane.row_bytes];
                pack::pack_row(format, index, y, &unpacked(&original, y), row);
            }
        }
        for y in 0..height {
            assert_eq!(unpacked(&copy, y), unpacked(&original, y), "{layout:?}");
        }
        assert_eq!(pack::pixel_at(&layout, &copy, width, 0), None);
        assert_eq!(pack::pixel_at(&layout, &copy, 0, height + 1), None);
        assert_eq!(pack::pixel_at(&layout, &copy[1..], 0, height - 1), None);
    }
}

#[test]
fn alpha_reaches_the_formats_that_have_it() {
    let with_alpha = |alpha, format| {
        let settings = Settings {
            alpha,
            ..Settings::default()
        };
        let layout = Layout::new(format, Size::new(32, 32));
        let frame = Frame::whole(settings, 0, Image::new(layout));
        pack::pixel_at(&layout, &frame.bytes, 7, 16).unwrap()[3]
    };
    for format in raw_formats() {
        let named =
            format.name.contains('A') || ["YUV32", "YUV444", "YUV555"].contains(&format.name);
        assert_eq!(
            with_alpha(0, format),
            if named { 0 } else { 255 },
            "{format:?}"
        );
        assert_eq!(with_alpha(255, format), 255, "{format:?}");
    }
}
