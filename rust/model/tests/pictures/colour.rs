// SPDX-License-Identifier: GPL-2.0

//! Colour, against the figures of the standards and their formulas in floating point.

use crate::frames::{assert_near, bare, bars, format, image, Frame};
use rivid_model::{
    colour::{
        colorspace, fixed::Fixed, hsv_enc, primaries, quantization, transfer, xfer_func, ycbcr_enc,
        Coding, Colorimetry,
    },
    pattern::Pattern,
};

fn colorimetry([colorspace, transfer, encoding, quantization]: [u32; 4]) -> Colorimetry {
    Colorimetry {
        colorspace,
        transfer,
        encoding,
        quantization,
    }
}

fn bars_in(name: &str, pattern: Pattern, codes: [u32; 4]) -> [[u8; 3]; 8] {
    let mut image = image(name, 64, 2);
    image.colorimetry = colorimetry(codes);
    Frame::whole(bare(pattern), 0, image).bars(Frame::pixel)
}

fn real(value: Fixed) -> f64 {
    value.scaled(1 << 24) as f64 / f64::from(1 << 24)
}

#[test]
fn defaults_follow_v4l2() {
    for (name, given, expected) in [
        ("YUYV", [0, 0, 0, 0], [8, 2, 1, 2]),
        ("RGB24", [0, 0, 0, 0], [8, 2, 1, 1]),
        ("GREY", [0, 0, 0, 0], [8, 2, 1, 1]),
        ("NV12", [1, 0, 0, 0], [1, 1, 1, 2]),
        ("NV12", [2, 0, 0, 0], [2, 4, 8, 2]),
        ("NV12", [3, 0, 0, 0], [3, 1, 2, 2]),
        ("NV12", [7, 0, 0, 0], [8, 2, 1, 1]),
        ("NV12", [9, 0, 0, 0], [9, 3, 1, 2]),
        ("NV12", [10, 0, 0, 0], [10, 1, 6, 2]),
        ("NV12", [12, 0, 0, 0], [12, 6, 2, 2]),
        ("SRGGB8", [11, 0, 0, 0], [11, 5, 1, 1]),
        ("MJPEG", [7, 0, 2, 2], [7, 2, 1, 1]),
        ("HSV24", [0, 0, 2, 2], [8, 2, 128, 1]),
        ("YUYV", [3, 7, 4, 1], [3, 7, 4, 2]),
        ("YUYV", [4, 99, 129, 99], [8, 2, 1, 2]),
    ] {
        let resolved = colorimetry(given).resolved(format(name));
        assert_eq!(resolved, colorimetry(expected), "{name} {given:?}");
        assert_eq!(resolved.resolved(format(name)), resolved);
    }
}

#[test]
#[rustfmt::skip]
fn bars_have_the_standard_levels() {
    let ycbcr = |pattern, encoding| bars_in("YUV444M", pattern, [0, 0, encoding, 0]);
    assert_eq!(ycbcr(Pattern::Bars75, ycbcr_enc::BT601), [
        [180, 128, 128], [162, 44, 142], [131, 156, 44], [112, 72, 58],
        [84, 184, 198], [65, 100, 212], [35, 212, 114], [16, 128, 128],
    ]);
    assert_eq!(ycbcr(Pattern::Bars100, ycbcr_enc::BT601), [
        [235, 128, 128], [210, 16, 146], [170, 166, 16], [145, 54, 34],
        [106, 202, 222], [81, 90, 240], [41, 240, 110], [16, 128, 128],
    ]);
    assert_eq!(ycbcr(Pattern::Bars75, ycbcr_enc::REC709), [
        [180, 128, 128], [168, 44, 136], [145, 147, 44], [133, 63, 52],
        [63, 193, 204], [51, 109, 212], [28, 212, 120], [16, 128, 128],
    ]);
    assert_eq!(ycbcr(Pattern::Bars100, ycbcr_enc::REC709), [
        [235, 128, 128], [219, 16, 138], [188, 154, 16], [173, 42, 26],
        [78, 214, 230], [63, 102, 240], [32, 240, 118], [16, 128, 128],
    ]);
    assert_eq!(bars_in("RGB24", Pattern::Bars75, [0; 4]), bars(191));
    let limited = bars_in("RGB24", Pattern::Bars100, [0, 0, 0, quantization::LIM_RANGE]);
    assert_eq!(limited, bars(219).map(|rgb| rgb.map(|level| level + 16)));
}

