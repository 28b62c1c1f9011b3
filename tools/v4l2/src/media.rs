// SPDX-License-Identifier: GPL-2.0

//! The media controller: its graph, and requests.

use crate::{errno, ioctl, sys::*, Result};
use std::{
    fs::File,
    os::fd::{AsFd, BorrowedFd, OwnedFd},
    path::Path,
};

/// An open `/dev/mediaN`.
#[derive(Debug)]
pub struct MediaDevice(File);

/// The answer of `MEDIA_IOC_G_TOPOLOGY`.
#[derive(Clone)]
#[allow(missing_docs)]
pub struct Topology {
    pub entities: Vec<media_v2_entity>,
    pub interfaces: Vec<media_v2_interface>,
    pub pads: Vec<media_v2_pad>,
    pub links: Vec<media_v2_link>,
}

/// A media request.
#[derive(Debug)]
pub struct Request(OwnedFd);

impl MediaDevice {
    /// Opens a media node.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        File::options()
            .read(true)
            .write(true)
            .open(path)
            .map(Self)
            .map_err(errno)
    }

    /// `MEDIA_IOC_DEVICE_INFO`.
    pub fn info(&self) -> Result<media_device_info> {
        ioctl::DEVICE_INFO.call(&self.0, Default::default())
    }

    /// The whole graph.
    pub fn topology(&self) -> Result<Topology> {
        let mut raw = media_v2_topology::default();
        // SAFETY: The ioctl takes this type, and with null pointers only counts.
        unsafe { ioctl::raw(&self.0, MEDIA_IOC_G_TOPOLOGY, &mut raw) }?;
        let mut graph = Topology {
            entities: vec![Default::default(); raw.num_entities as usize],
            interfaces: vec![Default::default(); raw.num_interfaces as usize],
            pads: vec![Default::default(); raw.num_pads as usize],
            links: vec![Default::default(); raw.num_links as usize],
        };
        raw.ptr_entities = graph.entities.as_mut_ptr() as u64;
        raw.ptr_interfaces = graph.interfaces.as_mut_ptr() as u64;
        raw.ptr_pads = graph.pads.as_mut_ptr() as u64;
        raw.ptr_links = graph.links.as_mut_ptr() as u64;
        // SAFETY: The ioctl takes this type, and each array is as long as its count says.
        unsafe { ioctl::raw(&self.0, MEDIA_IOC_G_TOPOLOGY, &mut raw) }?;
        Ok(graph)
    }

    /// `MEDIA_IOC_REQUEST_ALLOC`.
    pub fn request(&self) -> Result<Request> {
        let fd = ioctl::REQUEST_ALLOC.call(&self.0, -1)?;
        // SAFETY: The ioctl has just made this descriptor.
        Ok(Request(unsafe { ioctl::adopt(fd) }))
    }
}

impl Request {
    /// `MEDIA_REQUEST_IOC_QUEUE`.
    pub fn queue(&self) -> Result<()> {
        ioctl::REQUEST_QUEUE.call(self, ())
    }

    /// `MEDIA_REQUEST_IOC_REINIT`.
    pub fn reinit(&self) -> Result<()> {
        ioctl::REQUEST_REINIT.call(self, ())
    }
}

impl AsFd for Request {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl media_v2_interface {
    /// The major and minor number of its device node.
    pub fn device_number(&self) -> (u32, u32) {
        // SAFETY: Both members of the union are plain integers, and it starts as zeros.
        let node = unsafe { self.__bindgen_anon_1.devnode };
        (node.major, node.minor)
    }
}
