// SPDX-License-Identifier: GPL-2.0

//! No consumer can slow, starve or kill another, or the producer.
//!
//! These tests count work and memory, and whose it is. How long it takes is the benchmark's business.

use nix::{
    sys::{
        signal::{kill, Signal},
        wait::{waitpid, WaitStatus},
    },
    unistd::{pause, Pid},
};
use rivid_model::uapi::{cid, ClockMode, Fault};
use rivid_selftests::*;
use rivid_v4l2::{os, sys::*, Buffer, Errno, Format, Fraction, Memory, NodeStats, Queue};
use std::{process::ExitCode, thread};

const ANY_SIZE: u32 = 1;
const MIB: usize = 1 << 20;

fn counters(rig: &Rig, node: usize) -> NodeStats {
    rig.camera.stats().unwrap().nodes.remove(node)
}

fn memory(rig: &Rig) -> usize {
    rig.camera.stats().unwrap().memory as usize
}

fn consumer(rig: &Rig, node: usize, format: &Format, method: Method, buffers: u32) -> Consumer {
    let device = rig.capture_at(node);
    device.set_input(ANY_SIZE).unwrap();
    device.set_format(format).unwrap();
    Consumer::start(device, method, buffers)
}

/// Whether any of the first bytes of a buffer have been written.
fn is_filled(consumer: &Consumer, index: u32) -> bool {
    let mut start = [0; 16];
    let queue = consumer.queue.as_ref().unwrap();
    queue.mapping(index, 0).read(0, &mut start);
    start != [0; 16]
}

/// Runs `action` in a child, and kills that as soon as `begun`.
fn kill_during(action: impl FnOnce(), begun: impl FnMut() -> bool) {
    let child: Pid = os::fork(|| {
        action();
        loop {
            pause();
        }
    })
    .unwrap();
    wait_until("the child is at work", begun);
    kill(child, Signal::SIGKILL).unwrap();
    let killed = WaitStatus::Signaled(child, Signal::SIGKILL, false);
    assert_eq!(waitpid(child, None), Ok(killed));
}

fn the_producer_does_no_work_for_a_dear_consumer(method: Method) {
    let rig = Rig::with(&[("captures", "2")]);
    let plain = Consumer::new(&rig, &small(), Method::MMAP);
    let dear = consumer(&rig, 1, &Format::new(b"MJPG", 1920, 1080), Method::MMAP, 4);
    let mut producer = Producer::new(&rig, &small(), method);
    for seed in 0..4 {
        plain.expect(&producer.send_noise(seed));
    }
    assert_eq!(counters(&rig, 2).copied, 4);
    let work = || {
        (
            counters(&rig, 1).painted,
            [0, 1].map(|n| is_filled(&dear, n)),
        )
    };
    assert_eq!(counters(&rig, 1).delivered, 4);
    assert_eq!(work(), (0, [false, false]));

    let (buffer, frame) = dear.take().unwrap();
    assert!(buffer.sequence == 0 && frame.ends_with(b"\xff\xd9"));
    assert_eq!(work(), (1, [true, false]));
}

fn the_clock_does_no_work_for_a_dear_consumer() {
    let rig = Rig::with(&[("captures", "2")]);
    let plain = Consumer::new(&rig, &small(), Method::MMAP);
    let dear = consumer(&rig, 1, &Format::new(b"XR24", 1920, 1080), Method::MMAP, 2);
    for number in 0..6 {
        rig.step(1);
        assert_eq!(plain.number(), number);
    }
    assert!(!is_filled(&dear, 0) && !is_filled(&dear, 1));
    // It has lost only its own frames.
    assert_eq!([dear.number(), dear.number()], [0, 1]);
    assert_eq!([0, 1].map(|node| counters(&rig, node).dropped), [0, 4]);
}

fn a_buffer_shows_the_controls_of_its_frame_not_of_its_dqbuf() {
    let rig = Rig::new();
    let consumer = Consumer::new(&rig, &small(), Method::MMAP);
    rig.step(1);
    rig.set(cid::STAMP, 0);
    assert_eq!(consumer.number(), 0);
}

fn a_consumer_that_keeps_up_paints_its_next_frame_ahead() {
    let rig = Rig::new();
    let mut consumer = consumer(&rig, 0, &small(), Method::MMAP, 1);
    consumer.device.set_interval(Fraction::new(1, 1)).unwrap();
    rig.set_clock(ClockMode::Timer);
    Waiter::new(Call::Poll, &consumer.device, IN).assert_soon(IN);
    let queue = consumer.queue.as_mut().unwrap();
    queue.dequeue().unwrap();
    queue.mapping_mut(0, 0).write(0, &[0; 16]);
    queue.queue(0).unwrap();
    assert!(is_filled(&consumer, 0));

    // It is painted again if it turns out to be another.
    rig.set_clock(ClockMode::Manual);
    rig.inject(Fault::Drop);
    rig.step(2);
    let (buffer, frame) = consumer.take().unwrap();
    assert_eq!(stamp_of(&consumer.format, &frame), buffer.sequence);
}

