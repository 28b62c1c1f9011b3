// SPDX-License-Identifier: GPL-2.0

//! Running v4l2-compliance, and reading its report.

use std::process::Command;

/// What must have run, not just been skipped, when the buffers of another node are on offer.
pub const STREAMING: &[&str] = &[
    "test read/write: OK\n",
    "test MMAP (epoll, REQBUFS): OK\n",
    "test USERPTR (select): OK\n",
    "test DMABUF (select): OK\n",
    "test Requests: OK\n",
];

/// A line of complaint, without the names that it quotes and its place in the source.
fn complaint(line: &str) -> Option<String> {
    let line = line.trim();
    let Some(word) = ["fail:", "warn:"].into_iter().find(|it| line.contains(it)) else {
        return line.contains("FAIL").then(|| line.into());
    };
    let reason = line.split_once("): ").map_or(line, |(_, reason)| reason);
    let words = reason.split(' ').filter(|it| !it.starts_with('\''));
    Some(format!("{word} {}", Vec::from_iter(words).join(" ")))
}

/// Among the expected complaints, stands for any gaps in `sequence` during the test of requests. That
/// test turns `pace_output` off and on, and an unpaced producer does not wait for a consumer.
pub const GAPS_AMONG_REQUESTS: &str = "gaps among requests";

/// `expected`, with the gaps that `report` has in place of [`GAPS_AMONG_REQUESTS`].
fn with_gaps(expected: &[&str], report: &str) -> Vec<String> {
    let before = report.split("\ttest Requests").next().unwrap_or_default();
    let during = before.rsplit("\ttest ").next().unwrap_or_default();
    let gaps = (during.lines().filter_map(complaint))
        .filter(|it| it.starts_with("warn: got sequence number"));
    let expand = |line: &&str| match *line {
        GAPS_AMONG_REQUESTS => gaps.clone().collect(),
        line => vec![line.into()],
    };
    expected.iter().flat_map(expand).collect()
}

/// Returns the report.
pub fn complies(arguments: &str, required: &[&str]) -> String {
    complains(arguments, &[], required)
}

/// Panics unless it makes just the `expected` complaints, in that order. Returns the report.
pub fn complains(arguments: &str, expected: &[&str], required: &[&str]) -> String {
    let output = Command::new("v4l2-compliance")
        .args(["--no-progress", "--color=never"])
        .args(arguments.split_whitespace())
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    let complaints: Vec<_> = report.lines().filter_map(complaint).collect();
    let expected = with_gaps(expected, &report);
    let count = |word| expected.iter().filter(|line| line.contains(word)).count();
    let counts = format!("Failed: {}, Warnings: {}", count("FAIL"), count("warn:"));
    let total = report.lines().last().unwrap_or_default();
    println!("# {arguments}: {total}");
    // Some failures are printed but not counted.
    assert!(
        output.status.success() == (count("FAIL") == 0)
            && complaints == expected
            && total.ends_with(&counts),
        "{arguments}:\n{}",
        Vec::from_iter(report.lines().filter(|line| complaint(line).is_some())).join("\n")
    );
    for line in required {
        assert!(
            report.contains(line),
            "{arguments}: no {line:?} in\n{report}"
        );
    }
    report.into()
}
