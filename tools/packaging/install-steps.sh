#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Usage: install-steps.sh STEP [RELEASE]
#
# What test-install.sh does as a user would: install_*, remove_* and other_kernels in the clean
# system, and the rest in the guest that boots it.
set -Eeuo pipefail
export PATH=/usr/local/bin:/usr/sbin:/usr/bin
release=${2:-$(uname -r)}
CLONE='/var/tmp/my rivid'
trap 'echo "not ok: $BASH_COMMAND" >&2' ERR
# shellcheck source=tools/packaging/kernel-steps.sh
. "$(dirname "$0")/kernel-steps.sh"
# shellcheck source=tools/packaging/secure-boot-steps.sh
. "$(dirname "$0")/secure-boot-steps.sh"

# tools_in PREFIX
tools_in() {
	[ "$(command -v rividctl)" = "$1/bin/rividctl" ]
	[ -n "$(find "$1/share/man/man1" -name 'rividctl-verify.1*' -size +0)" ]
	grep -q verify "$1/share/bash-completion/completions/rividctl"
	grep -qx "ExecStart=$1/bin/rividctl add-all" "$1/lib/systemd/system/rivid-cameras.service"
	[ -d /etc/rivid/cameras.d ]
}

nothing_left() {
	local left
	left=$(find /usr /etc /var/lib/dkms -name '*rivid*')
	[ -z "$left" ] || { echo "left behind: $left" >&2; false; }
	[[ $(<"/lib/modules/$release/modules.dep") != *rivid* ]]
}

# is_installed DKMS_NAME RELEASE
is_installed() { [[ $(dkms status -m "$1" -k "$2") == *': installed' ]]; }

# install_debs DKMS_NAME FILE...
install_debs() {
	SECONDS=0
	apt-get install --yes --no-install-recommends -o APT::Sandbox::User=root "${@:2}"
	is_installed "$1" "$release" || { tail -n 30 "/var/lib/dkms/$1"/*/build/make.log; false; }
	echo "# installing $1 took $SECONDS s"
}

# answers_to_v4l2loopback MODULE: with an empty name, nothing does.
answers_to_v4l2loopback() {
	[ "$(modinfo -k "$release" -F name v4l2loopback 2>/dev/null || true)" = "$1" ]
}

install_packages() {
	install_debs rivid /src/build/deb/*.deb
	tools_in /usr
	# It finds the image of rivid-guest, and this system has no QEMU.
	[[ $(env -C /tmp rividctl run -- true 2>&1 || true) == *'QEMU is not installed'* ]]
	answers_to_v4l2loopback ''
	install_debs rivid-v4l2loopback /src/build/deb/optional/*.deb
	answers_to_v4l2loopback rivid_v4l2loopback
}

remove_packages() {
	mkdir -p /var/cache/rivid
	dpkg --purge rivid-dkms rivid-guest rivid-tools
	answers_to_v4l2loopback rivid_v4l2loopback
	[ -e /var/cache/rivid ]
	dpkg --purge rivid-v4l2loopback-dkms
	nothing_left
	[ ! -e /var/cache/rivid ]
}

install_clone() {
	git clone --quiet file:///src "$CLONE"
	cd "$CLONE"
	make module KDIR="/lib/modules/$release/build" RIVID_V4L2LOOPBACK=1
	sign_module build/module/rivid.ko
	# In place of `make tools`, which needs the network.
	install -D /src/build/cargo/release/rividctl build/cargo/release/rividctl
	make install
	tools_in /usr/local
	answers_to_v4l2loopback ''
	make install RIVID_V4L2LOOPBACK=1
	answers_to_v4l2loopback rivid_v4l2loopback
}

remove_clone() {
	make -C "$CLONE" uninstall
	nothing_left
}

# use MODULE_DIRECTORY
use() {
	local link=/dev/v4l/by-id/rivid-cam0-capture0
	[[ $(modinfo -n rivid) == */$1/rivid.ko* ]]
	/usr/lib/systemd/systemd-udevd --daemon
	rividctl describe thermal >/etc/rivid/cameras.d/heat.toml
	modprobe rivid
	udevadm wait --timeout=120 "$link" /dev/v4l/by-id/rivid-heat-capture0
	# The timer drops frames when the emulator is slow.
	rividctl verify "$link" --frames 10 --timeout 0 --allow dropped
	rividctl verify "$link" --frames 10 --timeout 0 --allow dropped --read
	udevadm settle
	rividctl remove heat
	udevadm settle
	modprobe --remove rivid
	udevadm settle
	[ ! -L "$link" ]
	[ ! -e /sys/module/rivid ]
}

use_v4l2loopback() {
	local link=/dev/v4l/by-path/platform-rivid-loopback10-video-index0
	modprobe v4l2loopback video_nr=10 card_label="My Cam" exclusive_caps=1
	[ ! -e /sys/module/rivid ]
	udevadm wait --timeout=120 "$link"
	[ "$(realpath "$link")" = /dev/video10 ]
	[[ $(rividctl list) == *'/dev/video10  My Cam'* ]]
	[[ $(rividctl snapshot /dev/video11 /tmp/slate.png --timeout 0) == *1280x720* ]]
	udevadm settle
	modprobe --remove v4l2loopback
	[ ! -e /sys/module/rivid_v4l2loopback ]
}

use_packages() {
	use updates/dkms
	use_v4l2loopback
}

use_clone() {
	use updates
	use_v4l2loopback
}

"$1"
echo "ok $1"
