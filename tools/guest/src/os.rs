// SPDX-License-Identifier: GPL-2.0

//! Safe forms of the system calls that `nix` and `std` have only as unsafe ones.

use crate::protocol::{User, WindowSize};
use nix::{
    fcntl::{fcntl, FcntlArg, FdFlag},
    libc::{self, winsize},
    sched::{unshare, CloneFlags},
    sys::{
        prctl,
        signal::{SigSet, Signal},
    },
    unistd::{self, Gid, Uid},
};
use std::{
    io,
    os::{
        fd::{AsFd, AsRawFd, OwnedFd},
        unix::process::CommandExt,
    },
    process::Command,
};

mod ioctl {
    use nix::{ioctl_read_bad, ioctl_write_int_bad, ioctl_write_ptr_bad, libc};

    ioctl_read_bad!(get_size, libc::TIOCGWINSZ, libc::winsize);
    ioctl_write_ptr_bad!(set_size, libc::TIOCSWINSZ, libc::winsize);
    ioctl_write_int_bad!(set_controlling, libc::TIOCSCTTY);
}

/// The size of `terminal`, if it is one.
pub fn window_size(terminal: impl AsFd) -> Option<WindowSize> {
    let mut size = WindowSize::default().into();
    // SAFETY: The ioctl writes one `winsize`.
    unsafe { ioctl::get_size(terminal.as_fd().as_raw_fd(), &mut size) }.ok()?;
    Some(WindowSize {
        rows: size.ws_row,
        columns: size.ws_col,
    })
}

/// Gives `terminal` a size.
pub fn set_window_size(terminal: impl AsFd, size: WindowSize) -> io::Result<()> {
    // SAFETY: The ioctl reads one `winsize`.
    unsafe { ioctl::set_size(terminal.as_fd().as_raw_fd(), &size.into()) }?;
    Ok(())
}

impl From<WindowSize> for winsize {
    fn from(size: WindowSize) -> Self {
        Self {
            ws_row: size.rows,
            ws_col: size.columns,
            ws_xpixel: 0,
            ws_ypixel: 0,
        }
    }
}

/// Has `command` inherit `file`, and be killed when the thread that starts it ends, even by SIGKILL.
pub fn tie_to_parent(command: &mut Command, file: OwnedFd) {
    let parent = unistd::getpid();
    let prepare = move || {
        fcntl(&file, FcntlArg::F_SETFD(FdFlag::empty()))?;
        prctl::set_pdeathsig(Signal::SIGKILL)?;
        SigSet::empty().thread_set_mask()?;
        match unistd::getppid() == parent {
            true => Ok(()),
            false => Err(io::ErrorKind::Interrupted.into()),
        }
    };
    // SAFETY: It only makes system calls.
    unsafe { command.pre_exec(prepare) };
}

/// Has `command` keep the mounts that there are when it starts.
pub fn keep_mounts(command: &mut Command) {
    // SAFETY: It only makes a system call.
    unsafe { command.pre_exec(|| Ok(unshare(CloneFlags::CLONE_NEWNS)?)) };
}

/// Has `command` run in a session of its own.
pub fn new_session(command: &mut Command) {
    // SAFETY: It only makes a system call.
    unsafe { command.pre_exec(|| Ok(unistd::setsid().map(drop)?)) };
}

/// As [`new_session`], with its standard input as the controlling terminal.
pub fn take_terminal(command: &mut Command) {
    new_session(command);
    // SAFETY: It only makes a system call, whose argument is a number.
    unsafe { command.pre_exec(|| Ok(ioctl::set_controlling(libc::STDIN_FILENO, 0).map(drop)?)) };
}

/// Has `command` run as `user`.
pub fn change_user(command: &mut Command, user: &User) {
    let groups: Vec<_> = user.groups.iter().copied().map(Gid::from_raw).collect();
    let (uid, gid) = (Uid::from_raw(user.uid), Gid::from_raw(user.gid));
    let prepare = move || {
        unistd::setgroups(&groups)?;
        unistd::setgid(gid)?;
        Ok(unistd::setuid(uid)?)
    };
    // SAFETY: It only makes system calls.
    unsafe { command.pre_exec(prepare) };
}
