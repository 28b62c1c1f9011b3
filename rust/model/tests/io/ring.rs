// SPDX-License-Identifier: GPL-2.0

use rivid_model::ring::{Call, Discard, Ring};
use std::collections::VecDeque;

type Frames = Ring<Vec<Option<u32>>>;

fn ring(slots: usize, discard: Discard) -> Frames {
    Ring::new(vec![None; slots], discard)
}

fn read(ring: &mut Frames, call: Call) -> Option<u32> {
    ring.begin(call).inspect(|_| ring.finish())
}

fn drain(ring: &mut Frames) -> Vec<u32> {
    std::iter::from_fn(|| read(ring, Call::NonBlocking)).collect()
}

#[test]
fn ten_frames_into_four_slots() {
    for (discard, kept) in [
        (Discard::Oldest, [7, 8, 9, 10]),
        (Discard::Newest, [1, 2, 3, 4]),
    ] {
        let mut ring = ring(4, discard);
        (1..=10).for_each(|frame| ring.arrive(frame));
        assert_eq!(drain(&mut ring), kept);
        assert_eq!(ring.take_discarded(), 6);
    }
}

#[test]
fn a_single_buffer_that_discards_the_oldest_gives_the_frame_in_flight() {
    let mut ring = ring(1, Discard::Oldest);
    ring.arrive(0);
    assert_eq!(read(&mut ring, Call::Blocking), None);
    ring.arrive(1);
    ring.arrive(2);
    assert_eq!(read(&mut ring, Call::Woken), Some(1));
    ring.arrive(3);
    assert!(ring.poll());
    ring.arrive(4);
    assert_eq!(read(&mut ring, Call::Blocking), Some(4));
}

#[test]
fn a_single_buffer_that_discards_the_newest_halves_the_rate() {
    let mut ring = ring(1, Discard::Newest);
    let mut frames = Vec::new();
    for frame in 0..8 {
        frames.extend(drain(&mut ring));
        ring.arrive(frame);
    }
    assert_eq!(frames, [1, 3, 5]);
}

/// The contract, told as a story in time rather than as flags: frame `n` is in flight between
/// tick `n` and tick `n + 1`, and a single buffer gets it if it was capturing all that while.
struct Reference {
    slots: usize,
    discard: Discard,
    unread: VecDeque<u32>,
    in_flight: u32,
    /// The frame that was in flight when the present read began.
    reading_since: Option<u32>,
    /// The last frame that began while a read was under way.
    spoiled: Option<u32>,
    /// The frame that was in flight at the first call that is still unanswered.
    called_during: Option<u32>,
    sleeper: bool,
    promised: bool,
}

impl Reference {
    fn tick(&mut self) {
        let frame = self.in_flight;
        self.in_flight += 1;
        let reading = self.reading_since.is_some();
        let mut captured = true;
        if self.slots == 1 {
            captured = !reading && self.spoiled != Some(frame);
            captured &= match self.discard {
                Discard::Oldest => !self.sleeper || self.unread.is_empty(),
                Discard::Newest => self.called_during.is_some_and(|call| frame > call),
            };
        }
        if reading {
            self.spoiled = Some(self.in_flight);
        }
        if captured {
            self.unread.push_back(frame);
            self.called_during = None;
        }
        if self.unread.len() + usize::from(reading) > self.slots {
            match self.discard {
                Discard::Oldest => self.unread.pop_front(),
                Discard::Newest => self.unread.pop_back(),
            };
        }
    }

    fn poll(&mut self) -> bool {
        if self.reading_since.is_some() {
            return true;
        }
        self.promised = !self.unread.is_empty();
        if !self.promised {
            self.called_during.get_or_insert(self.in_flight);
        }
        self.promised
    }

    fn begin(&mut self, call: Call) -> Option<u32> {
        if (self.slots, self.discard, call) == (1, Discard::Oldest, Call::Blocking)
            && !self.promised
        {
            self.unread.clear();
        }
        let frame = self.unread.pop_front();
        self.promised = false;
        self.sleeper = frame.is_none() && call != Call::NonBlocking;
        match frame {
            Some(_) => self.reading_since = Some(self.in_flight),
            None => _ = self.called_during.get_or_insert(self.in_flight),
        }
        frame
    }
}

#[test]
fn random_histories_match_the_reference() {
    for seed in 0..4000 {
        let mut random = fastrand::Rng::with_seed(seed);
        let slots = [1, 1, 2, 4, 32][random.usize(..5)];
        let discard = [Discard::Oldest, Discard::Newest][random.usize(..2)];
        let mut ring = ring(slots, discard);
        let mut reference = Reference {
            slots,
            discard,
            unread: VecDeque::new(),
            in_flight: 0,
            reading_since: None,
            spoiled: None,
            called_during: None,
            sleeper: false,
            promised: false,
        };
        let (tick_share, mut frames_read) = (random.u8(20..80), Vec::new());
        for _ in 0..300 {
            if random.u8(..100) < tick_share {
                ring.arrive(reference.in_flight);
                reference.tick();
            } else if random.u8(..4) == 0 {
                assert_eq!(ring.poll(), reference.poll(), "seed {seed}");
            } else if reference.reading_since.take().is_some() {
                ring.finish();
            } else if reference.sleeper && random.u8(..8) == 0 {
                ring.interrupt();
                reference.sleeper = false;
            } else {
                let fresh = [Call::Blocking, Call::NonBlocking][random.usize(..2)];
                let call = if reference.sleeper {
                    Call::Woken
                } else {
                    fresh
                };
                let promised = reference.promised;
                let frame = ring.begin(call);
                assert_eq!(frame, reference.begin(call), "seed {seed}");
                assert!(frame.is_some() || !promised, "seed {seed}: poll() lied");
                frames_read.extend(frame);
            }
        }
        assert!(frames_read.is_sorted_by(|a, b| a < b), "seed {seed}");
        let accounted = (frames_read.len() + reference.unread.len()) as u64 + ring.take_discarded();
        assert_eq!(accounted, reference.in_flight.into(), "seed {seed}");
    }
}

#[test]
fn shedding_spares_a_promised_frame() {
    let mut ring = ring(4, Discard::Oldest);
    (0..3).for_each(|frame| ring.arrive(frame));
    assert!(ring.poll());
    assert_eq!([ring.shed(), ring.shed(), ring.shed()], [true, true, false]);
    assert_eq!(drain(&mut ring), [2]);
}