fn streamon_does_no_work_for_a_dear_consumer() {
    let rig = Rig::new();
    let dear = consumer(&rig, 0, &Format::new(b"MJPG", 640, 480), Method::MMAP, 16);
    let mut queue = Queue::new(&rig.producer(&small()), Memory::Mmap, 16).unwrap();
    (0..16).for_each(|index| queue.send(index, &Writer::frame(0)).unwrap());
    queue.device().stream_on().unwrap();
    let NodeStats {
        delivered, painted, ..
    } = counters(&rig, 0);
    assert_eq!((delivered, painted), (16, 0));
    assert!((0..16).all(|index| !is_filled(&dear, index)));
}

/// A consumer with a buffer that takes a thousand times as long to fill as any other call.
fn with_long_work(rig: &Rig) -> (Consumer, Writer) {
    let dear = consumer(rig, 0, &Format::new(b"MJPG", 8192, 8192), Method::MMAP, 1);
    let writer = Writer::started(rig, 4);
    writer.write_all([0]);
    (dear, writer)
}

fn nothing_waits_for_a_buffer_that_is_being_filled() {
    let rig = Rig::with(&[("captures", "2")]);
    let (dear, writer) = with_long_work(&rig);
    let device = dear.device.clone();
    let filling = thread::spawn(move || device.dequeue(Memory::Mmap));
    wait_until("it is being filled", || counters(&rig, 0).painted == 1);

    let plain = Consumer::at(&rig, 1, &small(), Method::MMAP);
    writer.write_all([1]);
    plain.expect(&Writer::frame(1));
    // These are on the busy node itself.
    rig.step(1);
    Waiter::new(Call::Poll, &rig.controls, IN).assert_now(ERR);
    dear.device.stream_off().unwrap();
    assert_eq!(filling.join().unwrap(), Err(Errno::EINVAL));
}

fn an_unplug_cuts_short_a_buffer_that_is_being_filled() {
    let rig = Rig::new();
    let (dear, _writer) = with_long_work(&rig);
    let device = dear.device.clone();
    let filling = thread::spawn(move || device.dequeue(Memory::Mmap));
    wait_until("it is being filled", || counters(&rig, 0).painted == 1);
    unplug(&rig.controls, 0).unwrap();
    assert_eq!(filling.join().unwrap(), Err(Errno::ENODEV));
}

fn a_killed_consumer_stops_in_mid_frame() {
    let rig = Rig::new();
    let (dear, _writer) = with_long_work(&rig);
    let dequeue = || drop(dear.device.dequeue(Memory::Mmap));
    kill_during(dequeue, || counters(&rig, 0).painted == 1);
    assert_eq!(dear.queue.unwrap().query(0).unwrap().bytesused(), 0);
}

fn a_killed_producer_stops_between_frames() {
    // All that a queue can have, so that the kill comes in time.
    let is_limited = kernel::Feature::RemoveBufs.is_missing();
    let buffers: u32 = if is_limited { 32 } else { 64 };
    let rig = Rig::new();
    let device = rig.producer(&Format::new(b"GREY", 8192, 4096));
    let exporter = rig.capture();
    exporter.set_input(ANY_SIZE).unwrap();
    exporter.set_format(&device.format().unwrap()).unwrap();
    let exporter = Queue::new(&exporter, Memory::Mmap, 1).unwrap();
    let frames = (0..buffers).map(|_| exporter.export(0, 0).unwrap());
    let queue = Queue::import(&device, buffers, frames.collect()).unwrap();
    (0..buffers).for_each(|index| queue.queue(index).unwrap());

    let start = || device.stream_on().unwrap();
    kill_during(start, || counters(&rig, 1).copied != 0);
    assert!(counters(&rig, 1).copied < buffers.into());
}

/// The format of frames of 4 MiB.
fn large() -> Format {
    Format::new(b"GREY", 2048, 2048)
}

/// A consumer of small frames with room for 16, and a producer of large ones, each in its cgroup.
fn in_cgroups(rig: &Rig, method: Method) -> ([Cgroup; 2], Consumer, Producer) {
    // With the producer's own format, it would get them by a straight copy.
    let (groups, format) = ([Cgroup::new(), Cgroup::new()], Format::new(b"GREY", 16, 16));
    let consumer = groups[0].run(|| consumer(rig, 0, &format, method, 16));
    let producer = groups[1].run(|| Producer::new(rig, &large(), Method::ReadWrite));
    (groups, consumer, producer)
}

