// SPDX-License-Identifier: GPL-2.0

//! The ioctls of a request, racing against each other and those of its buffer.
//! The checked kernel sees the most.

use rivid_model::uapi::cid;
use rivid_selftests::{kernel::Log, *};
use rivid_v4l2::{
    ioctl,
    media::{MediaDevice, Request},
    sys::*,
    Buffer, Errno, Memory, Queue, Value, Which,
};
use std::{
    iter,
    os::fd::{AsFd, AsRawFd},
    process::ExitCode,
    sync::{
        atomic::{AtomicBool, AtomicU32, Ordering},
        Arc,
    },
    thread,
};

const ROUNDS: u32 = 1000;

/// Runs `round` again and again, while another thread reinitialises its request.
fn race(round: impl Fn(&Queue, &Request)) {
    let (rig, log) = (Rig::new(), Log::follow());
    let queue = Queue::new(&rig.consumer(&small()), Memory::UserPtr, 2).unwrap();
    let media = MediaDevice::open(rig.camera.media().unwrap()).unwrap();
    let shared = Arc::new((media.request().unwrap(), AtomicBool::new(false)));
    let theirs = shared.clone();
    let thread = thread::spawn(move || {
        while !theirs.1.load(Ordering::Relaxed) {
            let _ = theirs.0.reinit();
        }
    });
    (0..ROUNDS).for_each(|_| round(&queue, &shared.0));
    shared.1.store(true, Ordering::Relaxed);
    thread.join().unwrap();
    log.assert_silent();
}

/// Older kernels refuse this while the rival is at it, where newer ones wait.
fn reinit(request: &Request) {
    let mut attempts = iter::repeat_with(|| request.reinit());
    assert_eq!(attempts.find(|&it| it != Err(Errno::EBUSY)), Some(Ok(())));
}

/// Puts the second buffer in `request`, which is never busy for the sake of a rival.
fn bind(queue: &Queue, request: &Request) {
    let buffer = Buffer {
        request: Some(request.as_fd().as_raw_fd()),
        ..Buffer::new(1)
    };
    assert_eq!(queue.submit(&buffer).map(drop), Ok(()));
}

fn reinit_races_with_removing_the_buffer() {
    kernel::Feature::RemoveBufs.require();
    race(|queue, request| {
        bind(queue, request);
        let remove = v4l2_remove_buffers {
            index: 1,
            count: 1,
            type_: queue.device().buffer_type(),
            ..Default::default()
        };
        if let Err(error) = queue.device().call(ioctl::REMOVE_BUFS, remove) {
            assert_eq!(error, Errno::EBUSY);
            reinit(request);
            queue.device().call(ioctl::REMOVE_BUFS, remove).unwrap();
        }
        let created = queue
            .device()
            .create_buffers(Memory::UserPtr, 1, queue.format());
        assert_eq!(created, Ok(1..2));
    });
}

fn reinit_races_with_queuing_the_buffer() {
    race(|queue, request| {
        bind(queue, request);
        reinit(request);
        assert!(!queue.query(1).unwrap().has(V4L2_BUF_FLAG_IN_REQUEST));
    });
}

fn reinit_races_with_freeing_all_buffers() {
    race(|queue, request| {
        bind(queue, request);
        assert_eq!(queue.device().request_buffers(Memory::UserPtr, 2), Ok(2));
    });
}

/// Each could give the request a handler of its own, and then it would never be complete.
fn two_threads_set_the_first_controls_of_a_request() {
    let rig = Rig::new();
    let queue = rig.capture_buffers(2);
    let media = MediaDevice::open(rig.camera.media().unwrap()).unwrap();
    let (device, request) = (queue.device(), media.request().unwrap());
    device.stream_on().unwrap();
    for _ in 0..ROUNDS / 10 {
        let ready = AtomicU32::new(0);
        let set = |id| {
            // Spinning starts them closer together than a wake-up would.
            ready.fetch_add(1, Ordering::Relaxed);
            while ready.load(Ordering::Relaxed) < 2 {
                thread::yield_now();
            }
            let values = [(id, Value::Integer(1))];
            device
                .set_values(Which::Request(request.as_fd()), &values)
                .unwrap();
        };
        thread::scope(|scope| {
            scope.spawn(|| set(cid::SHOW_BORDER));
            set(cid::SHOW_SQUARE);
        });
        bind(&queue, &request);
        request.queue().unwrap();
        rig.step(1);
        assert_eq!(queue.dequeue().map(|buffer| buffer.index), Ok(1));
        assert_eq!(request.reinit(), Ok(()));
    }
}

fn main() -> ExitCode {
    harness::main(tests![
        reinit_races_with_removing_the_buffer,
        reinit_races_with_queuing_the_buffer,
        reinit_races_with_freeing_all_buffers,
        two_threads_set_the_first_controls_of_a_request,
    ])
}
