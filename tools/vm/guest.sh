#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Usage, in the guest of boot.sh: guest.sh PROGRAMS MODULE_INDEX MODARGS COMMAND
#
# Loads the module, and runs COMMAND, or a shell if that is empty.
set -euo pipefail
export PATH=$1:/usr/sbin:/usr/bin HOME=/root LANG=C.UTF-8 RIVID_KO=/run/rivid/rivid.ko RIVID_MODARGS=$3
unset XDG_CACHE_HOME
umask 022

busybox mount -t tmpfs -o size=75% none /tmp
mkdir -p /usr/lib/modules
# A root with a kernel package of its own keeps its modules.
[ -d "/usr/lib/modules/$(uname -r)" ] || busybox mount -o bind "$2" /usr/lib/modules
echo 7 >/proc/sys/kernel/printk

if [ -e "$RIVID_KO" ]; then
	read -ra arguments <<<"$RIVID_MODARGS"
	insmod "$RIVID_KO" "${arguments[@]}" || { dmesg | grep -i rivid | tail -n 3 >&2; exit 1; }
fi
[ -z "$4" ] || exec bash -c "$4"
TERM=xterm exec bash -i
