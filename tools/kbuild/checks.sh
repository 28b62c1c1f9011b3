# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Whether the module can be built for a kernel. A check that fails gives the cause and the remedy,
# and ends the build. Each takes for granted those before it.

OLDEST_SERIES=6.1
# The first whose own Rust crates have all that rivid needs.
OLDEST_CRATE_SERIES=6.18
OLDEST_RUSTC=1.85
# Where /etc and /usr are; the tests have their own.
SYSTEM=${RIVID_SYSTEM:-}
NEEDED_OPTIONS=(MODULES CONFIGFS_FS VIDEO_DEV MEDIA_CONTROLLER VIDEOBUF2_V4L2 VIDEOBUF2_VMALLOC)

# refuse CAUSE REMEDY
refuse() { die "$1"$'\n'"       $2"; }

have() { command -v "$1" >/dev/null; }

# by_distribution DEFAULT [ID TEXT]...: prints the text for this distribution, or one that it is like.
by_distribution() {
	local default=$1 ids
	ids=$(sed -En 's/^ID(_LIKE)?=//p' "$SYSTEM/etc/os-release" 2>/dev/null | tr -s "\"'\n" ' ') || true
	! grep -qsx VERSION_CODENAME=bookworm "$SYSTEM/etc/os-release" || ids+=' bookworm '
	shift
	while [ $# != 0 ] && [[ " $ids" != *" $1 "* ]]; do
		shift 2
	done
	echo "${2:-$default}"
}

# The value of one of the kernel's options; nothing if it is off.
option() { sed -n "s/^CONFIG_$1=//p" "$KDIR/.config" | sed 's/^"\(.*\)"$/\1/; s/\\\(.\)/\1/g'; }

# Sets RELEASE, VERSION and SERIES, such as 7.3.4+deb13-amd64, 7.3.4 and 7.3.
check_headers() {
	local file
	for file in Makefile .config include/config/kernel.release; do
		[ -r "$KDIR/$file" ] || refuse "there are no kernel headers in $KDIR: it has no $file." \
			"Install them ($(by_distribution "Debian: apt install linux-headers-\$(uname -r)" \
				ubuntu "apt install linux-headers-\$(uname -r)" arch 'pacman -S linux-headers' \
				fedora "dnf install kernel-devel-\$(uname -r)")), or set KDIR= to them."
	done
	RELEASE=$(<"$KDIR/include/config/kernel.release")
	VERSION=${RELEASE%%[!0-9.]*}
	SERIES=$(cut -d. -f1,2 <<<"$VERSION")
	# Debian's release can differ from the version, which the configuration's heading keeps.
	VERSION=$(sed -n 's/^# Linux\/[^ ]* \([0-9.]*\).* Kernel Configuration$/\1/p' "$KDIR/.config" |
		grep . || echo "$VERSION")
}

# is_older A B, for two versions.
is_older() { [ "$1" != "$2" ] && printf '%s\n' "$1" "$2" | sort -CV; }

check_kernel() {
	local name missing=()
	if is_older "$SERIES" "$OLDEST_SERIES" && [ -z "${RIVID_ANY_SERIES:-}" ]; then
		refuse "kernel $RELEASE is too old." \
			"Use Linux $OLDEST_SERIES or later, or set RIVID_ANY_SERIES=1 to try it anyway."
	fi
	for name in "${NEEDED_OPTIONS[@]}"; do
		[ -n "$(option "$name")" ] || missing+=("CONFIG_$name")
	done
	[ ${#missing[@]} = 0 ] || refuse "kernel $RELEASE lacks ${missing[*]}." \
		"Rebuild it with them. The VIDEOBUF2 options have no prompt; CONFIG_VIDEO_VIM2M=m selects them."
	[ -r "$KDIR/Module.symvers" ] || refuse "the kernel in $KDIR is configured, but not built." \
		"Run make there first: modules link against its Module.symvers."
}

# For RIVID_RUST=kernel.
check_kernel_crates() {
	local remedy="Leave out RIVID_RUST=kernel, and rivid builds without them."
	[ "$(option RUST)" = y ] || refuse "kernel $RELEASE has no Rust crates (CONFIG_RUST is off)." "$remedy"
	if is_older "$SERIES" "$OLDEST_CRATE_SERIES" && [ -z "${RIVID_ANY_SERIES:-}" ]; then
		refuse "the Rust crates of kernel $RELEASE are too old: rivid needs those of $OLDEST_CRATE_SERIES." "$remedy"
	fi
}

# Sets RUSTC to the one that built the kernel. Unless the user names one, a rustup on the PATH doesn't
# hide the distribution's, which on Ubuntu has its version in its name.
check_kernel_rustc() {
	local wanted number candidate candidates found
	wanted=$(option RUSTC_VERSION_TEXT)
	number=$(cut -d' ' -f2 <<<"$wanted")
	if is_older "$number" "$OLDEST_RUSTC"; then
		refuse "kernel $RELEASE was built with rustc $number, and rivid needs $OLDEST_RUSTC or later." \
			"Use a kernel that was built with a newer one: a module must have the kernel's rustc."
	fi
	candidates=(rustc "$SYSTEM/usr/bin/rustc" "rustc-${number%.*}" "$SYSTEM/usr/lib/rust-${number%.*}/bin/rustc")
	[ -z "${RUSTC:-}" ] || candidates=("$RUSTC")
	for candidate in "${candidates[@]}"; do
		[ "$("$candidate" --version 2>/dev/null)" != "$wanted" ] || { RUSTC=$candidate && return; }
	done
	found=$("${candidates[0]}" --version 2>/dev/null) || found="missing"
	refuse "kernel $RELEASE was built with \"$wanted\", but ${candidates[0]} is $found." "$(by_distribution \
		"Install that very build of rustc, from where the kernel came, and name it with RUSTC=." \
		ubuntu "Install that very build: apt install rustc-${number%.*}" \
		arch "Update rust and the kernel together (pacman -Syu), or downgrade rust to $number." \
		fedora "Install that very build (dnf install rust-$number), or a kernel built with yours.")"
}

# For RIVID_RUST=bundled. $1 is the remedy.
check_code_generation() {
	local name why
	[ -n "$(option X86_64)$(option ARM64)" ] ||
		refuse "RIVID_RUST=bundled needs a kernel with CONFIG_X86_64 or CONFIG_ARM64." "$1"
	while read -r name why; do
		[ -z "$(option "$name")" ] || refuse "RIVID_RUST=bundled can't match CONFIG_$name of kernel $RELEASE: $why." "$1"
	done < <(grep '^[A-Z]' "$CHECKOUT/rust/bindings/bundled/unsupported")
}

# has_rust_source RUSTC
has_rust_source() { [ -e "${RUST_LIB_SRC:-$("$1" --print sysroot)/lib/rustlib/src/rust/library}/core" ]; }

# For RIVID_RUST=bundled. Sets RUSTC and CARGO, to any that are recent enough.
check_any_rustc() {
	local candidate candidates found recent=() missing=() install
	install="Install a toolchain ($(by_distribution 'Debian: apt install rustc rust-src cargo' \
		bookworm 'apt install rustc-web rust-web-src cargo-web' \
		ubuntu "apt install rustc-$OLDEST_RUSTC rust-$OLDEST_RUSTC-src cargo-$OLDEST_RUSTC, or later" \
		arch 'pacman -S rust rust-src' fedora 'dnf install rust rust-src cargo'); with rustup: rustup component add rust-src)."
	candidates=(rustc "$SYSTEM/usr/bin/rustc" "$SYSTEM"/usr/lib/rust-*/bin/rustc)
	[ -z "${RUSTC:-}" ] || candidates=("$RUSTC")
	for candidate in "${candidates[@]}"; do
		found=$("$candidate" --version 2>/dev/null | cut -d' ' -f2) || continue
		is_older "$found" "$OLDEST_RUSTC" || recent+=("$candidate")
	done
	if [ ${#recent[@]} = 0 ]; then
		found=$("${candidates[0]}" --version 2>/dev/null) || found=missing
		refuse "rivid needs rustc $OLDEST_RUSTC or later, and ${candidates[0]} is $found." "$install"
	fi
	for RUSTC in "${recent[@]}" "${recent[0]}"; do
		! has_rust_source "$RUSTC" || break
	done
	has_rust_source "$RUSTC" || missing+=(rust-src)
	found=$("$RUSTC" --print sysroot)/bin/cargo
	[ -x "$found" ] || found=cargo
	have "${CARGO:=$found}" || missing+=(cargo)
	[ ${#missing[@]} = 0 ] || refuse "RIVID_RUST=bundled needs ${missing[*]} beside $RUSTC." "$install"
}

# Sets BINDGEN.
check_bindgen() {
	"${BINDGEN:=bindgen}" --version >/dev/null 2>&1 ||
		refuse "$BINDGEN is missing; it makes the Rust bindings for the kernel's headers." \
			"Install it ($(by_distribution 'Debian: apt install bindgen' ubuntu 'apt install bindgen' \
				arch 'pacman -S rust-bindgen' fedora 'dnf install bindgen-cli')), or name it with BINDGEN=."
	"$BINDGEN" /dev/null -- -xc >/dev/null 2>&1 || refuse "$BINDGEN can't read C, for which it needs libclang." \
		"Install it ($(by_distribution 'Debian: apt install libclang-dev' arch 'pacman -S clang' \
			fedora 'dnf install clang-devel'))."
}

# Prints the directory of the kernel's compiled Rust crates, if the distribution ships them. Most
# have them in the headers. Ubuntu has a package for them, to which the headers' link can dangle.
shipped_metadata() {
	local directory
	for directory in "$KDIR/rust" "$SYSTEM/usr/src/linux-lib-rust-$RELEASE/rust"; do
		[ ! -e "$directory/libkernel.rmeta" ] || { echo "$directory" && return; }
	done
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
		"Install $(by_distribution "your distribution's package of it" \
			ubuntu "it (apt install linux-lib-rust-$RELEASE)"), or set KDIR= to the tree that built the kernel."
	: "${KSRC:=/usr/src/linux-source-$SERIES.tar.xz}"
	[ -r "$KSRC" ] || refuse "$lack, and there is no $KSRC to make it from." \
		"Install linux-source-$SERIES at the version of the headers, or set KSRC= to that source."
	found=$(source_version "$KSRC")
	[ "$found" = "$VERSION" ] || refuse "$lack, and $KSRC is ${found:-no kernel source}, not $VERSION." \
		"Install linux-source-$SERIES at the version of the headers, or set KSRC= to that source."

	for tool in bc bison flex; do
		have "$tool" || missing+=("$tool")
	done
	has_rust_source "$RUSTC" || missing+=(rust-src)
	[ ${#missing[@]} = 0 ] || refuse "$lack, and making it takes ${missing[*]}." \
		"Install them (Debian: apt install ${missing[*]} libelf-dev libssl-dev python3)."
}
