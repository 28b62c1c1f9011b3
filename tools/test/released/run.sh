#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Usage, in the build root after fetch.sh: run.sh brief|all
#
# Runs each released commit's selftests, programs and sample driver against today's module and
# today's rust/media. Prints TAP. Each directory beside this file is named after such a commit.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../../env/lib.sh"
cd "$CHECKOUT"

# build_programs SOURCE LISTS ENTRY: for the brief suite, only the tests that its lists name.
build_programs() {
	local tree=$3/tree programs=()
	if [ "$extent" = brief ]; then
		mapfile -t programs < <(awk '/^rivid/ { print "--bin=" $1 }' "$2"/{brief,exceptions})
		programs+=(--bin=rividctl --bin=rivid-sample-{read,stream,write})
	fi
	progress "building the released programs (a few minutes, once)"
	cp -r "$1" "$tree"
	# Other people's crates are compiled already. Ours stay behind, lest cargo take them for fresh.
	mkdir -p "$tree/build/cargo/release" "$3/bin"
	rsync -a --exclude='*rivid*' build/cargo/release/{.fingerprint,build,deps} "$tree/build/cargo/release"
	cd "$tree"
	cargo build --release --locked --package={rivid-selftests,rividctl,rivid-samples} "${programs[@]}"
	find build/cargo/release -maxdepth 1 -type f -executable -exec cp -t "$3/bin" {} +
	rm -rf "$tree"
}

# build_sample_driver SOURCE TREE: prints the module, made in a tree where all else is today's.
build_sample_driver() {
	local objects
	mkdir -p "$2/samples"
	cp -a "$1/samples/driver" "$2/samples"
	ln -sfn "$CHECKOUT/rust" "$CHECKOUT/Kbuild" "$2"
	objects=$(MODULE_TREE=$2 tools/vm/module.sh RIVID_MODULES=greycam)
	echo "$objects/greycam.ko"
}

test_release() {
	local commit=$1 lists=$CHECKOUT/tools/test/released/$1 source=$CACHE/released-source-$1
	local kernel modules entry programs sample settings='' selection=''
	if [ ! -e "$source/.complete" ]; then
		printf '%s\n' 1..1 "ok 1 released # SKIP this checkout's history lacks $commit"
		return
	fi
	kernel=$(tools/env/kernel.sh "${KERNEL:-}")
	modules=$(tools/vm/build.sh)
	entry=released-programs-$commit-$(digest <<<"$RIVID_ROOT")
	[ "$extent" = all ] || [ -e "$CACHE/$entry/.complete" ] || entry+=-$(cat "$lists"/* | digest)
	programs=$(cached "$entry" build_programs "$source" "$lists")/bin
	sample=$(build_sample_driver "$source" "$CHECKOUT/build/released/$commit")
	case $extent in
	brief) selection=$lists/brief ;;
	all) settings=RIVID_ALL_FORMATS=input_3 ;;
	esac
	# Neither today's programs nor today's files are within the tests' reach by a bare name.
	CMD="cd /tmp && PATH=$programs:/usr/sbin:/usr/bin $settings \
		$CHECKOUT/build/cargo/release/rivid-released $programs $lists/exceptions $selection" \
		MODARGS='' TIMEOUT=${TIMEOUT:-2400} tools/vm/boot.sh "$kernel" "$modules"/rivid*.ko "$sample"
}

extent=${1:-}
[[ $extent = brief || $extent = all ]] || die "usage: $0 brief|all"
for release in tools/test/released/*/; do
	test_release "$(basename "$release")"
done
