// SPDX-License-Identifier: GPL-2.0

//! The kernel's log.

use crate::{bindings, ffi::c_int, str::Formatter};
use core::{
    fmt::{self, Write},
    panic::PanicInfo,
};

/// The longest message, in bytes. The rest is left out.
const MESSAGE_LIMIT: usize = 512;

/// Logs an error, after the module's name.
#[macro_export]
macro_rules! pr_err {
    ($($arguments:tt)*) => {
        $crate::print::log($crate::bindings::LOGLEVEL_ERR, format_args!($($arguments)*))
    };
}

/// Logs a warning, after the module's name.
#[macro_export]
macro_rules! pr_warn {
    ($($arguments:tt)*) => {
        $crate::print::log($crate::bindings::LOGLEVEL_WARNING, format_args!($($arguments)*))
    };
}

// Not inlined, so that the buffer is on no caller's stack for longer than this.
#[doc(hidden)]
#[inline(never)]
pub fn log(level: u32, message: fmt::Arguments<'_>) {
    let mut buffer = [0; MESSAGE_LIMIT];
    let mut formatter = Formatter::new(&mut buffer);
    let _ = formatter.write_fmt(message);
    let len = formatter.bytes_written();
    let text = buffer.get(..len).unwrap_or_default().trim_ascii_end();
    // SAFETY: The text has that many bytes. It is not taken for a format.
    unsafe { bindings::shim_printk(level, text.as_ptr(), text.len() as c_int) };
}

#[panic_handler]
fn panic(info: &PanicInfo<'_>) -> ! {
    log(bindings::LOGLEVEL_EMERG, format_args!("{info}"));
    // objtool knows only the kernel's own functions that never return. So this one might.
    loop {
        // SAFETY: The function has no requirements.
        unsafe { bindings::shim_bug_on(true) };
    }
}
