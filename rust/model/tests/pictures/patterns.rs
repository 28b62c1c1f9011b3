// SPDX-License-Identifier: GPL-2.0

//! What the patterns show, and what the controls do to them.

use crate::frames::{assert_near, bare, bars, image, Frame};
use rivid_model::{
    pattern::{self, Pattern, Recipe, Settings},
    sink::WriteError,
};
use std::collections::HashSet;

const BLACK: [u8; 3] = [0; 3];
const WHITE: [u8; 3] = [255; 3];
const RED: [u8; 3] = [255, 0, 0];
const BLUE: [u8; 3] = [0, 0, 255];

fn rgb(settings: Settings, number: u32) -> Frame {
    Frame::whole(settings, number, image("RGB24", 100, 60))
}

fn changed(base: Settings, change: impl Fn(&mut Settings)) -> Settings {
    let mut settings = base;
    change(&mut settings);
    settings
}

/// Each pattern, pixel by pixel, on a source of 100x60.
fn definition(pattern: Pattern, x: usize, y: usize) -> [u8; 3] {
    let either = |odd: usize, a, b| if odd % 2 == 0 { a } else { b };
    let cross = |half: usize, width: usize| {
        let on = |at: usize, middle: usize| (middle - half..middle - half + width).contains(&at);
        either(usize::from(on(x, 50) || on(y, 30)), WHITE, BLACK)
    };
    match pattern {
        Pattern::Bars75 => bars(191)[x * 8 / 100],
        Pattern::Bars100 => bars(255)[x * 8 / 100],
        Pattern::CscBars => bars(141)[x * 8 / 100].map(|level| level + 50),
        Pattern::HorizontalBars => bars(255)[y * 8 / 60],
        Pattern::Squares => bars(255)[(x * 8 / 100 + y * 8 / 60) % 8],
        Pattern::Black => BLACK,
        Pattern::White => WHITE,
        Pattern::Red => RED,
        Pattern::Green => [0, 255, 0],
        Pattern::Blue => BLUE,
        Pattern::Checkers16 => either(x / 16 + y / 16, WHITE, BLACK),
        Pattern::Checkers2 => either(x / 2 + y / 2, BLACK, WHITE),
        Pattern::Checkers1 => either(x + y, BLACK, WHITE),
        Pattern::ColourCheckers2 => either(x / 2 + y / 2, BLUE, RED),
        Pattern::ColourCheckers1 => either(x + y, BLUE, RED),
        Pattern::HorizontalLines => either(y, BLACK, WHITE),
        Pattern::VerticalLines => either(x, BLACK, WHITE),
        Pattern::Cross1 => cross(0, 1),
        Pattern::Cross2 => cross(1, 2),
        Pattern::Cross10 => cross(5, 10),
        Pattern::GreyRamp => [(x * 256 / 100) as u8; 3],
        Pattern::Noise => unreachable!(),
    }
}

#[test]
fn patterns_match_their_definitions_and_scroll() {
    for &pattern in &Pattern::ALL[..21] {
        for (speed, right, down) in [(0, 0, 0), (1, 14, 14), (2, 28, 28), (-3, 44, 4)] {
            let settings = changed(bare(pattern), |settings| {
                (settings.horizontal_speed, settings.vertical_speed) = (speed, speed)
            });
            for (y, row) in rgb(settings, 7).rows().into_iter().enumerate() {
                let (columns, y) = (100 - right..200 - right, (y + 60 - down) % 60);
                let expected: Vec<_> = columns.map(|x| definition(pattern, x % 100, y)).collect();
                assert_eq!(row, expected, "{pattern:?} at speed {speed}, line {y}");
            }
        }
    }
}

#[test]
fn the_menu_is_vivids() {
    assert_eq!(Pattern::NAMES.len(), 22);
    assert_eq!(Pattern::from_index(0), Some(Settings::default().pattern));
    assert_eq!(Pattern::from_index(21), Some(Pattern::Noise));
    assert_eq!(Pattern::NAMES[21], c"Noise");
    assert_eq!(Pattern::from_index(22), None);
}

#[test]
fn noise_is_even_and_follows_from_the_number() {
    let noise = |number| Frame::whole(bare(Pattern::Noise), number, image("GREY", 640, 48)).bytes;
    assert_eq!(noise(5), noise(5));
    let (one, next) = (noise(5), noise(6));
    let share_equal = |a: &[u8], b: &[u8]| {
        a.iter().zip(b).filter(|(a, b)| a == b).count() as f64 / a.len() as f64
    };
    for other in [&next, &one[1..], &one[640..]] {
        assert!(share_equal(&one, other) < 0.03);
    }
    let mean = one.iter().map(|&level| f64::from(level)).sum::<f64>() / one.len() as f64;
    assert!((118.0..138.0).contains(&mean), "{mean}");
    assert!(one.iter().collect::<HashSet<_>>().len() > 200);
}

