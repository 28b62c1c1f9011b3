#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Usage, in the build root: boot.sh KERNEL_ENTRY [MODULE.ko...]
#
# Has `rividctl run` boot the build root, and run CMD in it, or a shell. The modules appear in
# /run/rivid, modprobe finds those named rivid*, and rivid.ko is loaded with MODARGS. Fails if CMD
# does, after TIMEOUT seconds, or if the kernel complains.
# RIVID_DISK replaces the guest's root file system, and RIVID_ACCEL is for --accel. RIVID_PIN=1 pins
# the guest's CPUs, for measurements. RIVID_MITIGATIONS=1 turns on their mitigations.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../env/lib.sh"
# shellcheck source=tools/env/arch.sh
. "$CHECKOUT/tools/env/arch.sh"

kernel=$1
shift
cd "$CHECKOUT"
mkdir -p build/logs
console=$(mktemp "build/logs/console-$(date +%Y%m%d-%H%M%S)-XXX.log")
ln -sfn "${console#build/}" build/console.log
image=$(mktemp -d)
trap 'rm -rf "$image"' EXIT

tools/vm/programs.sh --bin=rivid-init
RIVID_ARCH='' tools/vm/programs.sh --bin=rividctl
tools/vm/image.sh development "$image" "$kernel" "$@"
# The index takes a while, and `make run` has no use for modprobe.
[ -z "${RIVID_SMALL:-}" ] || set --
index=$(tools/vm/module-index.sh "$kernel" "$@")

options=(--image "$image" --disk "${RIVID_DISK:-$(guest_system)/disk.img}" --read "$CACHE" --log "$console"
	--memory "${MEMORY:-4G}" --accel "${RIVID_ACCEL:-auto}" --no-camera --no-network
	${RIVID_PIN:+--pin-cpus} ${RIVID_MITIGATIONS:+--mitigations})
# A command sees a checkout that stands still; a shell has to see the edits made beside it.
if [ -n "${CMD:-}" ]; then
	options+=(--cache-writable --timeout "${TIMEOUT:-600}")
	exec </dev/null
fi

status=0
env -i PATH="$PATH" XDG_CACHE_HOME="$CACHE" build/cargo/release/rividctl run "${options[@]}" -- \
	tools/vm/guest.sh "$CHECKOUT/$PROGRAMS" "$index" "${MODARGS:-}" "${CMD:-}" || status=$?
case $status in
124) say "TIMEOUT= sets that time; see $console" ;;
123 | 125) say "see $console" ;;
esac
exit "$status"
