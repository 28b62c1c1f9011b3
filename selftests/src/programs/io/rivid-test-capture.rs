// SPDX-License-Identifier: GPL-2.0

//! The capture node: buffers of every kind, sizes, rates, formats and picture controls.

use rivid_model::uapi::cid;
use rivid_selftests::*;
use rivid_v4l2::{
    sys::*, Buffer, Errno, Format, Fraction, FrameIntervals, FrameSizes, Mapping, Memory, Queue,
};
use std::process::ExitCode;

const FORMATS: [(&[u8; 4], usize); 9] = [
    (b"YUYV", 16),
    (b"UYVY", 16),
    (b"NV12", 12),
    (b"YU12", 12),
    (b"RGB3", 24),
    (b"BGR3", 24),
    (b"RGB4", 32),
    (b"BX24", 32),
    (b"GREY", 8),
];

/// Steps once, checks the buffer that comes against its stamp, and queues it again.
#[track_caller]
fn next_frame(rig: &Rig, queue: &Queue) -> (Buffer, Vec<u8>) {
    rig.step(1);
    let (buffer, frame) = queue.capture().unwrap();
    assert_eq!(stamp_of(queue.format(), &frame), buffer.sequence);
    assert!(!buffer.has(V4L2_BUF_FLAG_ERROR));
    (buffer, frame)
}

/// Frame 0 in `format`, by read().
#[track_caller]
fn first_frame(rig: &Rig, format: &Format) -> Vec<u8> {
    let device = rig.consumer(format);
    assert_eq!(device.read_vec(1), Err(Errno::EAGAIN));
    rig.step(1);
    device
        .read_vec(device.format().unwrap().sizeimage())
        .unwrap()
}

fn streams_the_same_frames_as_read(memory: Memory, multiplanar: &str) {
    let rig = Rig::with(&[("multiplanar", multiplanar)]);
    let reader = Reader::started(&rig, 5);
    rig.step(5);
    let frames = reader.frames();
    drop(reader);

    let queue = Queue::new(&rig.consumer(&small()), memory, 2).unwrap();
    for _restart in 0..2 {
        queue.start().unwrap();
        for number in 0..5 {
            let (buffer, frame) = next_frame(&rig, &queue);
            assert_eq!(
                (buffer.sequence, buffer.index, buffer.field),
                (number, number % 2, V4L2_FIELD_NONE)
            );
            assert!(buffer.has(V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC));
            assert!(frame == frames[number as usize]);
        }
        queue.device().stream_off().unwrap();
    }
}

fn a_frame_without_a_buffer_leaves_a_gap() {
    let rig = Rig::new();
    let queue = rig.capture_stream(1);
    rig.step(4);
    assert_eq!(queue.capture().unwrap().0.sequence, 0);
    assert_eq!(next_frame(&rig, &queue).0.sequence, 4);
    let node = rig.camera.stats().unwrap().nodes.remove(0);
    assert_eq!((node.delivered, node.dropped, node.discarded), (2, 3, 0));
}

fn expbuf_shares_the_memory_and_outlives_the_camera() {
    let rig = Rig::new();
    let queue = rig.capture_stream(1);
    let exported =
        Mapping::shared(queue.export(0, 0).unwrap(), 0, queue.format().sizeimage()).unwrap();
    assert_eq!(queue.export(1, 0).err(), Some(Errno::EINVAL));
    let (_, frame) = next_frame(&rig, &queue);
    drop((queue, rig));
    assert!(exported.to_vec() == frame);
}

fn dmabuf_fills_another_nodes_buffers() {
    let rig = Rig::new();
    let other = Rig::new();
    let lender = other.capture_buffers(2);
    let queue = Queue::import(&rig.consumer(&small()), 2, lender.export_all().unwrap()).unwrap();
    queue.start().unwrap();
    for index in 0..2 {
        let (_, frame) = next_frame(&rig, &queue);
        assert!(lender.mapping(index, 0).to_vec() == frame);
    }
}

fn create_bufs_adds_larger_buffers_to_a_running_stream() {
    let rig = Rig::new();
    let mut queue = rig.capture_stream(1);
    let mut format = queue.format().clone();
    format.planes[0].sizeimage -= 1;
    assert_eq!(queue.create(1, &format), Err(Errno::EINVAL));
    format.planes[0].sizeimage = 100_000;
    assert_eq!(queue.create(2, &format), Ok(1..3));
    queue.queue(2).unwrap();
    assert_eq!(next_frame(&rig, &queue).0.index, 0);
    let (buffer, _) = next_frame(&rig, &queue);
    assert_eq!((buffer.index, buffer.planes[0].length), (2, 100_000));
}