fn rec709(light: f64) -> f64 {
    if light < 0.018 {
        4.5 * light
    } else {
        1.099 * light.powf(0.45) - 0.099
    }
}

fn constant_luminance(rgb: [f64; 3]) -> [f64; 3] {
    let [r, g, b] = rgb.map(|signal| match signal {
        ..0.081 => signal / 4.5,
        _ => ((signal + 0.099) / 1.099).powf(1.0 / 0.45),
    });
    let luma = rec709(0.2627 * r + 0.6780 * g + 0.0593 * b);
    let (blue, red) = (rgb[2] - luma, rgb[0] - luma);
    let cb = blue / if blue > 0.0 { 1.5816 } else { 1.9404 };
    [luma, cb, red / if red > 0.0 { 0.9936 } else { 1.7184 }]
}

fn ycbcr(encoding: u32, rgb: [u8; 3]) -> [f64; 3] {
    let [r, g, b] = rgb.map(|code| f64::from(code) / 255.0);
    let (kr, kb) = match encoding {
        ycbcr_enc::BT601 | ycbcr_enc::XV601 => (0.299, 0.114),
        ycbcr_enc::REC709 | ycbcr_enc::XV709 => (0.2126, 0.0722),
        ycbcr_enc::BT2020 => (0.2627, 0.0593),
        ycbcr_enc::SMPTE240M => (0.2122, 0.0865),
        _ => return constant_luminance([r, g, b]),
    };
    let y = kr * r + (1.0 - kr - kb) * g + kb * b;
    [y, (b - y) / (2.0 - 2.0 * kb), (r - y) / (2.0 - 2.0 * kr)]
}

#[test]
fn encodings_follow_their_formulas_and_invert() {
    let mut rng = fastrand::Rng::with_seed(3);
    for (encoding, range) in [1, 2, 3, 4, 6, 7, 8]
        .into_iter()
        .flat_map(|e| [(e, 1), (e, 2)])
    {
        let coding = Coding::new(format("NV24"), colorimetry([0, 0, encoding, range]));
        let full = range == quantization::FULL_RANGE && ![3, 4].contains(&encoding);
        let (black, luma, chroma) = if full {
            (0.0, 255.0, 255.0)
        } else {
            (16.0, 219.0, 224.0)
        };
        assert_eq!(coding.black(), coding.encode([0; 3]));
        for _ in 0..5000 {
            let rgb = [rng.u8(..), rng.u8(..), rng.u8(..)];
            let [y, cb, cr] = ycbcr(encoding, rgb);
            let exact = [black + luma * y, 128.0 + chroma * cb, 128.0 + chroma * cr];
            let codes = coding.encode(rgb);
            for (code, exact) in codes.into_iter().zip(exact) {
                let error = (f64::from(code) - exact).abs();
                assert!(
                    error < 0.6,
                    "{encoding} {range} {rgb:?}: {code}, not {exact}"
                );
            }
            // With constant luminance, dark green is the small difference of large terms.
            let tolerance = if encoding == ycbcr_enc::BT2020_CONST_LUM {
                12
            } else {
                2
            };
            assert_near(&[coding.decode(codes)], &[rgb], tolerance, "round trip");
        }
    }
}

