# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Whether the module can be built for a kernel. A check that fails gives the cause and the remedy,
# and ends the build. Each takes for granted those before it.

SUPPORTED_SERIES=(7.2 7.3)
NEEDED_OPTIONS=(MODULES CONFIGFS_FS VIDEO_DEV MEDIA_CONTROLLER VIDEOBUF2_V4L2 VIDEOBUF2_VMALLOC)

# refuse CAUSE REMEDY
refuse() { die "$1"$'\n'"       $2"; }

have() { command -v "$1" >/dev/null; }

# The value of one of the kernel's options; nothing if it is off.
option() { sed -n "s/^CONFIG_$1=//p" "$KDIR/.config" | sed 's/^"\(.*\)"$/\1/; s/\\\(.\)/\1/g'; }

# Sets RELEASE, VERSION and SERIES, such as 7.3.4+deb13-amd64, 7.3.4 and 7.3.
check_headers() {
	local file
	for file in Makefile .config include/config/kernel.release; do
		[ -r "$KDIR/$file" ] || refuse "there are no kernel headers in $KDIR: it has no $file." \
			"Install them (Debian: apt install linux-headers-\$(uname -r)), or set KDIR= to them."
	done
	RELEASE=$(<"$KDIR/include/config/kernel.release")
	VERSION=${RELEASE%%[!0-9.]*}
	SERIES=$(cut -d. -f1,2 <<<"$VERSION")
	# Debian's release can differ from the version, which the configuration's heading keeps.
	VERSION=$(sed -n 's/^# Linux\/[^ ]* \([0-9.]*\).* Kernel Configuration$/\1/p' "$KDIR/.config" |
		grep . || echo "$VERSION")
}

check_kernel() {
	local name missing=() supported="${SUPPORTED_SERIES[*]}"
	supported="Linux ${supported// / or }"
	[ "$(option RUST)" = y ] || refuse "kernel $RELEASE has no Rust support (CONFIG_RUST is off)." \
		"Use a $supported built with CONFIG_RUST=y, such as those of Debian 13's backports."
	[[ " ${SUPPORTED_SERIES[*]} " == *" $SERIES "* || -n ${RIVID_ANY_SERIES:-} ]] ||
		refuse "kernel $RELEASE is not supported: the kernel's Rust API changes with each series." \
			"Use $supported, or set RIVID_ANY_SERIES=1 to try it anyway."
	for name in "${NEEDED_OPTIONS[@]}"; do
		[ -n "$(option "$name")" ] || missing+=("CONFIG_$name")
	done
	[ ${#missing[@]} = 0 ] || refuse "kernel $RELEASE lacks ${missing[*]}." \
		"Rebuild it with them. The VIDEOBUF2 options have no prompt; CONFIG_VIDEO_VIM2M=m selects them."
	[ -r "$KDIR/Module.symvers" ] || refuse "the kernel in $KDIR is configured, but not built." \
		"Run make there first: modules link against its Module.symvers."
}

# Sets RUSTC. Unless the user names one, a rustup on the PATH doesn't hide the distribution's.
check_rustc() {
	local wanted number candidate candidates found
	wanted=$(option RUSTC_VERSION_TEXT)
	number=$(cut -d' ' -f2 <<<"$wanted")
	candidates=(rustc /usr/bin/rustc "rustc-${number%.*}")
	[ -z "${RUSTC:-}" ] || candidates=("$RUSTC")
	for candidate in "${candidates[@]}"; do
		[ "$("$candidate" --version 2>/dev/null)" != "$wanted" ] || { RUSTC=$candidate && return; }
	done
	found=$("${candidates[0]}" --version 2>/dev/null) || found="missing"
	refuse "kernel $RELEASE was built with \"$wanted\", but ${candidates[0]} is $found." \
		"Install that very build of rustc, from where the kernel came, and name it with RUSTC=."
}

# Sets BINDGEN.
check_bindgen() {
	"${BINDGEN:=bindgen}" --version >/dev/null 2>&1 ||
		refuse "$BINDGEN is missing; it makes the Rust bindings for the media headers." \
			"Install it (Debian: apt install bindgen), or name it with BINDGEN=."
}

# The version of the kernel source in a directory or an archive.
source_version() {
	if [ -d "$1" ]; then
		cat "$1/Makefile"
	else
		tar -xOf "$1" --occurrence=1 --wildcards --no-wildcards-match-slash '*/Makefile'
	fi 2>/dev/null | sed -n 's/^\(VERSION\|PATCHLEVEL\|SUBLEVEL\) = //p' | paste -sd. || true
}

# For headers without the kernel's compiled Rust crates. Sets KSRC, the source to make them from.
check_source() {
	local lack="the headers of $RELEASE lack the kernel's Rust metadata" found tool missing=()
	grep -q '^KBUILD_OUTPUT *=' "$KDIR/Makefile" || refuse "$lack (rust/libkernel.rmeta)." \
		"Install your distribution's package of it, or set KDIR= to the tree that built the kernel."
	: "${KSRC:=/usr/src/linux-source-$SERIES.tar.xz}"
	[ -r "$KSRC" ] || refuse "$lack, and there is no $KSRC to make it from." \
		"Install linux-source-$SERIES at the version of the headers, or set KSRC= to that source."
	found=$(source_version "$KSRC")
	[ "$found" = "$VERSION" ] || refuse "$lack, and $KSRC is ${found:-no kernel source}, not $VERSION." \
		"Install linux-source-$SERIES at the version of the headers, or set KSRC= to that source."

	for tool in bc bison flex; do
		have "$tool" || missing+=("$tool")
	done
	[ -e "${RUST_LIB_SRC:-$("$RUSTC" --print sysroot)/lib/rustlib/src/rust/library}/core" ] ||
		missing+=(rust-src)
	[ ${#missing[@]} = 0 ] || refuse "$lack, and making it takes ${missing[*]}." \
		"Install them (Debian: apt install ${missing[*]} libelf-dev libssl-dev python3)."
}
