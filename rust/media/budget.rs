// SPDX-License-Identifier: GPL-2.0

//! A bound on the frame memory that user space can make a device allocate.

use kernel::{
    prelude::*,
    sync::{
        atomic::{Atomic, Relaxed},
        Arc,
    },
};

/// Bytes shared by the `V4L2_MEMORY_MMAP` buffers of a device and whatever its driver charges.
pub struct Budget {
    limit: usize,
    used: Atomic<usize>,
}

impl Budget {
    /// A budget of `limit` bytes.
    pub fn new(limit: usize) -> Result<Arc<Self>> {
        let used = Atomic::new(0);
        Ok(Arc::new(Self { limit, used }, GFP_KERNEL)?)
    }

    /// The bytes that may be in use at once.
    pub fn limit(&self) -> usize {
        self.limit
    }

    /// The bytes in use.
    pub fn used(&self) -> usize {
        self.used.load(Relaxed)
    }

    pub(super) fn available(&self) -> usize {
        self.limit.saturating_sub(self.used())
    }

    pub(super) fn reserve(&self, bytes: usize) -> Result {
        let mut used = self.used();
        loop {
            let sum = used.checked_add(bytes).filter(|&sum| sum <= self.limit);
            match self.used.cmpxchg(used, sum.ok_or(ENOMEM)?, Relaxed) {
                Ok(_) => return Ok(()),
                Err(current) => used = current,
            }
        }
    }

    pub(super) fn refund(&self, bytes: usize) {
        self.used.add(bytes.wrapping_neg(), Relaxed);
    }
}

/// A share of a [`Budget`], given back on drop.
pub struct Charge {
    budget: Arc<Budget>,
    bytes: usize,
}

impl Charge {
    /// Takes `bytes` from `budget`, or fails with `ENOMEM`.
    pub fn new(budget: &Arc<Budget>, bytes: usize) -> Result<Self> {
        budget.reserve(bytes)?;
        let budget = budget.clone();
        Ok(Self { budget, bytes })
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.budget.refund(self.bytes);
    }
}
