#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Usage, in /usr/src/NAME-VERSION: dkms-try.sh [RELEASE]
#
# For the packages' scripts: has DKMS install the module for one kernel, or for all that have
# headers. A kernel that it can't be built for gets a message, and is no failure.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../env/lib.sh"
# shellcheck source=tools/kbuild/checks.sh
. "$CHECKOUT/tools/kbuild/checks.sh"

# DKMS's exit status when the build command has failed.
BUILD_FAILED=10

directory=${CHECKOUT##*/}
name=${directory%-*}
module=$name/${directory##*-}
# DKMS keeps it only after a failure, and until its next build.
log=/var/lib/dkms/$module/build/make.log

# give_up RELEASE TEXT...
give_up() {
	printf '%s\n' "rivid: Linux $1 is left without $name:" "${@:2}" | sed -E '2,$s/^(rivid:)? */       /' >&2
}

# The image and the headers both run the hooks, and one failure is enough.
has_failed_with_these_headers() {
	grep -qsF " for kernel $1 (" "$log" && [ -z "$(find "/lib/modules/$1/build/" -maxdepth 0 -cnewer "$log")" ]
}

try_kernel() {
	local release=$1 KDIR=/lib/modules/$1/build reason status=0
	[ -d "$KDIR/include" ] && [ ! -e /etc/dkms/no-autoinstall ] || return 0
	[[ $(dkms status "$module" -k "$release") != *': installed'* ]] || return 0
	if ! reason=$({ check_headers && check_kernel; } 2>&1); then
		give_up "$release" "${reason%%$'\n'*}"
		return
	fi
	dkms install "$module" -k "$release" || status=$?
	case $status in
	0) return ;;
	"$BUILD_FAILED") reason=$(grep -v '^rivid: RIVID_RUST=[a-z]*, as ' "$log" | grep -A1 '^rivid: ' | tail -n 2) || reason="see $log." ;;
	*) reason="DKMS has said why." ;;
	esac
	give_up "$release" "$reason" "To try again: sudo dkms autoinstall -k $release"
}

[ -e "/var/lib/dkms/$module/source" ] || dkms add "$module" >/dev/null
if [ $# != 0 ]; then
	has_failed_with_these_headers "$1" || try_kernel "$1"
else
	# The newest comes last, so that its log is the one that DKMS keeps.
	for release in $(printf '%s\n' /lib/modules/* | cut -d/ -f4 | sort -V); do
		try_kernel "$release"
	done
fi
