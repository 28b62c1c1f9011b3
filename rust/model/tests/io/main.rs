// SPDX-License-Identifier: GPL-2.0

//! The state machines behind `read()` and `poll()`, and the clock's arithmetic.

mod poll;
mod ring;
mod time;
