// SPDX-License-Identifier: GPL-2.0

//! The state machines behind `docs/io-contract.md`.

mod poll;
mod ring;
mod time;
