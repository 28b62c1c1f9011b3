// SPDX-License-Identifier: GPL-2.0

//! Running the reference programs, and comparing with what they give.

use std::{
    io::Write,
    process::{Command, Stdio},
    thread,
};

/// Runs `command`, split at spaces, on `input`. It must succeed without a word of complaint.
pub fn run(command: &str, input: &[u8]) -> Vec<u8> {
    let mut words = command.split_whitespace();
    let mut child = Command::new(words.next().unwrap())
        .args(words)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap_or_else(|error| panic!("{command}: {error}"));
    let mut stdin = child.stdin.take().unwrap();
    let output = thread::scope(|scope| {
        // A program that stops reading early is judged by its status and its output.
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let complaint = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success() && complaint.is_empty(),
        "{command}: {complaint}"
    );
    output.stdout
}

pub fn ffmpeg(arguments: &str, input: &[u8]) -> Vec<u8> {
    run(&format!("ffmpeg -v error {arguments}"), input)
}

pub fn noise(rng: &mut fastrand::Rng, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    rng.fill(&mut bytes);
    bytes
}

/// Asserts that no byte differs by more than `worst`, and that they differ by `mean` on average.
#[track_caller]
pub fn assert_close(ours: &[u8], theirs: &[u8], (worst, mean): (u8, f64), what: &str) {
    assert_eq!(ours.len(), theirs.len(), "{what}");
    let errors = ours.iter().zip(theirs).map(|(a, b)| a.abs_diff(*b));
    let found_worst = errors.clone().max().unwrap();
    let found_mean = errors.map(f64::from).sum::<f64>() / ours.len() as f64;
    println!("{what}: worst {found_worst}, mean {found_mean:.3}");
    assert!(found_worst <= worst && found_mean <= mean, "{what}");
}
