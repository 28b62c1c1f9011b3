// SPDX-License-Identifier: GPL-2.0

//! Runs the `bindgen` command, which a Rust kernel build needs anyway, on the UAPI headers.

use std::{env, process::Command};

fn main() {
    let out = env::var("OUT_DIR").expect("cargo sets OUT_DIR");
    println!("cargo::rerun-if-changed=uapi.h");
    let status = Command::new("bindgen")
        .args(["uapi.h", "--output", &format!("{out}/uapi.rs")])
        .args([
            "--allowlist-item",
            "(v4l2|media|udmabuf|dma_buf|V4L2|VIDIOC|VIDEO|MEDIA|UDMABUF|DMA_BUF)_.*",
        ])
        .args(["--with-derive-default", "--with-derive-partialeq"])
        .args([
            "--no-prepend-enum-name",
            "--no-layout-tests",
            "--no-doc-comments",
        ])
        // Ioctl numbers and pixel formats are function-like macros.
        .args([
            "--clang-macro-fallback",
            "--clang-macro-fallback-build-dir",
            &out,
        ])
        .status()
        .expect("cannot run bindgen; is it installed?");
    assert!(status.success(), "bindgen failed");
}
