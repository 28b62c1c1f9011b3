#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In the build root, after `cargo build --release`: installs the collection "rivid" in the
# directory $1, laid out as the kernel's `make kselftest-install` would, with the kernel's runner.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../tools/env/lib.sh"

[ $# -eq 1 ] || die "usage: $0 DESTINATION"
destination=$1
kernel=$("$CHECKOUT/tools/env/kernel.sh" "${KERNEL:-}")

rm -rf "$destination/rivid"
mkdir -p "$destination/rivid"
cp -r "$kernel"/{run_kselftest.sh,kselftest} "$destination"
cp "$CHECKOUT"/selftests/{config,settings} "$destination/rivid"
cp "$CHECKOUT"/build/cargo/release/{rividctl,rivid-sample-{read,stream,write}} "$destination/rivid"
# The sources name the programs, so that a stale binary is left out and a missing one is an error.
for source in "$CHECKOUT"/selftests/src/bin/rivid-test-*; do
	program=$(basename "$source" .rs)
	cp "$CHECKOUT/build/cargo/release/$program" "$destination/rivid"
	echo "rivid:$program"
done >"$destination/kselftest-list.txt"
