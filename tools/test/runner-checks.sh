#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In the build root: checks that the guest runner fails when it should. Prints TAP.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../env/lib.sh"

kernel=$("$CHECKOUT/tools/env/kernel.sh")
count=0

# check NAME STATUS TEXT COMMAND: the runner must exit with STATUS and print TEXT.
check() {
	local output status=0
	count=$((count + 1))
	output=$(CMD=$4 "$CHECKOUT/tools/vm/boot.sh" "$kernel" 2>&1) || status=$?
	if [ "$status" = "$2" ] && [[ $output == *"$3"* ]]; then
		echo "ok $count $1"
	else
		echo "not ok $count $1"
		printf '# status %s, output %q\n' "$status" "$output"
	fi
}

echo 1..4
# shellcheck disable=SC2016 # The guest's shell expands it.
check passes_on_output_and_status_past_a_daemon 42 '%s 42' \
	'sleep infinity & echo "%s $((6 * 7))" >/dev/stderr; exit 42'
check fails_on_a_splat 1 'the kernel complained' 'echo "<4>WARNING: planted" >/dev/kmsg'
check fails_on_a_panic 1 'Kernel panic' \
	'echo 1 >/proc/sys/kernel/sysrq; echo c >/proc/sysrq-trigger'
TIMEOUT=2 check fails_on_a_hang 1 'no result after 2 seconds' 'sleep infinity'
