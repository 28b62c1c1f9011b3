#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Puts the figures and the chart of the last full `make bench` in the docs.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../env/lib.sh"

cd "$CHECKOUT"
[ -e build/bench/figures.md ] || die "run 'make bench' first, with all rows"
cp build/bench/performance.svg docs/
sed -i -e '/^<!-- figures/r build/bench/figures.md' \
	-e '/^<!-- figures/,/^<!-- end of figures/{/^<!--/!d}' docs/performance.md
