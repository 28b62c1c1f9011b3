// SPDX-License-Identifier: GPL-2.0

//! Safe access to V4L2 devices and rivid cameras, for the tests and the tools.
//!
//! Calls map one to one onto system calls and fail with the kernel's [`Errno`]. Nothing is retried
//! or corrected, so a test sees what the driver did; only a control may be tried under two IDs.
//!
//! ```no_run
//! use rivid_v4l2::{Camera, Device, Format, Memory, Queue};
//!
//! let camera = Camera::create("demo", &[("discard", "newest")])?;
//! let device = Device::open(camera.capture(0)?)?;
//! device.set_format(&Format::new(b"YUYV", 320, 240))?;
//! let queue = Queue::new(&device, Memory::Mmap, 4)?;
//! queue.start()?;
//! let pixels = queue.payload(&queue.dequeue()?);
//! # Ok::<(), rivid_v4l2::Errno>(())
//! ```

mod camera;
mod control;
mod device;
mod event;
mod format;
pub mod ioctl;
pub mod media;
mod memory;
pub mod os;
mod picture;
mod queue;
mod sideband;
mod tuner;
pub mod vgem;

/// The types and constants of `videodev2.h`, `media.h`, `dma-buf.h` and `udmabuf.h`.
#[allow(
    missing_docs,
    non_camel_case_types,
    non_snake_case,
    non_upper_case_globals
)]
#[allow(
    unsafe_op_in_unsafe_fn,
    clippy::all,
    clippy::undocumented_unsafe_blocks
)]
pub mod sys {
    include!(concat!(env!("OUT_DIR"), "/uapi.rs"));
}

pub use camera::{
    parent_devices, Camera, NodeStats, Stats, CONFIGFS, DEBUGFS, V4L2LOOPBACK_DEBUGFS,
};
pub use control::{MenuItem, Value, Which};
pub use device::{text, Device};
pub use event::Event;
pub use format::{Format, FourCc, Fraction, FrameIntervals, FrameSizes, Parm, PlaneFormat};
pub use memory::{page_size, udmabuf, Mapping};
pub use nix::{errno::Errno, fcntl::OFlag, Result};
pub use picture::Picture;
pub use queue::{Buffer, Memory, Plane, Queue};
pub use sideband::Sideband;

/// The error number behind a failure of the standard library's I/O.
pub fn errno(error: std::io::Error) -> Errno {
    Errno::try_from(error).unwrap_or(Errno::EINVAL)
}
