// SPDX-License-Identifier: GPL-2.0

//! Frames, and a conversion that checks how it writes them.

use crate::support::noise;
use fastrand::Rng;
use rivid_model::{
    convert::{convert, scratch_bytes, Placement},
    format::Format,
    geometry::Size,
    image::Image,
    layout::Layout,
    pack::{pixel_at, Pixel},
    sink::{Sink, WriteError},
};

pub fn format(name: &str) -> &'static Format {
    let mut formats = Format::all().iter();
    formats.find(|format| format.name == name).unwrap()
}

pub fn image(name: &str, width: u32, height: u32) -> Image {
    Image::new(Layout::new(format(name), Size::new(width, height)))
}

/// A buffer that takes each byte once.
struct WriteOnce(Vec<Option<u8>>);

impl Sink for WriteOnce {
    fn write(&mut self, offset: usize, bytes: &[u8]) -> Result<(), WriteError> {
        for (place, &byte) in self.0[offset..][..bytes.len()].iter_mut().zip(bytes) {
            assert_eq!(place.replace(byte), None);
        }
        Ok(())
    }
}

#[derive(Clone)]
pub struct Frame {
    pub image: Image,
    pub bytes: Vec<u8>,
}

impl Frame {
    pub fn new(image: Image, bytes: &[u8]) -> Self {
        assert_eq!(bytes.len(), image.frame_bytes());
        let bytes = bytes.to_vec();
        Self { image, bytes }
    }

    pub fn noise(image: Image, rng: &mut Rng) -> Self {
        Self::new(image, &noise(rng, image.frame_bytes()))
    }

    /// Converts with `dirt` in the scratch memory, and checks that every byte is written once.
    pub fn place_over(&self, dirt: u8, image: Image, placement: Placement) -> Self {
        let mut scratch = vec![dirt; scratch_bytes(&image)];
        let mut sink = WriteOnce(vec![None; image.layout.bytes()]);
        let used = convert(
            &self.bytes,
            &self.image,
            &image,
            placement,
            &mut scratch,
            &mut sink,
        )
        .unwrap_or_else(|_| panic!("{:?} to {image:?} at {placement:?}", self.image));
        assert!(image.layout.format().is_compressed() || used == sink.0.len());
        let bytes = sink.0[..used].iter().map(|byte| byte.unwrap()).collect();
        Self { image, bytes }
    }

    pub fn place(&self, image: Image, placement: Placement) -> Self {
        self.place_over(0xa5, image, placement)
    }

    /// Stretches the whole picture over the whole of `image`.
    pub fn to(&self, image: Image) -> Self {
        let [from, to] = [self.image, image].map(|image| image.layout.size().rect());
        self.place(image, Placement { from, to })
    }

    pub fn pixel(&self, x: u32, y: u32) -> Pixel {
        pixel_at(&self.image.layout, &self.bytes, x, y).unwrap()
    }

    /// Every pixel's components, row by row.
    pub fn samples(&self) -> Vec<u8> {
        let Size { width, height } = self.image.layout.size();
        let pixels = (0..width * height).map(|at| self.pixel(at % width, at / width));
        pixels.flat_map(|[a, b, c, _]| [a, b, c]).collect()
    }
}
