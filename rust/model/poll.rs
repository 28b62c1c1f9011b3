// SPDX-License-Identifier: GPL-2.0

//! What `poll()` tells a file that waits for frames, or for room for them.
//!
//! Events, and a caller that asks for neither, are the business of the layer below. The rules are
//! P1 to P13 in `docs/io-contract.md`.

/// The state of a buffer queue.
#[derive(Clone, Copy, Debug)]
pub struct Queue {
    /// It is an output queue.
    pub output: bool,
    /// `VIDIOC_STREAMON` is in effect.
    pub streaming: bool,
    /// A fatal error has struck.
    pub failed: bool,
    /// No buffer has been queued since the buffers were made or the stream was stopped.
    pub never_queued: bool,
    /// A buffer can be dequeued.
    pub done: bool,
    /// The application holds a buffer that it could queue.
    pub idle_buffer: bool,
}

/// A node as the polling file finds it, after trying to start read or write mode on an idle one.
#[derive(Clone, Copy, Debug)]
pub enum State {
    /// Another file owns the node, or the mode could not start.
    Unavailable,
    /// The file is in read or write mode.
    ReadWrite {
        /// A non-blocking call would make progress.
        ready: bool,
        /// A fatal error has struck.
        failed: bool,
    },
    /// The file has buffers.
    Buffers(Queue),
}

/// The answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Nothing yet.
    Wait,
    /// Readable on a capture node, writable on an output node.
    Ready,
    /// `POLLERR`.
    Error,
}

/// Applies the rules.
pub fn decide(state: State) -> Verdict {
    let (error, ready) = match state {
        State::Unavailable => (true, false),
        State::ReadWrite { ready, failed } => (failed, ready),
        State::Buffers(queue) => (
            queue.failed || !queue.streaming || (queue.never_queued && !queue.output),
            queue.done || (queue.idle_buffer && queue.output),
        ),
    };
    match (error, ready) {
        (true, _) => Verdict::Error,
        (false, true) => Verdict::Ready,
        (false, false) => Verdict::Wait,
    }
}
