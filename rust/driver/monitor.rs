// SPDX-License-Identifier: GPL-2.0

//! The state of read or write mode, with a way to wait for it to change.

use kernel::{
    new_condvar, new_mutex,
    prelude::*,
    sync::{CondVar, Mutex},
};

/// Holds an `S` while the mode runs.
#[pin_data]
pub(super) struct Monitor<S: Unpin> {
    #[pin]
    state: Mutex<Option<S>>,
    #[pin]
    changed: CondVar,
}

impl<S: Unpin> Monitor<S> {
    pub(super) fn new() -> Result<Pin<KBox<Self>>> {
        let init = pin_init!(Self {
            state <- new_mutex!(None),
            changed <- new_condvar!(),
        });
        KBox::pin_init(init, GFP_KERNEL)
    }

    /// Starts or ends the mode.
    pub(super) fn replace(&self, state: Option<S>) {
        *self.state.lock() = state;
        self.changed.notify_all();
    }

    /// Runs `action` if the mode runs.
    pub(super) fn with<R>(&self, action: impl FnOnce(&mut S) -> R) -> Option<R> {
        Option::as_mut(&mut self.state.lock()).map(action)
    }

    /// As [`Self::with`], and then makes the sleepers look again.
    pub(super) fn change<R>(&self, action: impl FnOnce(&mut S) -> R) -> Option<R> {
        self.with(action).inspect(|_| self.changed.notify_all())
    }

    /// Sleeps until `attempt` yields something or fails, the mode ends, or a signal comes.
    pub(super) fn wait_for<R>(
        &self,
        mut attempt: impl FnMut(&mut S) -> Result<Option<R>>,
    ) -> Result<R> {
        let mut guard = self.state.lock();
        loop {
            // Only an unplugging ends the mode under a call.
            if let Some(result) = attempt(Option::as_mut(&mut guard).ok_or(ENODEV)?)? {
                return Ok(result);
            }
            if self.changed.wait_interruptible_freezable(&mut guard) {
                return Err(ERESTARTSYS);
            }
        }
    }
}
