// SPDX-License-Identifier: GPL-2.0

//! Mutexes and spinlocks that own what they guard.

use super::LockClass;
use crate::{
    bindings,
    types::{NotThreadSafe, Opaque},
};
use core::{
    cell::UnsafeCell,
    ops::{Deref, DerefMut},
};
use pinned_init::{pin_data, pin_init, PinInit};

/// A kind of C lock.
///
/// # Safety
///
/// No two threads may hold one lock at once, nor one thread twice.
pub unsafe trait Backend {
    /// Initialises a lock.
    ///
    /// # Safety
    ///
    /// `lock` must be pinned, and valid for writes.
    unsafe fn init(lock: *mut Self, class: &'static LockClass);

    /// Waits for a lock.
    ///
    /// # Safety
    ///
    /// It must be initialised.
    unsafe fn lock(lock: *mut Self);

    /// Lets go of a lock.
    ///
    /// # Safety
    ///
    /// The calling thread must hold it.
    unsafe fn unlock(lock: *mut Self);
}

macro_rules! backend {
    ($type:ident: $init:ident, $lock:ident, $unlock:ident) => {
        // SAFETY: That is what the C lock does.
        unsafe impl Backend for bindings::$type {
            unsafe fn init(lock: *mut Self, class: &'static LockClass) {
                let (name, key) = class.as_raw();
                // SAFETY: By this function's requirement, and the name and the key are static.
                unsafe { bindings::$init(lock, name, key) };
            }

            #[inline]
            unsafe fn lock(lock: *mut Self) {
                // SAFETY: By this function's requirement.
                unsafe { bindings::$lock(lock) };
            }

            #[inline]
            unsafe fn unlock(lock: *mut Self) {
                // SAFETY: By this function's requirement.
                unsafe { bindings::$unlock(lock) };
            }
        }
    };
}

backend!(mutex: shim_mutex_init_class, shim_mutex_lock, mutex_unlock);
backend!(spinlock_t: shim_spin_lock_init_class, shim_spin_lock, shim_spin_unlock);

/// A value, and the lock that guards it.
///
/// # Invariants
///
/// `raw` is initialised, and only its holder touches `value`.
#[pin_data]
pub struct Lock<T, B: Backend> {
    #[pin]
    raw: Opaque<B>,
    value: UnsafeCell<T>,
}

// SAFETY: Any thread may take or free a C lock, and the value goes with it.
unsafe impl<T: Send, B: Backend> Send for Lock<T, B> {}
// SAFETY: One thread at a time gets at the value, which is as good as sending it.
unsafe impl<T: Send, B: Backend> Sync for Lock<T, B> {}

/// A lock that sleeps while it waits.
pub type Mutex<T> = Lock<T, bindings::mutex>;

/// Holds a [`Mutex`].
pub type MutexGuard<'a, T> = Guard<'a, T, bindings::mutex>;

/// A lock whose holder must not sleep. It leaves interrupts on.
pub type SpinLock<T> = Lock<T, bindings::spinlock_t>;

/// An initializer of a [`Mutex`] that holds this value.
#[macro_export]
macro_rules! new_mutex {
    ($value:expr $(,)?) => {
        $crate::sync::Mutex::new($value, $crate::lock_class!())
    };
}

/// An initializer of a [`SpinLock`] that holds this value.
#[macro_export]
macro_rules! new_spinlock {
    ($value:expr $(,)?) => {
        $crate::sync::SpinLock::new($value, $crate::lock_class!())
    };
}

impl<T, B: Backend> Lock<T, B> {
    #[doc(hidden)]
    pub fn new(value: T, class: &'static LockClass) -> impl PinInit<Self> {
        pin_init!(Self {
            // SAFETY: `ffi_init` gives a pinned place that is valid for writes.
            raw <- Opaque::ffi_init(|raw| unsafe { B::init(raw, class) }),
            value: UnsafeCell::new(value),
        })
    }

    /// Waits for the lock.
    pub fn lock(&self) -> Guard<'_, T, B> {
        // SAFETY: By the type invariant.
        unsafe { B::lock(self.raw.get()) };
        Guard(self, NotThreadSafe)
    }
}

impl<T> Mutex<T> {
    /// Takes the lock, if it is free.
    pub fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        // SAFETY: By the type invariant.
        let taken = unsafe { bindings::shim_mutex_trylock(self.raw.get()) };
        // A guard that is made unlocks when it is dropped, so this can't be `then_some`.
        taken.then(|| Guard(self, NotThreadSafe))
    }
}

/// Holds a [`Lock`].
///
/// # Invariants
///
/// This thread has locked it.
#[must_use = "the lock is let go at once"]
pub struct Guard<'a, T, B: Backend>(&'a Lock<T, B>, NotThreadSafe);

impl<T, B: Backend> Guard<'_, T, B> {
    /// Lets go of the lock while `action` runs.
    pub(super) fn unlocked<R>(&mut self, action: impl FnOnce() -> R) -> R {
        let raw = self.0.raw.get();
        // SAFETY: By the type invariant. The borrow of `self` keeps the value out of reach until
        // the lock is held again, and a panic does not unwind.
        unsafe { B::unlock(raw) };
        let result = action();
        // SAFETY: The lock is initialised.
        unsafe { B::lock(raw) };
        result
    }
}

impl<T, B: Backend> Deref for Guard<'_, T, B> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: This thread holds the lock.
        unsafe { &*self.0.value.get() }
    }
}

impl<T, B: Backend> DerefMut for Guard<'_, T, B> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: This thread holds the lock, and has no other guard of it.
        unsafe { &mut *self.0.value.get() }
    }
}

impl<T, B: Backend> Drop for Guard<'_, T, B> {
    fn drop(&mut self) {
        // SAFETY: By the type invariant.
        unsafe { B::unlock(self.0.raw.get()) };
    }
}
