// SPDX-License-Identifier: GPL-2.0

//! What the nodes of one device share: `struct v4l2_device` and `struct media_device`.

use super::{
    control::Handler,
    graph::Entity,
    mutex::Guard,
    name::copy_truncated,
    priority::Priorities,
    reaper::{Ledger, Reaper},
    Budget, Name,
};
use crate::bindings;
use core::ptr;
use kernel::{
    device,
    error::to_result,
    new_mutex,
    prelude::*,
    sync::{
        aref::ARef,
        atomic::{Atomic, Relaxed},
        Arc, Mutex,
    },
    types::Opaque,
};

/// How a device introduces itself to `VIDIOC_QUERYCAP` and `MEDIA_IOC_DEVICE_INFO`.
#[derive(Clone, Copy)]
pub struct Identity {
    /// The driver's name, of which 15 bytes are shown.
    pub driver: Name,
    /// The name for people.
    pub card: Name,
    /// Where the device is, uniquely, such as `platform:greycam`.
    pub bus_info: Name,
}

/// The core's operations, while the media node is registered. Its ioctls run with this locked.
pub(super) struct Gate(pub(super) Option<&'static bindings::media_file_operations>);

// SAFETY: The core's table never changes.
unsafe impl Send for Gate {}

impl Gate {
    pub(super) const CLOSED: Self = Self(None);
}

/// The shared part of a device. Its nodes, its media node and its requests each keep it alive.
///
/// # Invariants
///
/// `media` and `setting_controls` are initialised, `v4l2` is registered, and every entity in `entities` is or was
/// registered with `media`.
#[pin_data(PinnedDrop)]
pub(super) struct Device {
    #[pin]
    pub(super) media: Opaque<bindings::media_device>,
    #[pin]
    pub(super) v4l2: Opaque<bindings::v4l2_device>,
    #[pin]
    pub(super) entities: Mutex<KVec<Pin<KBox<Entity>>>>,
    #[pin]
    pub(super) gate: Mutex<Gate>,
    /// Keeps calls of `VIDIOC_S_EXT_CTRLS` apart. Two on one request would each give it a handler,
    /// and the core completes only one, so that the request is never freed.
    #[pin]
    setting_controls: Opaque<bindings::mutex>,
    #[pin]
    pub(super) priorities: Priorities,
    /// Those of all nodes that have been registered.
    capabilities: Atomic<u32>,
    pub(super) requests: Ledger,
    pub(super) controls: Handler,
    pub(super) budget: Arc<Budget>,
    pub(super) identity: Identity,
    parent: ARef<device::Device>,
}

// SAFETY: The C structures are guarded by their own locks and may be freed by any thread, and the
// other fields are `Send` and `Sync`.
unsafe impl Send for Device {}
// SAFETY: As above.
unsafe impl Sync for Device {}

impl Device {
    pub(super) fn new(
        parent: &device::Device,
        identity: Identity,
        controls: Handler,
        budget: Arc<Budget>,
        reaper: &Reaper,
        operations: &'static bindings::media_device_ops,
    ) -> Result<Arc<Self>> {
        let raw_parent = raw_device(parent);
        let handler = controls.as_raw();
        let init = try_pin_init!(Self {
            media <- Opaque::ffi_init(|media: *mut bindings::media_device| {
                // SAFETY: `media` is a pinned place that nothing else knows yet. The parent is
                // kept alive by the `parent` field.
                unsafe {
                    media.write_bytes(0, 1);
                    (*media).dev = raw_parent;
                    (*media).ops = operations;
                    identity.driver.copy_to(&mut (*media).driver_name);
                    identity.card.copy_to(&mut (*media).model);
                    identity.bus_info.copy_to(&mut (*media).bus_info);
                    bindings::media_device_init(media);
                }
            }),
            v4l2 <- Opaque::try_ffi_init(|v4l2: *mut bindings::v4l2_device| {
                // SAFETY: `v4l2` is a pinned place that nothing else knows yet. It is given a name
                // and no device, so that the parent's driver data stays its owner's. `handler` is
                // a field of the same `Device`.
                to_result(unsafe {
                    v4l2.write_bytes(0, 1);
                    copy_truncated(identity.bus_info.as_bytes(), &mut (*v4l2).name);
                    (*v4l2).ctrl_handler = handler;
                    bindings::v4l2_device_register(ptr::null_mut(), v4l2)
                })
            }),
            entities <- new_mutex!(KVec::new()),
            gate <- new_mutex!(Gate::CLOSED),
            // SAFETY: `ffi_init` gives a pinned place that is valid for writes.
            setting_controls <- Opaque::ffi_init(|lock| unsafe {
                bindings::shim_control_mutex_init(lock)
            }),
            priorities <- Priorities::new(),
            capabilities: Atomic::new(0),
            requests: Ledger::new(reaper),
            controls,
            budget,
            identity,
            parent: parent.into(),
        });
        let device = Arc::pin_init(init, GFP_KERNEL)?;
        // SAFETY: Both are fields of the device, which has no node yet that could read this.
        unsafe { (*device.v4l2.get()).mdev = device.media.get() };
        Ok(device)
    }

    /// The device that `media` is part of.
    ///
    /// # Safety
    ///
    /// `media` must be the field of a live `Device`.
    pub(super) unsafe fn containing(media: *mut bindings::media_device) -> *const Self {
        // SAFETY: By this function's requirement.
        unsafe { kernel::container_of!(Opaque::cast_from(media), Self, media) }
    }

    /// `req_queue_mutex`, which is initialised. Queuing a request holds it. So does reinitialising
    /// one, on most kernels; see `video/reinit.rs`.
    pub(super) fn request_lock(&self) -> &Opaque<bindings::mutex> {
        // SAFETY: The mutex is part of `self`.
        unsafe { &*Opaque::cast_from(&raw const (*self.media.get()).req_queue_mutex) }
    }

    /// Whether the caller holds [`Self::request_lock`].
    pub(super) fn holds_request_lock(&self) -> bool {
        // SAFETY: The mutex is initialised.
        unsafe { bindings::shim_mutex_is_mine(self.request_lock().get()) }
    }

    /// Waits until no other call is setting controls.
    pub(super) fn lock_for_controls(&self) -> Result<Guard<'_>> {
        // SAFETY: The mutex is initialised by the type invariant.
        unsafe { Guard::interruptible(&self.setting_controls) }
    }

    pub(super) fn capabilities(&self) -> u32 {
        self.capabilities.load(Relaxed)
    }

    /// Nodes are registered one at a time, so calls don't overlap.
    pub(super) fn add_capabilities(&self, more: u32) {
        self.capabilities.store(self.capabilities() | more, Relaxed);
    }

    pub(super) fn raw_parent(&self) -> *mut bindings::device {
        raw_device(&self.parent)
    }
}

/// `device::Device` is a transparent wrapper, but its `as_raw` is private to the kernel crate.
fn raw_device(device: &device::Device) -> *mut bindings::device {
    ptr::from_ref(device).cast_mut().cast()
}

#[pinned_drop]
impl PinnedDrop for Device {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: By the type invariant. The `Registration`, which holds a reference, has taken
        // every entity out of the graph, and no node, file or request is left.
        unsafe {
            bindings::v4l2_device_unregister(self.v4l2.get());
            bindings::media_device_cleanup(self.media.get());
        }
    }
}
