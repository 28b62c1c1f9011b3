// SPDX-License-Identifier: GPL-2.0

//! Waiting for a change to what a lock guards.

use super::{
    lock::{Backend, Guard},
    LockClass,
};
use crate::{
    bindings,
    ffi::{c_int, c_long},
    task::{Current, TASK_FREEZABLE, TASK_INTERRUPTIBLE, TASK_UNINTERRUPTIBLE},
    time::Jiffies,
    types::Opaque,
};
use pinned_init::{pin_data, pin_init, PinInit};

/// `MAX_SCHEDULE_TIMEOUT`.
const NO_TIMEOUT: c_long = c_long::MAX;

/// A condition variable. Each wait lets go of a lock while it sleeps, and may end for no reason.
///
/// # Invariants
///
/// `sleepers` is initialised.
#[pin_data]
pub struct CondVar {
    #[pin]
    sleepers: Opaque<bindings::wait_queue_head>,
}

// SAFETY: A wait queue has its own lock, and any thread may use or free it.
unsafe impl Send for CondVar {}
// SAFETY: As above.
unsafe impl Sync for CondVar {}

/// An initializer of a [`CondVar`].
#[macro_export]
macro_rules! new_condvar {
    () => {
        $crate::sync::CondVar::new($crate::lock_class!())
    };
}

/// Why a wait with a timeout has ended.
pub enum CondVarTimeoutResult {
    /// The time is up.
    Timeout,
    /// It was woken.
    Woken {
        /// The time that was left.
        jiffies: Jiffies,
    },
    /// A signal is pending.
    Signal {
        /// The time that was left.
        jiffies: Jiffies,
    },
}

impl CondVar {
    #[doc(hidden)]
    pub fn new(class: &'static LockClass) -> impl PinInit<Self> {
        let (name, key) = class.as_raw();
        pin_init!(Self {
            // SAFETY: `ffi_init` gives a pinned place that is valid for writes, and the name and
            // the key are static.
            sleepers <- Opaque::ffi_init(|head| unsafe {
                bindings::__init_waitqueue_head(head, name, key)
            }),
        })
    }

    /// Sleeps in `state`, and returns what is left of `timeout`, which must not be negative.
    fn sleep<T, B: Backend>(
        &self,
        guard: &mut Guard<'_, T, B>,
        state: c_int,
        timeout: c_long,
    ) -> c_long {
        let (head, entry) = (
            self.sleepers.get(),
            Opaque::<bindings::wait_queue_entry>::uninit(),
        );
        // SAFETY: `head` is initialised by the type invariant. `entry` stays in place until
        // `finish_wait` has taken it off the queue. It goes on before the lock is let go, so no
        // wake-up is lost.
        unsafe {
            bindings::shim_init_wait(entry.get());
            bindings::prepare_to_wait(head, entry.get(), state);
            guard.unlocked(|| {
                let left = bindings::schedule_timeout(timeout);
                bindings::finish_wait(head, entry.get());
                left
            })
        }
    }

    /// Waits, whatever signals come.
    pub fn wait<T, B: Backend>(&self, guard: &mut Guard<'_, T, B>) {
        self.sleep(guard, TASK_UNINTERRUPTIBLE, NO_TIMEOUT);
    }

    /// Waits, and returns whether a signal is pending.
    #[must_use]
    pub fn wait_interruptible<T, B: Backend>(&self, guard: &mut Guard<'_, T, B>) -> bool {
        self.sleep(guard, TASK_INTERRUPTIBLE, NO_TIMEOUT);
        Current::get().signal_pending()
    }

    /// As [`Self::wait_interruptible`], and the task can be frozen meanwhile.
    #[must_use]
    pub fn wait_interruptible_freezable<T, B: Backend>(&self, guard: &mut Guard<'_, T, B>) -> bool {
        self.sleep(guard, TASK_INTERRUPTIBLE | TASK_FREEZABLE, NO_TIMEOUT);
        Current::get().signal_pending()
    }

    /// Waits for `jiffies` at most, or until a signal comes.
    #[must_use]
    pub fn wait_interruptible_timeout<T, B: Backend>(
        &self,
        guard: &mut Guard<'_, T, B>,
        jiffies: Jiffies,
    ) -> CondVarTimeoutResult {
        let timeout = jiffies.try_into().unwrap_or(NO_TIMEOUT);
        let jiffies = self
            .sleep(guard, TASK_INTERRUPTIBLE, timeout)
            .unsigned_abs();
        match jiffies {
            _ if Current::get().signal_pending() => CondVarTimeoutResult::Signal { jiffies },
            0 => CondVarTimeoutResult::Timeout,
            _ => CondVarTimeoutResult::Woken { jiffies },
        }
    }

    /// Wakes all who wait.
    pub fn notify_all(&self) {
        // SAFETY: By the type invariant.
        unsafe { bindings::shim_wake_up_all(self.sleepers.get()) };
    }
}
