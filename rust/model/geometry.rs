// SPDX-License-Identifier: GPL-2.0

//! Sizes, rectangles and field orders.

/// The largest width or height of any picture.
pub const MAX_DIMENSION: u32 = 8192;

/// A size in pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    /// Pixels in a row.
    pub width: u32,
    /// Rows.
    pub height: u32,
}

impl Size {
    /// A size of `width` by `height`.
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }

    /// This size, enlarged where it falls short of `least`.
    pub fn at_least(self, least: Self) -> Self {
        Self::new(self.width.max(least.width), self.height.max(least.height))
    }

    /// This size, reduced where it exceeds `greatest`.
    pub fn at_most(self, greatest: Self) -> Self {
        Self::new(
            self.width.min(greatest.width),
            self.height.min(greatest.height),
        )
    }

    /// The rectangle that covers a picture of this size.
    pub const fn rect(self) -> Rect {
        Rect::new(0, 0, self.width, self.height)
    }
}

/// A rectangle inside a picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rect {
    /// Columns to its left.
    pub left: u32,
    /// Rows above it.
    pub top: u32,
    /// Its columns.
    pub width: u32,
    /// Its rows.
    pub height: u32,
}

impl Rect {
    /// A rectangle of `width` by `height` with its corner at `left`, `top`.
    pub const fn new(left: u32, top: u32, width: u32, height: u32) -> Self {
        Self {
            left,
            top,
            width,
            height,
        }
    }

    /// Its size.
    pub const fn size(self) -> Size {
        Size::new(self.width, self.height)
    }
}

/// Which fields a buffer holds, and in what order. The values are those of `enum v4l2_field`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Field {
    /// A progressive frame.
    #[default]
    None = 1,
    /// The top field only.
    Top = 2,
    /// The bottom field only.
    Bottom = 3,
    /// Both fields, line by line, in the order of the video standard.
    Interlaced = 4,
    /// The whole top field, then the whole bottom field.
    SequentialTb = 5,
    /// The whole bottom field, then the whole top field.
    SequentialBt = 6,
    /// One field in each buffer, top and bottom in turn.
    Alternate = 7,
    /// Both fields, line by line, the top one older.
    InterlacedTb = 8,
    /// Both fields, line by line, the bottom one older.
    InterlacedBt = 9,
}

impl Field {
    /// The field order with the V4L2 code `code`. `V4L2_FIELD_ANY` is none.
    pub fn from_code(code: u32) -> Option<Self> {
        [
            Self::None,
            Self::Top,
            Self::Bottom,
            Self::Interlaced,
            Self::SequentialTb,
            Self::SequentialBt,
            Self::Alternate,
            Self::InterlacedTb,
            Self::InterlacedBt,
        ]
        .into_iter()
        .find(|&field| field as u32 == code)
    }

    /// Whether the rows of a buffer belong to the two fields in turn.
    pub const fn is_woven(self) -> bool {
        matches!(
            self,
            Self::Interlaced | Self::InterlacedTb | Self::InterlacedBt
        )
    }

    /// Whether a buffer holds a single field, and so half the rows of a frame.
    pub const fn is_single(self) -> bool {
        matches!(self, Self::Top | Self::Bottom | Self::Alternate)
    }
}
