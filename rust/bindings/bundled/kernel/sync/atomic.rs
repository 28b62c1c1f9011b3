// SPDX-License-Identifier: GPL-2.0

//! Atomic integers, with the orderings of the kernel's memory model.
//!
//! They are built on those of `core`. No C code touches them, and on x86-64 and arm64 both models
//! come down to the same instructions and barriers.

use core::sync::atomic::{self, AtomicI32, AtomicI64, AtomicU32, AtomicU64};
pub use ordering::{Acquire, Full, Relaxed, Release};
use ordering::{AcquireOrRelaxed, Ordering, ReleaseOrRelaxed};

/// How an operation is ordered against other accesses.
pub mod ordering {
    use core::sync::atomic;

    /// Any of the orderings.
    pub trait Ordering {
        #[doc(hidden)]
        const CORE: atomic::Ordering;
    }

    /// Those that a load can have.
    pub trait AcquireOrRelaxed: Ordering {}

    /// Those that a store can have.
    pub trait ReleaseOrRelaxed: Ordering {}

    macro_rules! ordering {
        ($(#[$doc:meta])* $name:ident = $core:ident $(, $kind:ident)*) => {
            $(#[$doc])*
            pub struct $name;

            impl Ordering for $name {
                const CORE: atomic::Ordering = atomic::Ordering::$core;
            }
            $(impl $kind for $name {})*
        };
    }

    ordering! {
        /// Not at all.
        Relaxed = Relaxed, AcquireOrRelaxed, ReleaseOrRelaxed
    }
    ordering! {
        /// Before all later accesses.
        Acquire = Acquire, AcquireOrRelaxed
    }
    ordering! {
        /// After all earlier accesses.
        Release = Release, ReleaseOrRelaxed
    }
    ordering! {
        /// As if there were an `smp_mb()` on each side.
        Full = SeqCst
    }
}

/// An integer that has an atomic form.
///
/// # Safety
///
/// `Core` must have the size and the valid values of the integer.
pub unsafe trait AtomicType: Copy {
    #[doc(hidden)]
    type Core;
    #[doc(hidden)]
    fn load(atomic: &Self::Core, ordering: atomic::Ordering) -> Self;
    #[doc(hidden)]
    fn store(self, atomic: &Self::Core, ordering: atomic::Ordering);
    #[doc(hidden)]
    fn swap(self, atomic: &Self::Core, ordering: atomic::Ordering) -> Self;
    #[doc(hidden)]
    fn fetch_add(self, atomic: &Self::Core, ordering: atomic::Ordering) -> Self;
}

macro_rules! atomic_types {
    ($($integer:ty: $core:ty),*) => {$(
        // SAFETY: `core` documents that for each of its atomic integers.
        unsafe impl AtomicType for $integer {
            type Core = $core;

            #[inline]
            fn load(atomic: &$core, ordering: atomic::Ordering) -> Self {
                atomic.load(ordering)
            }

            #[inline]
            fn store(self, atomic: &$core, ordering: atomic::Ordering) {
                atomic.store(self, ordering);
            }

            #[inline]
            fn swap(self, atomic: &$core, ordering: atomic::Ordering) -> Self {
                atomic.swap(self, ordering)
            }

            #[inline]
            fn fetch_add(self, atomic: &$core, ordering: atomic::Ordering) -> Self {
                atomic.fetch_add(self, ordering)
            }
        }
    )*};
}

atomic_types!(i32: AtomicI32, i64: AtomicI64, u32: AtomicU32, u64: AtomicU64);

/// An atomic integer. It has the bytes of a `T`, so with all of them zero it is 0.
#[repr(transparent)]
pub struct Atomic<T: AtomicType>(T::Core);

impl<T: AtomicType> Atomic<T> {
    /// One that holds `value`.
    pub const fn new(value: T) -> Self {
        // SAFETY: By the requirement of `AtomicType`.
        unsafe { core::mem::transmute_copy(&value) }
    }

    /// Its value.
    pub fn load<O: AcquireOrRelaxed>(&self, _: O) -> T {
        T::load(&self.0, O::CORE)
    }

    /// Gives it `value`.
    pub fn store<O: ReleaseOrRelaxed>(&self, value: T, _: O) {
        value.store(&self.0, O::CORE);
    }

    /// Gives it `value`, and returns the one before.
    pub fn xchg<O: Ordering>(&self, value: T, _: O) -> T {
        ordered::<O, T>(value.swap(&self.0, O::CORE))
    }

    /// Adds `value`, wrapping round, and returns the value before.
    pub fn fetch_add<O: Ordering>(&self, value: T, _: O) -> T {
        ordered::<O, T>(value.fetch_add(&self.0, O::CORE))
    }

    /// Adds `value`, wrapping round.
    pub fn add(&self, value: T, ordering: Relaxed) {
        self.fetch_add(value, ordering);
    }
}

/// Completes a [`Full`] operation. On x86 the instruction itself is a full barrier. On arm64 it
/// takes one after it, as in the kernel's own atomics.
fn ordered<O: Ordering, T>(result: T) -> T {
    if O::CORE == atomic::Ordering::SeqCst && !cfg!(target_arch = "x86_64") {
        atomic::fence(atomic::Ordering::SeqCst);
    }
    result
}
