// SPDX-License-Identifier: GPL-2.0

//! rustc links a crate of this name into all others.
//!
//! The kernel has `memcpy` and its kin, and rivid needs no other intrinsic. If it came to need one,
//! such as for floating point, modpost would name it and fail the build.

#![allow(internal_features)]
#![feature(compiler_builtins)]
#![compiler_builtins]
#![no_builtins]
#![no_std]
