// SPDX-License-Identifier: GPL-2.0

//! The life of a `struct video_device`.

use super::{
    binding::Binding, features::Features, fops, ioctl, ownership, queue, Node, NodeType, Operations,
};
use crate::{
    bindings,
    media::{mutex::Guard, registration_result, this_module},
};
use core::{mem::MaybeUninit, ptr};
use kernel::{
    error::to_result,
    prelude::*,
    sync::{atomic::Relaxed, Arc},
};

/// A zeroed interface from `kmalloc`. The core's release of a node frees its interface without
/// asking whether it has one, and does nothing with a zeroed one but `kfree` it.
type Blank = MaybeUninit<bindings::media_intf_devnode>;

/// A node that user space can see, until this is dropped.
///
/// # Invariants
///
/// `node` is registered, and `unregister` is the instance for its driver's type.
pub(in crate::media) struct Registered {
    node: Arc<Node>,
    unregister: unsafe fn(&Node),
    /// There was memory to put it in the graph.
    pub(in crate::media) in_graph: bool,
}

impl Registered {
    pub(in crate::media) fn new<T: Operations>(
        node: &Arc<Node>,
        driver: T,
        first_number: u8,
    ) -> Result<Self> {
        if node.used.xchg(true, Relaxed) {
            return Err(EINVAL);
        }
        let mut blank = KBox::<bindings::media_intf_devnode>::new_uninit(GFP_KERNEL)?;
        // SAFETY: The box is valid for writes.
        unsafe { blank.as_mut_ptr().write_bytes(0, 1) };
        let needs_connector = !matches!(node.node_type(), NodeType::Radio | NodeType::Sdr);
        if needs_connector && driver.connector(driver.current_connector()).is_none() {
            return Err(EINVAL);
        }
        let node = node.clone();
        let binding = Binding {
            driver,
            node: node.clone(),
        };
        let binding = KBox::into_raw(KBox::new(binding, GFP_KERNEL)?);

        let blank = KBox::into_raw(blank);
        // SAFETY: Nothing else has touched the node's C structures, as `used` was false.
        let result = unsafe {
            (*node.vdev.raw.get()).intf_devnode = blank.cast();
            register(&node, binding, first_number)
        };
        if let Err(error) = result {
            // SAFETY: Registering has failed, with these two.
            unsafe { abandon(&node, binding, blank) };
            return Err(error);
        }
        let mut registered = Self {
            node,
            unregister: unregister::<T>,
            in_graph: false,
        };
        if registered.node.is_two_way() {
            // SAFETY: The node has just been registered, as one that takes both directions.
            unsafe { add_to_graph(&registered.node) };
        }
        // The core reports success even if it had no memory to put the node in the graph, and
        // leaves the interface as it was, null or freed.
        // SAFETY: Only the node's release reads the fields, and `registered` holds that off. In
        // the graph, the node has a real interface, and `blank` is ours again.
        unsafe {
            let interface = &raw mut (*registered.node.vdev.raw.get()).intf_devnode;
            let graph = &raw mut (*registered.entity()).graph_obj.mdev;
            // An entity that was refused can still point to the graph.
            if *interface == blank.cast() {
                *graph = ptr::null_mut();
            }
            // A radio has an interface and no entity.
            registered.in_graph = match registered.node.node_type() {
                NodeType::Radio => !(*interface).is_null() && *interface != blank.cast(),
                _ => !(*graph).is_null(),
            };
            match registered.in_graph {
                true => drop(KBox::from_raw(blank)),
                false => *interface = blank.cast(),
            }
        }
        Ok(registered)
    }

    pub(in crate::media) fn entity(&self) -> *mut bindings::media_entity {
        // SAFETY: The node keeps `vdev` alive.
        unsafe { &raw mut (*self.node.vdev.raw.get()).entity }
    }
}

impl Drop for Registered {
    fn drop(&mut self) {
        // SAFETY: By the type invariant.
        unsafe { (self.unregister)(&self.node) };
    }
}

/// Sets up the C structures of `node` and registers it.
///
/// # Safety
///
/// The caller must have the zeroed C structures to itself. `binding` must be a leaked `KBox` that
/// holds `node`; on success it belongs to the core, and after a failure to [`abandon`].
unsafe fn register<T: Operations>(
    node: &Node,
    binding: *mut Binding<T>,
    first_number: u8,
) -> Result {
    let (vdev, device, config) = (node.vdev.raw.get(), &node.device, node.config);
    let direction = match config.is_output() {
        false => bindings::VFL_DIR_RX,
        true if node.is_two_way() => bindings::VFL_DIR_M2M,
        true => bindings::VFL_DIR_TX,
    };
    let (sink, source) = (bindings::MEDIA_PAD_FL_SINK, bindings::MEDIA_PAD_FL_SOURCE);
    let pad_flags = [if config.is_output() { source } else { sink }, sink];
    let pad_count = if node.is_two_way() { 2 } else { 1 };
    // SAFETY: `binding` is valid by this function's requirements.
    let bound = unsafe { &*binding };
    let features = Features::of(bound);
    let capabilities = features.capabilities(bound);
    device.add_capabilities(capabilities);

    // SAFETY: By this function's requirements. All that the structures are made to point to is
    // static, or is kept alive by `binding` until `release`.
    unsafe {
        queue::init(node, binding)?;
        config.name.copy_to(&mut (*vdev).name);
        (*vdev).fops = fops::table::<T>();
        node.vdev.ioctls.get().write(ioctl::table::<T>(features));
        (*vdev).ioctl_ops = node.vdev.ioctls.get();
        (*vdev).ctrl_handler = node.controls().as_raw();
        (*vdev).release = Some(release::<T>);
        (*vdev).device_caps = capabilities;
        (*vdev).vfl_dir = direction;
        (*vdev).tvnorms = features.standards;
        (*vdev).v4l2_dev = device.v4l2.get();
        (*vdev).dev_parent = device.raw_parent();
        (*vdev).dev.driver_data = binding.cast();
        (*vdev).prio = device.priorities.add(node.vdev.options.priority_group)?;
        let pads = &mut *node.vdev.pads.get();
        for (pad, flags) in pads.iter_mut().zip(pad_flags) {
            pad.flags = flags as c_ulong;
        }
        to_result(bindings::media_entity_pads_init(
            &raw mut (*vdev).entity,
            pad_count,
            node.vdev.pads.get().cast(),
        ))?;
    }

    let (kind, number) = (features.node_type.device_type(), first_number.into());
    // SAFETY: `vdev` was set up above.
    registration_result(unsafe {
        bindings::__video_register_device(vdev, kind, number, 0, this_module())
    })
}

