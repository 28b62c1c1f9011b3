# SPDX-License-Identifier: GPL-2.0

# These reach the scripts as typed, without make expanding them.
override CMD := $(value CMD)
override MODARGS := $(value MODARGS)
export CMD MODARGS KERNEL TIMEOUT MEMORY

export KDIR ?= /lib/modules/$(shell uname -r)/build
enter := tools/env/enter

.PHONY: help run vm test test-all soak test-released test-apps test-browser test-compliance
.PHONY: test-install guest lint bench fuzz module tools install uninstall deb clean
.NOTPARALLEL:

run vm: export RIVID_ARCH = $(ARCH)

help: ## Show this list
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 17

run: ## Set up, build, boot, capture and check frames, and save a picture
	@CMD='tools/vm/demo.sh build/frame.png' RIVID_SMALL=$(if $(KERNEL),,1) $(enter) tools/vm/run.sh

vm: ## Run CMD='...' in the guest, or a shell (MODARGS=, KERNEL=, ARCH=arm64, TIMEOUT=, MEMORY=)
	@$(enter) tools/vm/run.sh

guest: ## Build build/guest: a rividctl and the image for its command run, to copy anywhere
	@RIVID_SMALL=$(if $(KERNEL),,1) $(enter) tools/vm/portable.sh

test: ## Run the tests that fit in 10 minutes (SUITES='...' picks others)
	@tools/test/run.sh $(or $(SUITES),$(filter arm64,$(ARCH)))

test-all: ## Run every test, also on older kernels, the checked one and arm64 (slow)
	@tools/test/run.sh all

test-released: ## Run all the released tests, tools and sample driver against today's code
	@tools/test/run.sh released-all

test-apps: ## Test OBS, browsers, PipeWire and Python libraries (APPS='...' picks some; slow)
	@MODARGS=cameras=0 CMD='tools/vm/udevd.sh && rivid-apps-test $(APPS)' \
		TIMEOUT=$(or $(TIMEOUT),5400) tools/test/apps.sh tools/vm/run.sh

test-browser: ## Test getUserMedia in headless Chromium (in the build root of test-apps)
	@MODARGS=cameras=0 CMD=rivid-browser-test tools/test/apps.sh tools/vm/run.sh

test-compliance: ## Have v4l2-compliance stream every format on every input and output (slow)
	@CMD='RIVID_ALL_FORMATS=all rivid-test-compliance every_format' TIMEOUT=14400 $(enter) tools/vm/run.sh

soak: ## Run the long stress tests (PIECES='...' picks some, RIVID_SEED= another course)
	@$(enter) tools/test/soak.sh $(PIECES)

fuzz: ## Fuzz parsers, negotiation and conversion (TARGETS='...' picks some, FUZZ_TIME= seconds)
	@$(enter) tools/fuzz/run.sh $(or $(FUZZ_TIME),60) $(TARGETS)

lint: ## Run rustfmt, clippy, shellcheck, flake8, mypy and the check for import circles
	@$(enter) tools/test/lint.sh

bench: ## Compare with vivid and v4l2loopback (ROWS='...' picks some, ROUNDS= how often)
	@$(enter) tools/bench/run.sh $(if $(ROUNDS),--rounds=$(ROUNDS)) $(ROWS)

module: ## Build build/module/rivid.ko for your own kernel (KDIR=, RIVID_RUST=, KSRC=, RUSTC=, BINDGEN=, RIVID_V4L2LOOPBACK=1)
	+@tools/kbuild/module.sh "$$KDIR"

tools: ## Build rividctl with your own cargo
	cargo build --release --locked --bin rividctl

install: ## Install what those two built, and the udev rules (PREFIX=, DESTDIR=, RIVID_V4L2LOOPBACK=1)
	@tools/packaging/install.sh all

uninstall: ## Undo make install
	@tools/packaging/install.sh undo

deb: ## Build the packages rivid-dkms, rivid-tools, rivid-guest and rivid-v4l2loopback-dkms in build/deb
	@$(enter) tools/packaging/deb.sh

test-install: deb ## Install both ways in a clean Debian, and boot it (STAGES='...' picks some)
	@tools/packaging/test-install.sh $(STAGES)

clean: ## Remove build/; the cache stays
	rm -rf build
