// SPDX-License-Identifier: GPL-2.0

//! Error numbers.

use crate::{alloc::AllocError, bindings, ffi::c_int};
use core::{convert::Infallible, fmt, num::NonZeroI32, num::TryFromIntError, ptr};

/// An error number, as C returns it.
///
/// # Invariants
///
/// It is in `-MAX_ERRNO..0`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Error(NonZeroI32);

/// A value, or an error number.
pub type Result<T = (), E = Error> = core::result::Result<T, E>;

/// The errors, by their C names.
pub mod code {
    macro_rules! errors {
        ($($name:ident)*) => {$(
            #[doc = concat!("`-", stringify!($name), "`.")]
            pub const $name: super::Error =
                super::Error::checked(-(crate::bindings::$name as i32)).unwrap();
        )*};
    }

    errors!(E2BIG EACCES EAGAIN EBUSY EEXIST EFAULT EINVAL EIO ENFILE ENODEV ENOENT ENOMEM ENOSPC);
    errors!(ENOTDIR ENOTTY EPERM ERANGE ERESTARTSYS);
}

impl Error {
    const fn checked(errno: c_int) -> Option<Self> {
        const LOWEST: c_int = -(bindings::MAX_ERRNO as c_int);
        match (errno, NonZeroI32::new(errno)) {
            (LOWEST..0, Some(errno)) => Some(Self(errno)),
            _ => None,
        }
    }

    /// The error for a negative error number. Any other number gives `EINVAL`.
    pub fn from_errno(errno: c_int) -> Self {
        Self::checked(errno).unwrap_or(code::EINVAL)
    }

    /// The negative error number.
    pub fn to_errno(self) -> c_int {
        self.0.get()
    }

    /// `ERR_PTR()`.
    pub fn to_ptr<T>(self) -> *mut T {
        ptr::without_provenance_mut(self.to_errno() as usize)
    }
}

macro_rules! conversions {
    ($($from:ty => $code:ident),*) => {$(
        impl From<$from> for Error {
            fn from(_: $from) -> Self {
                code::$code
            }
        }
    )*};
}

conversions!(AllocError => ENOMEM, TryFromIntError => EINVAL, fmt::Error => EINVAL);

impl From<Infallible> for Error {
    fn from(never: Infallible) -> Self {
        match never {}
    }
}

/// The result of a C function that returns a negative error number.
pub fn to_result(code: c_int) -> Result {
    match code {
        0.. => Ok(()),
        _ => Err(Error::from_errno(code)),
    }
}

/// The result of a C function that returns `ERR_PTR()`.
pub fn from_err_ptr<T>(pointer: *mut T) -> Result<*mut T> {
    let errno = c_int::try_from(pointer.addr() as isize).ok();
    errno.and_then(Error::checked).map_or(Ok(pointer), Err)
}

/// Runs `body` for a C caller, which wants a value or a negative error number.
pub fn from_result<T: From<i16>>(body: impl FnOnce() -> Result<T>) -> T {
    // By the invariant of `Error`, the number fits.
    body().unwrap_or_else(|error| T::from(error.to_errno() as i16))
}

/// For [`build_error!`](crate::build_error) in a method that a `#[vtable]` trait leaves optional.
pub const VTABLE_DEFAULT_ERROR: &str = "a method that the type does not implement was called";

/// Fails the build, unless the optimizer finds that this is never reached.
#[macro_export]
macro_rules! build_error {
    ($why:expr) => {
        $crate::error::rust_build_error(&$why)
    };
}

unsafe extern "Rust" {
    /// Nothing defines this, so modpost refuses a module that calls it.
    #[doc(hidden)]
    pub safe fn rust_build_error(why: &&str) -> !;
}
