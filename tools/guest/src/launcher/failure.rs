// SPDX-License-Identifier: GPL-2.0

//! Failures of the launcher itself.

use std::io;

/// Why there was no outcome.
pub enum Failure {
    /// There is no program of this name.
    NoQemu(String),
    /// The image's init speaks another protocol.
    OtherVersion,
    /// The guest could not be set up, or has died.
    Guest(String),
    /// A system call has failed.
    Os(io::Error),
}

impl<E: Into<io::Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Os(error.into())
    }
}
