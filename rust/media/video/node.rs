// SPDX-License-Identifier: GPL-2.0

//! The part of a video node that does not depend on its driver.

use super::{
    active::Incoming,
    config::{Config, NodeType, Options},
    video_device::VideoDevice,
};
use crate::{
    bindings,
    media::{
        compat::AtomicBool,
        control::{Range, Shown},
        device::Device,
        dma_buf::CpuAccess,
        event::Event,
        mutex::Guard,
    },
};
use core::{ffi::CStr, ptr::NonNull};
use kernel::{
    new_condvar, new_mutex, new_spinlock,
    prelude::*,
    sync::{
        atomic::{Atomic, Relaxed},
        Arc, CondVar, Mutex, SpinLock,
    },
    types::Opaque,
};

/// Who gets the events of a node.
#[derive(Clone, Copy)]
pub(super) enum Audience {
    AllFiles,
    File(NonNull<bindings::v4l2_fh>),
    /// That file has been closed.
    Nobody,
}

// SAFETY: Any thread may queue events for a file.
unsafe impl Send for Audience {}

/// A video node, as its driver holds it: the source of its buffers and the way to its files.
///
/// With [`Options::capture_per_file`], each open file has one of its own besides. That has a lock,
/// a queue and a driver that no other file uses, and its events go to that file alone.
///
/// It may be used before it is registered and after it is unplugged, and then does nothing.
///
/// # Invariants
///
/// `lock` is initialised. `queue` is zeroed until the one call of `Registered::new` that finds
/// `used` false, or, for one file's, until `side::open`; it is initialised whenever anyone else can
/// find `vdev` registered. A file that `audience` names is open.
#[pin_data]
pub struct Node {
    pub(super) vdev: Arc<VideoDevice>,
    #[pin]
    pub(super) audience: SpinLock<Audience>,
    /// Those of its open files. The lock of each nests inside.
    #[pin]
    pub(super) per_file: Mutex<KVec<Arc<Node>>>,
    #[pin]
    pub(super) queue: Opaque<bindings::vb2_queue>,
    #[pin]
    pub(super) queue_operations: Opaque<bindings::vb2_ops>,
    #[pin]
    pub(super) memory_operations: Opaque<bindings::vb2_mem_ops>,
    /// Takes their place while the buffers are `V4L2_MEMORY_DMABUF`.
    #[pin]
    pub(super) import_operations: Opaque<bindings::vb2_mem_ops>,
    /// Guards the ioctls and the queue.
    #[pin]
    pub(super) lock: Opaque<bindings::mutex>,
    /// Keeps `mmap()` out while buffers are allocated. videobuf2 shows it a buffer before that has
    /// memory, and frees one that got none, without its own `mmap_lock`. Nests inside `lock`, which
    /// `mmap()` can't take because ioctls fault under it.
    #[pin]
    pub(super) allocation: Mutex<()>,
    /// The DMA buffers that may be touched, each with the index of the buffer that imports it.
    /// Nests inside `lock`.
    #[pin]
    pub(super) accesses: Mutex<KVec<(u32, CpuAccess)>>,
    #[pin]
    pub(super) incoming: SpinLock<Incoming>,
    /// Signalled when the driver gives back its last buffer, or has filled one.
    #[pin]
    pub(super) returned: CondVar,
    pub(super) used: AtomicBool,
    /// The owner uses `read()` or `write()`. Changes under `lock`.
    pub(super) read_write: AtomicBool,
    /// How many calls of those are under way. Rises under `lock`.
    pub(super) transfers: Atomic<i32>,
    /// `queue_setup` has run in the present ioctl. Changes under `lock`.
    pub(super) sized: AtomicBool,
    /// The type of the queue is that of sliced VBI. Changes under `lock`, while there is no owner.
    pub(super) sliced: AtomicBool,
    pub(super) config: Config,
    pub(in crate::media) device: Arc<Device>,
}

// SAFETY: The C structures are guarded by `lock` or by locks of their own, and belong to no thread.
unsafe impl Send for Node {}
// SAFETY: As above.
unsafe impl Sync for Node {}

