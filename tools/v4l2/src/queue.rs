// SPDX-License-Identifier: GPL-2.0

//! Streaming I/O: buffers and the memory behind them.

use crate::{
    ioctl, sys::*, udmabuf, vgem::GpuBuffer, Device, Errno, Format, Mapping, OFlag, Result,
};
use std::{
    collections::BTreeMap,
    ops::Range,
    os::fd::{AsFd, AsRawFd, OwnedFd, RawFd},
    time::Duration,
};

/// Where a queue's memory comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Memory {
    /// The driver.
    Mmap = V4L2_MEMORY_MMAP,
    /// This process.
    UserPtr = V4L2_MEMORY_USERPTR,
    /// DMA buffers: from [`Queue::import`], or else from `/dev/udmabuf` or vgem.
    DmaBuf = V4L2_MEMORY_DMABUF,
}

impl Memory {
    /// All three.
    pub const ALL: [Self; 3] = [Self::Mmap, Self::UserPtr, Self::DmaBuf];
}

/// One memory plane of a [`Buffer`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Plane {
    /// The bytes that hold data, `data_offset` included.
    pub bytesused: u32,
    /// Where the data begins. Multi-planar API only.
    pub data_offset: u32,
    /// The size of the memory. The queue fills it in.
    pub length: u32,
    /// What to pass to `mmap()`, for [`Memory::Mmap`].
    pub mem_offset: u32,
}

/// `v4l2_buffer`, alike for the single- and multi-planar APIs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Buffer {
    pub index: u32,
    pub flags: u32,
    pub field: u32,
    pub sequence: u32,
    pub timestamp: Duration,
    /// A dequeued buffer's `V4L2_TC_TYPE_*`, and its hours, minutes, seconds and frames.
    pub timecode: Option<(u32, [u8; 4])>,
    /// When queueing, missing planes have a `bytesused` of 0.
    pub planes: Vec<Plane>,
    /// The media request to queue it in.
    pub request: Option<RawFd>,
}

impl Buffer {
    /// The buffer `index`, with every other field zero.
    pub fn new(index: u32) -> Self {
        Self {
            index,
            ..Self::default()
        }
    }

    /// The `bytesused` of all planes together.
    pub fn bytesused(&self) -> usize {
        self.planes
            .iter()
            .map(|plane| plane.bytesused as usize)
            .sum()
    }

    /// Whether a `V4L2_BUF_FLAG_*` is set.
    pub fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }
}

#[derive(Debug)]
struct Backing {
    mapping: Mapping,
    dmabuf: Option<OwnedFd>,
}

/// The buffers of a node, all mapped.
///
/// A queue keeps its file open. Dropping it only unmaps; [`Queue::release`] frees the buffers.
#[derive(Debug)]
pub struct Queue {
    device: Device,
    memory: Memory,
    format: Format,
    buffers: BTreeMap<u32, Vec<Backing>>,
}

impl Device {
    /// A bare `VIDIOC_REQBUFS`; returns the count granted.
    pub fn request_buffers(&self, memory: Memory, count: u32) -> Result<u32> {
        let request = v4l2_requestbuffers {
            count,
            type_: self.buffer_type(),
            memory: memory as u32,
            ..Default::default()
        };
        Ok(self.call(ioctl::REQBUFS, request)?.count)
    }

    /// A bare `VIDIOC_CREATE_BUFS`; returns the new indices.
    pub fn create_buffers(
        &self,
        memory: Memory,
        count: u32,
        format: &Format,
    ) -> Result<Range<u32>> {
        let mut create = v4l2_create_buffers {
            count,
            memory: memory as u32,
            format: format.to_raw(self),
            ..Default::default()
        };
        // SAFETY: The ioctl takes this type, and only overlay formats hold pointers.
        unsafe { ioctl::raw(self, VIDIOC_CREATE_BUFS, &mut create) }?;
        Ok(create.index..create.index + create.count)
    }

    /// A bare `VIDIOC_DQBUF`.
    pub fn dequeue(&self, memory: Memory) -> Result<Buffer> {
        self.exchange_buffer(VIDIOC_DQBUF, memory, &Buffer::default(), &[])
    }

