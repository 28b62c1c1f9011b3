// SPDX-License-Identifier: GPL-2.0

//! The same settings give the same layout and the same colours on rivid and on vivid.

use crate::{raw_formats, rig_for, APIS};
use rivid_model::{
    format::{Family, Storage},
    pack::unpack_row,
    pattern::Pattern,
};
use rivid_selftests::*;
use rivid_v4l2::{Device, Format, FourCc};
use std::{collections::BTreeMap, fmt::Debug};

/// The smallest size that both webcams have.
const WIDTH: u32 = 320;
const HEIGHT: u32 = 180;

/// The edges, both rows of a Bayer cell, and the middle.
const SOME_ROWS: [u32; 4] = [0, 1, HEIGHT / 2, HEIGHT - 1];

/// The controls that the tests change, and the value that each test starts with.
const CONTROLS: [(&str, i32); 7] = [
    ("Test Pattern", 0),
    ("Alpha Component", 0xa5),
    ("Colorspace", 2),
    ("Transfer Function", 0),
    ("Y'CbCr Encoding", 0),
    ("HSV Encoding", 0),
    ("Quantization", 0),
];

/// The webcam inputs of both drivers.
struct Pair {
    rig: Rig,
    /// rivid's, then vivid's.
    devices: [Device; 2],
    ids: BTreeMap<&'static str, [u32; 2]>,
    worst: u8,
    failures: Vec<String>,
}

impl Pair {
    fn new(api: &str) -> Self {
        let rig = rig_for(api);
        rig.show_plain(0);
        let devices = [rig.capture(), vivid::node(rig.controls.buffer_type())];
        devices[1].set_input(0).unwrap();
        vivid::set_by_name(&devices[1], "OSD Text Mode", 2);
        let ids = |name| devices.each_ref().map(|device| vivid::id_of(device, name));
        let pair = Self {
            ids: CONTROLS.map(|(name, _)| (name, ids(name))).into(),
            rig,
            devices,
            worst: 0,
            failures: Vec::new(),
        };
        CONTROLS
            .into_iter()
            .for_each(|(name, value)| pair.set(name, value));
        pair
    }

    fn set(&self, name: &str, value: i32) {
        for (device, id) in self.devices.iter().zip(self.ids[name]) {
            device.set_control(id, value).unwrap();
        }
    }

    fn capture(&self, fourcc: impl Into<FourCc>) -> [Picture; 2] {
        let wish = Format::new(fourcc, WIDTH, HEIGHT);
        for device in &self.devices {
            assert_eq!(device.set_format(&wish).unwrap().fourcc, wish.fourcc);
        }
        let [ours, theirs] = &self.devices;
        [self.rig.picture(ours), Picture::first(theirs, || ())]
    }

    /// Notes a failure if a component in `rows` is off by more than `tolerance` of 255, or, in a
    /// narrower channel that has any tolerance, by more than one step. Alpha has to be equal.
    fn compare(&mut self, pictures: &[Picture; 2], rows: &[u32], tolerance: u8, what: impl Debug) {
        let layout = image_of(&pictures[0].format).layout;
        let step = |channel: usize| match layout.format().storage() {
            Storage::Packed(word)
                if tolerance > 0 && (1..8).contains(&word.channels[channel].width) =>
            {
                1 << (8 - word.channels[channel].width)
            }
            _ => 0,
        };
        for &y in rows {
            let [ours, theirs] = pictures.each_ref().map(|picture| {
                let mut pixels = vec![0; WIDTH as usize * 4];
                unpack_row(&layout, &picture.bytes, 0, y, &mut pixels).unwrap();
                pixels
            });
            for index in (0..ours.len()).filter(|&index| ours[index] != theirs[index]) {
                let (x, channel) = (index / 4, index % 4);
                let error = ours[index].abs_diff(theirs[index]);
                if channel == 3 || error > tolerance.max(step(channel)) {
                    let [ours, theirs] = [&ours, &theirs].map(|row| &row[x * 4..][..4]);
                    let failure = format!("{what:?} at {x},{y}: {ours:?}, vivid {theirs:?}");
                    return self.failures.push(failure);
                } else if step(channel) == 0 {
                    self.worst = self.worst.max(error);
                }
            }
        }
    }

    /// Captures, and compares the pixels and what the format says about them.
    fn compare_colours(&mut self, code: &[u8; 4], tolerance: u8, what: impl Debug) {
        let pictures = self.capture(code);
        let [ours, theirs] = pictures.each_ref().map(|picture| {
            let image = image_of(&picture.format);
            image.colorimetry.resolved(image.layout.format())
        });
        assert_eq!(ours, theirs, "{what:?}");
        self.compare(&pictures, &[0], tolerance, what);
    }

