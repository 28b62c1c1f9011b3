#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In the build root: builds the modules for KERNEL and the programs, side by side, and prints the
# modules' directory. Arguments go to Kbuild. RIVID_SMALL=1 builds only rivid.ko,
# rividctl and the guest's init.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../env/lib.sh"

# The way to the module is the longer one, and mostly takes one core; the programs get what it leaves.
nice "$CHECKOUT/tools/vm/programs.sh" ${RIVID_SMALL:+--bin=rividctl --bin=rivid-init} &
"$CHECKOUT/tools/vm/module.sh" "$@"
wait $!