impl Node {
    pub(in crate::media) fn new(
        device: Arc<Device>,
        config: Config,
        options: Options,
    ) -> Result<Arc<Self>> {
        let fits = match options.node_type {
            NodeType::Video => true,
            _ if options.capture_per_file => false,
            NodeType::Vbi { raw, sliced } => (raw || sliced) && !config.multiplanar,
            other => other.has_pictures() || !config.multiplanar,
        };
        let vdev = fits.then(|| VideoDevice::new(options)).ok_or(EINVAL)??;
        // SAFETY: No file is named.
        unsafe { Self::on(vdev, device, config, Audience::AllFiles) }
    }

    /// Makes a node on `vdev`.
    ///
    /// # Safety
    ///
    /// A file that `audience` names must be taken out of it before it is closed. If `vdev` is
    /// registered, the queue must be initialised before anyone else gets the node.
    pub(super) unsafe fn on(
        vdev: Arc<VideoDevice>,
        device: Arc<Device>,
        config: Config,
        audience: Audience,
    ) -> Result<Arc<Self>> {
        let incoming = Incoming::new()?;
        let used = !matches!(audience, Audience::AllFiles);
        let sliced = matches!(vdev.options.node_type, NodeType::Vbi { raw: false, .. });
        let init = pin_init!(Self {
            vdev,
            audience <- new_spinlock!(audience),
            per_file <- new_mutex!(KVec::new()),
            queue <- pin_init::init_zeroed(),
            queue_operations <- pin_init::init_zeroed(),
            memory_operations <- pin_init::init_zeroed(),
            import_operations <- pin_init::init_zeroed(),
            // SAFETY: `ffi_init` gives a pinned place that is valid for writes.
            lock <- Opaque::ffi_init(|lock| unsafe { bindings::shim_mutex_init(lock) }),
            allocation <- new_mutex!(()),
            accesses <- new_mutex!(KVec::new()),
            incoming <- new_spinlock!(incoming),
            returned <- new_condvar!(),
            used: AtomicBool::new(used),
            read_write: AtomicBool::new(false),
            transfers: Atomic::new(0),
            sized: AtomicBool::new(false),
            sliced: AtomicBool::new(sliced),
            config,
            device,
        });
        Arc::pin_init(init, GFP_KERNEL_ACCOUNT)
    }

    /// What the node was made with.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// What it carries.
    pub fn node_type(&self) -> NodeType {
        self.vdev.options.node_type
    }

    /// Whether a VBI node is set to sliced data. That stands still while it has an owner.
    pub fn is_sliced(&self) -> bool {
        self.sliced.load(Relaxed)
    }

    /// Whether user space can reach the node.
    pub fn is_registered(&self) -> bool {
        self.vdev.is_registered()
    }

    /// The N of `/dev/videoN` or the like, while the node is registered.
    pub fn number(&self) -> Option<u16> {
        self.is_registered().then(|| {
            // SAFETY: `num` is written only before the node counts as registered.
            unsafe { (*self.vdev.raw.get()).num }
        })
    }

    /// Whether [`Self::take_buffer`] would yield a buffer.
    pub fn has_buffer(&self) -> bool {
        self.incoming.lock().has_buffer()
    }

    /// Queues `event` for each of the node's files that has subscribed to it.
    pub fn send(&self, event: Event) {
        if !self.is_registered() {
            return;
        }
        let (event, audience) = (event.to_raw(), self.audience.lock());
        // SAFETY: A registered `vdev` is initialised, a file stays open while the audience names
        // it, and the event is copied. Neither function sleeps.
        unsafe {
            match *audience {
                Audience::AllFiles => bindings::v4l2_event_queue(self.vdev.raw.get(), &event),
                Audience::File(fh) => bindings::v4l2_event_queue_fh(fh.as_ptr(), &event),
                Audience::Nobody => {}
            }
        }
    }

    /// Sets a 32-bit control of the device, also a read-only one. Takes the handler's lock.
    pub fn set_control(&self, id: u32, value: i32) -> Result {
        self.device.controls.set(id, value)
    }

    /// The same for a control that holds text.
    pub fn set_control_text(&self, id: u32, text: &CStr) -> Result {
        self.device.controls.set_text(id, text)
    }

