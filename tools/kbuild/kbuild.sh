#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Usage: kbuild.sh KDIR TREE OBJECTS [KBUILD ARGUMENT...]
#
# Runs the kernel's build system on the source in TREE, and leaves all that it makes in OBJECTS.
set -euo pipefail

kdir=$1 tree=$2 objects=$3
shift 3
mkdir -p "$objects"
# An older Kbuild has no MO=, and builds beside the source. So it gets links to that. A distribution
# may keep the real Makefile elsewhere, and only include it.
mapfile -t makefiles < <(sed -n 's|^include \(/.*/Makefile\)$|\1|p' "$kdir/Makefile")
if grep -qsw MO "$kdir/Makefile" "${makefiles[@]}"; then
	set -- M="$tree" MO="$objects" "$@"
else
	for part in Kbuild rust samples selftests/kernel_crate; do
		[ ! -e "$tree/$part" ] || { mkdir -p "$(dirname "$objects/$part")" && cp -rsfLT "$tree/$part" "$objects/$part"; }
	done
	set -- M="$objects" "$@"
fi
exec make --no-print-directory -C "$kdir" "$@"
