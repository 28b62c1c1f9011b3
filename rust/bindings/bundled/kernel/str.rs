// SPDX-License-Identifier: GPL-2.0

//! Text.

use crate::{
    alloc::{flags::GFP_KERNEL, AllocError, KVec},
    ffi::c_char,
};
use core::{
    fmt::{self, Write},
    ptr,
};

/// Bytes that may be text. Those that are not printable ASCII are shown as escapes.
#[repr(transparent)]
pub struct BStr([u8]);

impl BStr {
    /// `bytes`, to be shown.
    pub const fn from_bytes(bytes: &[u8]) -> &Self {
        // SAFETY: The type is transparent.
        unsafe { &*(ptr::from_ref(bytes) as *const Self) }
    }
}

impl fmt::Display for BStr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|&byte| match byte {
            b' '..=b'~' => f.write_char(byte.into()),
            _ => write!(f, "{}", byte.escape_ascii()),
        })
    }
}

/// A C string. Unlike that of `core`, it can be shown.
#[repr(transparent)]
pub struct CStr(core::ffi::CStr);

/// The [`CStr`] of a constant `&str`.
#[macro_export]
macro_rules! c_str {
    ($text:expr) => {
        const {
            match ::core::ffi::CStr::from_bytes_with_nul(concat!($text, "\0").as_bytes()) {
                Ok(text) => $crate::str::CStr::from_core(text),
                Err(_) => panic!("the text holds a NUL"),
            }
        }
    };
}

impl CStr {
    #[doc(hidden)]
    pub const fn from_core(text: &core::ffi::CStr) -> &Self {
        // SAFETY: The type is transparent.
        unsafe { &*(ptr::from_ref(text) as *const Self) }
    }

    /// The string of `bytes`.
    ///
    /// # Safety
    ///
    /// The last of them must be NUL, and no other.
    pub const unsafe fn from_bytes_with_nul_unchecked(bytes: &[u8]) -> &Self {
        // SAFETY: By this function's requirement.
        Self::from_core(unsafe { core::ffi::CStr::from_bytes_with_nul_unchecked(bytes) })
    }

    /// The string at `start`.
    ///
    /// # Safety
    ///
    /// There must be one, which does not change for `'a`.
    #[allow(clippy::disallowed_methods, reason = "this is what others use instead")]
    pub unsafe fn from_char_ptr<'a>(start: *const c_char) -> &'a Self {
        // SAFETY: By this function's requirement.
        Self::from_core(unsafe { core::ffi::CStr::from_ptr(start.cast()) })
    }

    /// Its address, for C.
    pub const fn as_char_ptr(&self) -> *const c_char {
        self.0.to_bytes_with_nul().as_ptr()
    }

    /// Its bytes, without the NUL.
    pub const fn to_bytes(&self) -> &[u8] {
        self.0.to_bytes()
    }
}

impl fmt::Display for CStr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        BStr::from_bytes(self.to_bytes()).fmt(f)
    }
}

/// A C string on the heap.
///
/// # Invariants
///
/// The last byte is NUL, and no other.
pub struct CString(KVec<u8>);

impl CString {
    pub(crate) fn as_char_ptr(&self) -> *const c_char {
        self.0.as_ptr()
    }
}

impl TryFrom<&CStr> for CString {
    type Error = AllocError;

    fn try_from(text: &CStr) -> Result<Self, AllocError> {
        let mut bytes = KVec::new();
        bytes.extend_from_slice(text.0.to_bytes_with_nul(), GFP_KERNEL)?;
        Ok(Self(bytes))
    }
}

/// Writes text into a buffer. Of a text that does not fit, it writes the start, and fails.
pub struct Formatter<'a> {
    buffer: &'a mut [u8],
    len: usize,
}

impl<'a> Formatter<'a> {
    /// One that starts at the beginning of `buffer`.
    pub fn new(buffer: &'a mut [u8]) -> Self {
        Self { buffer, len: 0 }
    }

    /// How much of the buffer is filled.
    pub fn bytes_written(&self) -> usize {
        self.len
    }
}

impl Write for Formatter<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for byte in text.bytes() {
            *self.buffer.get_mut(self.len).ok_or(fmt::Error)? = byte;
            self.len = self.len.wrapping_add(1);
        }
        Ok(())
    }
}
