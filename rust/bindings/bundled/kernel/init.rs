// SPDX-License-Identifier: GPL-2.0

//! Initialising in place.

/// `pin_init!` for an initializer that can fail with an [`Error`](crate::error::Error).
#[macro_export]
macro_rules! try_pin_init {
    ($type:ident { $($fields:tt)* }) => {
        $crate::pin_init::try_pin_init!($type { $($fields)* }? $crate::error::Error)
    };
}
