// SPDX-License-Identifier: GPL-2.0

//! What a video source and its link do to the pattern: bars around it, wrong levels, stray codes.

use crate::frames::{bare, bars, image, Frame};
use rivid_model::{
    geometry::{Field, Rect, Size},
    image::Image,
    pack,
    pattern::{Aspect, Misreading, Pattern, Recipe, Settings, Shape},
    stamp,
};

const PAL: (Size, (u32, u32)) = (Size::new(720, 576), (54, 59));
const NTSC: (Size, (u32, u32)) = (Size::new(720, 480), (11, 10));
const HD: (Size, (u32, u32)) = (Size::new(1280, 720), (1, 1));
const VGA: (Size, (u32, u32)) = (Size::new(640, 480), (1, 1));

/// The rectangle around all that is not black.
fn lit(settings: Settings, (size, pixel): (Size, (u32, u32)), aspect: Aspect) -> Rect {
    let recipe = Recipe {
        shape: Shape { aspect, pixel },
        ..Recipe::whole(settings, 0, size)
    };
    let frame = Frame::of(&recipe, image("GREY", size.width, size.height));
    let places = || (0..).zip(&frame.bytes).filter(|(_, &level)| level != 0);
    let extent = |along: &dyn Fn(u32) -> u32| {
        let first = places().map(|(at, _)| along(at)).min().unwrap();
        (
            first,
            places().map(|(at, _)| along(at)).max().unwrap() + 1 - first,
        )
    };
    let (left, width) = extent(&|at| at % size.width);
    let (top, height) = extent(&|at| at / size.width);
    Rect::new(left, top, width, height)
}

#[test]
fn black_bars_give_the_picture_its_aspect_and_the_border_follows() {
    let border = Settings {
        border: true,
        ..bare(Pattern::Black)
    };
    for (frame, aspect, width, height) in [
        (PAL, Aspect::Standard, 720, 576),
        (PAL, Aspect::Compromise, 720, 506),
        (PAL, Aspect::Wide, 720, 442),
        (PAL, Aspect::Anamorphic, 720, 576),
        (NTSC, Aspect::Compromise, 720, 420),
        (NTSC, Aspect::Wide, 720, 368),
        (HD, Aspect::Source, 1280, 720),
        (HD, Aspect::Standard, 960, 720),
        (HD, Aspect::Compromise, 1120, 720),
        (HD, Aspect::Wide, 1280, 720),
        (VGA, Aspect::Wide, 640, 360),
    ] {
        let (left, top) = ((frame.0.width - width) / 2, (frame.0.height - height) / 2);
        for settings in [bare(Pattern::White), border] {
            let expected = Rect::new(left, top, width, height);
            assert_eq!(lit(settings, frame, aspect), expected, "{aspect:?}");
        }
    }
}

#[test]
fn the_square_is_displayed_as_one() {
    let square = Settings {
        square: true,
        ..bare(Pattern::Black)
    };
    for (frame, aspect, stretch) in [
        (VGA, Aspect::Source, 1.0),
        (PAL, Aspect::Standard, 59.0 / 54.0),
        (NTSC, Aspect::Wide, 10.0 / 11.0),
        (PAL, Aspect::Anamorphic, 59.0 / 54.0 * 4.0 / 3.0),
    ] {
        let Rect { width, height, .. } = lit(square, frame, aspect);
        let error = f64::from(height) / stretch - f64::from(width);
        assert!(error.abs() <= 1.0, "{width}x{height} for {aspect:?}");
    }
}

#[test]
fn a_partly_filled_frame_is_black_below_and_keeps_its_stamp() {
    for (fill_percentage, rows) in [(1, 5), (50, 240), (99, 476)] {
        let mut settings = Settings {
            fill_percentage,
            moving_box: true,
            ..bare(Pattern::White)
        };
        assert_eq!(
            lit(settings, VGA, Aspect::Source),
            Rect::new(0, 0, 640, rows)
        );
        settings.stamp = true;
        let frame = Frame::whole(settings, 77, image("YUYV", 640, 480));
        assert_eq!(
            stamp::read_image(&frame.image, &frame.bytes).number(),
            Some(77)
        );
    }
}

