// SPDX-License-Identifier: GPL-2.0

//! The threads that carry the command's input and output. Each may block for as long as another
//! program likes, so the main thread does none of that, and stays free for signals and the time limit.

use super::events::Event;
use crate::protocol::{self, Job, Sender, ToGuest, ToHost, CHUNK};
use nix::{
    errno::Errno,
    poll::{poll, PollFd, PollFlags, PollTimeout},
    unistd,
};
use std::{
    io::{self, stderr, stdin, stdout, BufReader},
    os::{
        fd::{AsFd, BorrowedFd},
        unix::net::UnixStream,
    },
    sync::mpsc,
    thread,
};

/// Reports when the guest of this `index` has booted, or has died.
pub(super) fn await_hello(mut port: UnixStream, index: usize, events: mpsc::Sender<Event>) {
    thread::spawn(move || {
        let version = match protocol::receive(&mut port) {
            Ok((ToHost::Hello(version), _)) => Some(version),
            _ => None,
        };
        let _ = events.send(Event::Booted(index, version));
    });
}

/// Takes messages for the guest, and never blocks.
#[derive(Clone)]
pub(super) struct Outbox(mpsc::Sender<(ToGuest, Vec<u8>)>);

impl Outbox {
    /// If the guest is gone, an event says so.
    pub(super) fn send(&self, message: ToGuest) {
        let _ = self.0.send((message, Vec::new()));
    }
}

/// Sends `job`, and relays until the guest is gone.
pub(super) fn start(port: UnixStream, job: Job, events: mpsc::Sender<Event>) -> io::Result<Outbox> {
    let sender = Sender::new(port.try_clone()?);
    let (outbox, outgoing) = mpsc::channel();
    let outbox = Outbox(outbox);
    outbox.send(ToGuest::Job(Box::new(job)));
    thread::spawn(move || {
        (outgoing.iter()).try_for_each(|(it, bytes)| sender.send_with(&it, &bytes))
    });

    let (want_input, wanted) = mpsc::channel();
    let inputs = outbox.clone();
    thread::spawn(move || {
        wanted
            .iter()
            .try_for_each(|()| inputs.0.send((ToGuest::Input, read_input())))
    });

    let replies = outbox.clone();
    thread::spawn(move || {
        let mut port = BufReader::with_capacity(CHUNK, port);
        while let Ok((message, bytes)) = protocol::receive(&mut port) {
            let event = match message {
                ToHost::Started => Event::Started,
                ToHost::Exited(status) => Event::Exited(status),
                ToHost::Failed(reason) => Event::Failed(reason),
                ToHost::Hello(_) => continue,
                ToHost::WantInput => {
                    let _ = want_input.send(());
                    continue;
                }
                ToHost::Output(number) => {
                    match write_output(number, &bytes) {
                        Ok(()) => {}
                        // The command gets its SIGPIPE.
                        Err(Errno::EPIPE) => replies.send(ToGuest::Closed(number)),
                        Err(errno) => {
                            let reason =
                                format!("cannot write the command's output: {}", errno.desc());
                            let _ = events.send(Event::Failed(reason));
                        }
                    }
                    continue;
                }
            };
            let _ = events.send(event);
        }
        let _ = events.send(Event::Gone);
    });
    Ok(outbox)
}

/// Makes `call` wait as on an ordinary file, even if whoever shares `file` has made it non-blocking.
fn blocking(
    file: BorrowedFd<'_>,
    ready: PollFlags,
    mut call: impl FnMut() -> nix::Result<usize>,
) -> nix::Result<usize> {
    loop {
        match call() {
            Err(Errno::EAGAIN | Errno::EINTR) => {
                let _ = poll(&mut [PollFd::new(file, ready)], PollTimeout::NONE);
            }
            result => return result,
        }
    }
}

/// The next bytes of standard input. A failure counts as its end.
fn read_input() -> Vec<u8> {
    let (input, mut bytes) = (stdin(), vec![0; CHUNK]);
    let len = blocking(input.as_fd(), PollFlags::POLLIN, || {
        unistd::read(&input, &mut bytes)
    });
    bytes.truncate(len.unwrap_or(0));
    bytes
}

fn write_output(number: usize, mut bytes: &[u8]) -> nix::Result<()> {
    let (output, error) = (stdout(), stderr());
    let file = if number == 0 {
        output.as_fd()
    } else {
        error.as_fd()
    };
    while !bytes.is_empty() {
        bytes = &bytes[blocking(file, PollFlags::POLLOUT, || unistd::write(file, bytes))?..];
    }
    Ok(())
}
