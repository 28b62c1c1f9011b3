// SPDX-License-Identifier: GPL-2.0

//! A producer's frames, once they are in the kernel.

use crate::{
    media::{video::PictureType, Budget, Charge},
    model::{
        bitstream::{self, Kind},
        geometry::Field,
        image::Image,
        view::View,
    },
};
use kernel::{
    alloc::flags::__GFP_NOWARN,
    new_mutex,
    prelude::*,
    sync::{Arc, Mutex},
};

/// Zeroed memory for pixels, charged to the cgroup of the caller.
pub(super) fn allocate(bytes: usize) -> Result<KVVec<u8>> {
    Ok(KVVec::from_elem(
        0,
        bytes,
        GFP_KERNEL_ACCOUNT | __GFP_NOWARN,
    )?)
}

struct Memory {
    bytes: KVVec<u8>,
    _charge: Charge,
}

/// The memory for one producer's frames. It is used again and again, and by no other producer.
#[pin_data]
pub(super) struct Pool {
    pub(super) image: Image,
    budget: Arc<Budget>,
    /// `None` once the producer has left.
    #[pin]
    spare: Mutex<Option<KVec<Memory>>>,
}

impl Pool {
    pub(super) fn new(image: Image, budget: Arc<Budget>) -> Result<Arc<Self>> {
        let init = pin_init!(Self {
            image,
            budget,
            spare <- new_mutex!(Some(KVec::new())),
        });
        Arc::pin_init(init, GFP_KERNEL)
    }

    /// Room for one frame. It may hold an earlier one.
    pub(super) fn take(self: &Arc<Self>) -> Result<Block> {
        let spare = (*self.spare.lock()).as_mut().and_then(KVec::pop);
        let size = self.image.frame_bytes();
        let memory = match spare {
            Some(memory) => memory,
            None => Memory {
                _charge: Charge::new(&self.budget, size)?,
                bytes: allocate(size)?,
            },
        };
        Ok(Block {
            memory: Some(memory),
            pool: self.clone(),
        })
    }

    /// Frees the spare memory, and from now on whatever comes back.
    pub(super) fn close(&self) {
        *self.spare.lock() = None;
    }
}

/// Memory from a [`Pool`], which it goes back to on drop.
pub(super) struct Block {
    memory: Option<Memory>,
    pool: Arc<Pool>,
}

impl Block {
    pub(super) fn bytes_mut(&mut self) -> &mut [u8] {
        self.memory
            .as_mut()
            .map_or(&mut [], |memory| &mut memory.bytes)
    }

    fn bytes(&self) -> &[u8] {
        self.memory.as_ref().map_or(&[], |memory| &memory.bytes)
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        if let (Some(memory), Some(spare)) = (self.memory.take(), &mut *self.pool.spare.lock()) {
            // If there is no room to list it, it is freed.
            let _ = spare.push(memory, GFP_KERNEL);
        }
    }
}

/// A complete frame. It never changes, so any number of consumers can share it.
///
/// With [`Field::Alternate`] it is the top field, then the bottom field.
pub(super) struct Footage {
    block: Block,
    len: usize,
    pub(super) image: Image,
    pub(super) view: View,
    pub(super) picture_type: Option<PictureType>,
}

impl Footage {
    /// Seals the first `len` bytes of `block`. Without a `picture_type`, the bytes are asked.
    pub(super) fn new(
        block: Block,
        len: usize,
        image: Image,
        view: View,
        picture_type: Option<PictureType>,
    ) -> Result<Arc<Self>> {
        let mut footage = Self {
            block,
            len,
            image,
            view,
            picture_type: None,
        };
        let format = image.layout.format();
        if format.is_compressed() {
            footage.picture_type = picture_type.or_else(|| {
                Some(
                    match bitstream::picture_kind(format.fourcc, footage.bytes())? {
                        Kind::Key => PictureType::Key,
                        Kind::Predicted => PictureType::Predicted,
                        Kind::Bidirectional => PictureType::Bidirectional,
                    },
                )
            });
        }
        Ok(Arc::new(footage, GFP_KERNEL)?)
    }

    fn bytes(&self) -> &[u8] {
        self.block.bytes().get(..self.len).unwrap_or_default()
    }

    /// What a buffer of `field` is made from: that field if it came on its own, or else everything.
    pub(super) fn source_for(&self, field: Field) -> (&[u8], Image) {
        let halves = self.bytes().split_at_checked(self.image.layout.bytes());
        match (self.image.field, field, halves) {
            (Field::Alternate, Field::Top, Some((bytes, _)))
            | (Field::Alternate, Field::Bottom, Some((_, bytes))) => (
                bytes,
                Image {
                    field,
                    ..self.image
                },
            ),
            _ => (self.bytes(), self.image),
        }
    }
}
