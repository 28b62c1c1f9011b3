// SPDX-License-Identifier: GPL-2.0

//! The command's standard files: pipes, and terminals where the launcher has those.

use nix::{
    fcntl::{fcntl, FcntlArg, FdFlag, OFlag},
    pty::{openpty, Winsize},
    sys::termios::{cfmakeraw, tcgetattr, tcsetattr, SetArg},
    unistd::pipe2,
};
use rivid_guest::protocol::{Terminal, User};
use std::{
    fs::File,
    io,
    os::{fd::OwnedFd, unix::fs::fchown},
};

/// Our ends of the command's standard files.
pub struct Ends {
    pub input: File,
    /// There is no second where standard error shares the interactive terminal.
    pub outputs: [Option<File>; 2],
    /// Those that have a size.
    pub terminals: Vec<File>,
}

/// Our end of a terminal, and the command's. One that is `raw` passes on bytes as they are.
fn open_terminal(terminal: &Terminal, raw: bool) -> io::Result<(File, OwnedFd)> {
    let pair = openpty(&Winsize::from(terminal.size), None)?;
    for end in [&pair.master, &pair.slave] {
        fcntl(end, FcntlArg::F_SETFD(FdFlag::FD_CLOEXEC))?;
    }
    if raw {
        let mut settings = tcgetattr(&pair.slave)?;
        cfmakeraw(&mut settings);
        tcsetattr(&pair.slave, SetArg::TCSANOW, &settings)?;
    }
    Ok((pair.master.into(), pair.slave))
}

/// Our ends, and the command's standard input, output and error.
pub fn open(terminal: &Terminal, user: &User) -> io::Result<(Ends, [OwnedFd; 3])> {
    let mut terminals = Vec::new();
    let mut open_output = |number: usize, raw| -> io::Result<(File, OwnedFd)> {
        if !terminal.outputs[number] {
            let (ours, theirs) = pipe2(OFlag::O_CLOEXEC)?;
            return Ok((ours.into(), theirs));
        }
        let (ours, theirs) = open_terminal(terminal, raw)?;
        terminals.push(ours.try_clone()?);
        Ok((ours, theirs))
    };
    let (our_output, output) = open_output(0, !terminal.interactive)?;
    let (our_error, error) = match terminal.interactive && terminal.outputs[1] {
        true => (None, output.try_clone()?),
        false => open_output(1, true).map(|(ours, theirs)| (Some(ours), theirs))?,
    };
    let (input, our_input) = match terminal.interactive {
        true => (output.try_clone()?, our_output.try_clone()?.into()),
        false => pipe2(OFlag::O_CLOEXEC)?,
    };
    let theirs = [input, output, error];
    // Opening /dev/stdout checks the owner.
    (theirs.iter()).try_for_each(|file| fchown(file, Some(user.uid), Some(user.gid)))?;
    let ends = Ends {
        input: our_input.into(),
        outputs: [Some(our_output), our_error],
        terminals,
    };
    Ok((ends, theirs))
}
