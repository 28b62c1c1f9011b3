// SPDX-License-Identifier: GPL-2.0

//! v4l2-compliance, which must report no failure and no warning but those that a webcam's departures
//! from V4L2 cause.
//!
//! It spends most of its time in timeouts of its own, so each test runs it on several cameras at
//! once. They run free: on the timer, a busy emulator loses frames, and that is a warning.
//! Streaming every format takes from one to many minutes for each connector, so it is done only for
//! those that `RIVID_ALL_FORMATS` names: `input_3`, say, `lesser_hardware` or `all`.

use rivid_model::uapi::{cid, ClockMode};
use rivid_selftests::{compliance::*, *};
use std::{
    env, fs,
    path::Path,
    process::{Command, ExitCode},
    thread,
    time::Duration,
};

/// What must have run with `-f`.
const FORMATS: &[&str] = &["test MMAP for Format YUYV", "test MMAP for Format HSV4"];

/// A webcam's nodes have a `bus_info` each, and its media device can agree with only one. This
/// comes once for each of two files.
const OWN_BUS_INFO: &str = "warn: media bus_info differs from V4L2 bus_info";

/// A shared node has room for a second file.
const SHARING: &[&str] = &[
    "fail: q2.reqbufs(node->node2, 1) != EBUSY",
    "test VIDIOC_REQBUFS/CREATE_BUFS/QUERYBUF: FAIL",
];

/// An output allows STREAMON with no buffers, with which each of these tests begins.
const LENIENCY: &[&str] = {
    const REASON: &str = "fail: node->streamon(q.g_type()) != EINVAL";
    &[
        REASON,
        "test MMAP (no poll, REQBUFS): FAIL",
        REASON,
        "test MMAP (select, REQBUFS): FAIL",
        REASON,
        "test MMAP (epoll, REQBUFS): FAIL",
        REASON,
        "test MMAP (no poll, CREATE_BUFS): FAIL",
        REASON,
        "test MMAP (select, CREATE_BUFS): FAIL",
        REASON,
        "test MMAP (epoll, CREATE_BUFS): FAIL",
    ]
};

/// A node has both directions, and its viewers can subscribe to `SOURCE_CHANGE`.
const BOTH_DIRECTIONS: &[&str] = &[
    OWN_BUS_INFO,
    "fail: dcaps & output_caps",
    "test VIDIOC_QUERYCAP: FAIL",
    OWN_BUS_INFO,
    "fail: dcaps & output_caps",
    "test VIDIOC_QUERYCAP: FAIL",
    "fail: have_source_change",
    "test VIDIOC_(UN)SUBSCRIBE_EVENT/DQEVENT: FAIL",
];

#[derive(Clone, Copy)]
enum Node {
    Input(u32),
    Output(u32),
    Media,
}

/// Checks `node` on a camera of its own, on which the controls `off` are 0.
fn check_one(
    node: Node,
    multiplanar: &str,
    off: &[u32],
    options: &str,
    required: &[&str],
) -> String {
    let rig = Rig::with(&[("multiplanar", multiplanar)]);
    let exporter = Rig::with(&[("multiplanar", multiplanar)]);
    rig.set_clock(ClockMode::FreeRunning);
    off.iter().for_each(|&id| rig.set(id, 0));
    // HDMI's 720p makes its buffers big enough for the format under test.
    exporter.capture().set_input(3).unwrap();
    let target = match node {
        Node::Input(index) => {
            rig.capture().set_input(index).unwrap();
            format!("-d {}", rig.camera.capture(0).unwrap().display())
        }
        Node::Output(index) => {
            rig.output().set_output(index).unwrap();
            format!("-d {}", rig.camera.output().unwrap().display())
        }
        Node::Media => format!("-m {}", rig.camera.media().unwrap().display()),
    };
    let lender = exporter.camera.capture(0).unwrap();
    complies(
        &format!("{target} -e {} {options}", lender.display()),
        required,
    )
}

/// Checks each of `nodes`, single- and multi-planar.
fn check(nodes: &[Node], options: &str, required: &[&str]) {
    thread::scope(|scope| {
        for &node in nodes {
            for multiplanar in ["0", "1"] {
                scope.spawn(move || check_one(node, multiplanar, &[], options, required));
            }
        }
    });
}

/// The S-Video connectors without each choice of cropping, composing and the scaler. Only streaming
/// shows it: the other tests run after every control has been set to its default.
fn every_format_streams_on_lesser_hardware() {
    let input = [
        cid::CAPTURE_CROPPING,
        cid::CAPTURE_COMPOSING,
        cid::CAPTURE_SCALER,
    ];
    let output = [
        cid::OUTPUT_CROPPING,
        cid::OUTPUT_COMPOSING,
        cid::OUTPUT_SCALER,
    ];
    for choice in 1..8 {
        thread::scope(|scope| {
            for (node, ids) in [(Node::Input(2), input), (Node::Output(1), output)] {
                let chosen = (0..3).filter(|bit| choice & (1 << bit) != 0);
                let off: Vec<_> = chosen.map(|bit| ids[bit]).collect();
                scope.spawn(move || {
                    let report = check_one(node, "0", &off, "-f1", FORMATS);
                    assert_eq!(report.contains("\tCrop "), !off.contains(&ids[0]));
                });
            }
        });
    }
}

fn capture_and_output_stream_with_every_memory_type() {
    check(&[Node::Input(0), Node::Output(0)], "-s3", STREAMING);
}

fn the_other_inputs_and_outputs_stream() {
    let nodes = [1, 2, 3]
        .map(Node::Input)
        .into_iter()
        .chain([1, 2].map(Node::Output));
    check(&nodes.collect::<Vec<_>>(), "-s3", STREAMING);
}