    /// A bare `VIDIOC_QBUF` with a DMA buffer for each plane, and the lengths that `buffer` gives.
    pub fn queue_dmabufs(&self, buffer: &Buffer, dmabufs: &[impl AsFd]) -> Result<Buffer> {
        let mut planes = [v4l2_plane::default(); VIDEO_MAX_PLANES as usize];
        for ((raw, plane), dmabuf) in planes.iter_mut().zip(&buffer.planes).zip(dmabufs) {
            (raw.length, raw.m.fd) = (plane.length, dmabuf.as_fd().as_raw_fd());
        }
        self.exchange_planes(VIDIOC_QBUF, Memory::DmaBuf, buffer, planes)
    }

    fn exchange_buffer(
        &self,
        number: u32,
        memory: Memory,
        buffer: &Buffer,
        backings: &[Backing],
    ) -> Result<Buffer> {
        let mut planes = [v4l2_plane::default(); VIDEO_MAX_PLANES as usize];
        for (raw, backing) in planes.iter_mut().zip(backings) {
            raw.length = backing.mapping.length() as u32;
            match &backing.dmabuf {
                Some(dmabuf) => raw.m.fd = dmabuf.as_raw_fd(),
                None if memory == Memory::UserPtr => {
                    raw.m.userptr = backing.mapping.pointer(0, 0) as _
                }
                None => {}
            }
        }
        self.exchange_planes(number, memory, buffer, planes)
    }

    /// `planes` says where the memory is, and `buffer` all the rest.
    fn exchange_planes(
        &self,
        number: u32,
        memory: Memory,
        buffer: &Buffer,
        mut planes: [v4l2_plane; VIDEO_MAX_PLANES as usize],
    ) -> Result<Buffer> {
        for (raw, plane) in planes.iter_mut().zip(&buffer.planes) {
            (raw.bytesused, raw.data_offset) = (plane.bytesused, plane.data_offset);
        }
        let mut raw = v4l2_buffer {
            index: buffer.index,
            type_: self.buffer_type(),
            memory: memory as u32,
            flags: buffer.flags | buffer.request.map_or(0, |_| V4L2_BUF_FLAG_REQUEST_FD),
            field: buffer.field,
            ..Default::default()
        };
        raw.timestamp.tv_sec = buffer.timestamp.as_secs() as _;
        raw.timestamp.tv_usec = buffer.timestamp.subsec_micros() as _;
        raw.__bindgen_anon_1.request_fd = buffer.request.unwrap_or(0);
        if self.is_multiplanar() {
            (raw.length, raw.m.planes) = (VIDEO_MAX_PLANES, planes.as_mut_ptr());
        } else {
            (raw.length, raw.bytesused) = (planes[0].length, planes[0].bytesused);
            // SAFETY: The union began as zeros. Its widest member carries a descriptor too.
            raw.m.userptr = unsafe { planes[0].m.userptr };
        }
        // SAFETY: The buffer ioctls take this type, and `planes` has `length` entries. The kernel
        // pins the pages of a user pointer, and no reference ever covers a `Mapping`.
        unsafe { ioctl::raw(self, number, &mut raw) }?;

        let mut count = raw.length as usize;
        if !self.is_multiplanar() {
            (count, planes[0].length, planes[0].bytesused) = (1, raw.length, raw.bytesused);
            // SAFETY: The union began as zeros, and `offset` is an integer.
            planes[0].m.mem_offset = unsafe { raw.m.offset };
        }
        let planes = planes.iter().take(count).map(|plane| Plane {
            bytesused: plane.bytesused,
            data_offset: plane.data_offset,
            length: plane.length,
            // SAFETY: The union began as zeros, and `mem_offset` is an integer.
            mem_offset: unsafe { plane.m.mem_offset },
        });
        let code = raw.timecode;
        let time = [code.hours, code.minutes, code.seconds, code.frames];
        Ok(Buffer {
            index: raw.index,
            flags: raw.flags,
            field: raw.field,
            sequence: raw.sequence,
            timestamp: Duration::from_secs(raw.timestamp.tv_sec as u64)
                .saturating_add(Duration::from_micros(raw.timestamp.tv_usec as u64)),
            timecode: (raw.flags & V4L2_BUF_FLAG_TIMECODE != 0).then_some((code.type_, time)),
            planes: planes.collect(),
            request: None,
        })
    }
}

