#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Usage: install-steps.sh STEP [RELEASE]
#
# What test-install.sh does as a user would: install_* and remove_* in the clean system, and use_*
# in the guest that boots it.
set -Eeuo pipefail
export PATH=/usr/local/bin:/usr/sbin:/usr/bin
release=${2:-$(uname -r)}
trap 'echo "not ok: $BASH_COMMAND" >&2' ERR

# tools_in PREFIX
tools_in() {
	[ "$(command -v rividctl)" = "$1/bin/rividctl" ]
	[ -n "$(find "$1/share/man/man1" -name 'rividctl-verify.1*' -size +0)" ]
	grep -q verify "$1/share/bash-completion/completions/rividctl"
}

nothing_left() {
	local left
	left=$(find /usr /etc /var/lib/dkms -name '*rivid*')
	[ -z "$left" ] || { echo "left behind: $left" >&2; false; }
	[[ $(<"/lib/modules/$release/modules.dep") != *rivid* ]]
}

install_packages() {
	dpkg --install /src/build/deb/*.deb || { tail -n 30 /var/lib/dkms/rivid/*/build/make.log; false; }
	[[ $(dkms status -m rivid -k "$release") == *': installed' ]]
	tools_in /usr
}

remove_packages() {
	dpkg --purge rivid-dkms rivid-tools
	nothing_left
	[ ! -e /var/cache/rivid ]
}

install_clone() {
	git clone --quiet file:///src /var/tmp/rivid
	cd /var/tmp/rivid
	RIVID_CACHE=/var/cache/rivid make module KDIR="/lib/modules/$release/build"
	# In place of `make tools`, which needs the network.
	install -D /src/build/cargo/release/rividctl build/cargo/release/rividctl
	make install
	tools_in /usr/local
}

remove_clone() {
	make -C /var/tmp/rivid uninstall
	nothing_left
}

# use MODULE_DIRECTORY
use() {
	local link=/dev/v4l/by-id/rivid-cam0-capture0
	[[ $(modinfo -n rivid) == */$1/rivid.ko* ]]
	/usr/lib/systemd/systemd-udevd --daemon
	modprobe rivid
	udevadm wait --timeout=120 "$link"
	# The timer drops frames when the emulator is slow.
	rividctl verify "$link" --frames 10 --timeout 0 --allow dropped
	rividctl verify "$link" --frames 10 --timeout 0 --allow dropped --read
	udevadm settle
	modprobe --remove rivid
	udevadm settle
	[ ! -L "$link" ]
	[ ! -e /sys/module/rivid ]
}

use_packages() { use updates/dkms; }
use_clone() { use updates; }

"$1"
echo "ok $1"
