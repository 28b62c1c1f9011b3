#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Tests `make module` and `make install` against toy kernels and toolchains, and prints TAP. Nothing
# is compiled.
# shellcheck source=tools/env/lib.sh
. "$(dirname "$0")/../env/lib.sh"

RUSTC_TEXT='rustc 1.90.0 (0123abcde 2025-09-14) (a "toy")'
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset MAKEFLAGS MAKELEVEL KRUSTFLAGS KSRC RUSTC CARGO BINDGEN LLVM RUST_LIB_SRC RIVID_{ANY_SERIES,RUST,SAMPLES,V4L2LOOPBACK}

# tool NAME OUTPUT
tool() {
	printf '#!/bin/sh\necho %q\n' "$2" >"bin/$1"
	chmod +x "bin/$1"
}

# toy_source VERSION: a kernel source whose `prepare` makes the metadata, and counts its runs.
toy_source() {
	mkdir -p linux
	tr . '\n' <<<"$1" | paste -d' ' <(printf '%s =\n' VERSION PATCHLEVEL SUBLEVEL) - >linux/Makefile
	cat >>linux/Makefile <<-END
		olddefconfig: ;
		prepare: ; cd \$(O) && mkdir rust scripts && echo run >>$PWD/runs && \
			touch rust/libkernel.rmeta rust/libmacros.so scripts/target.json
	END
	tar -cf linux.tar linux
}

# A checkout, a toolchain, and headers in Debian's layout that have their metadata.
set_up() {
	mkdir -p bin checkout/tools headers/{include/config,rust,scripts} library/core system/etc
	cp "$CHECKOUT/Makefile" checkout
	cp -r "$CHECKOUT"/tools/{env,kbuild,packaging} checkout/tools
	install -Dt checkout/rust/bindings/bundled "$CHECKOUT/rust/bindings/bundled/unsupported"
	tool rustc "$RUSTC_TEXT"
	for name in bc bindgen bison cargo flex; do
		tool "$name" "$name"
	done
	export PATH=$PWD/bin:$PATH RIVID_CACHE=$PWD/cache RUST_LIB_SRC=$PWD/library RIVID_SYSTEM=$PWD/system
	echo 7.3.4-toy >headers/include/config/kernel.release
	printf 'CONFIG_%s\n' {RUST,MODULES,MEDIA_CONTROLLER,X86_64}=y "RUSTC_VERSION_TEXT=\"${RUSTC_TEXT//\"/\\\"}\"" \
		{CONFIGFS_FS,VIDEO_DEV,VIDEOBUF2_V4L2,VIDEOBUF2_VMALLOC}=m >headers/.config
	touch headers/{Module.symvers,rust/libkernel.rmeta,scripts/Makefile.build}
	# shellcheck disable=SC2016 # make expands these.
	printf '%s\n' "KBUILD_OUTPUT=$PWD/headers" \
		'modules: $(if $(filter kernel,$(RIVID_RUST)),$(KBUILD_OUTPUT)/rust/libkernel.rmeta)' \
		$'\t''@echo "kbuild ran with RUSTC=$(RUSTC) LLVM=$(LLVM) RIVID_RUST=$(RIVID_RUST)"' >headers/Makefile
	toy_source 7.3.4
}

build() { make -s -C checkout module KDIR="$PWD/headers" KSRC="$PWD/linux.tar" RIVID_RUST=kernel "$@" >log 2>&1; }

# builds TEXT [MAKE ARGUMENT...]
builds() {
	build "${@:2}"
	grep -q "^kbuild ran.*$1" log
}

