// SPDX-License-Identifier: GPL-2.0

//! Plugging a device in, and out again.

use super::{
    control::Handler,
    device::Device,
    graph::{Entity, EntityId, Function, Place},
    media_node::MediaNode,
    request,
    video::{self, Node, Operations},
    Budget, Identity, Reaper,
};
use crate::bindings;
use core::ffi::CStr;
use kernel::{error::to_result, prelude::*, sync::Arc};

/// A device that user space can see: its media node, and the video nodes added to it.
///
/// Dropping it unplugs the device. Streams stop, sleepers wake, and files that stay open give
/// `ENODEV`. That takes each node's lock, so it can't be done in a callback that holds one.
pub struct Registration {
    /// The graph goes before the nodes. The last close of an unregistered node would otherwise
    /// take the node out of it, partly without the graph's lock.
    media: MediaNode,
    nodes: KVec<video::Registered>,
    _reaper: Reaper,
}

impl Registration {
    /// Registers the media node of a new device under `parent`.
    pub fn new(
        parent: &kernel::device::Device,
        identity: Identity,
        controls: Handler,
        budget: Arc<Budget>,
        reaper: &Reaper,
    ) -> Result<Self> {
        let device = Device::new(
            parent,
            identity,
            controls,
            budget,
            reaper,
            &request::OPERATIONS,
        )?;
        Ok(Self {
            // SAFETY: The device is new.
            media: unsafe { MediaNode::register(device) }?,
            nodes: KVec::new(),
            _reaper: reaper.clone(),
        })
    }

    /// The N of `/dev/mediaN`.
    pub fn media_number(&self) -> i32 {
        self.media.number()
    }

    /// Makes a video node, which user space does not see until it is [registered](Self::register).
    pub fn new_node(&self, config: video::Config) -> Result<Arc<Node>> {
        self.new_node_with(config, video::Options::default())
    }

    /// As [`Self::new_node`], with `options`.
    pub fn new_node_with(
        &self,
        config: video::Config,
        options: video::Options,
    ) -> Result<Arc<Node>> {
        Node::new(self.media.device.clone(), config, options)
    }

    /// Makes `node` appear, served by `driver`, as `/dev/video{number}` or the like if a number is
    /// given.
    ///
    /// Fails with `EBUSY` if that number is taken, and with `EINVAL` if the node is another
    /// device's or has been passed here before. The node's entity has one pad, and if it takes
    /// both directions a second, which is the sink. A radio has no entity to link.
    pub fn register<T: Operations>(
        &mut self,
        node: &Arc<Node>,
        driver: T,
        number: Option<u8>,
    ) -> Result<EntityId> {
        let id = self.register_from(node, driver, number.unwrap_or(0))?;
        let granted = number.is_none_or(|number| node.number() == Some(number.into()));
        granted.then_some(id).ok_or(EBUSY)
    }

    /// As [`Self::register`], with the first free number from `first` on, or else the lowest.
    pub fn register_from<T: Operations>(
        &mut self,
        node: &Arc<Node>,
        driver: T,
        first: u8,
    ) -> Result<EntityId> {
        if !Arc::ptr_eq(&node.device, &self.media.device) {
            return Err(EINVAL);
        }
        let id = EntityId(Place::Node(self.nodes.len()));
        self.nodes.reserve(1, GFP_KERNEL)?;
        let registered = video::Registered::new(node, driver, first)?;
        let complete = registered.in_graph;
        // Even a node that is no good stays until the graph is gone; see `media`.
        self.nodes.push(registered, GFP_KERNEL)?;
        complete.then_some(id).ok_or(ENOMEM)
    }

    /// Adds an entity to the graph.
    pub fn add_entity(&mut self, name: &'static CStr, function: Function) -> Result<EntityId> {
        let mut entities = self.media.device.entities.lock();
        let id = EntityId(Place::Entity(entities.len()));
        let entity = Entity::new(name, function)?;
        let raw = entity.raw.get();
        entities.push(entity, GFP_KERNEL)?;
        // SAFETY: The entity is initialised and new, and the device keeps it as long as the graph.
        to_result(unsafe {
            bindings::media_device_register_entity(self.media.device.media.get(), raw)
        })?;
        Ok(id)
    }

    /// Links a source pad to a sink pad, for good. Each is an entity and the index of its pad.
    pub fn link(&mut self, source: (EntityId, u16), sink: (EntityId, u16)) -> Result {
        let (from, to) = (self.entity(source.0)?, self.entity(sink.0)?);
        let flags = bindings::MEDIA_LNK_FL_ENABLED | bindings::MEDIA_LNK_FL_IMMUTABLE;
        // SAFETY: The device keeps the mutex alive.
        let lock = unsafe { &raw mut (*self.media.device.media.get()).graph_mutex };
        // SAFETY: Both entities are in this graph, which the lock guards against the ioctls of the
        // media node. The core checks the pads' indices and directions.
        to_result(unsafe {
            bindings::shim_mutex_lock(lock);
            let result = bindings::media_create_pad_link(from, source.1, to, sink.1, flags);
            bindings::mutex_unlock(lock);
            result
        })
    }

    /// Looks up an entity that is in the graph.
    fn entity(&self, id: EntityId) -> Result<*mut bindings::media_entity> {
        let entity = match id.0 {
            Place::Entity(index) => self
                .media
                .device
                .entities
                .lock()
                .get(index)
                .map(|e| e.raw.get()),
            Place::Node(index) => self.nodes.get(index).map(video::Registered::entity),
        };
        let entity = entity.ok_or(EINVAL)?;
        // SAFETY: `self` keeps the entity alive, and only its methods add or remove one.
        let graph = unsafe { (*entity).graph_obj.mdev };
        (!graph.is_null()).then_some(entity).ok_or(EINVAL)
    }
}
