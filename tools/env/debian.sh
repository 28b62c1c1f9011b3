# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Which kernels Debian serves. These need `guest_apt get update` first.

# shellcheck source=tools/env/arch.sh
. "$CHECKOUT/tools/env/arch.sh"

SOURCES=/etc/apt/sources.list

# guest_apt get|cache ARGUMENT...: apt, with the guest's packages beside this machine's.
guest_apt() {
	apt "$1" -o Dir::Etc::sourcelist="$SOURCES" \
		-o APT::Architectures::="$HOST_ARCH" -o APT::Architectures::="$GUEST_ARCH" "${@:2}"
}

# Has guest_apt ask for the release $1 of Debian alone, on the same mirror.
use_release() {
	SOURCES=/tmp/sources-$1.list
	awk -v release="$1" 'NR == 1 { $3 = release; print }' /etc/apt/sources.list >"$SOURCES"
}

# Prints the names of the packages that the package $1 depends on.
dependencies() {
	guest_apt cache show --no-all-versions "$1" | sed -n 's/^Depends: //p' | tr , '\n' | awk '{ print $1 }'
}

versions_of() { guest_apt cache madison "$1" | awk '{ print $3 }'; }

# Prints "RELEASE VERSION" for the newest kernel of a series that has a binary, headers and source.
newest_complete() {
	local series=$1 release version
	for release in $(guest_apt cache pkgnames "linux-binary-$series." |
		sed -n "s/^linux-binary-\(.*+deb[0-9]*-$GUEST_ARCH\)\$/\1/p" | sort -rV); do
		for version in $(versions_of "linux-binary-$release:$GUEST_ARCH"); do
			grep -qxF "$version" <(versions_of "linux-headers-$release:$GUEST_ARCH") || continue
			grep -qxF "$version" <(versions_of "linux-source-$series") || continue
			echo "$release $version"
			return
		done
	done
}

# apt_source get|cache ARGUMENT...: apt, for the source packages of the same archives.
apt_source() {
	sed 's/^deb /deb-src /' /etc/apt/sources.list >/tmp/sources.list
	apt "$1" -o Dir::Etc::sourcelist=/tmp/sources.list -o APT::Get::List-Cleanup=false "${@:2}"
}

# Prints the newest version of the source package in a series. It needs `apt_source get update`.
newest_source() {
	apt_source cache showsrc --only-source linux |
		awk -v series="$1." '$1 == "Version:" && index($2, series) == 1 { print $2 }' | sort -V | tail -n 1
}
