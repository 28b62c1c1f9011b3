// SPDX-License-Identifier: GPL-2.0

//! Times the pattern generator against a bare copy of the same bytes.
//!
//! The two take turns, and go round four buffers as a stream does. With the argument `all`, it
//! times every pattern rather than the default one.

use rivid_model::{
    format::{fourcc, Format},
    geometry::Size,
    image::Image,
    layout::Layout,
    pattern::{self, Pattern, Recipe, Settings},
};
use std::{env, hint::black_box, time::Instant};

const ROUNDS: u32 = 51;

fn microseconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e6
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn report(layout: Layout, pattern: Pattern) {
    let (image, size) = (Image::new(layout), layout.size());
    let settings = Settings {
        pattern,
        ..Settings::default()
    };
    let mut scratch = vec![0; pattern::scratch_bytes(&image)];
    let source = vec![2; layout.bytes()];
    let mut buffers = vec![source.clone(); 4];
    let (mut renders, mut copies) = (Vec::new(), Vec::new());
    for round in 0..ROUNDS {
        let recipe = Recipe::whole(settings, 100_000 + round, size);
        let mut buffer = black_box(buffers[0].as_mut_slice());
        renders.push(microseconds(|| {
            pattern::render(&recipe, &image, &mut scratch, &mut buffer).expect("the buffer fits");
        }));
        let buffer = black_box(&mut buffers[1]);
        copies.push(microseconds(|| buffer.copy_from_slice(&source)));
        buffers.rotate_left(2);
    }
    let (render, copy) = (median(renders), median(copies));
    let case = format!("{}p {:?} {pattern:?}", size.height, layout.format());
    println!(
        "| {case} | {render:.1} | {copy:.1} | {:.2} |",
        render / copy
    );
}

fn main() {
    let all = env::args().nth(1).is_some_and(|word| word == "all");
    let patterns = if all {
        Pattern::ALL
    } else {
        &Pattern::ALL[..1]
    };
    println!("| µs a frame | rivid | floor | rivid ÷ floor |");
    println!("| --- | ---: | ---: | ---: |");
    for (width, height) in [(640, 480), (1920, 1080), (3840, 2160)] {
        for code in [b"YUYV", b"NV12", b"RGB3"] {
            let format = Format::find(fourcc(code)).expect("it is in the table");
            for &pattern in patterns {
                report(Layout::new(format, Size::new(width, height)), pattern);
            }
        }
    }
}
