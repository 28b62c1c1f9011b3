// SPDX-License-Identifier: GPL-2.0

//! The launcher's own terminal.

use crate::{
    os,
    protocol::{Terminal, WindowSize},
};
use nix::{
    sys::termios::{cfmakeraw, tcgetattr, tcsetattr, SetArg, Termios},
    unistd::{getpgrp, tcgetpgrp},
};
use std::io::{self, stderr, stdin, stdout, IsTerminal};

/// In a pipeline or in the background, others need the terminal as it is, so that is not interactive.
pub(super) fn describe() -> Terminal {
    Terminal {
        interactive: stdout().is_terminal() && tcgetpgrp(stdin()) == Ok(getpgrp()),
        outputs: [stdout().is_terminal(), stderr().is_terminal()],
        size: size(),
    }
}

pub(super) fn size() -> WindowSize {
    let size = os::window_size(stdout()).or_else(|| os::window_size(stderr()));
    size.unwrap_or_default()
}

/// Leaves all keys to the guest's terminal, Ctrl-C too, until this is dropped.
pub(super) struct RawMode(Termios);

impl RawMode {
    pub(super) fn enter() -> io::Result<Self> {
        let before = tcgetattr(stdin())?;
        let mut raw = before.clone();
        cfmakeraw(&mut raw);
        tcsetattr(stdin(), SetArg::TCSADRAIN, &raw)?;
        Ok(Self(before))
    }
}

impl Drop for RawMode {
    fn drop(&mut self) {
        let _ = tcsetattr(stdin(), SetArg::TCSADRAIN, &self.0);
    }
}
