// SPDX-License-Identifier: GPL-2.0

//! Streams into mapped buffers, and waits for frames and events with one epoll.
//!
//!     rivid-sample-stream /dev/video0 30

use nix::{
    libc::O_NONBLOCK,
    sys::epoll::{Epoll, EpollCreateFlags, EpollEvent, EpollFlags, EpollTimeout},
    sys::mman::{mmap, MapFlags, ProtFlags},
};
use rivid_v4l2::sys::*;
use std::{
    env,
    error::Error,
    fs::File,
    num::NonZeroUsize,
    os::{fd::AsRawFd, unix::fs::OpenOptionsExt},
    ptr::NonNull,
    slice,
};

mod vidioc {
    use nix::{ioctl_read, ioctl_readwrite, ioctl_write_ptr};
    use rivid_v4l2::sys::*;

    ioctl_readwrite!(reqbufs, b'V', 8, v4l2_requestbuffers);
    ioctl_readwrite!(querybuf, b'V', 9, v4l2_buffer);
    ioctl_readwrite!(qbuf, b'V', 15, v4l2_buffer);
    ioctl_readwrite!(dqbuf, b'V', 17, v4l2_buffer);
    ioctl_write_ptr!(streamon, b'V', 18, u32);
    ioctl_read!(dqevent, b'V', 89, v4l2_event);
    ioctl_write_ptr!(subscribe_event, b'V', 90, v4l2_event_subscription);
}

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let [_, path, frames] = &env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: rivid-sample-stream DEVICE FRAMES".into());
    };
    let mut frames: u32 = frames.parse()?;
    let camera = File::options()
        .read(true)
        .write(true)
        .custom_flags(O_NONBLOCK)
        .open(path)?;

    subscribe(&camera, V4L2_EVENT_CTRL, V4L2_CID_BRIGHTNESS);
    subscribe(&camera, V4L2_EVENT_EOS, 0);
    let mappings = start_stream(&camera)?;

    // Only now: before STREAMON, asking for EPOLLIN starts read mode or reports an error.
    let epoll = Epoll::new(EpollCreateFlags::EPOLL_CLOEXEC)?;
    epoll.add(
        &camera,
        EpollEvent::new(EpollFlags::EPOLLIN | EpollFlags::EPOLLPRI, 0),
    )?;
    while frames > 0 {
        let mut ready = [EpollEvent::empty()];
        epoll.wait(&mut ready, EpollTimeout::NONE)?;
        let ready = ready[0].events();
        // On EPOLLERR, DQBUF fails with the reason: EIO, or ENODEV after an unplug.
        if ready.intersects(EpollFlags::EPOLLIN | EpollFlags::EPOLLERR) {
            take_frame(&camera, &mappings)?;
            frames -= 1;
        }
        if ready.contains(EpollFlags::EPOLLPRI) {
            take_event(&camera)?;
        }
    }
    // Exiting unmaps the buffers and closes the file, which stops the stream.
    Ok(())
}

fn subscribe(camera: &File, type_: u32, id: u32) {
    let flags = V4L2_EVENT_SUB_FL_SEND_INITIAL;
    let subscription = v4l2_event_subscription {
        type_,
        id,
        flags,
        ..Default::default()
    };
    // SAFETY: The ioctl takes this type.
    if let Err(error) = unsafe { vidioc::subscribe_event(camera.as_raw_fd(), &subscription) } {
        eprintln!("no events of type {type_}: {error}");
    }
}

fn buffer(index: u32) -> v4l2_buffer {
    v4l2_buffer {
        index,
        type_: V4L2_BUF_TYPE_VIDEO_CAPTURE,
        memory: V4L2_MEMORY_MMAP,
        ..Default::default()
    }
}

/// Allocates, maps and queues the buffers, and starts. Returns where each is mapped.
fn start_stream(camera: &File) -> Result<Vec<NonNull<u8>>> {
    let fd = camera.as_raw_fd();
    let mut request = v4l2_requestbuffers {
        count: 4,
        type_: V4L2_BUF_TYPE_VIDEO_CAPTURE,
        memory: V4L2_MEMORY_MMAP,
        ..Default::default()
    };
    // SAFETY: The ioctl takes this type.
    unsafe { vidioc::reqbufs(fd, &mut request) }?;

    let mut mappings = Vec::new();
    // The driver may have granted more or fewer.
    for mut buffer in (0..request.count).map(buffer) {
        // SAFETY: Both ioctls take this type, QUERYBUF sets `offset` for an MMAP buffer, and the
        // kernel picks a free address.
        unsafe {
            vidioc::querybuf(fd, &mut buffer)?;
            let length = NonZeroUsize::try_from(buffer.length as usize)?;
            let (read, shared) = (ProtFlags::PROT_READ, MapFlags::MAP_SHARED);
            mappings.push(mmap(None, length, read, shared, camera, buffer.m.offset.into())?.cast());
            vidioc::qbuf(fd, &mut buffer)?;
        }
    }
    // SAFETY: The ioctl takes a buffer type.
    unsafe { vidioc::streamon(fd, &V4L2_BUF_TYPE_VIDEO_CAPTURE) }?;
    Ok(mappings)
}

fn take_frame(camera: &File, mappings: &[NonNull<u8>]) -> Result<()> {
    let mut buffer = buffer(0);
    // SAFETY: The ioctl takes this type.
    unsafe { vidioc::dqbuf(camera.as_raw_fd(), &mut buffer) }?;
    let start = mappings[buffer.index as usize].as_ptr();
    // SAFETY: The mapping holds `bytesused` bytes, and the driver leaves them alone until QBUF.
    let pixels = unsafe { slice::from_raw_parts(start, buffer.bytesused as usize) };
    // A gap in `sequence` means that frames were lost.
    let (number, damaged) = (buffer.sequence, buffer.flags & V4L2_BUF_FLAG_ERROR != 0);
    match pixels.first() {
        Some(first) if !damaged => println!(
            "frame {number}: {} bytes, the first is {first}",
            pixels.len()
        ),
        _ => println!("frame {number}: damaged"),
    }
    // SAFETY: The ioctl takes this type, and `pixels` is not used again.
    unsafe { vidioc::qbuf(camera.as_raw_fd(), &mut buffer) }?;
    Ok(())
}

fn take_event(camera: &File) -> Result<()> {
    let mut event = v4l2_event::default();
    // SAFETY: The ioctl takes this type.
    unsafe { vidioc::dqevent(camera.as_raw_fd(), &mut event) }?;
    if event.type_ == V4L2_EVENT_CTRL {
        // SAFETY: The event of an integer control holds these members.
        let brightness = unsafe { event.u.ctrl.__bindgen_anon_1.value };
        println!("brightness {brightness}");
    } else {
        println!("the producer left");
    }
    Ok(())
}
