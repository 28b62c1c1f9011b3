// SPDX-License-Identifier: GPL-2.0

//! The calling task.

use crate::{bindings, ffi::c_int, types::NotThreadSafe};

/// A sleep that a signal ends.
pub const TASK_INTERRUPTIBLE: c_int = bindings::TASK_INTERRUPTIBLE as c_int;
/// A sleep that no signal ends.
pub const TASK_UNINTERRUPTIBLE: c_int = bindings::TASK_UNINTERRUPTIBLE as c_int;
/// With one of those, a sleep that does not hold up suspend.
pub const TASK_FREEZABLE: c_int = bindings::TASK_FREEZABLE as c_int;

/// The ID of a task, in the initial namespace.
pub type Pid = i32;

/// The [`Current`] task.
#[macro_export]
macro_rules! current {
    () => {
        $crate::task::Current::get()
    };
}

/// The task that calls its methods.
pub struct Current(NotThreadSafe);

/// The first thread of a process.
pub struct GroupLeader(Pid);

impl GroupLeader {
    /// Its ID, which is also that of the process.
    pub fn pid(&self) -> Pid {
        self.0
    }
}

impl Current {
    #[doc(hidden)]
    pub fn get() -> Self {
        Self(NotThreadSafe)
    }

    /// Whether it has a signal to handle.
    pub fn signal_pending(&self) -> bool {
        // SAFETY: The function has no requirements.
        unsafe { bindings::shim_signal_pending() }
    }

    /// The first thread of its process.
    pub fn group_leader(&self) -> GroupLeader {
        // SAFETY: The function has no requirements.
        GroupLeader(unsafe { bindings::shim_current_tgid() })
    }

    /// Whether it has an address space. A kernel thread has none, nor has a task that is exiting.
    pub fn mm(&self) -> Option<()> {
        // SAFETY: The function has no requirements.
        unsafe { bindings::shim_current_has_mm() }.then_some(())
    }
}
