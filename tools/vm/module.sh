#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In the build root: builds the module for KERNEL and prints the directory that holds it.
# Arguments go to Kbuild. With CLIPPY=1 among them, it lints in a directory of its own.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../env/lib.sh"

kernel=$("$CHECKOUT/tools/env/kernel.sh" "${KERNEL:-}")
objects=$CHECKOUT/build/${kernel##*/}
if [[ " $* " == *" CLIPPY=1 "* ]]; then
	objects+=-clippy
	set -- CLIPPY_CONF_DIR="$kernel" "$@"
fi
[ "${KERNEL:-}" != checked ] || set -- LLVM=-19 "$@"
# The guest gets stripped modules, and debug information would take a third of the time.
set -- KRUSTFLAGS="-Cdebuginfo=0 ${RIVID_RUSTFLAGS:-}" "$@"

mkdir -p "$objects"
flock "$objects" make -s -j"$(nproc)" -C "$kernel/kdir" M="$CHECKOUT" MO="$objects" "$@" modules 2>&1 |
	sed '/^Skipping BTF generation/d' >&2
printf '%s\n' "$objects"
