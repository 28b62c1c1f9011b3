// SPDX-License-Identifier: GPL-2.0

//! Video nodes: `struct video_device`, its files and its videobuf2 queue.

mod buffer;
mod file;
mod fops;
mod ioctl;
mod node;
mod operations;
mod ownership;
mod queue;
mod registered;
mod types;
mod user;

pub use buffer::{Buffer, Completion, Payload, PictureType, Timecode};
pub use file::{File, LockedFile, Method, Owner, Poll, QueueStatus};
pub use node::{Config, Direction, Node};
pub use operations::Operations;
pub use types::*;
pub use user::UserBuffer;

pub(super) use registered::Registered;
