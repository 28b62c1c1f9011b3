// SPDX-License-Identifier: GPL-2.0

//! Imported DMA buffers: their references, their access modes and their fences.

use rivid_selftests::*;
use rivid_v4l2::{
    media::MediaDevice, page_size, vgem::GpuBuffer, Buffer, Device, Errno, Format, Mapping, Memory,
    OFlag, Plane, Result,
};
use std::{
    fs,
    os::fd::{AsFd, AsRawFd, OwnedFd},
    process::{Command, ExitCode},
    sync::{
        atomic::{AtomicUsize, Ordering::SeqCst},
        Once,
    },
    thread,
};

const SIZE: usize = Writer::SIZE;
const NODES: [&str; 2] = ["capture", "output"];

fn udmabuf(length: usize) -> Result<OwnedFd> {
    // Asking takes half a second.
    static ASKED: Once = Once::new();
    ASKED.call_once(|| kernel::Feature::UdmabufVmap.require());
    rivid_v4l2::udmabuf(length)
}

/// The references to a DMA buffer.
fn references(dmabuf: impl AsFd) -> u32 {
    let path = format!("/proc/self/fdinfo/{}", dmabuf.as_fd().as_raw_fd());
    let text = fs::read_to_string(path).unwrap();
    let count = text.lines().find_map(|line| line.strip_prefix("count:"));
    count.unwrap().trim().parse().unwrap()
}

/// A file on a node of `rig`, which has one DMABUF buffer in `format`.
fn importer(rig: &Rig, node: &str, format: &Format) -> Device {
    let device = match node {
        "capture" => rig.consumer(format),
        _ => rig.producer(format),
    };
    assert_eq!(device.request_buffers(Memory::DmaBuf, 1), Ok(1));
    device
}

/// The first buffer, with full planes of these lengths.
fn of_lengths(lengths: &[usize]) -> Buffer {
    let plane = |&length: &usize| Plane {
        length: length as u32,
        bytesused: length as u32,
        ..Plane::default()
    };
    Buffer {
        planes: lengths.iter().map(plane).collect(),
        ..Buffer::new(0)
    }
}

fn queue(device: &Device, dmabuf: impl AsFd) -> Result<()> {
    device
        .queue_dmabufs(&of_lengths(&[SIZE]), &[dmabuf])
        .map(drop)
}

/// One of rivid's own buffers in the small format, exported with `mode`.
fn exported(mode: OFlag) -> OwnedFd {
    Rig::new()
        .capture_buffers(1)
        .export_for(0, 0, mode)
        .unwrap()
}

fn gpu_buffer() -> GpuBuffer {
    let _ = Command::new("modprobe").args(["-q", "vgem"]).status();
    match GpuBuffer::new(SIZE) {
        Err(Errno::ENOENT) => skip("vgem can't be loaded"),
        buffer => buffer.unwrap(),
    }
}

/// A thread that is blocked in [`queue`].
fn queuing(device: &Device, dmabuf: impl AsFd) -> Sleeper<Result<()>> {
    let (device, dmabuf) = (device.clone(), dmabuf.as_fd().try_clone_to_owned().unwrap());
    Sleeper::spawn(move || queue(&device, dmabuf))
}

fn one_that_is_too_short_is_let_go(node: &str) {
    let rig = Rig::new();
    let device = importer(&rig, node, &small());
    for (dmabuf, length, error) in [
        (udmabuf(page_size()).unwrap(), SIZE, Errno::EFAULT),
        (udmabuf(SIZE).unwrap(), SIZE - 1, Errno::EINVAL),
        (exported(OFlag::O_RDWR), 2 * SIZE, Errno::EFAULT),
    ] {
        let (good, before) = (udmabuf(SIZE).unwrap(), references(&dmabuf));
        assert_eq!(queue(&device, &good), Ok(()));
        device.stream_off().unwrap();
        let mut buffer = of_lengths(&[length]);
        buffer.planes[0].bytesused = length.min(SIZE) as u32;
        assert_eq!(device.queue_dmabufs(&buffer, &[&dmabuf]), Err(error));
        assert_eq!([references(&dmabuf), references(&good)], [before; 2]);
    }
}

