#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In the build root: prints the cache entry that holds Debian's v4l2loopback.ko, built for the
# kernel entry $1, making it if need be.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../env/lib.sh"

build() {
	local kernel=$1 entry=$2
	progress "fetching and building v4l2loopback (once)"
	cd "$entry"
	apt get update
	apt get download v4l2loopback-dkms
	dpkg-deb -x v4l2loopback-dkms_*.deb .
	cd usr/src/v4l2loopback-*
	# Version 0.15.0 predates three changes of the kernel: a timer macro has a new name, file
	# handles are added with their file, and ioctls no longer get the handle. None touches a frame.
	sed -i -e 's/\bfrom_timer\b/timer_container_of/' \
		-e 's/\(v4l2_fh_\(add\|del\)(&opener->fh\))/\1, file)/' \
		-e 's/fh_to_opener(fh)/fh_to_opener(file->private_data)/' v4l2loopback.c
	make -C "$kernel/kdir" M="$PWD" modules
	cp v4l2loopback.ko "$entry"
}

cached "v4l2loopback-$(cat "$0" - <<<"$1" | digest)" build "$1"
