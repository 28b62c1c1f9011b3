#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In the build root: runs the suite $1. docs/testing.md says what each checks.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../env/lib.sh"
cd "$CHECKOUT"

# The programs that start ffmpeg and its kin are the default kernel's alone.
CLIENTS='clients|doctor|feed|describe|recipes|rividctl'
# But for this: ffmpeg as a producer, and as a consumer.
CALL='ffmpeg_feeds ffmpeg_with_no_options'
CHECKED_BRIEF='dmabuf|module|nomem|read|requests|stress|v4l2loopback|write'
BUNDLED_BRIEF='capture|configfs|events|module|read|v4l2loopback|verify|write'

list=build/kselftest/kselftest-list.txt
command=build/kselftest/run_kselftest.sh

# Builds the collection for the kernel $1, beside the modules.
collection() {
	export KERNEL=$1
	tools/vm/build.sh RIVID_SAMPLES=1 >/dev/null
	selftests/install.sh build/kselftest
}

without() { sed -Ei "/-test-($1)\$/d" "$list"; }
only() { sed -Eni "/-test-($1)\$/p" "$list"; }

# kselftest's runner takes a program's arguments from a variable that is named after it.
without_slow_tests() {
	local words name
	while read -ra words; do
		[ -e "build/kselftest/rivid/${words[0]}" ] || die "tools/test/slow: there is no ${words[0]}"
		name=KSELFTEST_${words[0]^^}_ARGS
		if [ ${#words[@]} = 1 ]; then
			without "${words[0]#rivid-test-}"
		else
			command="export ${name//-/_}+='$(printf ' --except %s' "${words[@]:1}")'; $command"
		fi
	done < <(grep '^[^#]' tools/test/slow)
}

boot() {
	if [ "$KERNEL" = checked ]; then
		# kmemleak scans all memory.
		export MEMORY=${MEMORY:-2G}
		command+=' && tools/test/kmemleak.sh'
	fi
	# Without udmabuf, the tests get their DMA buffers from vgem.
	CMD="[ -e /dev/udmabuf ] || modprobe vgem; $command" MODARGS='' TIMEOUT=${TIMEOUT:-2400} tools/vm/run.sh RIVID_SAMPLES=1
}

case $1 in
host) cargo test --release --locked --workspace --no-fail-fast -- --format terse ;;
kbuild) tools/test/kbuild-checks.sh ;;
runner) tools/test/runner-checks.sh ;;
guest)
	tools/vm/portable.sh
	cargo test --release --locked --workspace --test run -- --test-threads=1
	;;
released) tools/test/released/run.sh brief ;;
released-all) tools/test/released/run.sh all ;;
32-bit) tools/test/32-bit.sh capture events ;;
32-bit-all) tools/test/32-bit.sh capture conform dmabuf events poll priority read ring write ;;
compile-*)
	KERNEL=${1#compile-}-headers tools/vm/module.sh RIVID_SAMPLES=1 >/dev/null
	printf '%s\n' 1..1 "ok 1 the_modules_compile_for_${1#compile-}"
	;;
brief)
	collection ''
	without_slow_tests
	boot
	;;
arm64)
	collection ''
	without "$CLIENTS"
	boot
	;;
checked)
	collection checked
	without "$CLIENTS|formats|conform"
	boot
	;;
bundled-brief | arm64-6.12)
	export RIVID_MITIGATIONS=1
	collection 6.12
	only "$BUNDLED_BRIEF"
	command+=' && rivid-test-compliance capture_and_output'
	boot
	;;
checked-brief | checked-bundled)
	[ "$1" = checked-brief ] || export RIVID_RUST=bundled
	collection checked
	only "$CHECKED_BRIEF"
	command+=' && rivid-test-compliance capture_and_output'
	boot
	;;
[0-9]*.*)
	collection "$1"
	if [ "$1" = "$(tools/env/series.sh | sed -n 1p)" ]; then
		command="RIVID_ALL_FORMATS=input_3 $command"
	else
		without "$CLIENTS"
		command+=" && rivid-test-clients $CALL"
	fi
	boot
	;;
*) die "there is no suite $1; docs/testing.md lists them" ;;
esac