fn prepare_buf_readies_a_buffer_without_queueing_it() {
    let rig = Rig::new();
    for memory in Memory::ALL {
        let queue = Queue::new(&rig.consumer(&small()), memory, 1).unwrap();
        queue.device().stream_on().unwrap();
        let buffer = queue.prepare(&Buffer::new(0)).unwrap();
        assert!(buffer.has(V4L2_BUF_FLAG_PREPARED) && !buffer.has(V4L2_BUF_FLAG_QUEUED));
        assert_eq!(queue.prepare(&Buffer::new(0)), Err(Errno::EINVAL));
        rig.step(1);
        assert_eq!(queue.dequeue(), Err(Errno::EAGAIN));
        queue.queue(0).unwrap();
        assert_eq!(next_frame(&rig, &queue).0.sequence, 1);
    }
}

fn remove_bufs_frees_only_dequeued_buffers() {
    kernel::Feature::RemoveBufs.require();
    let rig = Rig::new();
    let mut queue = rig.capture_stream(3);
    let before = rig.camera.stats().unwrap().memory;
    assert_eq!(queue.remove(0..1), Err(Errno::EBUSY));
    rig.step(1);
    assert_eq!(queue.dequeue().unwrap().index, 0);
    queue.remove(0..1).unwrap();
    assert_eq!(queue.query(0), Err(Errno::EINVAL));
    assert!(rig.camera.stats().unwrap().memory < before);
    assert_eq!(
        [(); 3].map(|()| next_frame(&rig, &queue).0.index),
        [1, 2, 1]
    );
    assert_eq!(queue.create(1, &queue.format().clone()), Ok(0..1));
}

fn the_webcam_captures_at_each_size_that_it_lists() {
    let rig = Rig::new();
    let sizes = rig.controls.frame_sizes(b"GREY").unwrap();
    for (width, height) in [
        (160, 120),
        (320, 240),
        (640, 360),
        (640, 480),
        (1280, 720),
        (1920, 1080),
        (3840, 2160),
    ] {
        assert!(
            sizes.contains(&FrameSizes::Discrete(width, height)),
            "{width}x{height}"
        );
    }
    for size in sizes {
        let FrameSizes::Discrete(width, height) = size else {
            panic!("{size:?} is not discrete")
        };
        let queue = Queue::new(
            &rig.consumer(&Format::new(b"GREY", width, height)),
            Memory::Mmap,
            1,
        )
        .unwrap();
        queue.start().unwrap();
        assert_eq!(next_frame(&rig, &queue).1.len(), (width * height) as usize);
    }
}

fn the_webcam_picks_the_nearest_size_and_a_known_format() {
    let rig = Rig::new();
    for (wish, size) in [
        ((0, 0), (160, 120)),
        ((650, 470), (640, 480)),
        ((u32::MAX, u32::MAX), (3840, 2160)),
    ] {
        let wish = Format::new(b"????", wish.0, wish.1);
        let tried = rig.controls.try_format(&wish).unwrap();
        assert_eq!(
            (tried.fourcc, (tried.width, tried.height)),
            (b"YUYV".into(), size)
        );
        assert_eq!(rig.controls.set_format(&wish), Ok(tried));
    }
}

fn the_webcam_takes_each_rate_that_it_lists() {
    let rig = Rig::new();
    let device = rig.consumer(&small());
    assert_eq!(device.parm().unwrap().interval, Fraction::new(1, 30));
    let listed = device.frame_intervals(&small()).unwrap();
    for (numerator, denominator) in [(1, 1), (1, 10), (1001, 30000), (1, 30), (1, 240)] {
        assert!(listed.contains(&FrameIntervals::Discrete(Fraction::new(
            numerator,
            denominator
        ))));
    }
    for entry in listed {
        let FrameIntervals::Discrete(interval) = entry else {
            panic!("{entry:?} is not discrete")
        };
        assert_eq!(device.set_interval(interval), Ok(interval));
        assert_eq!(device.parm().unwrap().interval, interval);
    }
    for (wish, rate) in [((u32::MAX, 1), 1), ((1, u32::MAX), 240), ((1, 31), 30)] {
        assert_eq!(
            device.set_interval(Fraction::new(wish.0, wish.1)),
            Ok(Fraction::new(1, rate))
        );
    }
    let answer = device.set_interval(Fraction::new(1, 0)).unwrap();
    assert!(answer.numerator != 0 && answer.denominator != 0);
}

fn each_common_format_carries_the_stamp() {
    let rig = Rig::new();
    for (code, bits) in FORMATS {
        let queue =
            Queue::new(&rig.consumer(&Format::new(code, 160, 120)), Memory::Mmap, 1).unwrap();
        queue.start().unwrap();
        for _ in 0..2 {
            assert_eq!(next_frame(&rig, &queue).1.len(), 160 * 120 * bits / 8);
        }
    }
}

fn the_stamp_can_be_turned_off_and_the_picture_still_moves() {
    let rig = Rig::new();
    let stamped = first_frame(&rig, &small());
    rig.set(cid::STAMP, 0);
    let reader = Reader::started(&rig, 2);
    rig.step(2);
    let frames = reader.frames();
    let (row, middle) = (160 * 2, 60 * 160 * 2);
    assert!(
        frames[0][5 * row..][..row] == frames[0][..row],
        "the top code is still there"
    );
    assert!(stamped[5 * row..][..row] != stamped[..row]);
    assert!(stamped[middle..][..row] == frames[0][middle..][..row]);
    assert!(frames[0] != frames[1]);
}

