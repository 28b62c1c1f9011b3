#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In the build root: checks that the guest runner fails when it should, and the set-up scripts, with
# stand-ins for the host's tools. Prints TAP.
# shellcheck disable=SC2016,SC2317 # Other shells expand what is quoted, and `check` calls the functions.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../env/lib.sh"
# shellcheck source=tools/env/meter.sh
. "$CHECKOUT/tools/env/meter.sh"

kernel=$("$CHECKOUT/tools/env/kernel.sh")
scratch=$(mktemp -d '/tmp/two words.XXXXXX')
count=0
unset HOST_CACHE

# check NAME STATUS TEXT COMMAND...: COMMAND must exit with STATUS and print TEXT.
check() {
	local output status=0
	count=$((count + 1))
	output=$("${@:4}" 2>&1) || status=$?
	if [ "$status" = "$2" ] && [[ $output == *"$3"* ]]; then
		echo "ok $count $1"
	else
		echo "not ok $count $1"
		printf '# status %s, output %q\n' "$status" "$output"
	fi
}

in_guest() { CMD=$1 "$CHECKOUT/tools/vm/boot.sh" "$kernel"; }

# stand_in NAME SCRIPT
stand_in() { install -D /dev/stdin "$scratch/bin/$1" <<<"#!/bin/bash"$'\n'"$2"; }

# make_entry SCRIPT: has SCRIPT make a cache entry, in a process group of its own.
make_entry() {
	RIVID_CACHE=$scratch/entries setsid -w env --default-signal=INT \
		bash -c '. "$0"; cached entry bash -c "$1"' "$CHECKOUT/tools/env/lib.sh" "$1"
}

remake_entry() { [ "$(ls "$(make_entry 'touch "$0/whole"')")" = whole ]; }

# The reader answers the first report, and only then does the step end.
report_of_a_silent_step() {
	mkfifo "$scratch/answer"
	{ { echo '  RUSTC a.o'; cat "$scratch/answer"; } |
		METER_SECONDS=0.1 meter step count_of 2 crates RUSTC >/dev/null; } 2>&1 |
		{ timeout 60 grep -m1 '1 of'; : >"$scratch/answer"; cat >/dev/null; }
}

# Enters the build root from a copy of the scripts, as a user who has no user namespaces.
enter_through_sudo() {
	stand_in id 'case $1 in -G) echo 1000 993 ;; *) echo 1000 ;; esac'
	stand_in sudo 'shift; AS_ROOT=1 exec "$@"'
	stand_in bwrap '[ "$AS_ROOT" ] && printf "[%s]" "$@"'
	stand_in mmdebstrap 'tar -cT /dev/null'
	mkdir -p "$scratch/tools"
	cp -r "$CHECKOUT/tools/env" "$scratch/tools"
	cd "$scratch"
	PATH=$scratch/bin:$PATH RIVID_CACHE='my cache' RIVID_MIRROR=unused tools/env/enter true
}

# The first make leaves half a file, and is killed with all around it.
rebuild_module() {
	local build=(env PATH="$scratch/bin:$PATH" MODULE_TREE="$scratch" "$CHECKOUT/tools/vm/module.sh")
	local half=$scratch/build/${kernel##*/}/half.o
	stand_in make 'touch "$HALF"; kill -KILL 0'
	HALF=$half setsid -w "${build[@]}" || true
	[ -e "$half" ] || return
	stand_in make ''
	"${build[@]}" && [ ! -e "$half" ]
}

# One script calls apt while another's holds the lock on its lists.
apt_beside_apt() {
	local script=(bash -c '. "$0"; apt get "$@"' "$CHECKOUT/tools/env/lib.sh")
	stand_in apt-get 'lists=${2#*=}; while [ "$1" = -o ]; do shift 2; done; flock -n "$lists/lock" "$@"'
	PATH=$scratch/bin:$PATH "${script[@]}" "${script[@]}" echo both ran
}

echo 1..14
check passes_on_output_and_status_past_a_daemon 42 '%s 42' \
	in_guest 'sleep infinity & echo "%s $((6 * 7))" >/dev/stderr; exit 42'
check fails_on_a_splat 123 'kernel complained' in_guest 'echo "<4>WARNING: planted" >/dev/kmsg'
check fails_on_a_panic 123 'Kernel panic' in_guest 'echo 1 >/proc/sys/kernel/sysrq; echo c >/proc/sysrq-trigger'
TIMEOUT=2 check fails_on_a_hang 124 'no result after 2 seconds' in_guest 'sleep infinity'

HOST_CACHE=/outside check a_failed_step_names_its_log_on_the_host 1 /outside/entry.log make_entry false
check an_interrupted_step_says_so 130 interrupted make_entry 'touch "$0/half"; kill -INT 0'
check a_step_interrupted_under_sudo_says_so 130 interrupted make_entry 'exit 130'
check an_interrupted_step_starts_from_nothing 0 '' remake_entry
check an_interrupted_module_build_starts_from_nothing 0 '' rebuild_module
check a_silent_step_says_how_far_it_is 0 'step: 1 of about 2 crates' report_of_a_silent_step
check paths_may_be_relative_and_have_spaces 0 "[$scratch][/src][--bind][$scratch/my cache][/cache]" \
	enter_through_sudo
check the_user_keeps_their_groups_under_sudo 0 '[--reuid=1000][--regid=1000][--groups=1000,993]' enter_through_sudo
check two_scripts_use_apt_at_once 0 'both ran' apt_beside_apt
check an_unknown_architecture_is_refused 1 'amd64 or arm64' env RIVID_ARCH=mips "$CHECKOUT/tools/env/kernel.sh"
