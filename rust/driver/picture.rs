// SPDX-License-Identifier: GPL-2.0

//! Turning a frame into the bytes that one consumer wants, straight into their destination.

use super::footage::{self, Footage};
use crate::{
    media::{
        video::{Buffer, UserBuffer, MAX_PLANES},
        worker,
    },
    model::{
        convert,
        format::Family,
        geometry::Field,
        image::Image,
        layout::Layout,
        pattern::{self, Recipe},
        sink::{Sink, WriteError},
        view::View,
    },
};
use kernel::{prelude::*, sync::Arc};

/// The content of a frame.
#[derive(Clone)]
pub(super) enum Picture {
    Pattern(Recipe),
    /// A producer's frame, and the view that the consumer had when it came.
    Footage(Arc<Footage>, View),
}

/// What it takes to give a producer's frame to a consumer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Route {
    Copy,
    Convert,
}

impl Route {
    /// The route between two formats, if there is one.
    pub(super) fn between(from: (&Image, &View), to: (&Image, &View)) -> Option<Self> {
        let ((from, from_view), (to, to_view)) = (from, to);
        let (source, target) = (from.layout.format(), to.layout.format());
        if source.is_compressed() {
            let both_jpeg = source.family() == Family::Jpeg && target.family() == Family::Jpeg;
            let fits = (source == target || both_jpeg) && from.layout.size() == to.layout.size();
            return fits.then_some(Self::Copy);
        }
        let same_values =
            from.layout == to.layout && from.field == to.field && from.coding() == to.coding();
        let whole = from.layout.size().rect();
        let placement = from_view.route_to(to_view);
        if same_values && placement.from == whole && placement.to == whole {
            Some(Self::Copy)
        } else {
            convert::supported(source, target).then_some(Self::Convert)
        }
    }
}

/// Makes the frames of one consumer.
pub(super) struct Painter {
    pub(super) image: Image,
    /// The fields of a frame, the older first.
    order: [Field; 2],
    scratch: KVVec<u8>,
}

impl Painter {
    pub(super) fn new(image: Image, order: [Field; 2]) -> Result<Self> {
        let bytes = pattern::scratch_bytes(&image).max(convert::scratch_bytes(&image));
        let scratch = footage::allocate(bytes)?;
        Ok(Self {
            image,
            order,
            scratch,
        })
    }

    /// The buffers that a frame takes up: two fields with `V4L2_FIELD_ALTERNATE`, else one.
    pub(super) fn parts(&self) -> impl Iterator<Item = Field> {
        match self.image.field {
            Field::Alternate => self.order.into_iter().take(2),
            field => [field; 2].into_iter().take(1),
        }
    }

    /// The bytes of one part of `picture`, if they exist already.
    pub(super) fn ready_made<'a>(&self, picture: &'a Picture, field: Field) -> Option<&'a [u8]> {
        let Picture::Footage(footage, view) = picture else {
            return None;
        };
        let image = Image {
            field,
            ..self.image
        };
        let (bytes, source) = footage.source_for(field);
        let route = Route::between((&source, &footage.view), (&image, view));
        (route == Some(Route::Copy)).then_some(bytes)
    }

    /// Writes one part of `picture`, and returns its length.
    pub(super) fn paint(
        &mut self,
        picture: &Picture,
        field: Field,
        sink: &mut dyn Sink,
    ) -> Result<usize, WriteError> {
        let sink = &mut Breathing { sink, written: 0 };
        if let Some(bytes) = self.ready_made(picture, field) {
            return sink.write(0, bytes).map(|()| bytes.len());
        }
        let image = Image {
            field,
            ..self.image
        };
        match picture {
            Picture::Pattern(recipe) => pattern::render(recipe, &image, &mut self.scratch, sink),
            Picture::Footage(footage, view) => {
                let placement = footage.view.route_to(view);
                let (bytes, source) = footage.source_for(field);
                convert::convert(bytes, &source, &image, placement, &mut self.scratch, sink)
            }
        }
    }
}

/// The size of each memory plane of `layout`.
pub(super) fn plane_sizes(layout: &Layout) -> [usize; MAX_PLANES] {
    core::array::from_fn(|plane| layout.sizeimage(plane) as usize)
}

/// Gives other tasks a turn after each megabyte, for kernels that don't preempt.
struct Breathing<'a> {
    sink: &'a mut dyn Sink,
    written: usize,
}

impl Sink for Breathing<'_> {
    fn write(&mut self, offset: usize, bytes: &[u8]) -> Result<(), WriteError> {
        self.written = self.written.saturating_add(bytes.len());
        if self.written >= 1 << 20 {
            self.written = 0;
            worker::relax();
        }
        self.sink.write(offset, bytes)
    }
}

/// A capture buffer as a [`Sink`].
pub(super) struct BufferSink<'a> {
    buffer: &'a mut Buffer,
    sizes: [usize; MAX_PLANES],
}

impl<'a> BufferSink<'a> {
    pub(super) fn new(buffer: &'a mut Buffer, layout: &Layout) -> Self {
        let sizes = plane_sizes(layout);
        Self { buffer, sizes }
    }
}

impl Sink for BufferSink<'_> {
    fn write(&mut self, mut offset: usize, mut bytes: &[u8]) -> Result<(), WriteError> {
        for (plane, &size) in self.sizes.iter().enumerate() {
            let room = size.saturating_sub(offset);
            let (here, rest) = bytes.split_at_checked(room).unwrap_or((bytes, &[]));
            if !here.is_empty() {
                self.buffer
                    .write(plane, offset, here)
                    .map_err(|_| WriteError)?;
            }
            if rest.is_empty() {
                return Ok(());
            }
            (offset, bytes) = (offset.saturating_sub(size), rest);
        }
        Err(WriteError)
    }
}

/// The memory that `read()` was given, as a [`Sink`].
pub(super) struct UserSink {
    buffer: UserBuffer,
    /// A write has met a bad address.
    pub(super) faulted: bool,
}

impl UserSink {
    pub(super) fn new(buffer: UserBuffer) -> Self {
        Self {
            buffer,
            faulted: false,
        }
    }
}

impl Sink for UserSink {
    fn write(&mut self, offset: usize, bytes: &[u8]) -> Result<(), WriteError> {
        self.faulted |= self.buffer.write(offset, bytes).is_err();
        match self.faulted {
            true => Err(WriteError),
            false => Ok(()),
        }
    }
}