/// The R'G'B' of the middle of each of the eight bars, with one control changed.
fn bars(rig: &Rig, id: u32, value: i32) -> [[u8; 3]; 8] {
    let default = rig.controls.control(id).unwrap();
    rig.set(id, value);
    let frame = first_frame(rig, &Format::new(b"RGB3", 160, 120));
    rig.set(id, default);
    std::array::from_fn(|bar| {
        std::array::from_fn(|part| frame[(100 * 160 + 20 * bar + 10) * 3 + part])
    })
}

fn picture_controls_change_the_colours() {
    let rig = Rig::new();
    rig.set(cid::SHOW_MOVING_BOX, 0);
    let range = |id| {
        let control = rig.controls.query_control(id).unwrap();
        [control.minimum, control.default_value, control.maximum]
            .map(|value| bars(&rig, id, value as i32))
    };
    let light = |bars: &[[u8; 3]; 8]| {
        bars.as_flattened()
            .iter()
            .map(|&part| u32::from(part))
            .sum::<u32>()
    };
    let colour = |bar: &[u8; 3]| bar.iter().max().unwrap() - bar.iter().min().unwrap();

    let [dark, plain, bright] = range(V4L2_CID_BRIGHTNESS);
    assert!(light(&dark) < light(&plain) && light(&plain) < light(&bright));
    // White, yellow, cyan, green, magenta, red, blue, black.
    let lit = plain.map(|bar| {
        bar.iter()
            .fold(0, |bits, &part| (bits << 1) | u8::from(part > 127))
    });
    assert_eq!(
        lit,
        [0b111, 0b110, 0b011, 0b010, 0b101, 0b100, 0b001, 0b000]
    );

    let spreads = range(V4L2_CID_CONTRAST).map(|bars| bars[0][0] - bars[7][0]);
    assert!(
        spreads[0] < spreads[1] && spreads[1] < spreads[2],
        "{spreads:?}"
    );

    let [grey, _, vivid] = range(V4L2_CID_SATURATION);
    assert!(grey.iter().all(|bar| colour(bar) <= 1), "{grey:?}");
    assert!(colour(&vivid[5]) > colour(&plain[5]));

    let [left, _, right] = range(V4L2_CID_HUE);
    for turned in [left, right] {
        assert_eq!((turned[0], turned[7]), (plain[0], plain[7]));
        assert!((1..7).all(|bar| turned[bar] != plain[bar]), "{turned:?}");
    }
}

fn flips_mirror_the_picture() {
    let rig = Rig::new();
    rig.set(cid::STAMP, 0);
    // Frame 7, where the moving box is off both axes.
    let rows = |id| {
        rig.set(V4L2_CID_HFLIP, (id == V4L2_CID_HFLIP).into());
        rig.set(V4L2_CID_VFLIP, (id == V4L2_CID_VFLIP).into());
        let queue = Queue::new(
            &rig.consumer(&Format::new(b"GREY", 160, 120)),
            Memory::Mmap,
            1,
        )
        .unwrap();
        queue.device().stream_on().unwrap();
        rig.step(7);
        queue.queue(0).unwrap();
        rig.step(1);
        queue
            .capture()
            .unwrap()
            .1
            .chunks(160)
            .map(Vec::from)
            .collect::<Vec<_>>()
    };
    let (plain, mut mirrored, mut inverted) = (rows(0), rows(V4L2_CID_HFLIP), rows(V4L2_CID_VFLIP));
    assert!(mirrored != plain && inverted != plain);
    mirrored.iter_mut().for_each(|row| row.reverse());
    inverted.reverse();
    assert!(mirrored == plain && inverted == plain);
}

fn main() -> ExitCode {
    let mut all = tests![
        a_frame_without_a_buffer_leaves_a_gap,
        expbuf_shares_the_memory_and_outlives_the_camera,
        dmabuf_fills_another_nodes_buffers,
        create_bufs_adds_larger_buffers_to_a_running_stream,
        prepare_buf_readies_a_buffer_without_queueing_it,
        remove_bufs_frees_only_dequeued_buffers,
        the_webcam_captures_at_each_size_that_it_lists,
        the_webcam_picks_the_nearest_size_and_a_known_format,
        the_webcam_takes_each_rate_that_it_lists,
        each_common_format_carries_the_stamp,
        the_stamp_can_be_turned_off_and_the_picture_still_moves,
        picture_controls_change_the_colours,
        flips_mirror_the_picture,
    ];
    for memory in Memory::ALL {
        for (api, multiplanar) in [("single", "0"), ("multi", "1")] {
            let name = format!("streams_the_same_frames_as_read.{memory:?}.{api}").to_lowercase();
            all.push(Test::new(name, move || {
                streams_the_same_frames_as_read(memory, multiplanar)
            }));
        }
    }
    harness::main(all)
}