impl Queue {
    /// Requests `count` buffers for the current format, and maps or allocates those granted.
    pub fn new(device: &Device, memory: Memory, count: u32) -> Result<Self> {
        Self::with_dmabufs(device, memory, count, new_dmabuf)
    }

    /// A DMABUF queue of `count` buffers over `dmabufs`: one for each plane of each buffer.
    pub fn import(device: &Device, count: u32, dmabufs: Vec<OwnedFd>) -> Result<Self> {
        let mut dmabufs = dmabufs.into_iter();
        Self::with_dmabufs(device, Memory::DmaBuf, count, |_| {
            dmabufs.next().ok_or(Errno::EINVAL)
        })
    }

    fn with_dmabufs(
        device: &Device,
        memory: Memory,
        count: u32,
        dmabuf: impl FnMut(usize) -> Result<OwnedFd>,
    ) -> Result<Self> {
        let granted = device.request_buffers(memory, count)?;
        let mut queue = Self {
            device: device.clone(),
            memory,
            format: device.format()?,
            buffers: BTreeMap::new(),
        };
        queue.attach(0..granted, dmabuf)?;
        Ok(queue)
    }

    fn attach(
        &mut self,
        indices: Range<u32>,
        mut dmabuf: impl FnMut(usize) -> Result<OwnedFd>,
    ) -> Result<()> {
        for index in indices {
            let planes = self.query(index)?.planes.into_iter().map(|plane| {
                let length = plane.length as usize;
                let (mapping, dmabuf) = match self.memory {
                    Memory::Mmap => (
                        Mapping::shared(&self.device, plane.mem_offset, length)?,
                        None,
                    ),
                    Memory::UserPtr => (Mapping::anonymous(length)?, None),
                    Memory::DmaBuf => {
                        let dmabuf = dmabuf(length)?;
                        (Mapping::shared(&dmabuf, 0, length)?, Some(dmabuf))
                    }
                };
                Ok(Backing { mapping, dmabuf })
            });
            let planes = planes.collect::<Result<_>>()?;
            self.buffers.insert(index, planes);
        }
        Ok(())
    }

    /// `VIDIOC_CREATE_BUFS`; returns the new indices.
    pub fn create(&mut self, count: u32, format: &Format) -> Result<Range<u32>> {
        let indices = self.device.create_buffers(self.memory, count, format)?;
        self.attach(indices.clone(), new_dmabuf)?;
        Ok(indices)
    }

    /// `VIDIOC_REMOVE_BUFS`.
    pub fn remove(&mut self, indices: Range<u32>) -> Result<()> {
        let remove = v4l2_remove_buffers {
            index: indices.start,
            count: indices.len() as u32,
            type_: self.device.buffer_type(),
            ..Default::default()
        };
        self.device.call(ioctl::REMOVE_BUFS, remove)?;
        self.buffers.retain(|index, _| !indices.contains(index));
        Ok(())
    }

    /// Stops the stream and frees the buffers, which gives up the node.
    pub fn release(mut self) -> Result<()> {
        self.device.stream_off()?;
        self.buffers.clear();
        self.device.request_buffers(self.memory, 0).map(drop)
    }

    /// The node.
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// The format at the time the queue was made.
    pub fn format(&self) -> &Format {
        &self.format
    }

    /// The index of every buffer.
    pub fn indices(&self) -> Vec<u32> {
        self.buffers.keys().copied().collect()
    }

    /// `VIDIOC_QUERYBUF`.
    pub fn query(&self, index: u32) -> Result<Buffer> {
        self.exchange(VIDIOC_QUERYBUF, &Buffer::new(index))
    }

    /// `VIDIOC_PREPARE_BUF`.
    pub fn prepare(&self, buffer: &Buffer) -> Result<Buffer> {
        self.exchange(VIDIOC_PREPARE_BUF, buffer)
    }

    /// `VIDIOC_QBUF`.
    pub fn submit(&self, buffer: &Buffer) -> Result<Buffer> {
        self.exchange(VIDIOC_QBUF, buffer)
    }

    /// `VIDIOC_QBUF` with nothing but the index.
    pub fn queue(&self, index: u32) -> Result<()> {
        self.submit(&Buffer::new(index)).map(drop)
    }

