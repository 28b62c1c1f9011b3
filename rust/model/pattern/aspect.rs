// SPDX-License-Identifier: GPL-2.0

//! The shape of a picture, which need not be that of its frame.

use super::super::geometry::Size;

/// The width to the height of a picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Aspect {
    /// That of the frame.
    #[default]
    Source,
    /// 4:3.
    Standard,
    /// 14:9.
    Compromise,
    /// 16:9.
    Wide,
    /// 16:9, squeezed to fill a frame of 4:3.
    Anamorphic,
}

impl Aspect {
    /// All of them, by their index in the menus.
    pub const ALL: [Self; 5] = [
        Self::Source,
        Self::Standard,
        Self::Compromise,
        Self::Wide,
        Self::Anamorphic,
    ];
}

/// How a frame is meant to be displayed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// The shape of the picture in it.
    pub aspect: Aspect,
    /// The height and width of a pixel.
    pub pixel: (u32, u32),
}

/// `length` times a ratio, to the nearest even number.
fn scaled(length: u32, numerator: u32, denominator: u32) -> u32 {
    let whole = length.saturating_mul(numerator).checked_div(denominator);
    whole.unwrap_or(0).saturating_add(1) & !1
}

impl Shape {
    /// Square pixels, and a picture that fills the frame.
    pub const PLAIN: Self = Self {
        aspect: Aspect::Source,
        pixel: (1, 1),
    };

    /// The size of the picture in `frame`. Black bars take up the rest.
    pub(super) fn picture(&self, frame: Size) -> Size {
        let (pixel_height, pixel_width) = self.pixel;
        let (across, down) = match self.aspect {
            // BT.601's frames count as 4:3, although they are a few pixels wider.
            Aspect::Standard if pixel_height == pixel_width => (4, 3),
            Aspect::Compromise => (14, 9),
            Aspect::Wide => (16, 9),
            _ => return frame,
        };
        let columns = pixel_height.saturating_mul(across);
        let rows = pixel_width.saturating_mul(down);
        Size::new(
            scaled(frame.height, columns, rows).min(frame.width),
            scaled(frame.width, rows, columns).min(frame.height),
        )
    }

    /// The columns of what is displayed as a square of `rows`.
    pub(super) fn square(&self, rows: u32) -> u32 {
        match (self.aspect, self.pixel) {
            (Aspect::Anamorphic, (height, width)) => {
                scaled(rows, height.saturating_mul(3), width.saturating_mul(4))
            }
            (_, (height, width)) if height == width => rows,
            (_, (height, width)) => scaled(rows, height, width),
        }
    }
}