    /// Changes the range of a 32-bit integer control of the device. Takes the handler's lock.
    pub fn set_control_range(&self, id: u32, range: Range) -> Result {
        self.device.controls.set_range(id, range)
    }

    /// Makes those who sleep in `poll()` look again.
    pub fn wake(&self) {
        if self.is_registered() {
            // SAFETY: `queue` is initialised by the type invariant.
            unsafe { bindings::shim_wake_up_all(&raw mut (*self.queue.get()).done_wq) };
        }
    }

    /// Fails the queue until it is stopped, if it streams and `still_wanted` says so.
    ///
    /// This takes the node's lock. A stream may have ended and another begun while it waited,
    /// hence the question.
    pub fn fail_queue(&self, still_wanted: impl FnOnce() -> bool) {
        let _guard = self.lock();
        if !self.is_registered() {
            return;
        }
        let queue = self.queue.get();
        // SAFETY: The queue of a registered node is initialised, and the lock guards its flags.
        let streaming = unsafe { bindings::shim_vb2_is_streaming(queue) };
        if streaming && still_wanted() {
            // SAFETY: As above.
            unsafe { bindings::vb2_queue_error(queue) };
        }
    }

    /// The `v4l2_buf_type` of its queue.
    pub(super) fn buffer_type(&self) -> u32 {
        self.config.buffer_type(self.node_type(), self.is_sliced())
    }

    pub(super) fn controls(&self) -> Shown<'_> {
        self.device.controls.shown(self.vdev.options.controls)
    }

    /// Whether it is an output whose files can capture too.
    pub(super) fn is_two_way(&self) -> bool {
        self.config.is_output() && self.vdev.options.capture_per_file
    }

    /// The handle of the owner, or null. Without the lock, it may be out of date.
    pub(super) fn owner(&self) -> *mut bindings::v4l2_fh {
        // SAFETY: The field is zeroed or initialised, and is only ever written whole.
        unsafe { (&raw const (*self.queue.get()).owner).read_volatile() }.cast()
    }

    pub(super) fn uses_read_write(&self) -> bool {
        self.read_write.load(Relaxed)
    }

    pub(super) fn lock(&self) -> Guard<'_> {
        // SAFETY: The lock is initialised by the type invariant.
        unsafe { Guard::new(&self.lock) }
    }

    /// Runs `action` without the lock.
    ///
    /// # Safety
    ///
    /// The caller must hold the lock, and afterwards rely on nothing that it had found under it.
    pub(super) unsafe fn unlocked<R>(&self, action: impl FnOnce() -> R) -> R {
        // SAFETY: By this function's requirement.
        unsafe { bindings::mutex_unlock(self.lock.get()) };
        let result = action();
        // SAFETY: The lock is initialised by the type invariant.
        unsafe { bindings::shim_mutex_lock(self.lock.get()) };
        result
    }

    /// Takes the lock for an ioctl, which a signal or an unplugging ends.
    pub(super) fn lock_for_ioctl(&self) -> Result<Guard<'_>> {
        // SAFETY: The lock is initialised by the type invariant.
        let guard = unsafe { Guard::interruptible(&self.lock) }?;
        self.is_registered().then_some(guard).ok_or(ENODEV)
    }

    pub(super) fn lock_killable(&self) -> Result<Guard<'_>> {
        // SAFETY: The lock is initialised by the type invariant.
        unsafe { Guard::killable(&self.lock) }
    }

    /// Shuts out the ioctls of requests, which change their buffer without the node's lock. The
    /// core does that for the ioctls that stop a queue, but not for all that touch such a buffer.
    ///
    /// # Safety
    ///
    /// As for [`Self::unlocked`]: the lock nests inside this one.
    pub(super) unsafe fn exclude_requests(&self) -> Result<Guard<'_>> {
        // SAFETY: By this function's requirements. The device has initialised its mutex.
        let guard = unsafe { self.unlocked(|| Guard::interruptible(self.device.request_lock())) }?;
        self.is_registered().then_some(guard).ok_or(ENODEV)
    }
}
