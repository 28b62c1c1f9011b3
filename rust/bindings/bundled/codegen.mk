# SPDX-License-Identifier: GPL-2.0
# Makes rustc generate code as the kernel's configuration has the C compiler do. Sets rust_target
# and codegen_flags, or stops the build.

$(foreach name,$(shell grep -o '^[A-Z_]\+' $(bundled)/unsupported),$(if $(CONFIG_$(name)),\
	$(error rivid: RIVID_RUST=bundled can't match a kernel with CONFIG_$(name))))

# $(call rustc_option,OPTION,OTHERWISE): unstable options come and go, so rustc is asked.
rustc_options := $(shell for kind in C Z; do RUSTC_BOOTSTRAP=1 $(RUSTC) -$$kind help; done | \
	sed -n 's/^ *\(-[CZ]\) *\([a-z0-9-]*\)=.*/\1\2/p')
rustc_option = $(if $(filter $(firstword $(subst =, ,$1)),$(rustc_options)),$1,$2)

codegen_flags := -Copt-level=2 -Coverflow-checks=y -Cpanic=abort -Crelocation-model=static \
	-Ccodegen-units=1 -Csymbol-mangling-version=v0 -Zfunction-sections=n

ifdef CONFIG_X86_64
rust_target := x86_64-unknown-none
# objtool can't follow rustc's jump tables, and their jumps suit neither retpolines nor IBT.
codegen_flags += -Ccode-model=kernel -Cno-redzone=y -Zplt=yes \
	$(call rustc_option,-Cjump-tables=n,-Zno-jump-tables)

# These options have had the prefix MITIGATION_ since Linux 6.9.
ifneq ($(CONFIG_MITIGATION_RETPOLINE)$(CONFIG_RETPOLINE),)
codegen_flags += $(call rustc_option,-Zretpoline-external-thunk,$(addprefix -Ctarget-feature=+retpoline-,\
	external-thunk indirect-branches indirect-calls))
endif
ifneq ($(CONFIG_MITIGATION_RETHUNK)$(CONFIG_RETHUNK),)
codegen_flags += -Zfunction-return=thunk-extern
endif
ifneq ($(CONFIG_MITIGATION_SLS)$(CONFIG_SLS),)
codegen_flags += $(call rustc_option,-Zharden-sls=all,$(addprefix -Ctarget-feature=+harden-sls-,ijmp ret))
endif
ifdef CONFIG_X86_KERNEL_IBT
codegen_flags += -Zcf-protection=branch
endif
ifdef CONFIG_CALL_PADDING
codegen_flags += -Zpatchable-function-entry=$(CONFIG_FUNCTION_PADDING_BYTES),$(CONFIG_FUNCTION_PADDING_BYTES)
endif

else ifdef CONFIG_ARM64
rust_target := aarch64-unknown-none-softfloat

ifdef CONFIG_ARM64_BTI_KERNEL
codegen_flags += -Zbranch-protection=bti,pac-ret
else ifdef CONFIG_ARM64_PTR_AUTH_KERNEL
codegen_flags += -Zbranch-protection=pac-ret
endif
# The shadow call stack is in x18. With DYNAMIC_SCS the loader adds it, by the unwind tables.
ifdef CONFIG_SHADOW_CALL_STACK
codegen_flags += -Zfixed-x18 $(if $(CONFIG_DYNAMIC_SCS),,-Zsanitizer=shadow-call-stack)
endif

else
$(error rivid: RIVID_RUST=bundled needs a kernel with CONFIG_X86_64 or CONFIG_ARM64)
endif

codegen_flags += -Cforce-frame-pointers=$(if $(CONFIG_FRAME_POINTER),y,n)
ifdef CONFIG_UNWIND_TABLES
codegen_flags += -Cforce-unwind-tables=y -Zuse-sync-unwind=n
else
codegen_flags += -Cforce-unwind-tables=n
endif

ifdef CONFIG_STACKPROTECTOR
codegen_flags += -Zstack-protector=$(if $(CONFIG_STACKPROTECTOR_STRONG),strong,basic)
endif
ifdef CONFIG_RUST_DEBUG_ASSERTIONS
codegen_flags += -Cdebug-assertions=y
endif
# An older Kbuild has no such flags. Code without them runs, but KASAN does not watch it. Nor does it with
# DYNAMIC_SCS, as some versions of rustc give KASAN's constructor an unwind table that the loader misreads.
ifdef CONFIG_KASAN_GENERIC
codegen_flags += $(if $(CONFIG_DYNAMIC_SCS),,$(RUSTFLAGS_KASAN))
endif
