# SPDX-License-Identifier: GPL-2.0
# RIVID_RUST=kernel builds on the kernel's own Rust crates, and RIVID_RUST=bundled without them.
# tools/kbuild/module.sh chooses between the two.

# The stand-in is built only on request, as it answers to another module's name. RIVID_MODULES names
# just the modules to build.
RIVID_MODULES ?= rivid $(if $(filter 1,$(RIVID_V4L2LOOPBACK)),rivid_v4l2loopback) \
	$(if $(RIVID_SAMPLES),greycam kernel_crate_test)
obj-m := $(RIVID_MODULES:%=%.o)

rivid-y := rust/rivid_main.o rust/bindings/rivid.o
rivid_v4l2loopback-y := rust/rivid_v4l2loopback_main.o rust/bindings/v4l2loopback.o
greycam-y := samples/driver/greycam_main.o samples/driver/shims.o
kernel_crate_test-y := selftests/kernel_crate/kernel_crate_test_main.o selftests/kernel_crate/shims.o

objects := $(rivid-y) $(rivid_v4l2loopback-y) $(greycam-y) $(kernel_crate_test-y)
crate_roots := $(filter %_main.o,$(objects))

# Neither C nor the kernel crate is a stable interface, so we try what each has. The first run has
# no probe. If that fails, so would all, and for another reason.
c_features := rust/c_features.h
features := rust/probes.cfg
targets += $(c_features) $(features)

ccflags-y += -I$(obj)/rust

try_c_probe = $(CC) $(c_flags) -fsyntax-only $<
quiet_cmd_c_probe = PROBE   $@
      cmd_c_probe = $(try_c_probe); \
	for name in $$(sed -n 's/^\#ifdef PROBE_//p' $<); do \
		if $(try_c_probe) -DPROBE_$$name 2>/dev/null; then echo "\#define HAS_$$name"; fi; \
	done >$@; $(try_c_probe)

$(obj)/$(c_features): $(src)/rust/bindings/compat/probes.c FORCE
	$(call if_changed_dep,c_probe)

try_probe = $(rustc_cmd) --cap-lints allow --emit=metadata=$@.rmeta $<
quiet_cmd_probe = PROBE   $@
      cmd_probe = $(try_probe); \
	for name in $$(sed -n 's/.*cfg(probe = "\(.*\)").*/\1/p' $<); do \
		if $(try_probe) --cfg "probe=\"$$name\"" 2>/dev/null; then echo --cfg=has_$$name; fi; \
	done >$@; rm -f $@.rmeta $(depfile)

$(obj)/$(features): $(src)/rust/probes.rs FORCE
	$(call if_changed,probe)

$(addprefix $(obj)/,$(objects)): $(obj)/$(c_features)
$(addprefix $(obj)/,$(crate_roots)): $(obj)/$(features)

# bindgen parses C with libclang, which does not know all of GCC's options, so it gets just those
# that shape declarations.
bindgen_c_flags = -w -fno-builtin -D__BINDGEN__ \
	$(or $(filter --target=%,$(c_flags)),--target=$(shell $(CC) -dumpmachine)) \
	$(filter -Wp$(comma)% -nostdinc -I% -include %.h -D% -U% -std=% -m32 -m64 \
		-fshort-wchar -funsigned-char -fms-%,$(c_flags))

# A bindgen that does not know the oldest rustc is older still, and so needs no telling.
BINDGEN ?= bindgen
bindgen_target = $(shell $(BINDGEN) --rust-target 1.85 /dev/null -- -xc >/dev/null 2>&1 && \
	echo --rust-target 1.85)
bindgen_parameters := $(src)/rust/bindings/parameters

quiet_cmd_bindgen = BINDGEN $@
      cmd_bindgen = $(BINDGEN) $< -o $@ $(bindgen_target) $(bindgen_flags) \
	$(shell grep -hv '^\#' $(filter %/parameters,$^)) -- $(bindgen_c_flags)

ifeq ($(or $(RIVID_RUST),$(if $(CONFIG_RUST),kernel)),kernel)

# The kernel's own bindings leave out the media headers. What those refer to (file, device, mutex)
# stays the kernel crate's.
media_bindings := rust/bindings/generated.rs
targets += $(media_bindings)
export MEDIA_BINDINGS := $(abspath $(obj)/$(media_bindings))

$(obj)/$(media_bindings): private bindgen_flags = --no-recursive-allowlist
$(obj)/$(media_bindings): $(src)/rust/bindings/shims.h $(bindgen_parameters) $(obj)/$(c_features) FORCE
	$(call if_changed_dep,bindgen)

rustc_cmd = $(rust_common_cmd)

$(addprefix $(obj)/,$(crate_roots)): $(obj)/$(media_bindings)
$(addprefix $(obj)/,$(crate_roots)): private rustflags-y += @$(obj)/$(features)

else
include $(src)/rust/bindings/bundled/rules.mk
endif
