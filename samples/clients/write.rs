// SPDX-License-Identifier: GPL-2.0

//! Feeds a camera a moving grey ramp with write().
//!
//!     rivid-sample-write /dev/video1 300

use rivid_v4l2::sys::*;
use std::{
    env,
    error::Error,
    fs::File,
    io::Write,
    os::fd::AsRawFd,
    thread,
    time::{Duration, Instant},
};

mod vidioc {
    nix::ioctl_readwrite!(s_fmt, b'V', 5, super::v4l2_format);
}

const FRAMES_PER_SECOND: u32 = 30;

fn main() -> Result<(), Box<dyn Error>> {
    let [_, path, frames] = &env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: rivid-sample-write DEVICE FRAMES".into());
    };
    let frames: u32 = frames.parse()?;
    let mut output = File::options().write(true).open(path)?;

    let mut format = v4l2_format {
        type_: V4L2_BUF_TYPE_VIDEO_OUTPUT,
        ..Default::default()
    };
    format.fmt.pix.pixelformat = V4L2_PIX_FMT_GREY;
    format.fmt.pix.width = 320;
    format.fmt.pix.height = 240;
    // SAFETY: The ioctl takes this type, and fills in `pix` for an output format.
    let chosen = unsafe {
        // EBUSY here means that the camera has another producer.
        vidioc::s_fmt(output.as_raw_fd(), &mut format)?;
        format.fmt.pix
    };
    // A driver answers a wish with what it can do, so go by the answer.
    if chosen.pixelformat != V4L2_PIX_FMT_GREY {
        return Err("the device does not take GREY".into());
    }
    let mut frame = vec![0; chosen.sizeimage as usize];

    let start = Instant::now();
    for number in 0..frames {
        for row in frame.chunks_mut(chosen.bytesperline as usize) {
            for (column, pixel) in row.iter_mut().enumerate() {
                *pixel = (column + 4 * number as usize) as u8;
            }
        }
        // The output takes frames as they come, unless `pace_output` is set, so the producer keeps
        // the time. Deadlines counted from the start do not drift.
        let due = Duration::from_secs(number.into()) / FRAMES_PER_SECOND;
        thread::sleep(due.saturating_sub(start.elapsed()));
        output.write_all(&frame)?;
    }
    // Closing the file brings back the test pattern.
    Ok(())
}
