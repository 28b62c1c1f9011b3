#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In the build root: builds both modules for KERNEL and prints the directory that holds them.
# Arguments go to Kbuild. With CLIPPY=1 among them, it lints the objects that they name.
# MODULE_TREE names another tree to build than the checkout. RIVID_SMALL=1 builds only rivid.ko.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../env/lib.sh"
# shellcheck source=tools/env/meter.sh
. "$CHECKOUT/tools/env/meter.sh"

# What Kbuild prints as it starts on a file.
STEP='^  [A-Z]+( [A-Z]+| +\[M\])? +[^ ]+$'

kernel=$("$CHECKOUT/tools/env/kernel.sh" "${KERNEL:-}")
tree=${MODULE_TREE:-$CHECKOUT}
objects=$tree/build/${kernel##*/}
if [ ! -e "$kernel/kdir/rust/libkernel.rmeta" ]; then
	[ "${RIVID_RUST:=bundled}" = bundled ] || die "kernel $KERNEL has no Rust crates; leave out RIVID_RUST"
elif [ "${RIVID_RUST:=kernel}" = bundled ]; then
	objects+=-bundled
fi
[[ $RIVID_RUST =~ ^(kernel|bundled)$ ]] || die "RIVID_RUST is kernel or bundled, not $RIVID_RUST"
export RIVID_RUST
# The guest gets stripped modules, so debug information would only cost time.
flags=-Cdebuginfo=0
if [[ " $* " == *" CLIPPY=1 "* ]]; then
	objects+=-clippy
	flags+=' -Dwarnings -Copt-level=0'
	set -- CLIPPY_CONF_DIR="$kernel" "$@"
elif [ -e "$kernel/kdir/Module.symvers" ]; then
	set -- "$@" modules
else
	# A kernel that is only prepared has nothing to link against.
	set -- "$@" rivid.o rivid_v4l2loopback.o greycam.o kernel_crate_test.o
fi
! grep -qx CONFIG_CC_IS_CLANG=y "$kernel/kdir/.config" || set -- LLVM=-19 "$@"
set -- KRUSTFLAGS="$flags" "$@"
[ -n "${RIVID_SMALL:-}" ] || set -- RIVID_V4L2LOOPBACK=1 "$@"

mkdir -p "$objects"
exec 9<"$objects"
flock 9
# An interrupt kills the sandbox at once, so make can't remove a file that is half written.
[ ! -e "$objects/.building" ] || find "$objects" -mindepth 1 -delete
touch "$objects/.building"
status=0
"$CHECKOUT/tools/kbuild/kbuild.sh" "$kernel/kdir" "$tree" "$objects" -j"$(nproc)" "$@" 2>&1 |
	meter module count_of 15 steps "$STEP" |
	sed -E "/$STEP|^Skipping BTF generation|is up to date\.$/d" | tee "$objects/messages" >&2 || status=$?
# Such code would defeat a mitigation, or crash under one. It is built anew, so the next run fails too.
[ "$RIVID_RUST" = kernel ] || ! grep -q 'objtool:' "$objects/messages" || die "objtool has complained"
[ "$status" -gt 128 ] || rm "$objects/.building"
[ "$status" = 0 ] || exit "$status"
printf '%s\n' "$objects"
