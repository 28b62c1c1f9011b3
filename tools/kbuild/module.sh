#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Usage: module.sh KDIR [KBUILD ARGUMENT...]
#
# For `make module` and DKMS: checks a user's kernel and builds build/module/rivid.ko for it.
# RIVID_RUST is kernel or bundled; without it, this chooses. RUSTC, CARGO, BINDGEN and KSRC name the
# tools and the kernel's source.
# RIVID_V4L2LOOPBACK=1 builds rivid_v4l2loopback.ko too.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../env/lib.sh"
# shellcheck source=tools/kbuild/checks.sh
. "$CHECKOUT/tools/kbuild/checks.sh"

# A newer one is tried all the same.
NEWEST_TESTED_SERIES=7.3

# Each entry is some 200 MB, and of no use once its headers have been removed.
prune_metadata() {
	local entry
	for entry in "$CACHE"/metadata-*/; do
		[ ! -e "$entry/.complete" ] || [ -e "$entry/kdir/.config" ] || rm -rf "${entry%/}"{,.log,.lock}
	done
}

make_metadata() {
	local entry=$1 source=$KSRC
	progress "making the Rust metadata of $RELEASE in $entry (a few minutes, once)"
	if [ ! -d "$source" ]; then
		source=$entry/source
		mkdir "$source"
		tar -xf "$KSRC" -C "$source" --strip-components=1 --no-same-owner
	fi
	"$CHECKOUT/tools/kbuild/rust-metadata.sh" "$KDIR" "$source" "$entry/kdir" "${arguments[@]}"
	rm -rf "$entry/source"
}

# Kbuild takes no path with a space, or with much else that make or the shell treats specially.
suits_kbuild() { [[ $1 != *[^[:alnum:]/._+~@-]* ]]; }

# The cache entry of the kernel's Rust metadata.
metadata_name() { echo "metadata-$RELEASE-$(cat - "$KDIR"/{.config,Module.symvers} <<<"$KDIR" | digest)"; }

check_for_kernel_crates() {
	check_kernel_crates
	check_kernel_rustc
	[ -z "$(shipped_metadata)" ] || return 0
	suits_kbuild "$CACHE" || refuse "the kernel's build system can't work in $CACHE." \
		"Set RIVID_CACHE= to a directory with no space or unusual character in its path."
	[ -e "$CACHE/$(metadata_name)/.complete" ] || check_source
}

# Prints what keeps the kernel's own crates from being the choice, if anything does.
obstacle() {
	local message
	# Making the crates takes minutes and gigabytes, so that is only for those who ask.
	if [ "$(option RUST)" = y ] && [ -z "$(shipped_metadata)${KSRC:-}" ]; then
		echo "the headers of $RELEASE lack the kernel's Rust crates, and KSRC is not set."
	elif ! message=$(check_for_kernel_crates 2>&1); then
		sed -n '1s/^rivid: //p' <<<"$message"
	fi
}

# kbuild KDIR: with `arguments`. A kernel that is newer than rivid can bring hundreds of errors, so
# they go to the log.
kbuild() {
	local command=("$CHECKOUT/tools/kbuild/kbuild.sh" "$1" "$tree" "$tree/build/module" "${arguments[@]}" modules)
	[[ ${MAKEFLAGS:-} == *-j* ]] || command+=(-j"$(nproc)")
	if is_older "$NEWEST_TESTED_SERIES" "$SERIES"; then
		"${command[@]}" >"$log" 2>&1 && cat "$log"
	else
		"${command[@]}" || die "the build for $RELEASE failed"
	fi
}

# use MODE REASON: sets `arguments`.
use() {
	check_bindgen
	say "RIVID_RUST=$1, as $2"
	arguments=(RIVID_RUST="$1" RUSTC="$RUSTC" HOSTRUSTC="$RUSTC" BINDGEN="$BINDGEN")
	[ "$(option CC_IS_CLANG)" != y ] || arguments+=(LLVM="${LLVM:-1}")
	arguments+=("${given[@]}")
}

# build_with_kernel_crates REASON
build_with_kernel_crates() {
	local metadata kdir=$KDIR
	check_for_kernel_crates
	use kernel "$1"
	metadata=$(shipped_metadata)
	if [ -z "$metadata" ]; then
		prune_metadata
		kdir=$(cached "$(metadata_name)" make_metadata)/kdir
	elif [ "$metadata" != "$KDIR/rust" ]; then
		arguments+=(KRUSTFLAGS="-L $metadata ${KRUSTFLAGS:-}")
	fi
	kbuild "$kdir" || failed=1
}

# build_bundled REASON
build_bundled() {
	check_code_generation "Use a kernel without it, or one with Rust support and RIVID_RUST=kernel."
	check_any_rustc
	use bundled "$1"
	arguments+=(CARGO="$CARGO")
	kbuild "$KDIR" && failed='' || failed=1
}

[ $# -ge 1 ] || die "usage: $0 KDIR [KBUILD ARGUMENT...]"
KDIR=$1 given=("${@:2}") failed='' log=$CHECKOUT/build/module/log
check_headers
check_kernel
KDIR=$(realpath "$KDIR")

tree=$CHECKOUT
if ! suits_kbuild "$tree"; then
	# A link won't do, as Kbuild resolves it.
	tree=$(mktemp -d /tmp/rivid-module.XXXXXX)
	trap 'rm -rf "$tree"' EXIT
	cp -r "$CHECKOUT"/{Kbuild,rust,samples} "$tree"
fi
mkdir -p "$CHECKOUT/build/module"

case ${RIVID_RUST:-} in
kernel) build_with_kernel_crates "you asked for it." ;;
bundled) build_bundled "you asked for it." ;;
'')
	reason=$(obstacle)
	if [ -z "$reason" ]; then
		build_with_kernel_crates "the Rust crates of $RELEASE and its rustc are at hand."
		[ -z "$failed" ] || reason="rivid does not build on the Rust crates of Linux $SERIES."
	fi
	[ -z "$reason" ] || build_bundled "$reason"
	;;
*) refuse "there is no RIVID_RUST=$RIVID_RUST." "It is kernel or bundled. Without it, the build chooses." ;;
esac
[ -z "$failed" ] || refuse \
	"it does not build for Linux $SERIES, which is newer than this rivid: $(grep -m1 -i error "$log" || true)" \
	"Update rivid, or use Linux $OLDEST_SERIES to $NEWEST_TESTED_SERIES. The whole log is $log."
[ "$tree" = "$CHECKOUT" ] || cp "$tree"/build/module/*.ko "$CHECKOUT/build/module"
say "built for $RELEASE, in build/module"
