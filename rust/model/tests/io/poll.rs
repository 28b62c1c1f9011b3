// SPDX-License-Identifier: GPL-2.0

use rivid_model::poll::{decide, Queue, State, Verdict, Verdict::*};

/// The rules in order of precedence. A letter must be set if it is upper case, and clear if it is
/// lower case: Output, Streaming, Failed, Never queued, Done, Idle buffer.
const RULES: [(&str, &str, Verdict); 9] = [
    ("P13", "F", Error),
    ("P1", "s", Error),
    ("P2", "oN", Error),
    ("P3", "oD", Ready),
    ("P4", "od", Wait),
    ("P5", "ONI", Ready),
    ("P6, a buffer in hand", "OI", Ready),
    ("P6, one to dequeue", "OD", Ready),
    ("P6, full", "Odi", Wait),
];

#[test]
fn every_queue_state_follows_the_first_rule_that_fits() {
    let mut used = [false; RULES.len()];
    for bits in 0..64 {
        let has = |letter: char| bits >> "OSFNDI".find(letter).unwrap() & 1 == 1;
        let queue = Queue {
            output: has('O'),
            streaming: has('S'),
            failed: has('F'),
            never_queued: has('N'),
            done: has('D'),
            idle_buffer: has('I'),
        };
        let fits = |letters: &str| {
            letters
                .chars()
                .all(|c| has(c.to_ascii_uppercase()) == c.is_uppercase())
        };
        let rule = RULES
            .iter()
            .position(|(_, letters, _)| fits(letters))
            .unwrap();
        used[rule] = true;
        let (name, _, verdict) = RULES[rule];
        assert_eq!(decide(State::Buffers(queue)), verdict, "{name}: {queue:?}");
    }
    assert_eq!(used, [true; RULES.len()]);
}

#[test]
fn read_and_write_mode_follow_readiness_unless_they_failed() {
    let verdict = |ready, failed| decide(State::ReadWrite { ready, failed });
    assert_eq!(verdict(false, false), Wait);
    assert_eq!(verdict(true, false), Ready);
    assert_eq!(verdict(false, true), Error);
    assert_eq!(verdict(true, true), Error);
    assert_eq!(decide(State::Unavailable), Error);
}
