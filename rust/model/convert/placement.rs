// SPDX-License-Identifier: GPL-2.0

//! Which part of the source goes where in the destination.

use crate::model::geometry::{Rect, Size};

/// A rectangle of the source, scaled into a rectangle of the destination. The rest is black.
///
/// Both count the rows of the picture, as if its fields were interleaved, and are clipped to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Placement {
    /// The part of the source that is used.
    pub from: Rect,
    /// The part of the destination that it fills.
    pub to: Rect,
}

impl Placement {
    /// Fits `from` into the middle of `within`, keeping its shape.
    ///
    /// The bars end on even rows or columns, so that they share no chroma with the picture.
    pub fn letterbox(from: Rect, within: Rect) -> Self {
        let mut to = within;
        if product(from.width, within.height) > product(within.width, from.height) {
            to.height = fit(from.height, within.width, from.width).min(within.height);
            to.top = to.top.saturating_add(margin(within.height, to.height));
        } else {
            to.width = fit(from.width, within.height, from.height).min(within.width);
            to.left = to.left.saturating_add(margin(within.width, to.width));
        }
        Self { from, to }
    }

    /// What lies inside pictures of the sizes `from` and `to`. Both are empty if either is.
    pub(super) fn clipped(self, from: Size, to: Size) -> Self {
        let both = clip(self.from, from).zip(clip(self.to, to));
        both.map(|(from, to)| Self { from, to }).unwrap_or_default()
    }
}

fn product(a: u32, b: u32) -> u64 {
    u64::from(a).saturating_mul(b.into())
}

/// `length` scaled by `new / old`. If that changes it, it is rounded up to an even number.
fn fit(length: u32, new: u32, old: u32) -> u32 {
    if new == old {
        return length;
    }
    let scaled = product(length, new).checked_div(old.into()).unwrap_or(0);
    let even = scaled.max(1).saturating_add(1) & !1;
    even.try_into().unwrap_or(u32::MAX)
}

fn margin(outer: u32, inner: u32) -> u32 {
    (outer.saturating_sub(inner) / 2) & !1
}

fn clip(rect: Rect, size: Size) -> Option<Rect> {
    let width = rect.width.min(size.width.saturating_sub(rect.left));
    let height = rect.height.min(size.height.saturating_sub(rect.top));
    (width > 0 && height > 0).then_some(Rect::new(rect.left, rect.top, width, height))
}
