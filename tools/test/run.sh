#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Runs the named suites (see suite.sh), each in its build root, and adds up their results.
# `all` stands for those of `make test-all`, and none for those of `make test`.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../env/lib.sh"
# shellcheck source=tools/env/arch.sh
. "$CHECKOUT/tools/env/arch.sh"
cd "$CHECKOUT"

# The series that Debian has only as source, and those of its stable releases.
OLD_SERIES=(7.1 6.18 6.12 6.1)

all_suites() {
	echo host kbuild runner guest
	tools/env/enter tools/env/series.sh | sed -n 1,2p
	echo released
	[ "$HOST_ARCH" != amd64 ] || echo checked-{brief,bundled} bundled-brief 32-bit "${OLD_SERIES[@]}" arm64{,-6.12}
}

run_suite() {
	[[ $1 != released* ]] || tools/test/released/fetch.sh || return
	[[ $1 != arm64* ]] || export RIVID_ARCH=arm64
	tools/env/enter tools/test/suite.sh "$1"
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

[ $# != 0 ] || set -- host kbuild runner brief
if [ "$*" = all ]; then
	suites=$(all_suites)
	# shellcheck disable=SC2086 # One word for each suite.
	set -- $suites
fi
mkdir -p build/logs
summary=() all_passed=0 all_failed=0 all_skipped=0
for suite; do
	say "suite $suite"
	log=build/logs/suite-$suite.log SECONDS=0 status=0
	(run_suite "$suite") 2>&1 | tee "$log" || status=$?
	read -r passed failed skipped < <(tally "$log")
	# A checkout without history has no released tests to run, and says so with a skip.
	ran=$passed
	[[ $suite != released* ]] || ran=$((passed + skipped))
	# A build error, a splat or a suite that ran nothing.
	if [ "$failed" = 0 ] && { [ "$status" != 0 ] || [ "$ran" = 0 ]; }; then
		failed=1
	fi
	summary+=("$(printf '%-15s %4d ok, %d not ok, %d skipped in %d s; %s' \
		"$suite" "$passed" "$failed" "$skipped" "$SECONDS" "$log")")
	all_passed=$((all_passed + passed))
	all_failed=$((all_failed + failed))
	all_skipped=$((all_skipped + skipped))
done

printf '%s\n' '' "${summary[@]}"
echo "$all_passed passed, $all_failed failed, $all_skipped skipped"
[ "$all_failed" = 0 ]
