// SPDX-License-Identifier: GPL-2.0

//! All that it takes to interpret the bytes of a frame.

use super::{
    colour::{Coding, Colorimetry},
    format::Family,
    geometry::Field,
    layout::{Layout, Plane},
};

/// The row of half-height chroma for row `row` of a buffer that holds fields line by line.
pub const fn woven_chroma_row(row: u32) -> u32 {
    ((row >> 2) << 1) | (row & 1)
}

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

    /// Whether it is 4:2:0 with fields line by line. Each field then has chroma rows of its own,
    /// so the two rows that share one are not neighbours.
    pub fn has_woven_chroma(&self) -> bool {
        self.field.is_woven()
            && self.layout.format().family() == Family::Yuv
            && self.layout.format().alignment().height == 2
    }

    /// The part of `frame` that holds the share of `plane` in row `row` of the buffer.
    #[inline]
    pub fn plane_row<'a>(&self, plane: &Plane, frame: &'a [u8], row: u32) -> Option<&'a [u8]> {
        if !plane.half_height || !self.field.is_woven() {
            return plane.row(frame, row);
        }
        // The last row of the bottom field may have no chroma of its own, and borrows from above.
        let own = woven_chroma_row(row);
        let shared = if own < plane.rows {
            own
        } else {
            own.saturating_sub(2)
        };
        plane.row(frame, shared << 1)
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