fn one_short_plane_lets_all_go(short: usize) {
    let rig = Rig::with(&[("multiplanar", "1")]);
    let device = importer(&rig, "capture", &Format::new(b"YM12", 320, 240));
    let planes = device.format().unwrap().planes;
    let lengths = Vec::from_iter(planes.iter().map(|plane| plane.sizeimage as usize));
    let mut dmabufs = Vec::from_iter(lengths.iter().map(|&length| udmabuf(length).unwrap()));
    dmabufs[short] = udmabuf(page_size()).unwrap();
    let before = references(&dmabufs[0]);
    assert_eq!(
        device.queue_dmabufs(&of_lengths(&lengths), &dmabufs),
        Err(Errno::EFAULT)
    );
    assert_eq!(Vec::from_iter(dmabufs.iter().map(references)), [before; 3]);
}

fn one_that_was_used_is_let_go(end: &str) {
    let rig = Rig::new();
    let (device, dmabuf) = (importer(&rig, "capture", &small()), udmabuf(SIZE).unwrap());
    let before = references(&dmabuf);
    queue(&device, &dmabuf).unwrap();
    device.stream_on().unwrap();
    rig.step(1);
    // videobuf2 keeps the DMA buffer attached for as long as it has the buffer.
    let attached = match end {
        "dequeue" => device.dequeue(Memory::DmaBuf).map(|_| 1),
        "streamoff" => device.stream_off().map(|()| 1),
        "unplug" => rig.camera.set_live(false).map(|()| 0),
        _ => {
            drop(device);
            Ok(0)
        }
    };
    assert_eq!(references(&dmabuf), before + attached.unwrap());
}

fn one_in_a_request_is_filled_or_let_go() {
    let rig = Rig::new();
    let (device, dmabuf) = (importer(&rig, "capture", &small()), udmabuf(SIZE).unwrap());
    let before = references(&dmabuf);
    let media = MediaDevice::open(rig.camera.media().unwrap()).unwrap();
    let request = media.request().unwrap();
    let buffer = Buffer {
        request: Some(request.as_fd().as_raw_fd()),
        ..of_lengths(&[SIZE])
    };
    device.queue_dmabufs(&buffer, &[&dmabuf]).unwrap();
    request.reinit().unwrap();
    device.request_buffers(Memory::DmaBuf, 1).unwrap();
    assert_eq!(references(&dmabuf), before);

    device.queue_dmabufs(&buffer, &[&dmabuf]).unwrap();
    request.queue().unwrap();
    device.stream_on().unwrap();
    rig.step(1);
    device.dequeue(Memory::DmaBuf).unwrap();
    let frame = Mapping::shared(&dmabuf, 0, SIZE).unwrap().to_vec();
    assert_eq!(stamp_of(&device.format().unwrap(), &frame), 0);
}

fn the_access_mode_of_an_export_holds(node: &str) {
    let (wrong, right) = match node {
        "capture" => (OFlag::O_RDONLY, OFlag::O_WRONLY),
        _ => (OFlag::O_WRONLY, OFlag::O_RDONLY),
    };
    let rig = Rig::new();
    let (device, dmabuf) = (importer(&rig, node, &small()), exported(wrong));
    let before = references(&dmabuf);
    assert_eq!(queue(&device, &dmabuf), Err(Errno::EACCES));
    assert_eq!(references(&dmabuf), before);
    assert_eq!(queue(&device, exported(right)), Ok(()));
}

fn a_producer_waits_for_the_gpu_to_draw() {
    let (rig, gpu) = (Rig::new(), gpu_buffer());
    let (reader, device) = (Reader::started(&rig, 4), importer(&rig, "output", &small()));
    device.stream_on().unwrap();
    let fence = gpu.fence(true).unwrap();
    let sleeper = queuing(&device, &gpu);
    Mapping::shared(&gpu, 0, SIZE)
        .unwrap()
        .write(0, &Writer::frame(7));
    assert_eq!(Writer::received(&reader), []);
    fence.signal().unwrap();
    assert_eq!(sleeper.join(), Ok(()));
    assert_eq!(Writer::received(&reader), [7]);
}

