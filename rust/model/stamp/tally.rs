// SPDX-License-Identifier: GPL-2.0

//! What a series of readings says about a stream.

use super::Reading;

/// How far behind the newest frame a late one may be. Further back, the stream has restarted.
const WINDOW: u32 = u64::BITS;

/// Counts what went wrong in a stream. Numbers are compared modulo 2^32.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// Every frame that was fed.
    pub frames: u64,
    /// Numbers that were skipped, and that no late, torn or unreadable frame accounts for.
    pub dropped: u64,
    /// Frames with the number of the one before, or of the newest so far.
    pub repeated: u64,
    /// Frames that came after a later one.
    pub reordered: u64,
    /// Frames whose two codes disagree.
    pub torn: u64,
    /// Frames in which one code or both can't be read.
    pub unreadable: u64,
    /// The number of the first intact frame.
    pub first: Option<u32>,
    /// The number of the latest intact frame.
    pub last: Option<u32>,
    newest: u32,
    /// Bit `i` is set while `newest - i` counts as dropped.
    missing: u64,
    /// Torn and unreadable frames since `newest`, each of which stands in for a skipped number.
    damaged: u32,
}

fn count(counter: &mut u64) {
    *counter = counter.saturating_add(1);
}

impl Tally {
    /// Takes the next frame.
    pub fn feed(&mut self, reading: Reading) {
        count(&mut self.frames);
        if let Some(number) = reading.number() {
            self.follow(number);
            self.last = Some(number);
            return;
        }
        count(match (reading.top, reading.bottom) {
            (Some(_), Some(_)) => &mut self.torn,
            _ => &mut self.unreadable,
        });
        self.damaged = self.damaged.saturating_add(1);
    }

    /// Whether every frame was intact, and followed the one before.
    pub fn is_clean(&self) -> bool {
        self.dropped | self.repeated | self.reordered | self.torn | self.unreadable == 0
    }

    fn follow(&mut self, number: u32) {
        let ahead = number.wrapping_sub(self.newest);
        let behind = ahead.wrapping_neg();
        if self.first.is_none() {
            self.first = Some(number);
            self.lead(number, 0);
        } else if self.last == Some(number) || ahead == 0 {
            count(&mut self.repeated);
        } else if ahead < behind {
            let lost = ahead.wrapping_sub(1).saturating_sub(self.damaged);
            self.dropped = self.dropped.saturating_add(lost.into());
            let gap = !u64::MAX.checked_shl(lost).unwrap_or(0) << 1;
            self.lead(number, self.missing.checked_shl(ahead).unwrap_or(0) | gap);
        } else if behind < WINDOW {
            count(&mut self.reordered);
            let found = self.missing & 1u64.wrapping_shl(behind);
            self.missing ^= found;
            self.dropped = self.dropped.saturating_sub((found != 0).into());
        } else {
            count(&mut self.reordered);
            self.lead(number, 0);
        }
    }

    fn lead(&mut self, newest: u32, missing: u64) {
        (self.newest, self.missing, self.damaged) = (newest, missing, 0);
    }
}