/// Puts `node` in the graph with an interface, or leaves it out if there is no memory.
///
/// # Safety
///
/// It must have just been registered as `VFL_DIR_M2M`, for which the core leaves this to us.
unsafe fn add_to_graph(node: &Node) {
    let (vdev, media) = (node.vdev.raw.get(), node.device.media.get());
    let flags = bindings::MEDIA_LNK_FL_ENABLED | bindings::MEDIA_LNK_FL_IMMUTABLE;
    // SAFETY: Nothing else uses the entity or the interface, and the entity has its pads. The lock
    // guards the graph against the ioctls of the media node, where the core does not take it.
    unsafe {
        let (entity, lock) = (&raw mut (*vdev).entity, &raw mut (*media).graph_mutex);
        let (major, minor) = (bindings::VIDEO_MAJOR, (*vdev).minor as u32);
        (*entity).obj_type = bindings::MEDIA_ENTITY_TYPE_VIDEO_DEVICE;
        (*entity).function = bindings::MEDIA_ENT_F_IO_V4L;
        (*entity).name = (&raw const (*vdev).name).cast();
        bindings::shim_media_entity_set_numbers(entity, major, minor);
        if bindings::media_device_register_entity(media, entity) < 0 {
            return;
        }
        bindings::shim_mutex_lock(lock);
        let kind = bindings::MEDIA_INTF_T_V4L_VIDEO;
        let interface = bindings::media_devnode_create(media, kind, 0, major, minor);
        let linked = !interface.is_null()
            && !bindings::media_create_intf_link(entity, &raw mut (*interface).intf, flags)
                .is_null();
        bindings::mutex_unlock(lock);
        if linked {
            (*vdev).intf_devnode = interface;
            return;
        } else if !interface.is_null() {
            bindings::media_devnode_remove(interface);
        }
        bindings::media_device_unregister_entity(entity);
    }
}

/// Frees what a failure to register `node` has left.
///
/// # Safety
///
/// [`register`] must have failed for `node` and `binding`, with the leaked `KBox` `blank` as the
/// node's interface. Neither may be used again.
unsafe fn abandon<T>(node: &Node, binding: *mut Binding<T>, blank: *mut Blank) {
    // SAFETY: `node` keeps the device. If `device_register` was what failed, kernels up to an
    // early 7.2 have set `release` and dropped their reference, which frees both boxes. Later ones
    // do neither, and leave the reference that frees the device's name and private data.
    unsafe {
        let dev = &raw mut (*node.vdev.raw.get()).dev;
        if (*dev).release.is_some() {
            return;
        }
        if bindings::shim_kobject_is_initialized(&raw const (*dev).kobj) {
            (*dev).release = Some(release_nothing);
            bindings::put_device(dev);
        }
        drop((KBox::from_raw(binding), KBox::from_raw(blank)));
    }
}

/// Unregisters `node`, and takes each of its queues from its owner.
///
/// # Safety
///
/// `node` must be registered, with a driver of type `T`.
unsafe fn unregister<T: Operations>(node: &Node) {
    let vdev = node.vdev.raw.get();
    // SAFETY: The node is registered. The extra reference keeps its binding until the end.
    let dev = unsafe {
        let dev = bindings::get_device(&raw mut (*vdev).dev);
        bindings::video_unregister_device(vdev);
        dev
    };
    // SAFETY: The node keeps the mutex alive. It shuts out the ioctls of requests, which don't
    // care whether the node is registered and would use the buffers that are freed here.
    let requests = unsafe { Guard::new(node.device.request_lock()) };
    let per_file = node.per_file.lock();
    for node in Iterator::chain(per_file.iter().map(|it| &**it), [node]) {
        let _guard = node.lock();
        // SAFETY: Both locks are held, and whoever takes the node's next finds the node unregistered.
        unsafe { ownership::release_queue::<T>(node) };
    }
    drop((per_file, requests));
    // SAFETY: This is the reference from above.
    unsafe { bindings::put_device(dev) };
}

/// Frees the binding of a node.
///
/// # Safety
///
/// Must be called once, by the core, for a node with a driver of type `T`.
unsafe extern "C" fn release<T: Operations>(vdev: *mut bindings::video_device) {
    // SAFETY: The core frees the interface of any other kind of node. It is a blank one, or has
    // been taken out of the graph, which goes first.
    unsafe {
        if (*vdev).vfl_dir == bindings::VFL_DIR_M2M {
            bindings::media_devnode_remove((*vdev).intf_devnode);
        }
    }
    // SAFETY: The driver data is the box that `register` gave the core. This may free `vdev`,
    // which the core allows for.
    drop(unsafe { KBox::from_raw((*vdev).dev.driver_data.cast::<Binding<T>>()) });
}

extern "C" fn release_nothing(_: *mut bindings::device) {}
