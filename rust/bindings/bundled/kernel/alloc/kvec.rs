// SPDX-License-Identifier: GPL-2.0

//! Arrays on the heap that can grow.

use super::{allocate, free, AllocError, Flags};
use crate::error::{code::EINVAL, Error};
use core::{
    alloc::Layout,
    marker::PhantomData,
    mem,
    ops::{Deref, DerefMut},
    ptr::{self, NonNull},
    slice,
};

/// An array in memory from `kmalloc` or, if `MAY_VMALLOC`, from `kvmalloc`.
///
/// # Invariants
///
/// `start` is aligned, and this owns room for `capacity` elements there. Unless that is no bytes,
/// it comes from the allocator. The first `len` elements are valid, and `len <= capacity`.
pub struct Vec<T, const MAY_VMALLOC: bool> {
    start: NonNull<T>,
    len: usize,
    capacity: usize,
    _elements: PhantomData<T>,
}

/// An array in physically contiguous memory.
pub type KVec<T> = Vec<T, false>;

/// An array that may be large. Dropping it may sleep.
pub type KVVec<T> = Vec<T, true>;

// SAFETY: The array owns its elements, and any thread may free the memory.
unsafe impl<T: Send, const V: bool> Send for Vec<T, V> {}
// SAFETY: A shared array gives only shared references to its elements.
unsafe impl<T: Sync, const V: bool> Sync for Vec<T, V> {}

/// A [`KVec`] of these elements, or an [`AllocError`].
#[macro_export]
macro_rules! kvec {
    ($($element:expr),+ $(,)?) => {
        $crate::alloc::KVec::from_array([$($element),+], $crate::alloc::flags::GFP_KERNEL)
    };
}

/// An element for which there was no room.
pub struct PushError<T>(pub T);

impl<T> From<PushError<T>> for Error {
    fn from(_: PushError<T>) -> Self {
        EINVAL
    }
}

/// An element that could not be inserted.
pub enum InsertError<T> {
    /// The index was beyond the length.
    IndexOutOfBounds(T),
    /// There was no room.
    OutOfCapacity(T),
}

impl<T, const V: bool> Vec<T, V> {
    /// An empty array, which owns no memory.
    pub const fn new() -> Self {
        // SAFETY: The address is aligned, and there is room for no elements anywhere.
        unsafe { Self::from_raw_parts(ptr::dangling_mut(), 0, 0) }
    }

    /// An empty array with room for just `capacity` elements.
    pub fn with_capacity(capacity: usize, flags: Flags) -> Result<Self, AllocError> {
        let layout = Layout::array::<T>(capacity).map_err(|_| AllocError)?;
        let start = allocate(layout, flags, V)?;
        // SAFETY: The memory is new, and has that room.
        Ok(unsafe { Self::from_raw_parts(start.as_ptr().cast(), 0, capacity) })
    }

    /// Takes over an array.
    ///
    /// # Safety
    ///
    /// The arguments must meet the type's invariants.
    pub const unsafe fn from_raw_parts(start: *mut T, len: usize, capacity: usize) -> Self {
        Self {
            // SAFETY: By this function's requirement.
            start: unsafe { NonNull::new_unchecked(start) },
            len,
            capacity,
            _elements: PhantomData,
        }
    }

    #[doc(hidden)]
    pub fn from_array<const N: usize>(array: [T; N], flags: Flags) -> Result<Self, AllocError> {
        let mut this = Self::with_capacity(N, flags)?;
        this.fill_capacity(array.into_iter());
        Ok(this)
    }

    /// How many elements fit without allocating.
    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// The elements.
    pub fn as_slice(&self) -> &[T] {
        self
    }

    /// The address of the elements, which stays valid until the array grows or is dropped.
    pub fn as_mut_ptr(&mut self) -> *mut T {
        self.start.as_ptr()
    }

    /// Makes room for `more` elements. The capacity at least doubles if it has to grow.
    pub fn reserve(&mut self, more: usize, flags: Flags) -> Result<(), AllocError> {
        let needed = self.len.checked_add(more).ok_or(AllocError)?;
        if needed > self.capacity {
            let mut larger =
                Self::with_capacity(needed.max(self.capacity.saturating_mul(2)), flags)?;
            // SAFETY: `larger` is other memory, with room for them. Only it owns them afterwards.
            unsafe { self.start.copy_to_nonoverlapping(larger.start, self.len) };
            larger.len = mem::take(&mut self.len);
            *self = larger;
        }
        Ok(())
    }

    /// Appends `element`.
    pub fn push(&mut self, element: T, flags: Flags) -> Result<(), AllocError> {
        self.reserve(1, flags)?;
        self.push_within_capacity(element).map_err(|_| AllocError)
    }

