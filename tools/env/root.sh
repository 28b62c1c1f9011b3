#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Prints the path of the build root, a Debian system in the cache, making it if need be.
# RIVID_PACKAGES names packages to add; RIVID_MIRROR overrides the Debian mirror.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=tools/env/host.sh
. "$(dirname "$0")/host.sh"

packages="$(sed 's/#.*//' "$CHECKOUT/tools/env/packages.txt" | xargs) ${RIVID_PACKAGES:-}"

build() {
	local entry=$1
	progress "making the build root in $entry (about 3 minutes, once)"
	# shellcheck disable=SC2086 # One word for each package.
	debian_system "$entry/fs" $packages
	progress "packing the build root as the guest's disk"
	sandbox "$entry/fs" --ro-bind "$entry/fs" /mnt --bind "$entry" /srv -- \
		mkfs.erofs --quiet --all-root /srv/disk.img /mnt
}

need_host_tools
cached "root-$(digest <<<"$SUITE $packages")" build
