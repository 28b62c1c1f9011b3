#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In the checked guest, last of all: unloads the module, and fails if any memory has leaked.
# Prints TAP.
set -euo pipefail

kmemleak=/sys/kernel/debug/kmemleak
[ -w $kmemleak ] || { echo "this kernel has no kmemleak; use KERNEL=checked" >&2; exit 1; }

for camera in /sys/kernel/config/rivid/*/; do
	[ ! -d "$camera" ] || rmdir "$camera"
done
[ ! -d /sys/module/rivid ] || rmmod rivid

# kmemleak reports only what is five seconds old, and unchanged since the scan before.
sleep 5
echo scan >$kmemleak
report=
for _ in 1 2 3 4; do
	echo scan >$kmemleak
	previous=$report report=$(<$kmemleak)
	[ "$report" != "$previous" ] || break
done

echo 1..1
if [ -n "$report" ]; then
	printf '%s\n' "# ${report//$'\n'/$'\n'# }" "not ok 1 kmemleak"
	exit 1
fi
echo "ok 1 kmemleak"
