#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Usage, in the build root: run.sh [--rounds=N] [ROW...]
#
# Prints the figures as Markdown, and leaves them and their chart in build/bench. The rows `native`
# and `run` are measured on this machine; the others are rivid-bench's, and run in the guest.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../env/lib.sh"

results=build/bench
options=() rows=() own_rows=()
for word; do
	case $word in
	--*) options+=("$word") ;;
	native | run) own_rows+=("$word") ;;
	*) rows+=("$word") ;;
	esac
done

in_guest() {
	local kernel modules loopback command
	kernel=$(tools/env/kernel.sh "${KERNEL:-}")
	loopback=$(tools/bench/v4l2loopback.sh "$kernel")
	say "building the modules and the benchmark"
	modules=$(tools/vm/module.sh)
	cargo build --release --quiet --locked -p rivid-bench
	printf -v command '%q ' rivid-bench "--chart=$results/performance.svg" "${options[@]}" "${rows[@]}"
	CMD="modprobe vivid node_types=1 num_inputs=1 input_types=0 &&
		insmod /run/rivid/v4l2loopback.ko max_buffers=3 exclusive_caps=1 &&
		insmod /run/rivid/rivid_v4l2loopback.ko && $command" \
		TIMEOUT=${TIMEOUT:-1800} RIVID_PIN=1 \
		tools/vm/boot.sh "$kernel" "$modules"/rivid{,_v4l2loopback}.ko "$loopback/v4l2loopback.ko"
}

# As in the kernel's build: no vector code, and the crate optimised as a whole.
example() {
	CARGO_INCREMENTAL=0 RUSTFLAGS='-C no-vectorize-loops -C no-vectorize-slp -C codegen-units=1' \
		cargo run --release --quiet --locked --target-dir build/scalar -p rivid-model --example "$@"
}

natively() {
	say "timing the pixel loops natively"
	printf '### Pattern, natively\n\n'
	example pattern_speed
	printf '\n### Conversion, natively\n\n'
	example convert_speed 'YUV420 1080p to '{YUYV,BGR24}
	printf '\n### JPEG, natively\n\n'
	example jpeg_speed
}

rividctl_run() {
	local times TIMEFORMAT=%1R
	say "timing rividctl run"
	tools/vm/portable.sh
	# The first run finds out whether KVM works.
	build/guest/rividctl run -- true
	times=$(for _ in 1 2 3 4 5; do time build/guest/rividctl run -- true; done 2>&1 | sort -n)
	printf '%s\n' '### rividctl run' '' '| | measured | target |' '| --- | --- | --- |' \
		"| \`rividctl run -- true\`, seconds | $(sed -n 3p <<<"$times") | 10 |" \
		"| \`build/guest\`, MB | $(du -s --apparent-size -B1MB build/guest | cut -f1) | 50 |" ''
}

is_all() { [ $((${#rows[@]} + ${#own_rows[@]})) = 0 ]; }

measure() {
	if is_all || [ ${#rows[@]} != 0 ]; then in_guest; fi
	if is_all || [[ ${own_rows[*]} == *run* ]]; then rividctl_run; fi
	if is_all || [[ ${own_rows[*]} == *native* ]]; then natively; fi
	printf '\nHost: %s, %s cores.\n' "$(sed -n '/^model name/{s/.*: //p;q}' /proc/cpuinfo)" "$(nproc)"
}

cd "$CHECKOUT"
rm -rf "$results"
mkdir -p "$results"
measure | tee "$results/partial.md"
if ! is_all; then
	say "these figures are in $results/partial.md"
else
	mv "$results"/{partial,figures}.md
	say "tools/bench/publish.sh puts these figures in docs/performance.md"
fi