#[test]
fn every_control_changes_the_picture() {
    let changes: [fn(&mut Settings); 15] = [
        |_| {},
        |settings| settings.pattern = Pattern::Bars100,
        |settings| settings.brightness = 130,
        |settings| settings.brightness = 126,
        |settings| settings.contrast = 126,
        |settings| settings.saturation = 126,
        |settings| settings.saturation = 255,
        |settings| settings.hue = 2,
        |settings| settings.hflip = true,
        |settings| settings.vflip = true,
        |settings| settings.stamp = false,
        |settings| settings.border = true,
        |settings| settings.square = true,
        |settings| settings.moving_box = false,
        |settings| settings.horizontal_speed = 1,
    ];
    for name in ["YUYV", "NV12", "RGB24", "HSV24", "SGRBG10", "MJPEG"] {
        let mut seen = HashSet::new();
        for (index, change) in changes.iter().enumerate() {
            let frame = Frame::whole(
                changed(Settings::default(), change),
                3,
                image(name, 160, 120),
            );
            assert!(seen.insert(frame.bytes), "{name}: change {index}");
        }
    }
}

#[test]
fn picture_controls_act_on_luma_and_chroma() {
    let ycbcr = |change: fn(&mut Settings)| {
        let settings = changed(bare(Pattern::Bars75), change);
        Frame::whole(settings, 0, image("NV24", 64, 2)).bars(Frame::pixel)
    };
    let plain = ycbcr(|_| {});
    let brighter = plain.map(|[y, cb, cr]| [y + 20, cb, cr]);
    assert_eq!(ycbcr(|settings| settings.brightness = 148), brighter);
    let grey = plain.map(|[y, ..]| [y, 128, 128]);
    assert_eq!(ycbcr(|settings| settings.saturation = 0), grey);
    let halved = plain.map(|[y, cb, cr]| [8 + y / 2, 64 + cb / 2, 64 + cr / 2]);
    assert_near(
        &ycbcr(|settings| settings.contrast = 64),
        &halved,
        1,
        "contrast",
    );

    // Pale colours stay in gamut when they turn.
    let pale = ycbcr(|settings| settings.saturation = 16);
    let quarter = pale.map(|[y, cb, cr]| [y, cr, cb.wrapping_neg()]);
    let turned = ycbcr(|settings| (settings.saturation, settings.hue) = (16, 64));
    assert_near(&turned, &quarter, 1, "hue");
}

#[test]
fn flips_mirror_everything_but_the_stamp() {
    let base = changed(Settings::default(), |settings| {
        (settings.pattern, settings.stamp, settings.square) = (Pattern::Squares, false, true)
    });
    let mut expected = rgb(base, 9).rows();
    expected.reverse();
    let flipped = changed(base, |settings| settings.vflip = true);
    assert_eq!(rgb(flipped, 9).rows(), expected);
    expected.iter_mut().for_each(|row| row.reverse());
    let turned = changed(flipped, |settings| settings.hflip = true);
    assert_eq!(rgb(turned, 9).rows(), expected);
}

#[test]
fn the_box_moves_in_every_frame_and_stays_whole() {
    let settings = changed(bare(Pattern::Black), |settings| settings.moving_box = true);
    let mut previous = None;
    for number in 0..200 {
        let pixels = rgb(settings, number).rows().concat();
        assert_eq!(pixels.iter().filter(|&&pixel| pixel != BLACK).count(), 64);
        let corner = pixels.iter().position(|&pixel| pixel != BLACK);
        assert_ne!(corner, previous, "frame {number}");
        previous = corner;
    }
}

#[test]
fn what_cannot_be_rendered_is_an_error() {
    let render = |name, scratch_short: usize, sink_short: usize| {
        let image = image(name, 64, 64);
        let recipe = Recipe::whole(Settings::default(), 0, image.layout.size());
        let mut scratch = vec![0; pattern::scratch_bytes(&image) - scratch_short];
        let mut bytes = vec![0; image.layout.bytes() - sink_short];
        pattern::render(&recipe, &image, &mut scratch, &mut bytes.as_mut_slice())
    };
    assert_eq!(render("NV12", 0, 0), Ok(64 * 96));
    assert_eq!(render("NV12", 1, 0), Err(WriteError));
    assert_eq!(render("NV12", 0, 1), Err(WriteError));
    assert_eq!(render("JPEG", 1, 0), Err(WriteError));
    assert_eq!(render("H264", 0, 0), Err(WriteError));
}

#[test]
fn scratch_memory_is_a_few_rows() {
    assert!(pattern::scratch_bytes(&image("RGB32", 8192, 8192)) <= 3 * 4 * 8192);
}