    /// Queues every buffer and starts the stream.
    pub fn start(&self) -> Result<()> {
        self.buffers
            .keys()
            .try_for_each(|&index| self.queue(index))?;
        self.device.stream_on()
    }

    /// `VIDIOC_DQBUF`.
    pub fn dequeue(&self) -> Result<Buffer> {
        self.device.dequeue(self.memory)
    }

    /// Dequeues a buffer, copies its payload and queues it again.
    pub fn capture(&self) -> Result<(Buffer, Vec<u8>)> {
        let buffer = self.dequeue()?;
        let payload = self.payload(&buffer);
        self.queue(buffer.index)?;
        Ok((buffer, payload))
    }

    /// `VIDIOC_EXPBUF`.
    pub fn export(&self, index: u32, plane: u32) -> Result<OwnedFd> {
        self.export_for(index, plane, OFlag::O_RDWR)
    }

    /// `VIDIOC_EXPBUF` with an access mode.
    pub fn export_for(&self, index: u32, plane: u32, mode: OFlag) -> Result<OwnedFd> {
        let export = v4l2_exportbuffer {
            type_: self.device.buffer_type(),
            index,
            plane,
            flags: (mode | OFlag::O_CLOEXEC).bits() as u32,
            ..Default::default()
        };
        let fd = self.device.call(ioctl::EXPBUF, export)?.fd;
        // SAFETY: The ioctl has just made this descriptor.
        Ok(unsafe { ioctl::adopt(fd) })
    }

    /// Exports every plane of every buffer, in the order that [`Queue::import`] takes.
    pub fn export_all(&self) -> Result<Vec<OwnedFd>> {
        let planes = self
            .buffers
            .iter()
            .flat_map(|(&index, planes)| (0..planes.len() as u32).map(move |plane| (index, plane)));
        planes
            .map(|(index, plane)| self.export(index, plane))
            .collect()
    }

    /// The memory of one plane. Panics if there is none.
    pub fn mapping(&self, index: u32, plane: usize) -> &Mapping {
        &self.buffers[&index][plane].mapping
    }

    /// The memory of one plane, to write to. Panics if there is none.
    pub fn mapping_mut(&mut self, index: u32, plane: usize) -> &mut Mapping {
        &mut self.buffers.get_mut(&index).expect("no such buffer")[plane].mapping
    }

    /// A copy of the data in a dequeued buffer, its planes end to end.
    pub fn payload(&self, buffer: &Buffer) -> Vec<u8> {
        let mut bytes = Vec::new();
        for (number, plane) in buffer.planes.iter().enumerate() {
            let start = bytes.len();
            bytes.resize(
                start + plane.bytesused.saturating_sub(plane.data_offset) as usize,
                0,
            );
            self.mapping(buffer.index, number)
                .read(plane.data_offset as usize, &mut bytes[start..]);
        }
        bytes
    }

    /// Copies a frame, its planes end to end, into a buffer, and describes it for
    /// [`Queue::submit`]. Panics if it does not fit.
    pub fn fill(&mut self, index: u32, mut frame: &[u8]) -> Buffer {
        let mut buffer = Buffer::new(index);
        for (number, plane) in self.format.planes.clone().iter().enumerate() {
            let part;
            (part, frame) = frame.split_at(frame.len().min(plane.sizeimage as usize));
            self.mapping_mut(index, number).write(0, part);
            buffer.planes.push(Plane {
                bytesused: part.len() as u32,
                ..Plane::default()
            });
        }
        assert!(frame.is_empty(), "the frame is larger than sizeimage");
        buffer
    }

    /// Fills a buffer and queues it.
    pub fn send(&mut self, index: u32, frame: &[u8]) -> Result<()> {
        let buffer = self.fill(index, frame);
        self.submit(&buffer).map(drop)
    }

    fn exchange(&self, number: u32, buffer: &Buffer) -> Result<Buffer> {
        let backings = self
            .buffers
            .get(&buffer.index)
            .map_or(&[][..], Vec::as_slice);
        self.device
            .exchange_buffer(number, self.memory, buffer, backings)
    }
}

/// Not every kernel has udmabuf.
fn new_dmabuf(length: usize) -> Result<OwnedFd> {
    match udmabuf(length) {
        Err(Errno::ENOENT) => GpuBuffer::new(length).map(OwnedFd::from),
        result => result,
    }
}
