#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Usage, after `make deb`: test-install.sh [root] [kernels] [packages] [clone] [boot] [secure-boot]
#
# Installs rivid in a clean Debian by both routes, and boots the results. With no stage named, all
# run. `kernels`, `packages` and `clone` each start from the clean system, and the last two leave a
# disk for `boot` and `secure-boot`. The system has the kernel KERNEL, by default Debian 13's own, and
# its headers, but no kernel source.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../env/lib.sh"
# shellcheck source=tools/env/host.sh
. "$CHECKOUT/tools/env/host.sh"

cd "$CHECKOUT"
enter=tools/env/enter
steps=/src/tools/packaging/install-steps.sh
work=build/test-install
kernel=$($enter tools/env/kernel.sh "${KERNEL:-6.12}")
release=$(basename "$CACHE/${kernel##*/}"/usr/lib/modules/*)

# A user's kernel, what the guest and the test need, and no more than the packages ask for.
package_list() {
	local deb
	echo linux-{image,headers}-"$release"
	[ -e "$CACHE/${kernel##*/}/boot" ] || echo "linux-base/$SUITE-backports"
	echo busybox fakeroot git mokutil mount openssl udev
	for deb in build/deb/*.deb; do
		$enter dpkg-deb --field "$deb" Depends | sed 's/([^)]*)//g; s/|[^,]*//g; s/:any//g; s/,/ /g; s/rivid-tools//'
	done
}

make_root() {
	progress "making a clean Debian in $1 (a few minutes, once)"
	# shellcheck disable=SC2086 # One word for each package.
	debian_system "$1/fs" $packages
}

# in_system [BWRAP OPTION...] -- STEP: runs a step in the working copy, with no network.
in_system() {
	local fs=$CHECKOUT/$work/fs
	sandbox "$fs" --bind "$fs/usr" /usr --bind "$fs/etc" /etc --bind "$fs/var" /var --unshare-net \
		--ro-bind "$CHECKOUT" /src "${@:1:$#-1}" fakeroot "$steps" "${!#}" "$release"
}

start_clean() {
	mkdir -p "$work"
	$enter rsync -aH --delete "/cache/${root##*/}/fs" "$work"
	# A stable kernel brings these hooks, and the sandbox has no /boot for them.
	rm -f "$work"/fs/etc/kernel/*.d/initramfs-tools
}

kernels() {
	say "installing other kernels beside the packages"
	start_clean
	in_system -- other_kernels
}

route() {
	say "installing from the $1"
	rm -f "$work/$1.img"
	start_clean
	# A clone would fetch the crates that `make deb` has left here.
	local crates=(--bind "$CACHE/cargo" /tmp/cargo --setenv CARGO_HOME /tmp/cargo --setenv CARGO_NET_OFFLINE true)
	[ "$1" = clone ] || crates=()
	in_system "${crates[@]}" -- "install_$1"
	$enter mkfs.erofs --quiet --all-root --exclude-path=usr/src "$work/$1.img" "$work/fs"
	in_system -- "remove_$1"
}

# in_guest ROUTE STEP [COMMAND...]: runs a step on the disk of a route. COMMAND wraps the boot.
in_guest() {
	[ -e "$work/$1.img" ] || die "run the stage $1 first"
	CMD="$steps $2" RIVID_DISK=/src/$work/$1.img MEMORY=1G $enter "${@:3}" tools/vm/boot.sh "$kernel"
}

boot() {
	say "booting the installation from the $1"
	in_guest "$1" "use_$1"
}

secure_boot() {
	local uefi=tools/packaging/uefi.sh machine=/src/$work/uefi
	say "booting the installation from the $1 with Secure Boot"
	$enter $uefi "$machine" new
	in_guest "$1" "refused_$1" $uefi "$machine" boot
	$enter $uefi "$machine" confirm
	in_guest "$1" "accepted_$1" $uefi "$machine" boot
}

compgen -G 'build/deb/*.deb' >/dev/null || die "run make deb first"
packages=$(package_list | xargs)
root=$(cached "install-$(digest <<<"$SUITE $packages")" make_root)
[ $# != 0 ] || set -- kernels packages clone boot secure-boot
for stage; do
	case $stage in
	root) ;;
	kernels) kernels ;;
	packages | clone) route "$stage" ;;
	boot) boot packages; boot clone ;;
	secure-boot) secure_boot packages; secure_boot clone ;;
	*) die "there is no stage $stage" ;;
	esac
done
say "passed on $release: $*"
