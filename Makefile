# SPDX-License-Identifier: GPL-2.0
KDIR ?= /lib/modules/$(shell uname -r)/build
IPROUTE2_SRC ?=
PREFIX ?= /usr/local
DESTDIR ?=

# For the targets that boot a guest: KERNELS for "test", KERNEL for the others.
KERNEL ?= 6.12
RELEASE_KERNELS := $(if $(shell grep -sw bookworm /etc/os-release),6.1 6.12,6.12)
KERNELS ?= $(if $(filter file,$(origin KERNEL)),$(RELEASE_KERNELS),$(KERNEL))
SUITES ?= bookworm trixie
TESTS ?=
DEMO ?= detnet
DEMOS ?= $(if $(filter file,$(origin DEMO)),,$(DEMO))
FUZZ_RUNS ?= 300000

.PHONY: all module iproute2 tools install uninstall dist deb demo lab known-demo test test-debug \
	test-cross test-arm64 test-packages test-debian test-upgrade test-kernel-selftests fuzz bench \
	bench-time shell lint debug-kernel iproute2-tree iproute2-patches clean distclean
.NOTPARALLEL:
.PRECIOUS: build/kernels/%/release

all: module

module:
	@test -e $(KDIR)/Makefile || \
		{ echo "error: no kernel headers in $(KDIR); install them, or set KDIR" >&2; exit 1; }
	$(MAKE) -C $(KDIR) M=$(CURDIR) modules

iproute2: deps-iproute2
	@scripts/build-iproute2.sh $(IPROUTE2_SRC)

iproute2-tree iproute2-patches: deps-series
	@scripts/iproute2-series.sh $(@:iproute2-%=%)

tools: deps-tools
	@$(MAKE) -s -C tools

install: module tools $(if $(IPROUTE2_SRC),iproute2)
install uninstall:
	@DESTDIR='$(DESTDIR)' PREFIX='$(PREFIX)' KDIR='$(KDIR)' \
		scripts/install.sh $@ module tools iproute2

dist:
	@scripts/dist.sh

deb: deps-deb deps-iproute2 deps-tools dist
	@scripts/build-deb.sh $(IPROUTE2_SRC)

demo: guest-$(KERNEL)
	@scripts/guest.sh $(KERNEL) demo/run.sh $(DEMOS)

lab: known-demo guest-$(KERNEL)
	@scripts/guest.sh --terminal $(KERNEL) demo/lab.sh $(DEMO)

known-demo:
	@test -e 'demo/lab/$(DEMO).txt' || \
		{ echo "error: DEMO is one of: $(basename $(notdir $(wildcard demo/lab/*.txt)))" >&2; exit 1; }

test: $(addprefix guest-,$(KERNELS))
	@scripts/test.sh "$(KERNELS)" $(TESTS)

test-debug: debug-kernel guest-debug
	@scripts/test-debug.sh $(TESTS)

test-cross: deps-module deps-cross $(foreach a,arm64 armhf s390x,build/kernels/$(a)/release)
	@for a in arm64 armhf s390x; do scripts/build-module.sh $$a W=1 CFLAGS_MODULE=-Werror || exit; done

test-arm64: deps-guest deps-module deps-arm64 iproute2 build/kernels/arm64/release
	@scripts/build-arm64-root.sh
	@scripts/build-module.sh arm64
	@scripts/test.sh arm64 $(or $(TESTS),compression detnet end head ioam module protect reserve \
		routing tpi usid words)

test-packages: deb deps-guest deps-root
	@selftests/packages.sh

test-debian: deps-root dist
	@TESTS='$(TESTS)' DEMOS='$(DEMOS)' selftests/new-debian.sh $(SUITES)

test-upgrade: guest-$(KERNEL)
	@scripts/build-first-release.sh $(KERNEL)
	@scripts/test.sh $(KERNEL) upgrade_first_release

test-kernel-selftests: $(addprefix guest-,$(KERNELS)) build/linux-source
	@scripts/test.sh "$(KERNELS)" --kernel-selftests

fuzz: deps-fuzz deps-tools build/kernels/6.12/release
	@$(MAKE) -s -j$$(nproc) -C selftests/fuzz
	@selftests/fuzz/run.sh $(FUZZ_RUNS) $(FUZZERS)

bench: guest-$(KERNEL)
	@GUEST_TIMEOUT=$${GUEST_TIMEOUT:-7200} scripts/guest.sh \
		$(if $(filter pps,$(BENCHES)),,--icount) $(KERNEL) bench/run.py $(BENCHES)

bench-time: deps-guest deps-module deps-debug iproute2
	@scripts/build-uml-kernel.sh
	@scripts/build-module.sh uml
	@scripts/uml.sh bench/realtime.py

shell: guest-$(KERNEL)
	@scripts/guest.sh --terminal $(KERNEL) bash || true

lint: deps-lint deps-module deps-tools build/linux-source iproute2 \
		$(foreach k,$(KERNELS),build/kernels/$(k)/release)
	@scripts/lint.sh $(KERNELS)

deps-%:
	@scripts/deps.sh $*

guest-%: deps-guest deps-module iproute2 tools build/programs build/frr \
		build/kernels/%/release
	@scripts/build-module.sh $*

build/kernels/%/release:
	@scripts/fetch-kernel.sh $*

debug-kernel: deps-debug
	@scripts/build-debug-kernel.sh

build/programs: scripts/fetch-programs.sh
	@$<

build/frr: scripts/fetch-frr.sh
	@$<

build/linux-source:
	@scripts/fetch-source.sh

clean:
	rm -rf build/module build/iproute2 build/tools build/bench build/fuzz build/deb build/out
	find . -path ./build -prune -o -type f \( -name '*.o' -o -name '*.ko' -o -name '*.mod' \
		-o -name '*.mod.c' -o -name '.*.cmd' -o -name Module.symvers \
		-o -name modules.order \) -exec rm {} +

distclean: clean
	rm -rf build
