// SPDX-License-Identifier: GPL-2.0

//! All that it takes to interpret the bytes of a frame.

use super::{
    colour::{Coding, Colorimetry},
    geometry::Field,
    layout::Layout,
};

/// The description of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Image {
    /// Where its pixels are.
    pub layout: Layout,
    /// What their values mean, with defaults left unresolved.
    pub colorimetry: Colorimetry,
    /// Which fields it holds.
    pub field: Field,
}

impl Image {
    /// A progressive frame with the default colorimetry.
    pub fn new(layout: Layout) -> Self {
        Self {
            layout,
            colorimetry: Colorimetry::default(),
            field: Field::None,
        }
    }

    /// How its components relate to R'G'B'.
    pub fn coding(&self) -> Coding {
        Coding::new(self.layout.format(), self.colorimetry)
    }

    /// The length of a whole frame. With [`Field::Alternate`] that takes two buffers.
    pub fn frame_bytes(&self) -> usize {
        let buffers = if self.field == Field::Alternate { 2 } else { 1 };
        self.layout.bytes().saturating_mul(buffers)
    }

    /// The row of the buffer that holds row `y` of the picture. The two differ when one field
    /// follows the other.
    pub fn buffer_row(&self, y: u32) -> u32 {
        let height = self.layout.size().height;
        let field_start = match (self.field, y & 1) {
            (Field::SequentialTb, 0) | (Field::SequentialBt, 1) => 0,
            (Field::SequentialTb, _) => height.div_ceil(2),
            (Field::SequentialBt, _) => height / 2,
            _ => return y,
        };
        field_start.saturating_add(y / 2)
    }
}
