# SPDX-License-Identifier: GPL-2.0
# RIVID_RUST=bundled: builds core from rust-src and the crates of this directory, and links them
# into each of crate_roots. It takes nothing from the kernel's Rust support.

RUSTC ?= rustc
CARGO ?= cargo
export RUSTC
export RUSTC_BOOTSTRAP := 1

bundled := $(abspath $(src))/rust/bindings/bundled
include $(bundled)/codegen.mk

ccflags-y += -DRIVID_BUNDLED

# A sysroot that holds only core and compiler_builtins.
sysroot := rust/bundled
sysroot_libraries := $(sysroot)/lib/rustlib/$(rust_target)/lib
core := $(sysroot_libraries)/libcore.rlib
compiler_builtins := $(sysroot_libraries)/libcompiler_builtins.rlib
kernel_bindings := $(sysroot)/bindings.rs
kernel_crate := $(sysroot)/$(rust_target)/release/libkernel.rlib
targets += $(core) $(compiler_builtins) $(kernel_bindings)

# A library holds only bitcode. Code is generated once, for just what the module uses. The version
# is among the flags so that a new rustc builds all anew.
bundled_flags := --sysroot=$(abspath $(obj)/$(sysroot)) $(codegen_flags) \
	-Cmetadata=$(firstword $(shell $(RUSTC) --version | cksum))
library_flags := $(bundled_flags) -Clinker-plugin-lto -Cembed-bitcode=y

RUST_LIB_SRC ?= $(shell $(RUSTC) --print sysroot)/lib/rustlib/src/rust/library
core_edition = $(shell sed -n 's/^edition = "\(.*\)"/\1/p' $(RUST_LIB_SRC)/core/Cargo.toml)

quiet_cmd_sysroot_crate = RUSTC   $@
      cmd_sysroot_crate = mkdir -p $(@D); $(RUSTC) --target=$(rust_target) $(library_flags) \
	--cap-lints=allow --crate-type=rlib --crate-name=$(patsubst lib%.rlib,%,$(@F)) $(crate_flags) -o $@ $<

$(obj)/$(core): private crate_flags = --edition=$(core_edition) --cfg=no_fp_fmt_parse
$(obj)/$(core): $(RUST_LIB_SRC)/core/src/lib.rs FORCE
	$(call if_changed,sysroot_crate)

$(obj)/$(compiler_builtins): $(bundled)/compiler_builtins.rs $(obj)/$(core) FORCE
	$(call if_changed,sysroot_crate)

# One run of bindgen makes all bindings, so none is left for MEDIA_BINDINGS.
export KERNEL_BINDINGS := $(abspath $(obj)/$(kernel_bindings))
export MEDIA_BINDINGS := /dev/null

$(obj)/$(kernel_bindings): $(src)/rust/bindings/shims.h $(bindgen_parameters) $(bundled)/parameters \
		$(obj)/$(c_features) FORCE
	$(call if_changed_dep,bindgen)

# The packages bring the crates of others in vendor/. From a checkout, cargo fetches them once.
cargo_flags := --quiet --locked --release --target=$(rust_target) \
	--manifest-path=$(bundled)/Cargo.toml --target-dir=$(abspath $(obj)/$(sysroot))
ifneq ($(wildcard $(bundled)/vendor),)
cargo_flags += --offline --config='source.crates-io.replace-with="vendor"' \
	--config='source.vendor.directory="$(bundled)/vendor"'
# DKMS leaves nothing in root's home.
export CARGO_HOME := $(abspath $(obj)/$(sysroot))/cargo
endif

# cargo knows itself what is up to date. An older rustc warns of each target feature that it only
# passes on to LLVM, so the output is for a failure alone.
cargo = MAKEFLAGS= RUSTFLAGS='$(library_flags)' $(CARGO) $1 $(cargo_flags) $2 2>$(obj)/$(sysroot)/cargo.log || \
	{ cat $(obj)/$(sysroot)/cargo.log >&2; false; }

quiet_cmd_kernel_crate = CARGO   $@
      cmd_kernel_crate = $(call cargo,build,-p rivid-kernel -p pinned-init)

$(obj)/$(kernel_crate): $(obj)/$(compiler_builtins) $(obj)/$(kernel_bindings) FORCE
	$(call cmd,kernel_crate)
ifeq ($(CLIPPY),1)
	$(Q)$(call cargo,clippy,-p rivid-kernel -p rivid-macros -- -Dwarnings)
endif

crates := $(abspath $(dir $(obj)/$(kernel_crate)))
rustc_cmd = $(RUSTC) --target=$(rust_target) $(bundled_flags) --edition=2021 --cap-lints=allow \
	--crate-type=staticlib --crate-name=$(basename $(notdir $<)) -Zcrate-attr=no_std \
	-Zcrate-attr='feature(arbitrary_self_types,used_with_arg)' -Ldependency=$(crates)/deps \
	-Ldependency=$(abspath $(obj)/$(sysroot))/release/deps -Zunstable-options \
	--extern=force:kernel=$(crates)/libkernel.rlib \
	$(foreach name,pin_init pinned_init,--extern=$(name)=$(crates)/libpinned_init.rlib)

$(obj)/$(features): $(obj)/$(kernel_crate)

# A newer rustc does LTO only on the way to a library, so the object is taken out of one. See
# helpers.c for the canary. Where Kbuild checks each object, and not the module, objtool runs here.
quiet_cmd_bundled_o = RUSTC   $@
      cmd_bundled_o = $(rustc_cmd) @$(obj)/$(features) $(KRUSTFLAGS) \
	$(if $(CONFIG_VIDEO_ADV_DEBUG),--cfg=CONFIG_VIDEO_ADV_DEBUG) -Clto=fat \
	--emit=dep-info=$(depfile) --emit=link=$@.a $<; sed -i '/^\#/d' $(depfile); \
	$(AR) p $@.a "$$($(AR) t $@.a | grep -v compiler_builtins)" >$@; rm $@.a; \
	$(OBJCOPY) --redefine-sym=__stack_chk_guard=shim_stack_chk_guard $@ $(cmd_objtool)

$(addprefix $(obj)/,$(crate_roots)): $(obj)/%.o: $(src)/%.rs $(obj)/$(kernel_crate) FORCE
	$(call if_changed_dep,bundled_o)
