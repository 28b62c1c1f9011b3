#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In the build root, for `make guest`: leaves in build/guest all that `rividctl run` needs but QEMU.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../env/lib.sh"
cd "$CHECKOUT"

say "building the module and the programs"
modules=$(RIVID_SMALL=1 tools/vm/build.sh)
kernel=$(tools/env/kernel.sh "${KERNEL:-}")
rm -rf build/guest
tools/vm/image.sh portable build/guest "$kernel" "$modules/rivid.ko"
# Static, so that it runs on any distribution. Only the last step of its build differs.
cargo rustc --release --quiet --locked --package rividctl --bin rividctl -- -Ctarget-feature=+crt-static
install -s build/cargo/release/rividctl build/guest

cat >build/guest/README <<END
This is rivid's guest image. Copy the directory anywhere, and run: ./rividctl run -- COMMAND

vmlinuz and initrd hold programs of Debian, under their own licences. Debian has the source of
linux $(<"$kernel/version"), and of these packages:
$(dpkg-query -Wf '  ${source:Package} ${source:Version}\n' busybox-static libc6 udev)
and of the libraries that udev depends on.
END
say "made build/guest ($(du -sm --apparent-size build/guest | cut -f1) MiB). Try: build/guest/rividctl run -- rividctl list"
