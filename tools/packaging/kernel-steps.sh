# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # install-steps.sh sets `release`.
# The step that has dpkg install mock kernels before and after the DKMS packages. Nothing is compiled.

DKMS_NAMES=(rivid rivid-v4l2loopback)
MOCKS=/var/tmp/mocks

# mock_package DIRECTORY HOOK_ARGUMENTS SCRIPT...: its scripts run the hooks as Debian's own do.
mock_package() {
	local script
	mkdir -p "$1/DEBIAN"
	printf '%s\n' "Package: ${1##*/}" 'Version: 1' 'Architecture: all' 'Maintainer: Mock <root@localhost>' \
		'Description: mock' >"$1/DEBIAN/control"
	for script in "${@:3}"; do
		printf '#!/bin/sh -e\nlinux-run-hooks %s -- "$@"\n' "${2/ / $script }" |
			install -m755 /dev/stdin "$1/DEBIAN/$script"
	done
	dpkg-deb -Znone --build "$1" >/dev/null
}

# mock_kernel RELEASE RECIPE [OPTION]: its packages. RECIPE builds modules, and OPTION is off.
mock_kernel() {
	local headers=$MOCKS/linux-headers-$1
	local tree=$headers/usr/lib/modules/$1/build
	mkdir -p "$tree/include/config"
	touch "$tree/Module.symvers"
	echo "$1" >"$tree/include/config/kernel.release"
	sed "/^# Linux/d; /^CONFIG_${3:-}=/d" "/lib/modules/$release/build/.config" >"$tree/.config"
	printf 'modules: ; @%s\n' "echo $1 >>$MOCKS/builds; $2" >"$tree/Makefile"
	mock_package "$headers" "headers $1" postinst
	mock_package "$MOCKS/linux-image-$1" "image $1 /boot/vmlinuz-$1" preinst postinst prerm
}

# install_logged FILE...
install_logged() {
	: >"$MOCKS/builds"
	dpkg --install "$@" 2>&1 | tee "$MOCKS/log"
	[ -z "$(dpkg --audit)" ]
}

install_kernel() { install_logged "$MOCKS"/linux-{headers,image}-"$1".deb; }

# was_built RELEASE TIMES: for each package, in the last installation.
was_built() { [ "$(grep -cxF "$1" "$MOCKS/builds" || true)" = $(($2 * ${#DKMS_NAMES[@]})) ]; }

# times_left RELEASE REASON: prints how often each package said so.
times_left() {
	local name
	for name in "${DKMS_NAMES[@]}"; do
		grep -A1 -xF "rivid: Linux $1 is left without $name:" "$MOCKS/log" | grep -cF "$2"
	done | sort -u
}

has_modules() {
	[ "$(find "/lib/modules/$1/" -path '*/updates/dkms/rivid*.ko*' | wc -l)" = "$2" ]
}

make_mocks() {
	local fail='echo "error[E0432]: unresolved import"; false' succeed
	mkdir -p "$MOCKS"
	xz -dc "$(modinfo -k "$release" -n configfs)" >"$MOCKS/any.ko"
	succeed="tee <$MOCKS/any.ko >\$(MO)/rivid.ko \$(MO)/rivid_v4l2loopback.ko"
	mock_kernel 6.0.9-old "$succeed"
	mock_kernel 6.18.0-plain "$succeed" VIDEO_DEV
	mock_kernel 6.18.0-good "$succeed"
	mock_kernel 98.0.0-good "$succeed"
	mock_kernel 98.1.0-bad "$fail"
	mock_kernel 99.0.0-bad "test -e $MOCKS/mended || { $fail; } && $succeed"
}

other_kernels() {
	local newer='which is newer than this rivid: error[E0432]: unresolved import'
	make_mocks
	dpkg --purge "linux-headers-$release"

	# The packages come after the kernels.
	install_logged "$MOCKS"/linux-*-{6.0.9-old,6.18.0-good,98.1.0-bad}.deb
	install_logged /src/build/deb/{,optional/}*.deb
	[ "$(times_left 6.0.9-old 'is too old')" = 1 ]
	was_built 6.0.9-old 0
	has_modules 6.18.0-good 2
	[ "$(times_left 98.1.0-bad "$newer")" = 1 ]

	# Kernels come after the packages. An upgrade that keeps the release needs a new build too.
	install_kernel 6.18.0-plain
	[ "$(times_left 6.18.0-plain 'lacks CONFIG_VIDEO_DEV')" -ge 1 ]
	was_built 6.18.0-plain 0
	for _ in installation upgrade; do
		install_kernel 98.0.0-good
		was_built 98.0.0-good 1
		has_modules 98.0.0-good 2
		install_kernel 99.0.0-bad
		was_built 99.0.0-bad 1
		[ "$(times_left 99.0.0-bad "$newer")" = 1 ]
		has_modules 99.0.0-bad 0
	done

	# What the message advises: by hand, a failure is one.
	if dkms autoinstall -k 99.0.0-bad; then false; fi
	touch "$MOCKS/mended"
	dkms autoinstall -k 99.0.0-bad
	has_modules 99.0.0-bad 2
	dpkg --remove linux-image-99.0.0-bad
	has_modules 99.0.0-bad 0

	# The hooks are configuration files, which outlast this.
	dpkg --remove "${DKMS_NAMES[@]/%/-dkms}"
	has_modules 98.0.0-good 0
	install_kernel 98.0.0-good
	was_built 98.0.0-good 0
}
