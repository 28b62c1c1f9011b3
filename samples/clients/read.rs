// SPDX-License-Identifier: GPL-2.0

//! Captures with poll() and read(), and copies the frames to standard output.
//!
//!     rivid-sample-read /dev/video0 30 >frames.raw

use nix::{
    libc::O_NONBLOCK,
    poll::{poll, PollFd, PollFlags},
};
use rivid_v4l2::sys::*;
use std::{
    env,
    error::Error,
    fs::File,
    io::{self, ErrorKind, Read, Write},
    os::{
        fd::{AsFd, AsRawFd},
        unix::fs::OpenOptionsExt,
    },
};

mod vidioc {
    nix::ioctl_readwrite!(g_fmt, b'V', 4, super::v4l2_format);
}

const TIMEOUT_MS: u16 = 5000;

fn main() -> Result<(), Box<dyn Error>> {
    let [_, path, frames] = &env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: rivid-sample-read DEVICE FRAMES".into());
    };
    let mut frames: u32 = frames.parse()?;
    let mut camera = File::options()
        .read(true)
        .custom_flags(O_NONBLOCK)
        .open(path)?;

    let mut format = v4l2_format {
        type_: V4L2_BUF_TYPE_VIDEO_CAPTURE,
        ..Default::default()
    };
    // SAFETY: The ioctl takes this type, and fills in `pix` for a capture format.
    let size = unsafe {
        vidioc::g_fmt(camera.as_raw_fd(), &mut format)?;
        format.fmt.pix.sizeimage
    };
    // A read() never crosses the end of a frame, so with this much room each gives a whole one.
    let mut frame = vec![0; size as usize];

    while frames > 0 {
        // The first poll() starts the capture: no REQBUFS or STREAMON is needed.
        if poll(
            &mut [PollFd::new(camera.as_fd(), PollFlags::POLLIN)],
            TIMEOUT_MS,
        )? == 0
        {
            return Err("no frame came".into());
        }
        // POLLERR needs no case of its own: read() then fails with the reason, such as EBUSY.
        match camera.read(&mut frame) {
            Ok(length) => io::stdout().write_all(&frame[..length])?,
            Err(error) if error.kind() == ErrorKind::WouldBlock => continue,
            Err(error) => return Err(error.into()),
        }
        frames -= 1;
    }
    // Closing the file stops the capture.
    Ok(io::stdout().flush()?)
}
