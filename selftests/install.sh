#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In the build root, after `cargo build --release`: installs the collection "rivid" in the
# directory $1, laid out as the kernel's `make kselftest-install` would, with the kernel's runner.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../tools/env/lib.sh"
# shellcheck source=tools/env/arch.sh
. "$CHECKOUT/tools/env/arch.sh"

[ $# -eq 1 ] || die "usage: $0 DESTINATION"
destination=$1
# Only this kernel comes with its source, which has the runner.
kernel=$(RIVID_ARCH='' "$CHECKOUT/tools/env/kernel.sh")

manifest=$(cargo metadata --manifest-path "$CHECKOUT/Cargo.toml" --no-deps --format-version 1)
targets() { jq -r ".packages[] | select(.name == \"rivid-selftests\") | .targets[].$1" <<<"$manifest"; }

unlisted=$(grep -rl '^fn main' "$CHECKOUT/selftests/src" | grep -vxFf <(targets src_path)) &&
	die "selftests/Cargo.toml has no entry for:" "$unlisted"

rm -rf "$destination/rivid"
mkdir -p "$destination/rivid"
cp -r "$kernel"/{run_kselftest.sh,kselftest} "$destination"
cp "$CHECKOUT"/selftests/{config,settings} "$destination/rivid"
cp "$CHECKOUT/$PROGRAMS"/{rividctl,rivid-sample-{read,stream,write}} "$destination/rivid"
# The manifest names the programs, so that a stale binary is left out and a missing one is an error.
for program in $(targets name | grep ^rivid-test-); do
	cp "$CHECKOUT/$PROGRAMS/$program" "$destination/rivid"
	echo "rivid:$program"
done >"$destination/kselftest-list.txt"