# refuses CAUSE REMEDY [MAKE ARGUMENT...]: there is that one message, and make's own last word.
refuses() {
	local lines
	if build "${@:3}"; then return 1; fi
	mapfile -t lines < <(grep -v '^rivid: RIVID_RUST=[a-z]*, as ' log)
	[[ ${#lines[@]} = 3 && ${lines[0]} == rivid:*"$1"* && ${lines[1]} == *"$2"* ]]
}

# chooses MODE REASON [MAKE ARGUMENT...]: left to itself, and says so in one line.
chooses() {
	builds "RIVID_RUST=$1" RIVID_RUST= KSRC= "${@:3}"
	[ "$(grep -c '^rivid: RIVID_RUST=' log)" = 1 ]
	grep -q "^rivid: RIVID_RUST=$1, as .*$2" log
}

turn_off() { sed -i "s/^\(CONFIG_$1\)=.*/# \1 is not set/" headers/.config; }
release() { echo "$1" >headers/include/config/kernel.release; }
no_metadata() { rm -r headers/rust; }

test_shipped_metadata_is_used() {
	builds RUSTC=rustc
	[ ! -e runs ]
}
test_no_headers() { refuses 'no kernel headers in /nowhere' linux-headers- KDIR=/nowhere; }
test_no_rust_support() {
	turn_off RUST
	release 6.12.9-amd64
	refuses '6.12.9-amd64 has no Rust crates' 'Leave out RIVID_RUST=kernel'
	chooses bundled 'CONFIG_RUST is off'
}
test_older_crates() {
	release 6.17.13
	refuses '6.17.13 are too old' 'Leave out RIVID_RUST=kernel'
	chooses bundled 'are too old'
}
test_an_older_series() { release 6.0.19 && refuses '6.0.19 is too old' '6.1 or later' RIVID_RUST=; }
test_series_compare_as_numbers() { release 6.2.0 && refuses 'are too old' RIVID_RUST; }
test_any_series_on_request() { release 5.15.0-rc1 && builds '' RIVID_ANY_SERIES=1; }
test_the_kernels_crates_are_the_first_choice() {
	chooses kernel 'are at hand'
	builds RIVID_RUST=bundled RIVID_RUST=bundled
	refuses 'no RIVID_RUST=other' 'kernel or bundled' RIVID_RUST=other
}
test_crates_are_made_only_from_a_source_that_is_given() {
	no_metadata
	chooses bundled 'KSRC is not set'
	[ ! -e runs ]
	chooses bundled 'there is no /nowhere' KSRC=/nowhere
	chooses kernel 'are at hand' KSRC="$PWD/linux.tar"
}
test_any_recent_rustc_will_do() {
	tool rustc 'rustc 1.100.0'
	chooses bundled 'was built with'
	tool rustc 'rustc 1.63.0'
	printf '%s\n' ID=debian VERSION_CODENAME=bookworm >system/etc/os-release
	refuses 'rustc 1.85 or later, and rustc is rustc 1.63.0' 'apt install rustc-web rust-web-src' RIVID_RUST=
	tool rustc-1.91 'rustc 1.91.1'
	install -D bin/rustc-1.91 system/usr/lib/rust-1.91/bin/rustc
	builds "RUSTC=$PWD/system/usr/lib/rust-1.91/bin/rustc" RIVID_RUST=
}
test_what_bundled_lacks_is_named() {
	refuses 'no-rustc is missing' 'apt install rustc rust-src cargo' RIVID_RUST=bundled RUSTC=no-rustc
	refuses 'needs cargo' 'apt install rustc rust-src cargo' RIVID_RUST=bundled CARGO=no-cargo
	refuses 'no-bindgen is missing' 'apt install bindgen' RIVID_RUST=bundled BINDGEN=no-bindgen
	rmdir library/core
	refuses 'needs rust-src' 'rustup component add rust-src' RIVID_RUST=bundled
}
test_a_bindgen_without_libclang() {
	printf '%s\n' '#!/bin/sh' '[ $# = 1 ]' >bin/bindgen
	refuses 'needs libclang' 'apt install libclang-dev'
}
test_what_bundled_cannot_match_is_refused() {
	cp headers/.config plain
	for name in CFI CFI_CLANG RANDSTRUCT KMSAN CPU_BIG_ENDIAN; do
		echo "CONFIG_$name=y" | cat plain - >headers/.config
		refuses "can't match CONFIG_$name of" RIVID_RUST=kernel RIVID_RUST=bundled
		chooses kernel 'are at hand'
		if codegen X86_64 "$name"; then return 1; fi
		grep -q "CONFIG_$name\b" log
	done
	cp plain headers/.config
	turn_off X86_64
	refuses 'CONFIG_X86_64 or CONFIG_ARM64' RIVID_RUST=kernel RIVID_RUST=bundled
}

# codegen OPTION...: logs the flags of the real rustc for a kernel with these options.
codegen() {
	local options=("${@/#/CONFIG_}")
	# shellcheck disable=SC2016 # make expands these.
	make -sf - bundled="$CHECKOUT/rust/bindings/bundled" RUSTC=/usr/bin/rustc "${options[@]/%/=y}" \
		CONFIG_FUNCTION_PADDING_BYTES=16 <<<$'include $(bundled)/codegen.mk\nall: ; @echo $(codegen_flags)' >log 2>&1
}

test_code_generation_follows_the_configuration() {
	local arch option flag
	while read -r arch option flag; do
		codegen "$arch"
		[[ $(<log) != *"$flag"* ]]
		codegen "$arch" "$option"
		[[ $(<log) == *"$flag"* ]]
	done <<-END
		X86_64 RETPOLINE retpoline-external-thunk
		X86_64 MITIGATION_RETPOLINE retpoline-external-thunk
		X86_64 RETHUNK function-return=thunk-extern
		X86_64 MITIGATION_RETHUNK function-return=thunk-extern
		X86_64 MITIGATION_SLS harden-sls
		X86_64 X86_KERNEL_IBT cf-protection=branch
		X86_64 CALL_PADDING patchable-function-entry=16,16
		X86_64 STACKPROTECTOR stack-protector=basic
		X86_64 FRAME_POINTER force-frame-pointers=y
		ARM64 ARM64_BTI_KERNEL branch-protection=bti,pac-ret
		ARM64 ARM64_PTR_AUTH_KERNEL branch-protection=pac-ret
		ARM64 SHADOW_CALL_STACK fixed-x18
		ARM64 UNWIND_TABLES force-unwind-tables=y
	END
}
test_a_newer_series_falls_back_to_bundled() {
	release 9.9.0
	# shellcheck disable=SC2016 # make expands it.
	echo 'modules: ; @test $(RIVID_RUST) = bundled && echo "kbuild ran"' >headers/Makefile
	builds '' RIVID_RUST=
	grep -q 'bundled, as rivid does not build on the Rust crates of Linux 9.9' log
}
test_a_kbuild_without_mo_gets_links() {
	cp "$CHECKOUT/Kbuild" checkout
	# shellcheck disable=SC2016 # make expands it.
	echo 'modules: ; @test -L $(M)/Kbuild && echo "kbuild ran in $(M)"' >headers/Makefile
	builds "in $PWD/checkout/build/module"
}
test_every_series_from_the_oldest_on() {
	for name in 6.18.15 7.0.0-38-generic 7.2+unreleased-amd64 7.30.0 10.0; do
		release "$name"
		builds ''
	done
}
test_a_newer_series_that_fails_gets_one_message() {
	release 9.9.0
	echo 'modules: ; @echo "error[E0432]: gone"; echo "error: and so on"; false' >headers/Makefile
	refuses 'Linux 9.9, which is newer than this rivid: error[E0432]: gone' build/module/log
	grep -q 'and so on' checkout/build/module/log
}
test_missing_options() {
	turn_off VIDEO_DEV
	turn_off VIDEOBUF2_VMALLOC
	refuses 'lacks CONFIG_VIDEO_DEV CONFIG_VIDEOBUF2_VMALLOC.' CONFIG_VIDEO_VIM2M
}
test_an_unbuilt_kernel() { rm headers/Module.symvers && refuses 'not built' 'Run make there'; }
test_another_rustc() {
	tool rustc 'rustc 1.91.0'
	refuses "\"$RUSTC_TEXT\", but rustc is rustc 1.91.0" RUSTC=
}
test_another_build_of_the_same_rustc() {
	tool rustc "${RUSTC_TEXT% (a*}"
	refuses 'was built with' 'that very build'
}
test_a_kernel_of_an_old_rustc() {
	sed -i 's/rustc 1.90.0/rustc 1.80.1/' headers/.config
	refuses 'needs 1.85 or later' 'a newer one'
}
test_no_rustc() { refuses 'no-rustc is missing' RUSTC= RUSTC=no-rustc; }
test_the_right_rustc_is_found() {
	tool rustc 'rustc 1.91.0'
	tool rustc-1.90 "$RUSTC_TEXT"
	builds RUSTC=rustc-1.90
}
test_no_bindgen() { refuses 'no-bindgen is missing' 'apt install bindgen' BINDGEN=no-bindgen; }
test_a_clang_kernel_gets_llvm() {
	echo CONFIG_CC_IS_CLANG=y >>headers/.config
	builds LLVM=1
	builds LLVM=-19 LLVM=-19
}
test_no_metadata_and_no_source() {
	no_metadata
	refuses 'Rust metadata, and there is no /nowhere' linux-source-7.3 KSRC=/nowhere
}
test_no_metadata_and_another_source() {
	no_metadata
	toy_source 7.3.5
	refuses 'is 7.3.5, not 7.3.4' linux-source-7.3
}
test_no_metadata_and_a_file_that_is_no_source() {
	no_metadata
	echo text >linux.tar
	refuses 'is no kernel source' linux-source-7.3
}
test_no_metadata_and_no_rust_src() {
	no_metadata
	rmdir library/core
	refuses 'takes rust-src' 'apt install rust-src'
}
test_no_metadata_in_another_layout() {
	no_metadata
	sed -i 1d headers/Makefile
	refuses rust/libkernel.rmeta "distribution's package"
}

# distribution LINE...: its os-release, and headers that are a tree of their own.
distribution() {
	printf '%s\n' "$@" >system/etc/os-release
	# shellcheck disable=SC2016 # make expands these.
	echo 'modules: ; @echo "kbuild ran with RUSTC=$(RUSTC) $(KRUSTFLAGS)."' >headers/Makefile
}

test_ubuntu() {
	local package=system/usr/src/linux-lib-rust-7.0.0-38-generic
	distribution ID=linuxmint 'ID_LIKE="ubuntu debian"'
	release 7.0.0-38-generic
	no_metadata
	ln -s ../linux-hwe-lib-rust/rust headers/rust
	tool rustc 'rustc 1.75.0'
	refuses 'was built with' 'apt install rustc-1.90'
	tool rustc-1.90 "$RUSTC_TEXT"
	refuses rust/libkernel.rmeta 'apt install linux-lib-rust-7.0.0-38-generic'
	install -D /dev/null "$package/rust/libkernel.rmeta"
	builds "RUSTC=rustc-1.90 -L $PWD/$package/rust"
}
test_arch() {
	distribution ID=arch
	release 6.18.40-1-lts
	builds 'RUSTC=rustc \.'
	refuses 'no kernel headers' 'pacman -S linux-headers' KDIR=/nowhere
	refuses 'no-bindgen is missing' 'pacman -S rust-bindgen' BINDGEN=no-bindgen
	tool rustc 'rustc 1.91.0'
	refuses 'was built with' 'downgrade rust to 1.90.0'
}
test_fedora_behind_rustup() {
	distribution 'NAME="Fedora Linux"' ID=fedora
	release 7.3.4-200.fc45.x86_64
	install -D bin/rustc system/usr/bin/rustc
	tool rustc 'rustc 1.90.0 (from rustup)'
	builds "RUSTC=$PWD/system/usr/bin/rustc \."
	rm system/usr/bin/rustc
	refuses 'was built with' 'dnf install rust-1.90.0'
}

test_a_checkout_with_a_space_is_built_elsewhere() {
	cp -r "$CHECKOUT/Kbuild" checkout
	mkdir checkout/samples
	mv checkout 'my checkout'
	ln -s 'my checkout' checkout
	# shellcheck disable=SC2016 # make expands these.
	echo 'modules: ; @test -e $(M)/Kbuild && echo "kbuild ran in $(M)" | tee $(MO)/rivid.ko' >headers/Makefile
	builds ''
	[ ! -e "$(cut -d' ' -f4- checkout/build/module/rivid.ko)" ]
	[ -s checkout/build/module/rivid.ko ]
}
test_a_cache_with_a_space() {
	no_metadata
	RIVID_CACHE="$PWD/my cache" refuses "can't work in $PWD/my cache" RIVID_CACHE=
}
test_metadata_is_made_once_for_each_kernel() {
	no_metadata
	builds ''
	builds '' KSRC=/nowhere
	[ "$(wc -l <runs)" = 1 ]
	echo CONFIG_MORE=y >>headers/.config
	builds '' KSRC="$PWD/linux"
	[ "$(wc -l <runs)" = 2 ]
	[ ! -e headers/rust ]
}
test_metadata_goes_after_its_kernel() {
	no_metadata
	builds ''
	mv headers newer
	builds '' KDIR="$PWD/newer"
	[ "$(find cache -name libkernel.rmeta | wc -l)" = 1 ]
}

# The headers' `modules` names what the real Kbuild file would build.
list_modules() {
	# shellcheck disable=SC2016 # make expands it.
	printf '%s\n' 'modules: ; @echo "kbuild ran for $(obj-m)."' "include $CHECKOUT/Kbuild" >headers/Makefile
}

# toy_modules NAME...
toy_modules() {
	tool modinfo '7.3.4-toy SMP'
	mkdir -p checkout/build/module
	(cd checkout/build/module && touch "${@/%/.ko}")
}

staged() { make -s -C checkout DESTDIR="$PWD/stage" "$@" >log 2>&1; }
installed() { [ "$(find stage -name '*.ko' -printf '%f\n' | LC_ALL=C sort | xargs)" = "$*" ]; }

test_the_alias_is_built_only_on_request() {
	list_modules
	builds 'for rivid.o\.'
	builds 'for rivid.o\.' RIVID_V4L2LOOPBACK=0
	builds 'for rivid.o rivid_v4l2loopback.o\.' RIVID_V4L2LOOPBACK=1
}
test_the_alias_is_installed_only_on_request() {
	toy_modules rivid rivid_v4l2loopback
	staged install
	installed rivid.ko
	staged install RIVID_V4L2LOOPBACK=1
	installed rivid.ko rivid_v4l2loopback.ko
	[[ $(<log) != *prefers* ]]
	staged uninstall
	[ -z "$(find stage -type f)" ]
}
test_the_alias_must_have_been_built() {
	toy_modules rivid
	if staged install RIVID_V4L2LOOPBACK=1; then return 1; fi
	grep -q 'run make module RIVID_V4L2LOOPBACK=1 first' log
	[ ! -e stage ]
}
test_a_real_v4l2loopback_is_pointed_out() {
	toy_modules rivid rivid_v4l2loopback
	install -D /dev/null stage/lib/modules/7.3.4-toy/updates/dkms/v4l2loopback.ko.xz
	staged install RIVID_V4L2LOOPBACK=1
	grep -q 'v4l2loopback itself is installed too' log
}

mapfile -t tests < <(compgen -A function test_)
echo "1..${#tests[@]}"
failed=0 number=0
for test in "${tests[@]}"; do
	number=$((number + 1))
	mkdir "$scratch/$test"
	# In the background, because a condition would turn `set -e` off.
	(cd "$scratch/$test"; set_up; "$test") &
	if wait $!; then
		echo "ok $number ${test#test_}"
	else
		sed 's/^/# /' "$scratch/$test/log" || true
		echo "not ok $number ${test#test_}"
		failed=1
	fi
done
[ $failed = 0 ]
