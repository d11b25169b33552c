# SPDX-License-Identifier: GPL-2.0
OUT ?= ../build/tools
CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config

PROGRAMS := config ioam metrics policyd
config_LIBRARIES := libmnl
ioam_LIBRARIES := libmnl wireshark jansson
# Of Wireshark it needs only wiretap, which has no pkg-config file of its own.
ioam_LINK := -Wl,--as-needed -lwiretap
metrics_LIBRARIES := libmnl jansson
policyd_LIBRARIES := libmnl jansson

OWN_FLAGS := -std=gnu11 -Wall -Wextra -Wno-unused-parameter -D_GNU_SOURCE -I../include/uapi \
	-DSEG6EXT_VERSION='"$(shell cat ../VERSION)"'

.PHONY: all
all: $(PROGRAMS:%=$(OUT)/seg6ext-%)

.SECONDEXPANSION:
$(OUT)/seg6ext-%: $$(wildcard $$*/*.[ch] $$*/*/*.[ch] common/*.[ch]) \
		../include/uapi/linux/seg6ext.h ../VERSION
	@mkdir -p $(@D)
	$(CC) $(OWN_FLAGS) -iquote $* -iquote . $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.c,$^) \
		$($*_LINK) $(shell $(PKG_CONFIG) --cflags --libs $($*_LIBRARIES))