    fn finish(self) {
        println!("# largest difference within the tolerance: {}", self.worst);
        assert!(self.failures.is_empty(), "{}", self.failures.join("\n"));
    }
}

fn every_format_has_vivids_layout_and_bars(api: &str) {
    let mut pair = Pair::new(api);
    let [mut ours, mut theirs] = pair.devices.each_ref().map(raw_formats);
    ours.sort();
    theirs.sort();
    assert_eq!(ours, theirs);
    // The single-planar API has been through the others.
    let is_new = |&fourcc: &FourCc| {
        api == "single"
            || rivid_model::format::Format::find(fourcc.0)
                .unwrap()
                .memory_planes()
                > 1
    };
    for fourcc in theirs {
        let wish = Format::new(fourcc, WIDTH, HEIGHT);
        let tried = pair
            .devices
            .each_ref()
            .map(|device| device.try_format(&wish).unwrap());
        let [ours, theirs] = tried.each_ref().map(|format| -> Vec<_> {
            format
                .planes
                .iter()
                .map(|plane| plane.bytesperline)
                .collect()
        });
        assert_eq!(ours, theirs, "{fourcc}");
        if !is_new(&fourcc) {
            assert_eq!(tried[0].planes, tried[1].planes, "{fourcc}");
            continue;
        }
        let family = image_of(&tried[0]).layout.format().family();
        // vivid's grey is always Rec. 709 luma.
        pair.set(
            "Y'CbCr Encoding",
            if family == Family::Luma { 2 } else { 0 },
        );
        if family == Family::Hsv {
            // Setting an RGB format has made vivid forget this control.
            pair.set("HSV Encoding", 1);
            pair.set("HSV Encoding", 0);
        }
        let pictures = pair.capture(fourcc);
        // In two formats, vivid's `sizeimage` has room for a `data_offset` too.
        assert_eq!(tried[0].sizeimage(), pictures[1].bytes.len(), "{fourcc}");
        let tolerance = match family {
            Family::Rgb | Family::Bayer => 0,
            // Magenta is at 300 degrees, step 150, which vivid rounds to 151.
            Family::Hsv => 1,
            _ => 2,
        };
        pair.compare(&pictures, &SOME_ROWS, tolerance, fourcc);
    }
    pair.finish();
}

fn colorspaces_and_transfer_functions_match() {
    let mut pair = Pair::new("single");
    pair.set("Test Pattern", Pattern::CscBars as i32);
    for colorspace in 0..9 {
        pair.set("Colorspace", colorspace);
        for transfer in 0..8 {
            pair.set("Transfer Function", transfer);
            pair.compare_colours(b"RGB3", 1, (colorspace, transfer));
        }
    }
    pair.finish();
}

fn encodings_and_quantizations_match() {
    let mut pair = Pair::new("single");
    for quantization in 0..3 {
        pair.set("Quantization", quantization);
        pair.compare_colours(b"RGB3", 1, ("RGB", quantization));
        for encoding in [1, 2, 3, 4, 6, 7, 8, 0] {
            pair.set("Y'CbCr Encoding", encoding);
            pair.compare_colours(b"YUYV", 2, (encoding, quantization));
        }
    }
    pair.set("Quantization", 0);
    pair.set("HSV Encoding", 1);
    pair.compare_colours(b"HSV3", 2, "256 hues");
    pair.finish();
}

fn patterns_match() {
    let mut pair = Pair::new("single");
    let rows: Vec<_> = (0..HEIGHT).collect();
    // docs/formats.md says how these two differ.
    for &pattern in Pattern::ALL
        .iter()
        .filter(|p| ![Pattern::Cross10, Pattern::Noise].contains(p))
    {
        pair.set("Test Pattern", pattern as i32);
        let pictures = pair.capture(b"RGB3");
        if pictures[0].bytes != pictures[1].bytes {
            pair.compare(&pictures, &rows, 0, pattern);
        }
    }
    pair.finish();
}

pub fn tests() -> Vec<Test> {
    let colours = tests![
        colorspaces_and_transfer_functions_match,
        encodings_and_quantizations_match,
        patterns_match,
    ];
    [
        tests![for APIS; every_format_has_vivids_layout_and_bars],
        colours,
    ]
    .concat()
}
