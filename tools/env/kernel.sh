#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In the build root: prints the cache entry of the kernel $1, making it if need be.
# $1 is a series such as 7.3, for Debian's own binary, or "checked". An entry holds:
#   vmlinuz, usr/lib/modules   what the guest boots
#   kdir                       what modules build against
#   version                    the Debian version that it came from
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/lib.sh"

DEFAULT_SERIES=7.3

versions_of() { apt cache madison "$1" | awk '{ print $3 }'; }

# Prints "RELEASE VERSION" for the newest kernel of a series that has a binary, headers and source.
newest_complete() {
	local series=$1 release version
	for release in $(apt cache pkgnames "linux-binary-$series." |
		sed -n 's/^linux-binary-\(.*+deb[0-9]*-amd64\)$/\1/p' | sort -rV); do
		for version in $(versions_of "linux-binary-$release"); do
			grep -qxF "$version" <(versions_of "linux-headers-$release") || continue
			grep -qxF "$version" <(versions_of "linux-source-$series") || continue
			echo "$release $version"
			return
		done
	done
}

debian_kernel() {
	local series=$1 entry=$2 release version package
	apt get update
	read -r release version < <(newest_complete "$series") || die "Debian no longer has kernel" \
		"$series. Set KERNEL= to one of: $(apt cache pkgnames linux-source- | cut -d- -f3 | xargs)"
	progress "fetching Debian's kernel $release"
	cd "$entry"
	apt get download {linux-{base,binary,modules,headers}-"$release",linux-source-"$series"}="$version" \
		{linux-headers-"${release%-amd64}"-common,linux-kbuild-"${release%-amd64}"}="$version"
	for package in *.deb; do
		dpkg-deb -x "$package" .
		rm "$package"
	done
	echo "$version" >version
	ln -s "usr/lib/modules/$release/vmlinuz" vmlinuz
	ln -s usr/lib lib
	depmod -b . "$release"
	ln -s "usr/src/linux-source-$series.tar.xz" source.tar.xz
	sed -i "s|/usr/src|$entry&|" "usr/src/linux-headers-$release/Makefile"

	progress "generating its Rust metadata (about 2 minutes, once)"
	mkdir source
	tar -xf source.tar.xz -C source --strip-components=1
	"$CHECKOUT/tools/kbuild/rust-metadata.sh" "$entry/usr/src/linux-headers-$release" source kdir
	# The selftests and the linter use the kernel's own runner and settings.
	cp -r source/tools/testing/selftests/{run_kselftest.sh,kselftest} source/.clippy.toml .
	rm -rf source
}

checked_kernel() {
	local debian=$1 entry=$2 missing
	local config=$CHECKOUT/tools/env/checked.config kbuild=(make LLVM=-19 -j"$(nproc)")
	progress "building the checked kernel (about 15 minutes, once)"
	cd "$entry"
	cp -r "$debian"/{version,run_kselftest.sh,kselftest,.clippy.toml} .
	mkdir kdir
	cd kdir
	tar -xf "$debian/source.tar.xz" --strip-components=1
	"${kbuild[@]}" KCONFIG_ALLCONFIG="$config" allnoconfig
	missing=$(grep ^CONFIG "$config" | grep -vxFf .config) && die "not configurable: $missing"
	"${kbuild[@]}" bzImage modules
	"${kbuild[@]}" INSTALL_MOD_PATH="$entry/usr" modules_install
	cp arch/x86/boot/bzImage ../vmlinuz
	ln -s usr/lib ../lib
	find . -name '*.o' ! -path './scripts/*' -delete
	rm -rf drivers Documentation .tmp_*
}

name=${1:-$DEFAULT_SERIES}
if [ "$name" = checked ]; then
	debian=$("$0" "$DEFAULT_SERIES")
	cached "kernel-checked-$(cat "$CHECKOUT/tools/env/checked.config" - <<<"$debian" | digest)" \
		checked_kernel "$debian"
else
	[[ $name =~ ^[0-9]+\.[0-9]+$ ]] || die "KERNEL is a series such as $DEFAULT_SERIES, or checked"
	cached "kernel-$name-$(rustc --version | digest)" debian_kernel "$name"
fi
