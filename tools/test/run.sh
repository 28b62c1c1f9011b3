#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In the build root: runs the named suites, or all, and adds up their results.
# A suite is host, kbuild, runner, or a kernel: a series such as 7.3, or checked.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../env/lib.sh"
cd "$CHECKOUT"

# Programs that a kernel leaves to the default one, to keep the whole run short.
declare -A LEFT_OUT=(
	[7.2]='clients|recipes|rividctl'
	[checked]='clients|recipes|rividctl|formats|conform'
)

kselftest() {
	local left_out=${LEFT_OUT[$1]:-} command=build/kselftest/run_kselftest.sh
	export KERNEL=$1
	cargo build --release --quiet --locked || return
	selftests/install.sh build/kselftest || return
	[ -z "$left_out" ] || sed -Ei "/-test-($left_out)\$/d" build/kselftest/kselftest-list.txt
	case $1 in
	7.3) command="RIVID_ALL_FORMATS=input_3 $command" ;;
	checked) command+=' && tools/test/kmemleak.sh' ;;
	esac
	CMD=$command MODARGS='' TIMEOUT=${TIMEOUT:-2400} tools/vm/run.sh RIVID_SAMPLES=1
}

run_suite() {
	case $1 in
	host) cargo test --release --locked --workspace --no-fail-fast -- --format terse ;;
	kbuild) tools/test/kbuild-checks.sh ;;
	runner) tools/test/runner-checks.sh ;;
	*) kselftest "$1" ;;
	esac
}

# Prints how many tests in a log passed, failed and were skipped. kselftest's own line for each
# program is no test: it counts only as a failure, where the program reported none.
tally() {
	awk '/^test result:/ { passed += $4; failed += $6; skipped += $8 }
		/^(not )?ok [0-9]+ selftests: / { failed += /^not/ && !reported; reported = 0; next }
		/^(# )?ok [0-9]+/ { if (/# SKIP/) skipped++; else passed++ }
		/^(# )?not ok [0-9]+/ { failed++; reported = 1 }
		END { print passed + 0, failed + 0, skipped + 0 }' "$1"
}

[ $# != 0 ] || set -- host kbuild runner 7.3 7.2 checked
mkdir -p build/logs
summary=() all_passed=0 all_failed=0 all_skipped=0
for suite; do
	say "suite $suite"
	log=build/logs/suite-$suite.log SECONDS=0 status=0
	(run_suite "$suite") 2>&1 | tee "$log" || status=$?
	read -r passed failed skipped < <(tally "$log")
	# A build error, a splat or a suite that ran nothing.
	if [ "$failed" = 0 ] && { [ "$status" != 0 ] || [ "$passed" = 0 ]; }; then
		failed=1
	fi
	summary+=("$(printf '%-8s %4d ok, %d not ok, %d skipped in %d s; %s' \
		"$suite" "$passed" "$failed" "$skipped" "$SECONDS" "$log")")
	all_passed=$((all_passed + passed))
	all_failed=$((all_failed + failed))
	all_skipped=$((all_skipped + skipped))
done

printf '%s\n' '' "${summary[@]}"
echo "$all_passed passed, $all_failed failed, $all_skipped skipped"
[ "$all_failed" = 0 ]
