#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In the build root: prints the cache entry of the kernel $1, making it if need be.
# $1 is "checked", or a series: by default the newest. That is Debian's own binary if it has headers,
# from a stable release or the backports, and else a small kernel from Debian's source.
# SERIES-headers asks only for kdir, and spares building that kernel. An entry holds:
#   vmlinuz, usr/lib/modules   what the guest boots
#   kdir                       what modules build against
#   version                    the Debian version that it came from
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=tools/env/debian.sh
. "$(dirname "$0")/debian.sh"
# shellcheck source=tools/env/meter.sh
. "$CHECKOUT/tools/env/meter.sh"

# The series that a stable release of Debian comes with. These kernels have no Rust.
declare -A STABLE_RELEASE=([6.1]=bookworm [6.12]=trixie)

# The selftests and the linter use the kernel's own runner and settings.
keep_tools() { cp -r "$1"/tools/testing/selftests/{run_kselftest.sh,kselftest} "$1/.clippy.toml" "$2"; }

# Unpacks the source of the series $1 in ./source, less the bulk that the Rust metadata does not need.
unpack_for_metadata() {
	local bulk=({drivers,fs,net,sound}/'*.c' drivers/{gpu/drm/amd,media,net,scsi,staging}/'*.h'
		'*.'{dts,dtsi,json,rst,yaml} tools/{perf,testing/selftests/'*/*/*'})
	mkdir source
	xz -dc -T0 <source.tar.xz |
		tar -x -C source --strip-components=1 --anchored "${bulk[@]/#/--exclude=linux-source-$1/}"
}

debian_kernel() {
	local series=$1 entry=$2 release version common cross=()
	guest_apt get update
	read -r release version < <(newest_complete "$series") || die "Debian no longer has kernel" \
		"$series. Remove series-* from rivid's cache, and the next run takes a newer one"
	common=${release%-"$GUEST_ARCH"}
	progress "fetching and unpacking Debian's kernel $release (300 MB)"
	cd "$entry"
	guest_apt get download linux-{base,binary,modules,headers}-"$release:$GUEST_ARCH=$version" \
		linux-{source-"$series",headers-"$common"-common,kbuild-"$common"}="$version" |
		meter download count_of 7 packages ^Get:
	unpack_packages
	echo "$version" >version
	ln -s "usr/lib/modules/$release/vmlinuz" vmlinuz
	ln -s usr/lib lib
	ln -s "usr/src/linux-source-$series.tar.xz" source.tar.xz
	sed -i "s|/usr/src|$entry&|" "usr/src/linux-headers-$release/Makefile"
	nice depmod -b . "$release" &

	progress "making the kernel's Rust metadata (about 2 minutes, once)"
	! is_cross || cross=(ARCH="$GUEST_ARCH" CROSS_COMPILE="$GUEST_CPU-linux-gnu-")
	{
		unpack_for_metadata "$series"
		"$CHECKOUT/tools/kbuild/rust-metadata.sh" "$entry/usr/src/linux-headers-$release" source kdir "${cross[@]}"
	} | meter "Rust metadata" count_of 15 crates '^  RUSTC'
	keep_tools source .
	rm -rf source
	wait $!
}

stable_kernel() {
	local series=$1 entry=$2 release packages
	use_release "${STABLE_RELEASE[$series]}"
	guest_apt get update
	release=$(dependencies "linux-headers-$GUEST_ARCH:$GUEST_ARCH" | sed -n 's/^linux-headers-//p')
	[[ $release = "$series".* ]] || die "Debian ${STABLE_RELEASE[$series]} no longer has kernel $series"
	mapfile -t packages < <(dependencies "linux-headers-$release:$GUEST_ARCH" | grep -E -- '-common$|-kbuild-')
	progress "fetching and unpacking Debian's kernel $release (120 MB)"
	cd "$entry"
	guest_apt get download linux-{image,headers}-"$release:$GUEST_ARCH" "${packages[@]}"
	dpkg-deb --field linux-image-*.deb Version >version
	unpack_packages
	[ ! -d lib ] || { mv lib/modules usr/lib && rmdir lib; }
	ln -s usr/lib lib
	ln -s "boot/vmlinuz-$release" vmlinuz
	ln -s "usr/src/linux-headers-$release" kdir
	sed -i "s|/usr/src|$entry&|" kdir/Makefile
	depmod -b . "$release"
}

