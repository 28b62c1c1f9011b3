// SPDX-License-Identifier: GPL-2.0

//! The console of the guest's kernel.

use super::failure::Failure;
use std::{
    fs::File,
    io::{Read, Write},
    thread::{self, JoinHandle},
};

/// How the messages begin that mean a bug in the kernel.
const STARTS: [&str; 4] = ["WARNING:", "INFO: task", "INFO: trying", "INFO: rcu"];

/// What else does, anywhere in a message.
const PARTS: [&str; 8] = [
    "BUG:",
    "kernel BUG",
    "Oops",
    "Kernel panic",
    "UBSAN:",
    "rcu: INFO:",
    "suspected memory leak",
    "unbalanced counters",
];

/// How many lines of the console go with a message.
const EXCERPT: usize = 60;

/// Collects the console.
pub(super) struct Console(JoinHandle<Vec<u8>>);

impl Console {
    /// Reads `source`, and copies it to `log` as it comes.
    pub(super) fn follow(mut source: File, mut log: Option<File>) -> Self {
        Self(thread::spawn(move || {
            let (mut all, mut buffer) = (Vec::new(), [0; 4096]);
            while let Ok(len @ 1..) = source.read(&mut buffer) {
                all.extend(&buffer[..len]);
                // A full disk must not stop the guest.
                let _ = log.as_mut().map(|log| log.write_all(&buffer[..len]));
            }
            all
        }))
    }

    /// All of it, once QEMU has ended.
    pub(super) fn finish(self) -> String {
        String::from_utf8_lossy(&self.0.join().expect("the reader does not panic")).into()
    }
}

/// The log from the kernel's first complaint on, if there is one.
pub(super) fn complaint(console: &str) -> Option<String> {
    let is_complaint = |line: &str| {
        let message = line
            .split_once("] ")
            .map_or(line, |(_time, message)| message);
        STARTS.iter().any(|start| message.starts_with(start))
            || PARTS.iter().any(|part| message.contains(part))
    };
    let lines = console.lines().skip_while(|line| !is_complaint(line));
    let lines: Vec<_> = lines.take(EXCERPT).collect();
    (!lines.is_empty()).then(|| lines.join("\n"))
}

/// The failure of a guest that has ended without a word.
pub(super) fn died(console: &str) -> Failure {
    let lines: Vec<_> = console.lines().collect();
    let last = &lines[lines.len().saturating_sub(EXCERPT)..];
    Failure::Guest(format!(
        "the guest ended before its command did\n{}",
        last.join("\n")
    ))
}

#[cfg(test)]
mod tests {
    use super::complaint;

    #[test]
    fn only_a_bug_is_a_complaint() {
        let calm = "[    0.1] RETBleed: WARNING: Spectre v2 leaves the CPU vulnerable\r\n";
        assert_eq!(complaint(calm), None);
        for line in [
            "[ 2.0] WARNING: a.c:1",
            "[ 2.0][ T7] INFO: task x",
            "[ 2.0] watchdog: BUG: soft",
        ] {
            let console = format!("{calm}{line}\r\n[ 2.1] trace\r\n");
            assert_eq!(complaint(&console), Some(format!("{line}\n[ 2.1] trace")));
        }
    }
}
