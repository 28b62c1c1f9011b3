#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In the build root: makes the packages rivid-dkms, rivid-tools and rivid-guest in build/deb, and
# rivid-v4l2loopback-dkms in build/deb/optional, lest build/deb/*.deb displace v4l2loopback.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../env/lib.sh"

BUNDLED=rust/bindings/bundled

cd "$CHECKOUT"
version=$(sed -n 's/^version = "\(.*\)"$/\1/p' Cargo.toml)
stage=build/deb/rivid
tools/vm/portable.sh

rm -rf build/deb
mkdir -p "$stage" build/deb/optional
cp -r tools/packaging/debian "$stage"
cp "$stage"/debian/rivid{,-v4l2loopback}-dkms.postinst
cp "$stage"/debian/rivid{,-v4l2loopback}-dkms.postrm
for name in rivid rivid-v4l2loopback; do
	source=$stage/$name-dkms/usr/src/$name-$version
	mkdir -p "$source"
	tar -c --exclude=rust/model/{tests,examples,Cargo.toml,host.rs} Kbuild rust \
		tools/{env/lib.sh,kbuild,packaging/dkms-try.sh} | tar -x -C "$source"
	# So that DKMS needs no network.
	cargo vendor --quiet --locked --manifest-path $BUNDLED/Cargo.toml "$source/$BUNDLED/vendor"
	for hook in postinst header_postinst; do
		install -D tools/packaging/kernel-hook.sh "$stage/$name-dkms/etc/kernel/$hook.d/$name-dkms"
	done
done
DESTDIR=$stage/rivid-tools PREFIX=/usr tools/packaging/install.sh tools
# The static one, so that the package suits older releases too.
install build/guest/rividctl "$stage/rivid-tools/usr/bin"
install -Dm644 -t "$stage/rivid-guest/usr/lib/rivid/guest" build/guest/{architecture,initrd,vmlinuz}
install -Dm644 -t "$stage/rivid-guest/usr/share/doc/rivid-guest" build/guest/README
# Debian's zsh keeps site-functions for the administrator.
mv "$stage"/rivid-tools/usr/share/zsh/{site-functions,vendor-completions}

crates() { cargo tree --quiet --locked --prefix none --format '  {p}: {l}' "$@"; }
{ crates --package rividctl --edges normal,no-proc-macro; crates --manifest-path $BUNDLED/Cargo.toml; } |
	sed -n '/^  rivid/d; s/ (\*)$//; p' | sort -u >>"$stage/debian/copyright"
cat >"$stage/debian/changelog" <<END
rivid ($version) unstable; urgency=medium

  * Built by make deb.

 -- $(sed -n 's/^Maintainer: //p' "$stage/debian/control")  $(date -R)
END

(cd "$stage" && dpkg-buildpackage --build=binary --no-sign --no-check-builddeps) >build/deb/log 2>&1 ||
	{ tail -n 20 build/deb/log >&2; die "packaging failed; see build/deb/log"; }
rm -rf "$stage" build/deb/*.{buildinfo,changes}
mv build/deb/rivid-v4l2loopback-dkms_*.deb build/deb/optional
ls build/deb/{,optional/}*.deb
