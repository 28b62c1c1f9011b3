#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In the build root: every linter, on all code.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../env/lib.sh"
cd "$CHECKOUT"

mapfile -t sources < <(find . \( -name .git -o -name build -o -name '*.egg-info' -o -name __pycache__ \) -prune -o -type f -print)
roots=(rust/rivid{,_v4l2loopback}_main.rs samples/driver/greycam_main.rs
	selftests/kernel_crate/kernel_crate_test_main.rs)

say "licence tags"
untagged=$(grep -L SPDX-License-Identifier "${sources[@]}" |
	grep -vE '\.(md|svg|png|lock)$|/listings/.*\.txt$|/(LICENSE|\.gitignore)$|/debian/') && die "no SPDX line in:" "$untagged"

say "shellcheck"
grep -lE '^#!/bin/(ba|busybox )?sh|^# shellcheck shell' "${sources[@]}" | xargs shellcheck -x

say "flake8 and mypy"
printf '%s\0' "${sources[@]}" | grep -z '\.py$' | xargs -0 flake8 --max-line-length=100
mypy --strict --no-error-summary --cache-dir=build/mypy tools/pytest/pytest_rivid

say "rustfmt"
cargo fmt --all --check
cargo fmt --all --check --manifest-path rust/bindings/bundled/Cargo.toml
rustfmt --check "${roots[@]}"

say "clippy, on the modules"
tools/vm/module.sh CLIPPY=1 RIVID_SAMPLES=1 "${roots[@]/%.rs/.o}" >/dev/null

say "clippy, on the bundled crates"
RIVID_RUST=bundled tools/vm/module.sh CLIPPY=1 RIVID_SAMPLES=1 selftests/kernel_crate/kernel_crate_test_main.o >/dev/null

say "clippy, on user space"
cargo clippy --release --quiet --locked --workspace --all-targets \
	--test run --features rivid-fuzz/targets -- -D warnings

say "import circles"
for root in rust/*_main.rs; do
	cargo run --release --quiet --locked --package rivid-imports -- "$root"
done
