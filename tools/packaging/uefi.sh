#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Usage, in the build root: uefi.sh MACHINE new | boot COMMAND... | confirm
#
# A PC with Secure Boot and Microsoft's keys, which starts Debian's shim, GRUB and kernel. The
# directory MACHINE holds its firmware's variables and its EFI partition.
#   new       makes it
#   boot      runs COMMAND, which is tools/vm/boot.sh, with this machine as its QEMU
#   confirm   starts it, and in the MOK manager confirms what `mokutil --import` has asked for
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../env/lib.sh"

QEMU=/usr/bin/qemu-system-x86_64
machine=$1
boot=$machine/partition/EFI/BOOT
firmware=(-machine "q35,smm=on" -global "driver=cfi.pflash01,property=secure,value=on"
	-drive "if=pflash,format=raw,readonly=on,file=$machine/code.fd"
	-drive "if=pflash,format=raw,file=$machine/variables.fd"
	-drive "if=none,id=efi,format=raw,readonly=on,file=fat:$machine/partition"
	-device "virtio-blk-pci,drive=efi,bootindex=0,addr=0x10")

fetch() {
	local package
	progress "fetching the UEFI firmware and the boot loaders"
	apt get update
	cd "$1"
	apt get download ovmf shim-signed shim-helpers-amd64-signed grub-efi-amd64-signed
	for package in *.deb; do
		dpkg-deb -x "$package" .
		rm "$package"
	done
}

new() {
	local files
	files=$(cached "uefi-$(declare -f fetch | digest)" fetch)/usr
	rm -rf "$machine"
	mkdir -p "$boot" "$machine"/{bin,partition/EFI/debian}
	cp "$files/share/OVMF/OVMF_CODE_4M.secboot.fd" "$machine/code.fd"
	cp "$files/share/OVMF/OVMF_VARS_4M.ms.fd" "$machine/variables.fd"
	cp "$files/lib/shim/shimx64.efi.signed" "$boot/BOOTX64.EFI"
	cp "$files/lib/shim/mmx64.efi.signed" "$boot/mmx64.efi"
	cp "$files/lib/grub/x86_64-efi-signed/grubx64.efi.signed" "$boot/grubx64.efi"
	printf '#!/bin/bash\nexec %q %q qemu "$@"\n' "$(realpath "$0")" "$machine" |
		install -m755 /dev/stdin "$machine/bin/${QEMU##*/}"
}

# Takes QEMU's arguments, and leaves it to GRUB to start the kernel that they name.
qemu() {
	local others=() command_line
	while [ $# != 0 ]; do
		case $1 in
		-kernel | -initrd) cp "$2" "$machine/partition/${1#-}" && shift ;;
		-append) command_line=$2 && shift ;;
		*) others+=("$1") ;;
		esac
		shift
	done
	printf '%s\n' "linux /kernel $command_line" 'initrd /initrd' boot >"$machine/partition/EFI/debian/grub.cfg"
	exec "$QEMU" "${others[@]}" "${firmware[@]}"
}

# answer PROMPT KEYS: types once the console has shown PROMPT.
answer() {
	local LC_ALL=C shown='' character
	until [[ $shown == *"$1" ]]; do
		IFS= read -rN1 character <&"$screen" || die "the MOK manager did not show \"$1\"; see $machine/console.log"
		shown+=$character
	done
	printf %b "$2" >"$machine/keyboard"
}

confirm() {
	local down='\e[B' screen keyboard
	[ -p "$machine/keyboard" ] || mkfifo "$machine/keyboard"
	exec {keyboard}<>"$machine/keyboard"
	exec {screen}< <(timeout "${TIMEOUT:-300}" "$QEMU" -nodefaults -display none -no-reboot -m 512 "${firmware[@]}" \
		-chardev "stdio,id=console,logfile=$machine/console.log" -serial chardev:console <&"$keyboard")
	answer 'Enroll MOK' "$down\r"
	answer 'View key 0' "$down\r"
	answer 'Enroll the key(s)?' "$down\r"
	answer 'Password:' 'rivid\r'
	answer Reboot '\r'
	cat <&"$screen" >/dev/null
	wait $!
}

case ${2:-} in
new | confirm | qemu) "${@:2}" ;;
# A trial of KVM beside the emulation would share the files of the machine.
boot) RIVID_ACCEL=tcg PATH=$machine/bin:$PATH exec "${@:3}" ;;
*) die "usage: $0 MACHINE new | boot COMMAND... | confirm" ;;
esac
