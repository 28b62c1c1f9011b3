#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In the guest, for `make run`: captures both ways, checks the frames, and saves one as $1.
set -euo pipefail

show() {
	printf '\n$ %s\n' "$*"
	"$@"
}

show rividctl list
# On the timer a busy emulator would lose frames. Free-running, the camera waits for its consumer.
show v4l2-ctl -d /dev/video0 -c clock_mode=2
show rividctl verify /dev/video0 --frames 60 --timeout 0
show rividctl verify /dev/video0 --frames 60 --timeout 0 --read
show rividctl snapshot /dev/video0 "$1" --timeout 0
printf '\nEvery frame came intact and in order. The picture is %s\n' "$1"
