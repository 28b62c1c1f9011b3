// SPDX-License-Identifier: GPL-2.0

//! Cropping, scaling, mirroring and scrolling, along one axis.

use super::super::span::Span;

/// How the columns, or the rows, of the source map to those of the picture.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    /// The length of the source.
    pub(super) source: u32,
    pub(super) crop: Span,
    pub(super) compose: Span,
    pub(super) flip: bool,
}

impl Axis {
    /// `span` as seen from the other end of the picture, if that is mirrored.
    fn mirrored(&self, span: Span) -> Span {
        if !self.flip {
            return span;
        }
        let sum = self.compose.start.wrapping_add(self.compose.end);
        Span::new(sum.wrapping_sub(span.end), sum.wrapping_sub(span.start))
    }

    /// The part of the picture that shows `span` of the source.
    pub(super) fn project(&self, span: Span) -> Span {
        let edge = |at: u32| {
            let part = at.saturating_sub(self.crop.start);
            self.compose.edge(part, self.crop.length())
        };
        self.mirrored(Span::new(edge(span.start), edge(span.end)))
    }

    /// What the picture shows at `position`, and where that ends.
    ///
    /// `pattern` gives what lies at a position of the unscrolled source, and its whole extent.
    pub(super) fn run<T>(
        &self,
        position: u32,
        scroll: u32,
        pattern: impl FnOnce(u32) -> (T, Span),
    ) -> (T, u32) {
        let unmirrored = self.mirrored(Span::sized(position, 1)).start;
        let part = self.compose.part(unmirrored, self.crop.length());
        let at = self.crop.start.wrapping_add(part);
        let scrolled = at
            .wrapping_add(scroll)
            .checked_rem(self.source)
            .unwrap_or(0);
        let (value, extent) = pattern(scrolled);
        let extent = Span::new(
            at.saturating_sub(scrolled.saturating_sub(extent.start)),
            at.saturating_add(extent.end.min(self.source).saturating_sub(scrolled)),
        );
        let end = self.project(extent).end;
        (value, end.max(position.saturating_add(1)))
    }
}