# The options of a small kernel, with those of the file $1 in this directory.
options() { grep -h ^CONFIG "$CHECKOUT"/tools/env/{small.config,"$1"}; }

kbuild() { make LLVM=-19 -j"$(nproc)" "$@"; }

# configure ARCHIVE CONFIG ENTRY: leaves the configured source in kdir, and goes there.
configure() {
	local entry=$3 missing
	options "$2" >"$entry/config"
	mkdir "$entry/kdir"
	tar -xf "$1" -C "$entry/kdir" --strip-components=1
	cd "$entry/kdir"
	kbuild KCONFIG_ALLCONFIG="$entry/config" allnoconfig
	! missing=$(grep -vxFf .config ../config) || die "not configurable: $missing"
}

keep_what_modules_need() {
	find . -name '*.o' ! -path './scripts/*' -delete
	rm -rf drivers Documentation .tmp_*
}

# After `configure`.
build_kernel() {
	kbuild bzImage modules | meter kernel count_of 1300 files '^  CC'
	kbuild INSTALL_MOD_PATH="${PWD%/*}/usr" modules_install
	cp arch/x86/boot/bzImage ../vmlinuz
	ln -s usr/lib ../lib
	keep_what_modules_need
}

checked_kernel() {
	local debian=$1 entry=$2
	progress "building the checked kernel (about 10 minutes, once)"
	cp "$debian/version" "$entry"
	configure "$debian/source.tar.xz" checked.config "$entry"
	build_kernel
}

# configure_series SERIES ENTRY
configure_series() {
	local series=$1 entry=$2 version
	apt_source get update
	version=$(newest_source "$series")
	[ -n "$version" ] || die "Debian has no source of kernel $series"
	cd "$entry"
	echo "$version" >version
	apt_source get source --download-only --tar-only --only-source "linux=$version"
	configure linux_*.orig.tar.xz series.config "$entry"
	rm "$entry"/linux_*
}

source_kernel() {
	progress "building a small kernel from Debian's source of $1 (about 10 minutes, once)"
	configure_series "$@"
	build_kernel
}

source_headers() {
	progress "preparing Debian's source of $1 for modules (about 2 minutes, once)"
	configure_series "$@"
	kbuild modules_prepare | meter headers count_of 15 crates '^  RUSTC'
	keep_what_modules_need
}

served=$("$CHECKOUT/tools/env/series.sh")
wanted=${1:-${served%%$'\n'*}}
series=${wanted%-headers}
if grep -qxF "$series" <<<"$served"; then
	cached "kernel-$series$ARCH_SUFFIX-$(rustc --version | digest)" debian_kernel "$series"
elif [ -n "${STABLE_RELEASE[$series]:-}" ]; then
	cached "kernel-$series$ARCH_SUFFIX-${STABLE_RELEASE[$series]}" stable_kernel "$series"
elif [ "$GUEST_ARCH" != amd64 ]; then
	die "small kernels are built only for x86-64. For $GUEST_ARCH, KERNEL is one of: ${served//$'\n'/ } 6.12"
elif [ "$wanted" = checked ]; then
	debian=$("$0")
	cached "kernel-checked-$({ options checked.config; echo "$debian"; } | digest)" checked_kernel "$debian"
else
	[[ $series =~ ^[0-9]+\.[0-9]+$ ]] || die "KERNEL is a series such as 6.18, or checked"
	recipe=$({ options series.config; rustc --version; } | digest)
	if [ "$wanted" = "$series" ] || [ -e "$CACHE/kernel-$series-$recipe/.complete" ]; then
		cached "kernel-$series-$recipe" source_kernel "$series"
	else
		cached "kernel-$wanted-$recipe" source_headers "$series"
	fi
fi
