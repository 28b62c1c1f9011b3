# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034 # Those who source this use the variables.
# The architectures of this machine and of the guest (RIVID_ARCH), by Debian's names.

case $(uname -m) in
x86_64) HOST_ARCH=amd64 ;;
aarch64) HOST_ARCH=arm64 ;;
*) die "the build root needs an x86-64 or arm64 machine; make module builds for this one's own kernel" ;;
esac

case ${RIVID_ARCH:-$HOST_ARCH} in
amd64 | x86 | x86_64) GUEST_ARCH=amd64 GUEST_CPU=x86_64 ;;
arm64 | aarch64) GUEST_ARCH=arm64 GUEST_CPU=aarch64 ;;
*) die "ARCH is amd64 or arm64, not $RIVID_ARCH" ;;
esac
[ "$HOST_ARCH-$GUEST_ARCH" != arm64-amd64 ] || die "an arm64 machine runs only an arm64 guest"

is_cross() { [ "$GUEST_ARCH" != "$HOST_ARCH" ]; }

# Prints the cache entry with the guest's system (fs) and its disk: the build root itself, if it can be.
guest_system() {
	if is_cross; then "$CHECKOUT/tools/env/cross-guest.sh"; else echo "$RIVID_ROOT"; fi
}

# What tells the guest's cache entries from this machine's, and where cargo leaves its programs.
if is_cross; then
	ARCH_SUFFIX=-$GUEST_ARCH PROGRAMS=build/cargo/$GUEST_CPU-unknown-linux-gnu/release
else
	ARCH_SUFFIX='' PROGRAMS=build/cargo/release
fi
