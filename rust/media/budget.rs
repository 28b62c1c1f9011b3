// SPDX-License-Identifier: GPL-2.0

//! A bound on the frame memory that user space can make a device allocate.

use crate::bindings;
use core::ptr::NonNull;
use kernel::{
    new_mutex,
    prelude::*,
    sync::{Arc, Mutex},
};

/// The memory of an MMAP plane whose buffer is gone, and what it was charged.
///
/// A mapping or an exported DMA buffer keeps such memory alive, and videobuf2 tells nobody when
/// it is finally freed. So the budget keeps the buffer's reference until that is the last.
///
/// # Invariants
///
/// `memory` is a reference to an allocation of `vb2_vmalloc_memops`.
pub(super) struct Orphan {
    memory: NonNull<c_void>,
    bytes: usize,
}

// SAFETY: The allocation is counted atomically, and any thread may free it.
unsafe impl Send for Orphan {}

impl Orphan {
    /// Takes over the `mem_priv` of a plane that was charged `bytes`.
    ///
    /// # Safety
    ///
    /// The caller must give up a reference to `memory`, an allocation of `vb2_vmalloc_memops`.
    pub(super) unsafe fn new(memory: NonNull<c_void>, bytes: usize) -> Self {
        Self { memory, bytes }
    }

    fn is_shared(&self) -> bool {
        // SAFETY: The table is constant, and `memory` is valid by the type invariant.
        let users = unsafe {
            bindings::vb2_vmalloc_memops
                .num_users
                .map(|count| count(self.memory.as_ptr()))
        };
        users.is_some_and(|users| users > 1)
    }
}

impl Drop for Orphan {
    fn drop(&mut self) {
        // SAFETY: The table is constant, and this is the reference of the type invariant.
        unsafe {
            bindings::vb2_vmalloc_memops
                .put
                .map(|put| put(self.memory.as_ptr()))
        };
    }
}

struct Account {
    used: usize,
    orphans: KVec<Orphan>,
}

/// Bytes shared by the `V4L2_MEMORY_MMAP` buffers of a device and whatever its driver charges.
///
/// A freed buffer counts for as long as it is mapped or exported. Its memory then goes when the
/// budget is next used, or a file of the device is closed. Every method may sleep.
#[pin_data]
pub struct Budget {
    limit: usize,
    #[pin]
    account: Mutex<Account>,
}

impl Budget {
    /// A budget of `limit` bytes.
    pub fn new(limit: usize) -> Result<Arc<Self>> {
        let account = Account {
            used: 0,
            orphans: KVec::new(),
        };
        Arc::pin_init(
            pin_init!(Self { limit, account <- new_mutex!(account) }),
            GFP_KERNEL,
        )
    }

    /// The bytes that may be in use at once.
    pub fn limit(&self) -> usize {
        self.limit
    }

    /// The bytes in use.
    pub fn used(&self) -> usize {
        self.collect();
        self.account.lock().used
    }

    pub(super) fn available(&self) -> usize {
        self.limit.saturating_sub(self.used())
    }

    pub(super) fn reserve(&self, bytes: usize) -> Result {
        self.collect();
        let mut account = self.account.lock();
        let sum = account.used.checked_add(bytes);
        account.used = sum.filter(|&sum| sum <= self.limit).ok_or(ENOMEM)?;
        Ok(())
    }

    fn refund(&self, bytes: usize) {
        let mut account = self.account.lock();
        account.used = account.used.saturating_sub(bytes);
    }

    /// Refunds `orphan` now, or else when nothing else uses it.
    pub(super) fn adopt(&self, orphan: Orphan) {
        let bytes = orphan.bytes;
        if !orphan.is_shared()
            || self
                .account
                .lock()
                .orphans
                .push(orphan, GFP_KERNEL)
                .is_err()
        {
            self.refund(bytes);
        }
    }

    /// Frees the orphans that nothing else uses any more.
    pub(super) fn collect(&self) {
        let Account { used, orphans } = &mut *self.account.lock();
        orphans.retain(|orphan| {
            let keep = orphan.is_shared();
            *used = used.saturating_sub(if keep { 0 } else { orphan.bytes });
            keep
        });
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
