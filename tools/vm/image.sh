#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Usage, in the build root: image.sh portable|development DIRECTORY KERNEL_ENTRY [MODULE.ko...]
#
# Makes a guest image for `rividctl run` in DIRECTORY. A portable one loads its modules, and has udev
# and a network card. One for development has the build root for that, and leaves the modules in
# /run/rivid.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../env/lib.sh"
# shellcheck source=tools/env/arch.sh
. "$CHECKOUT/tools/env/arch.sh"

purpose=$1 directory=$2 kernel=$3
shift 3
root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
system=$(guest_system)/fs

# add_program FILE PATH: with the libraries that it needs, from the guest's system.
add_program() {
	local name file
	install -D "$1" "$root/$2"
	for name in $(readelf -Wld "$1" | sed -En 's/.*(Shared library: \[|interpreter: )(.*)\]$/\2/p'); do
		for file in usr/lib/"$GUEST_CPU"-linux-gnu/{,systemd/}"$name" "usr$name"; do
			[ ! -e "$system/$file" ] || [ -e "$root/$file" ] || add_program "$system/$file" "$file"
		done
	done
}

# add_kernel_modules NAME...: those that this kernel has, after what they depend on.
add_kernel_modules() {
	local module name
	for module in $(modprobe -q -d "$kernel" -S "$(basename "$kernel"/usr/lib/modules/*)" --show-depends -a "$@" |
		awk '$1 == "insmod" && !seen[$2]++ { print $2 }'); do
		name=$(basename "$module" .xz)
		xz -dcf "$module" >"$root/modules/$name"
		echo "$name"
	done >"$root/modules/list"
}

add_udev() {
	local program
	for program in usr/lib/{systemd/systemd-udevd,udev/v4l_id}; do
		add_program "$system/$program" "$program"
	done
	# The command sees /run/udev too, and so `rividctl doctor` finds the rules.
	install -Dm644 -t "$root/run/udev/rules.d" "$system/usr/lib/udev/rules.d/60-persistent-v4l.rules" \
		"$CHECKOUT/tools/packaging/60-rivid.rules"
	# The guest has one user, and nobody logs in.
	echo 'SUBSYSTEM=="video4linux|media", MODE="0666"' >"$root/run/udev/rules.d/50-guest.rules"
}

mkdir -p "$root"/{modules,run/rivid} "$directory"
ln -s usr/lib usr/lib64 "$root"
add_program "$CHECKOUT/$PROGRAMS/rivid-init" init
add_program "$system/usr/bin/busybox" usr/bin/busybox
drivers=(virtio_{pci,console} overlay 9pnet_virtio 9p configfs videobuf2-{v4l2,vmalloc} v4l2-dv-timings)
case $purpose in
portable)
	add_kernel_modules "${drivers[@]}" virtio_net
	add_udev
	place=modules compress=(zstd -q)
	printf '%s cameras=0\n' "${@##*/}" >>"$root/modules/list"
	;;
development)
	add_kernel_modules "${drivers[@]}" virtio_blk erofs
	place=run/rivid compress=(cat)
	;;
*) die "usage: $0 portable|development DIRECTORY KERNEL_ENTRY [MODULE.ko...]" ;;
esac
for module; do
	"$GUEST_CPU-linux-gnu-strip" --strip-debug -o "$root/$place/${module##*/}" "$module"
done

chmod -R a+rX "$root"
(cd "$root" && find . | cpio --quiet -o -H newc -R 0:0) | "${compress[@]}" >"$directory/initrd"
install -m644 "$kernel/vmlinuz" "$directory"
echo "$GUEST_CPU" >"$directory/architecture"
