// SPDX-License-Identifier: GPL-2.0

//! Pages of memory.

/// The bytes in a page.
pub const PAGE_SIZE: usize = crate::bindings::SHIM_PAGE_SIZE;