fn a_described_camera_complies() {
    thread::scope(|scope| {
        for (multiplanar, media) in [("0", false), ("1", false), ("0", true)] {
            scope.spawn(move || {
                let rig = Rig::described(&[("multiplanar", multiplanar)]);
                rig.set_clock(ClockMode::FreeRunning);
                let camera = &rig.camera;
                match media {
                    true => complies(&format!("-m {}", camera.media().unwrap().display()), &[]),
                    false => complies(
                        &format!("-d {} -s3", camera.capture(0).unwrap().display()),
                        &STREAMING[..3],
                    ),
                };
            });
        }
    });
}

fn the_media_device_and_all_its_nodes_comply() {
    check(&[Node::Media], "-a", &["test MEDIA_IOC_G_TOPOLOGY: OK\n"]);
}

/// Streams on `node` of a webcam, with the buffers of a test camera to import.
fn stream_on_webcam(node: &Path, expected: &[&str], required: &[&str]) {
    let exporter = Rig::new();
    let lender = exporter.camera.capture(0).unwrap();
    let arguments = format!("-d {} -e {} -s3", node.display(), lender.display());
    complains(&arguments, expected, required);
}

/// A webcam that runs free, in a small format.
fn free_webcam(shared: &str, has_producer: bool) -> Rig {
    let rig = Rig::with(&[("profile", "webcam"), ("shared", shared)]);
    let producer = Producer::new(&rig, &small(), Method::ReadWrite);
    match has_producer {
        true => clients::keep_playing(producer, &[Writer::frame(1)]),
        false => drop(producer),
    }
    rig.set_clock(ClockMode::FreeRunning);
    rig
}

fn webcams_make_only_the_known_departures() {
    let shared = &[&[OWN_BUS_INFO; 2], SHARING].concat();
    let fed = &[&shared[..], &[GAPS_AMONG_REQUESTS]].concat();
    thread::scope(|scope| {
        for (sharing, has_producer, expected) in [
            ("1", false, &shared[..]),
            ("1", true, fed),
            ("0", false, &[OWN_BUS_INFO; 2]),
        ] {
            scope.spawn(move || {
                let rig = free_webcam(sharing, has_producer);
                stream_on_webcam(&rig.camera.capture(0).unwrap(), expected, STREAMING);
            });
        }
        scope.spawn(|| {
            let rig = free_webcam("1", false);
            stream_on_webcam(&rig.camera.output().unwrap(), LENIENCY, &without_mmap());
        });
        scope.spawn(|| {
            let rig = free_webcam("1", false);
            let arguments = format!("-m {}", rig.camera.media().unwrap().display());
            complains(&arguments, shared, &["test MEDIA_IOC_G_TOPOLOGY: OK\n"]);
        });
    });
}

fn the_two_way_device_makes_only_the_known_departures() {
    let two_way = [BOTH_DIRECTIONS, SHARING, LENIENCY].concat();
    let beside = [&[OWN_BUS_INFO; 2], SHARING].concat();
    let loopback = Loopback::new();
    loopback.producer(&small(), Method::ReadWrite).send_noise(0);
    loopback.set_clock(ClockMode::FreeRunning);
    stream_on_webcam(&loopback.beside, &beside, STREAMING);
    stream_on_webcam(&loopback.node, &two_way, &without_mmap());
}

/// What must have run where [`LENIENCY`] ends the tests of MMAP.
fn without_mmap() -> Vec<&'static str> {
    let all = STREAMING.iter().copied();
    all.filter(|line| !line.contains("MMAP")).collect()
}

fn the_sample_driver_complies() {
    let module = Path::new("/run/rivid/greycam.ko");
    if !module.exists() {
        skip("the sample driver is not built");
    }
    assert!(Command::new("insmod")
        .arg(module)
        .status()
        .unwrap()
        .success());
    let mut entries =
        fs::read_dir(rivid_v4l2::parent_devices().join("greycam/video4linux")).unwrap();
    let node = entries.next().unwrap().unwrap().file_name();
    complies("-m platform:greycam", &[]);
    // A frame for each buffer: it has only a timer, and a late emulator would leave a gap after that.
    complies(
        &format!("-d /dev/{} -s2", node.to_str().unwrap()),
        &STREAMING[1..3],
    );
    assert!(Command::new("rmmod")
        .arg("greycam")
        .status()
        .unwrap()
        .success());
}

fn main() -> ExitCode {
    let bounded = tests![
        capture_and_output_stream_with_every_memory_type,
        the_other_inputs_and_outputs_stream,
        the_media_device_and_all_its_nodes_comply,
        a_described_camera_complies,
        webcams_make_only_the_known_departures,
        the_two_way_device_makes_only_the_known_departures,
        the_sample_driver_complies,
    ];
    let inputs = (0..4).map(|index| (format!("input_{index}"), Node::Input(index)));
    let outputs = (0..3).map(|index| (format!("output_{index}"), Node::Output(index)));
    let exhaustive = inputs.chain(outputs).map(|(name, node)| {
        Test::new(format!("every_format_streams_on_{name}"), move || {
            check(&[node], "-f1", FORMATS)
        })
    });
    let wanted = env::var("RIVID_ALL_FORMATS").unwrap_or_default();
    let is_wanted = |test: &Test| {
        wanted
            .split_whitespace()
            .any(|name| name == "all" || test.name().ends_with(name))
    };
    let exhaustive = exhaustive
        .chain(tests![every_format_streams_on_lesser_hardware])
        .filter(is_wanted)
        .map(|test| test.timeout(Duration::from_secs(3600)));
    let bounded = bounded
        .into_iter()
        .map(|test| test.timeout(Duration::from_secs(600)));
    Loopback::tidy_after(|| harness::main(bounded.chain(exhaustive)))
}