    /// Appends `element`, if there is room.
    pub fn push_within_capacity(&mut self, element: T) -> Result<(), PushError<T>> {
        if self.len == self.capacity {
            return Err(PushError(element));
        }
        // SAFETY: There is room for it.
        unsafe { self.start.add(self.len).write(element) };
        self.len = self.len.wrapping_add(1);
        Ok(())
    }

    /// Puts `element` before the one at `index`, if there is room.
    pub fn insert_within_capacity(
        &mut self,
        index: usize,
        element: T,
    ) -> Result<(), InsertError<T>> {
        if index > self.len {
            return Err(InsertError::IndexOutOfBounds(element));
        }
        self.push_within_capacity(element)
            .map_err(|PushError(element)| InsertError::OutOfCapacity(element))?;
        if let Some(tail) = self.get_mut(index..) {
            tail.rotate_right(1);
        }
        Ok(())
    }

    /// Appends as many of `elements` as there is room for.
    fn fill_capacity(&mut self, elements: impl Iterator<Item = T>) {
        // A local count lets the optimizer turn the loop into `memset` or `memcpy`.
        let mut len = self.len;
        for (index, element) in (self.len..self.capacity).zip(elements) {
            // SAFETY: The index is within the capacity.
            unsafe { self.start.add(index).write(element) };
            len = len.wrapping_add(1);
        }
        self.len = len;
    }

    /// Takes out the last element.
    pub fn pop(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        // SAFETY: The element is valid, and the array no longer counts it.
        Some(unsafe { self.start.add(self.len).read() })
    }

    /// Takes out the element at `index`, and closes the gap. Out of range is `EINVAL`.
    pub fn remove(&mut self, index: usize) -> Result<T, Error> {
        let tail = self.get_mut(index..).filter(|tail| !tail.is_empty());
        tail.ok_or(EINVAL)?.rotate_left(1);
        self.pop().ok_or(EINVAL)
    }

    /// Drops the elements that `keep` refuses. The others stay in order.
    pub fn retain(&mut self, mut keep: impl FnMut(&mut T) -> bool) {
        let mut kept = 0;
        for index in 0..self.len {
            if self.get_mut(index).is_some_and(&mut keep) {
                self.swap(kept, index);
                kept = kept.wrapping_add(1);
            }
        }
        self.truncate(kept);
    }

    /// Drops all but the first `len` elements.
    pub fn truncate(&mut self, len: usize) {
        if let Some(tail) = self.get_mut(len..).map(ptr::from_mut) {
            self.len = len;
            // SAFETY: The elements are valid, and the array no longer counts them.
            unsafe { tail.drop_in_place() };
        }
    }

    /// Drops all elements, and keeps the memory.
    pub fn clear(&mut self) {
        self.truncate(0);
    }
}

impl<T: Clone, const V: bool> Vec<T, V> {
    /// An array of `len` clones of `element`.
    pub fn from_elem(element: T, len: usize, flags: Flags) -> Result<Self, AllocError> {
        let mut this = Self::with_capacity(len, flags)?;
        this.fill_capacity(core::iter::repeat(element));
        Ok(this)
    }

    /// Appends a clone of each of `elements`.
    pub fn extend_from_slice(&mut self, elements: &[T], flags: Flags) -> Result<(), AllocError> {
        self.reserve(elements.len(), flags)?;
        self.fill_capacity(elements.iter().cloned());
        Ok(())
    }
}

impl<T, const V: bool> Default for Vec<T, V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T, const V: bool> Deref for Vec<T, V> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        // SAFETY: By the type invariant.
        unsafe { slice::from_raw_parts(self.start.as_ptr(), self.len) }
    }
}

impl<T, const V: bool> DerefMut for Vec<T, V> {
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: By the type invariant.
        unsafe { slice::from_raw_parts_mut(self.start.as_ptr(), self.len) }
    }
}

impl<'a, T, const V: bool> IntoIterator for &'a Vec<T, V> {
    type Item = &'a T;
    type IntoIter = slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<'a, T, const V: bool> IntoIterator for &'a mut Vec<T, V> {
    type Item = &'a mut T;
    type IntoIter = slice::IterMut<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter_mut()
    }
}

impl<T, const V: bool> Drop for Vec<T, V> {
    fn drop(&mut self) {
        self.clear();
        let size = self.capacity.saturating_mul(size_of::<T>());
        // SAFETY: By the type invariant, and the memory is not used again.
        unsafe { free(self.start.cast(), size, V) };
    }
}
