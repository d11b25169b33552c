# SPDX-License-Identifier: GPL-2.0
# libFuzzer targets. The module's own files are compiled against the kernel's own
# headers; kernel.c stands in for what they call. Whatever else they would call
# is left unresolved, so that reaching it is a crash, and not a silent pass.
TOP := $(abspath ../..)
OUT := $(TOP)/build/fuzz
GENERATED := $(TOP)/build/kernels/6.12/build
COMMON := $(wildcard $(TOP)/build/kernels/6.12/root/usr/src/linux-headers-*-common)

SANITIZE := -g -O1 -fsanitize=fuzzer,address,undefined -fno-sanitize=alignment \
	-fno-sanitize-recover=all
KERNEL_FLAGS := -std=gnu11 -nostdinc -fno-PIE -fno-strict-aliasing -fno-builtin -w \
	-D__KERNEL__ -DMODULE -D__NO_FORTIFY -DKBUILD_MODNAME='"seg6ext"' -DKBUILD_BASENAME='"fuzz"' \
	-I$(TOP)/include -I$(TOP)/src \
	$(foreach d,arch/x86/include include arch/x86/include/uapi include/uapi, \
		-I$(COMMON)/$(d)) \
	$(foreach d,arch/x86/include/generated include arch/x86/include/generated/uapi \
		include/generated/uapi,-I$(GENERATED)/$(d)) \
	-include $(COMMON)/include/linux/kconfig.h -include config.h \
	-include $(COMMON)/include/linux/compiler_types.h \
	$(shell sh $(TOP)/src/compat/probe.sh $(COMMON))

MODULE := $(addprefix base/,codepoint counters registry words) $(addprefix packet/,chain hmac) \
	$(addprefix tunnel/,copies icmp layout) $(addprefix headend/,build words) \
	$(addprefix endpoint/,actions build finish hooks process) \
	features/detnet/bli features/detnet/sid \
	features/ioam/data features/usid/method features/protect/order \
	$(foreach f,csid detnet tpi ioam usid protect, \
		$(addprefix features/$(f)/,endpoint feature head))
POLICYD := $(wildcard $(addprefix $(TOP)/tools/policyd/,decode/*.c state/*.c decide/*.c)) \
	$(patsubst %,$(TOP)/tools/policyd/%.c,show/status \
		$(addprefix install/,commit nexthops routes underlay))
HEADERS := $(wildcard *.h $(addprefix $(TOP)/,src/*/*.h src/*/*/*.h include/*/*.h include/*/*/*.h))

all: $(addprefix $(OUT)/,packets words bmp)

$(OUT)/src/%.o: $(TOP)/src/%.c $(HEADERS)
	mkdir -p $(@D)
	clang $(SANITIZE) $(KERNEL_FLAGS) -c -o $@ $<

$(OUT)/%.o: %.c $(HEADERS)
	mkdir -p $(@D)
	clang $(SANITIZE) $(KERNEL_FLAGS) -c -o $@ $<

$(OUT)/packets $(OUT)/words: %: %.o $(OUT)/kernel.o $(MODULE:%=$(OUT)/src/%.o)
	clang $(SANITIZE) -no-pie -Wl,--unresolved-symbols=ignore-all -o $@ $^

$(OUT)/bmp: bmp.c $(POLICYD) $(wildcard $(TOP)/tools/policyd/*/*.h)
	mkdir -p $(@D)
	clang $(SANITIZE) -D_GNU_SOURCE -iquote $(TOP)/tools/policyd -o $@ $(filter %.c,$^) -ljansson