#[test]
fn without_its_code_the_stamp_keeps_its_digits() {
    let paint = |stamp, stamp_code| {
        let settings = Settings {
            stamp,
            stamp_code,
            ..bare(Pattern::GreyRamp)
        };
        Frame::whole(settings, 77, image("GREY", 160, 120)).rows()
    };
    let mut expected = paint(false, true);
    expected[12..26].clone_from_slice(&paint(true, true)[12..26]);
    assert!(paint(true, false) == expected && expected != paint(false, false));
}

#[test]
fn only_red_can_have_the_alpha() {
    for pattern in [Pattern::Bars75, Pattern::Bars100, Pattern::CscBars] {
        let settings = Settings {
            alpha: 200,
            alpha_on_red_only: true,
            ..bare(pattern)
        };
        let frame = Frame::whole(settings, 0, image("ARGB32", 8, 1));
        let alpha = |x| pack::pixel_at(&frame.image.layout, &frame.bytes, x, 0).unwrap()[3];
        assert_eq!(
            (0..8).map(alpha).collect::<Vec<_>>(),
            [0, 0, 0, 0, 0, 200, 0, 0]
        );
    }
}

#[test]
fn a_misread_range_washes_out_or_crushes_rgb_alone() {
    let ramp = |misreading, name| {
        let settings = Settings {
            misreading,
            ..bare(Pattern::GreyRamp)
        };
        Frame::whole(settings, 0, image(name, 256, 1))
    };
    let [washed, crushed] = [Misreading::LimitedAsFull, Misreading::FullAsLimited].map(Some);
    let frames = [ramp(washed, "RGB24"), ramp(crushed, "RGB24")];
    for x in 0..256 {
        let level = f64::from(x);
        let expected = [16.0 + level * 219.0 / 255.0, (level - 16.0) * 255.0 / 219.0];
        let found = frames.each_ref().map(|frame| frame.pixel(x, 0));
        assert_eq!(found, expected.map(|level| [level.round() as u8; 3]));
    }
    assert_eq!(ramp(washed, "YUYV").bytes, ramp(None, "YUYV").bytes);
}

/// The values are those of table 2 in BT.656.
#[test]
fn timing_codes_name_their_field() {
    let settings = Settings {
        start_code: true,
        end_code: true,
        ..bare(Pattern::White)
    };
    let (first, second) = ([0x80, 0x9d], [0xc7, 0xda]);
    for (field, bottom_first, rows) in [
        (Field::None, false, [first, first]),
        (Field::Interlaced, false, [first, second]),
        (Field::Interlaced, true, [second, first]),
        (Field::Bottom, false, [second, second]),
    ] {
        let image = Image {
            field,
            ..image("UYVY", 12, 2)
        };
        let recipe = Recipe {
            bottom_first,
            ..Recipe::whole(settings, 5, image.layout.size())
        };
        let white = [128, 235, 128, 235];
        let row = |[start, end]: [u8; 2]| {
            [
                white,
                white,
                [255, 0, 0, start],
                white,
                [255, 0, 0, end],
                white,
            ]
            .concat()
        };
        assert_eq!(
            Frame::of(&recipe, image).bytes,
            rows.map(row).concat(),
            "{field:?}"
        );
    }
}

#[test]
fn the_guard_band_starts_each_row_of_wide_rgb() {
    let settings = Settings {
        guard_band: true,
        ..bare(Pattern::Bars100)
    };
    let mut row = bars(255);
    row[..4].fill([0xab, 0x55, 0xab]);
    for name in ["RGB24", "BGR24", "XRGB32", "BGRA32"] {
        assert_eq!(
            Frame::whole(settings, 0, image(name, 8, 3)).rows(),
            [row; 3]
        );
    }
    for image in ["RGB565", "YUV32", "SBGGR8"].map(|name| image(name, 8, 3)) {
        let [with, without] =
            [settings, bare(Pattern::Bars100)].map(|it| Frame::whole(it, 0, image));
        assert_eq!(with.bytes, without.bytes);
    }
}
