// SPDX-License-Identifier: GPL-2.0

//! Stretches of rows or columns, and the arithmetic of scaling them.

/// The positions from `start` up to, but not including, `end`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    /// The first position.
    pub start: u32,
    /// The position after the last.
    pub end: u32,
}

impl Span {
    /// The span from `start` to `end`.
    pub const fn new(start: u32, end: u32) -> Self {
        Self { start, end }
    }

    /// The span of `length` positions from `start`.
    pub const fn sized(start: u32, length: u32) -> Self {
        Self::new(start, start.saturating_add(length))
    }

    /// How many positions it has.
    pub const fn length(self) -> u32 {
        self.end.saturating_sub(self.start)
    }

    /// Whether `position` is one of them.
    pub const fn contains(self, position: u32) -> bool {
        self.start <= position && position < self.end
    }

    /// The part of it that lies below `limit`.
    pub fn below(self, limit: u32) -> Self {
        Self::new(self.start.min(limit), self.end.min(limit))
    }

    /// The part of it that lies in `other`.
    pub fn within(self, other: Self) -> Self {
        Self::new(self.start.max(other.start), self.end.min(other.end))
    }

    /// The span of `length` positions in the middle of the first `whole`.
    pub const fn centred(length: u32, whole: u32) -> Self {
        Self::sized(whole.saturating_sub(length) / 2, length)
    }

    /// The first position after `position` at which the span starts or ends, or `u32::MAX`.
    pub const fn next_edge(self, position: u32) -> u32 {
        if position < self.start {
            self.start
        } else if position < self.end {
            self.end
        } else {
            u32::MAX
        }
    }

    /// Of `parts` equal parts, the one in which `position` starts.
    ///
    /// Here and in [`Span::edge`], `parts` times the length has to fit 32 bits.
    pub fn part(self, position: u32, parts: u32) -> u32 {
        let scaled = position.saturating_sub(self.start).wrapping_mul(parts);
        scaled.checked_div(self.length()).unwrap_or(0)
    }

    /// The first position that starts in part `part` of `parts`, or in a later one.
    pub fn edge(self, part: u32, parts: u32) -> u32 {
        let scaled = part.min(parts).wrapping_mul(self.length());
        self.start.saturating_add(scaled.div_ceil(parts.max(1)))
    }
}
