// SPDX-License-Identifier: GPL-2.0

//! Every state of the poll decision, against the rows of the contract.

use rivid_model::poll::{decide, Queue, State, Verdict};

/// Output, streaming, failed, never queued, done, idle buffer; `.` is either.
const ROWS: [(&str, &str, Verdict); 9] = [
    ("P13", "..1...", Verdict::Error),
    ("P1", ".00...", Verdict::Error),
    ("P2", "0101..", Verdict::Error),
    ("P3", "01001.", Verdict::Ready),
    ("P4", "01000.", Verdict::Wait),
    ("P5", "110101", Verdict::Ready),
    ("P6, one in hand", "110001", Verdict::Ready),
    ("P6, one to dequeue", "110.1.", Verdict::Ready),
    ("P6, full", "110.00", Verdict::Wait),
];

#[test]
fn one_row_decides_each_state_of_a_queue() {
    for number in 0..64 {
        let digits = format!("{number:06b}");
        let bit = |index: usize| digits.as_bytes()[index] == b'1';
        let queue = Queue {
            output: bit(0),
            streaming: bit(1),
            failed: bit(2),
            never_queued: bit(3),
            done: bit(4),
            idle_buffer: bit(5),
        };
        let fits = |pattern: &str| {
            pattern
                .chars()
                .zip(digits.chars())
                .all(|(a, b)| a == '.' || a == b)
        };
        let rows: Vec<_> = ROWS.iter().filter(|row| fits(row.1)).collect();
        let [(name, _, verdict)] = rows[..] else {
            panic!("{rows:?} fit {queue:?}")
        };
        assert_eq!(decide(State::Buffers(queue)), *verdict, "{name}: {queue:?}");
    }
}

#[test]
fn read_and_write_mode_follow_p9_to_p13() {
    let mode = |ready, failed| decide(State::ReadWrite { ready, failed });
    assert_eq!(
        [mode(false, false), mode(true, false)],
        [Verdict::Wait, Verdict::Ready]
    );
    assert_eq!(
        [
            mode(false, true),
            mode(true, true),
            decide(State::Unavailable)
        ],
        [Verdict::Error; 3]
    );
}