fn a_backlog_is_charged_to_its_consumer(method: Method) {
    let (rig, frame) = (Rig::new(), vec![100; 4 * MIB]);
    let (groups, consumer, mut producer) = in_cgroups(&rig, method);
    let charged = || groups.each_ref().map(|group| group.frames(4 * MIB));
    groups[1].run(|| (0..12).for_each(|_| producer.send(&frame)));
    assert_eq!(charged(), [11, 1]);
    drop(consumer);
    // The last frame stays for its repeats.
    assert_eq!(charged(), [1, 1]);
    producer.send(&frame);
    assert_eq!(charged(), [0, 1]);
}

fn a_consumer_whose_cgroup_is_full_loses_its_oldest_frames(method: Method) {
    let rig = Rig::new();
    let (groups, consumer, mut producer) = in_cgroups(&rig, method);
    groups[0].limit(14 * MIB);
    (100..112).for_each(|shade| producer.send(&vec![shade; 4 * MIB]));
    assert_eq!(groups.each_ref().map(|it| it.frames(4 * MIB)), [3, 1]);
    assert!(!groups[0].has_run_out());

    assert_eq!(counters(&rig, 0).discarded, 8);
    for sequence in consumer.queue.iter().flat_map(|_| 0..8) {
        let buffer: Buffer = consumer.device.dequeue(Memory::Mmap).unwrap();
        assert!(buffer.has(V4L2_BUF_FLAG_ERROR));
        assert_eq!((buffer.sequence, buffer.bytesused()), (sequence, 0));
    }
    for shade in 108..112 {
        consumer.expect(&[shade; 16 * 16]);
    }
}

fn a_dead_consumers_memory_comes_back(method: Method) {
    let rig = Rig::new();
    let mut producer = Producer::new(&rig, &large(), Method::ReadWrite);
    let (frame, before) = (vec![100; 4 * MIB], memory(&rig));
    let stalled = consumer(&rig, 0, &small(), method, 16);
    (0..16).for_each(|_| producer.send(&frame));
    assert!(memory(&rig) >= 16 * frame.len());
    drop(stalled);
    producer.send(&frame);
    assert_eq!(memory(&rig), before);
}

fn a_stalled_consumer_leaves_memory_for_the_others() {
    let rig = Rig::with(&[("captures", "8")]);
    // Read mode reserves a frame without touching it. These leave 64 MiB of the limit.
    let reserve = |node| {
        let format = Format::new(b"XR24", 8192, 8192);
        consumer(&rig, node, &format, Method::ReadWrite, 1)
    };
    let _ballast = [2, 3, 4, 5, 6, 7].map(reserve);
    let exporter = rig.capture_at(1);
    exporter.set_input(ANY_SIZE).unwrap();
    exporter
        .set_format(&Format::new(b"GREY", 8192, 8192))
        .unwrap();
    let _more_ballast = {
        let queue = Queue::new(&exporter, Memory::Mmap, 7).unwrap();
        let exported = queue.export_all().unwrap();
        queue.release().unwrap();
        exported
    };

    let _stalled = consumer(&rig, 0, &small(), Method::ReadWrite, 32);
    let mut producer = Producer::new(&rig, &large(), Method::ReadWrite);
    (0..32).for_each(|_| producer.send(&vec![1; 4 * MIB]));
    assert_ne!(counters(&rig, 0).discarded, 0);
    let healthy = consumer(&rig, 1, &large(), Method::MMAP, 3);
    let frames = [2, 3, 4].map(|shade| vec![shade; 4 * MIB]);
    frames.iter().for_each(|frame| producer.send(frame));
    for frame in &frames {
        healthy.expect(frame);
    }
}

fn main() -> ExitCode {
    let all = [
        tests![for Method::BOTH;
            the_producer_does_no_work_for_a_dear_consumer,
            a_backlog_is_charged_to_its_consumer,
            a_consumer_whose_cgroup_is_full_loses_its_oldest_frames,
            a_dead_consumers_memory_comes_back,
        ],
        tests![
            the_clock_does_no_work_for_a_dear_consumer,
            a_buffer_shows_the_controls_of_its_frame_not_of_its_dqbuf,
            a_consumer_that_keeps_up_paints_its_next_frame_ahead,
            streamon_does_no_work_for_a_dear_consumer,
            nothing_waits_for_a_buffer_that_is_being_filled,
            an_unplug_cuts_short_a_buffer_that_is_being_filled,
            a_killed_consumer_stops_in_mid_frame,
            a_killed_producer_stops_between_frames,
            a_stalled_consumer_leaves_memory_for_the_others,
        ],
    ];
    harness::main(all.concat())
}
