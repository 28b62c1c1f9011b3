// SPDX-License-Identifier: GPL-2.0

//! Failures, as the sentences that the launcher prints.

use std::fmt::Display;

pub type Result<T> = std::result::Result<T, String>;

pub trait Context<T> {
    /// Says what was to be done.
    fn context(self, action: impl Display) -> Result<T>;
}

impl<T, E: Display> Context<T> for std::result::Result<T, E> {
    fn context(self, action: impl Display) -> Result<T> {
        self.map_err(|error| format!("the guest cannot {action}: {error}"))
    }
}