#[test]
fn hue_goes_round_the_circle() {
    for (encoding, hues) in [
        (hsv_enc::HUE_180, [30, 90, 60, 150, 0, 120]),
        (hsv_enc::HUE_256, [43, 128, 85, 213, 0, 171]),
    ] {
        let found = bars_in("HSV24", Pattern::Bars75, [0, 0, encoding, 0]);
        assert_eq!(found[1..7], hues.map(|hue| [hue, 255, 191]));
        assert_eq!([found[0], found[7]], [[0, 0, 191], [0, 0, 0]]);

        let coding = Coding::new(format("HSV24"), colorimetry([0, 0, encoding, 0]));
        let mut rng = fastrand::Rng::with_seed(4);
        for _ in 0..5000 {
            let rgb = [rng.u8(..), rng.u8(..), rng.u8(..)];
            assert_near(
                &[coding.decode(coding.encode(rgb))],
                &[rgb],
                5,
                "round trip",
            );
        }
    }
}

fn formula(code: u32, light: f64) -> f64 {
    match code {
        xfer_func::REC709 => rec709(light),
        xfer_func::SRGB if light <= 0.003_130_8 => 12.92 * light,
        xfer_func::SRGB => 1.055 * light.powf(1.0 / 2.4) - 0.055,
        xfer_func::OPRGB => light.powf(1.0 / 2.199_218_75),
        xfer_func::SMPTE240M if light < 0.0228 => 4.0 * light,
        xfer_func::SMPTE240M => 1.1115 * light.powf(0.45) - 0.1115,
        xfer_func::DCI_P3 => light.powf(1.0 / 2.6),
        xfer_func::SMPTE2084 => {
            let level = (light / 100.0).powf(0.159_301_757_812_5);
            ((0.835_937_5 + 18.851_562_5 * level) / (1.0 + 18.6875 * level)).powf(78.843_75)
        }
        _ => light,
    }
}

#[test]
fn transfer_functions_follow_their_formulas() {
    for light in (0..=1023).map(|step| Fixed::ratio(step, 1023)) {
        for code in xfer_func::REC709..=xfer_func::SMPTE2084 {
            let error = real(transfer::signal(code, light)) - formula(code, real(light));
            assert!(error.abs() < 2e-5, "{code} at {light:?}: {error}");
        }
        let back = transfer::srgb_light(transfer::signal(xfer_func::SRGB, light));
        assert!((real(back) - real(light)).abs() < 2e-5);
    }
}

/// The matrix of ITU-R BT.2087.
#[test]
fn rec709_primaries_convert_to_bt2020() {
    let matrix = primaries::from_srgb(colorspace::BT2020).0;
    let expected = [[6274, 3293, 433], [691, 9195, 114], [164, 880, 8956]];
    assert_eq!(
        matrix.map(|row| row.map(|value| value.scaled(10_000))),
        expected
    );
}

#[test]
fn csc_bars_follow_the_colorspace() {
    let csc = |space, transfer| bars_in("RGB24", Pattern::CscBars, [space, transfer, 0, 0]);
    let srgb = bars(141).map(|rgb| rgb.map(|level| level + 50));
    assert_eq!(csc(colorspace::SRGB, 0), srgb);
    // vivid's yellow and cyan, which take a change of white point too in the last two.
    for (space, expected) in [
        (colorspace::BT2020, [[180, 183, 66], [115, 178, 182]]),
        (colorspace::DCI_P3, [[184, 183, 62], [72, 181, 182]]),
        (colorspace::SYSTEM_M, [[181, 190, 57], [107, 182, 182]]),
    ] {
        assert_near(&csc(space, xfer_func::REC709)[1..3], &expected, 1, "CSC");
    }
    let mut seen = std::collections::HashSet::new();
    for space in [1, 3, 5, 6, 9, 10, 12] {
        for transfer in 1..=7 {
            assert!(seen.insert(csc(space, transfer)), "{space} {transfer}");
        }
    }
}

#[test]
fn sines_and_cosines_are_accurate() {
    for angle in (-314..=314).map(|step| Fixed::ratio(step, 100)) {
        let (cos, sin) = angle.cos_sin();
        let error = (real(cos) - real(angle).cos()).hypot(real(sin) - real(angle).sin());
        assert!(error < 1e-5, "{angle:?}: {error}");
    }
}