fn a_producer_does_not_wait_for_the_gpu_to_read() {
    let (rig, gpu) = (Rig::new(), gpu_buffer());
    let fence = gpu.fence(false).unwrap();
    assert_eq!(queue(&importer(&rig, "output", &small()), &gpu), Ok(()));
    assert_eq!(fence.signal(), Ok(()));
}

fn a_consumer_waits_for_the_gpu_to_read_and_nobody_else_does() {
    let (rig, gpu) = (Rig::with(&[("captures", "2")]), gpu_buffer());
    let device = importer(&rig, "capture", &small());
    device.stream_on().unwrap();
    let fence = gpu.fence(false).unwrap();
    let sleeper = queuing(&device, &gpu);

    let (other, writer) = (
        Consumer::at(&rig, 1, &small(), Method::MMAP),
        Writer::idle(&rig, 4),
    );
    writer.write_all([1]);
    other.expect(&Writer::frame(1));
    rig.capture().format().unwrap();
    drop(other);
    let pixels = Mapping::shared(&gpu, 0, SIZE).unwrap();
    assert_same(&pixels.to_vec(), &[0; SIZE], "what the GPU reads");

    fence.signal().unwrap();
    assert_eq!(sleeper.join(), Ok(()));
    writer.write_all([2]);
    device.dequeue(Memory::DmaBuf).unwrap();
    assert_eq!(Writer::number_of(&pixels.to_vec()), 2);
}

fn a_signal_ends_the_wait_and_queues_nothing(node: &str) {
    let (rig, gpu) = (Rig::new(), gpu_buffer());
    let (device, fence) = (importer(&rig, node, &small()), gpu.fence(true).unwrap());
    let sleeper = queuing(&device, &gpu);
    sleeper.interrupt(true);
    sleeper.assert_asleep();
    sleeper.interrupt(false);
    assert_eq!(sleeper.join(), Err(Errno::EINTR));
    fence.signal().unwrap();
    assert_eq!(queue(&device, &gpu), Ok(()));
}

fn an_unplugging_does_not_wait_for_the_gpu(node: &str) {
    let (rig, gpu) = (Rig::new(), gpu_buffer());
    let (device, fence) = (importer(&rig, node, &small()), gpu.fence(true).unwrap());
    let before = references(&gpu);
    let sleeper = queuing(&device, &gpu);
    rig.camera.set_live(false).unwrap();
    assert_eq!(fence.signal(), Ok(()));
    assert_eq!(sleeper.join(), Err(Errno::ENODEV));
    assert_eq!(references(&gpu), before);
}

/// On the checked kernel, kmemleak then finds the tables that udmabuf loses if the two race.
fn two_nodes_can_be_given_a_new_one_at_once() {
    let rigs = [Rig::new(), Rig::new()];
    let devices = rigs
        .each_ref()
        .map(|rig| importer(rig, "capture", &small()));
    let rounds = [(); 64].map(|()| (udmabuf(SIZE).unwrap(), AtomicUsize::new(0)));
    let race = |device| {
        for (dmabuf, ready) in &rounds {
            // A thread that slept would wake too late.
            ready.fetch_add(1, SeqCst);
            while ready.load(SeqCst) < devices.len() {
                std::hint::spin_loop();
            }
            assert_eq!(queue(device, dmabuf), Ok(()));
            device.stream_off().unwrap();
        }
    };
    thread::scope(|scope| {
        for device in &devices {
            scope.spawn(move || race(device));
        }
    });
}

fn main() -> ExitCode {
    let tests = [
        tests![for NODES;
            one_that_is_too_short_is_let_go,
            the_access_mode_of_an_export_holds,
            a_signal_ends_the_wait_and_queues_nothing,
            an_unplugging_does_not_wait_for_the_gpu,
        ],
        tests![for [0, 1, 2]; one_short_plane_lets_all_go],
        tests![for ["dequeue", "streamoff", "unplug", "close"]; one_that_was_used_is_let_go],
        tests![
            one_in_a_request_is_filled_or_let_go,
            two_nodes_can_be_given_a_new_one_at_once,
            a_producer_waits_for_the_gpu_to_draw,
            a_producer_does_not_wait_for_the_gpu_to_read,
            a_consumer_waits_for_the_gpu_to_read_and_nobody_else_does,
        ],
    ];
    harness::main(tests.into_iter().flatten())
}
