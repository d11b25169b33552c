# SPDX-License-Identifier: GPL-2.0
# Leave a feature out with, for example, "make SEG6EXT_DETNET=n".
SEG6EXT_DETNET ?= y
SEG6EXT_TPI ?= y
SEG6EXT_IOAM ?= y
SEG6EXT_USID ?= y
SEG6EXT_PROTECT ?= y

obj-m := seg6ext.o

# Every source file in those folders.
objects-in = $(patsubst $(src)/%.c,%.o,$(sort $(wildcard $(1:%=$(src)/src/%/*.c))))

seg6ext-y := src/main.o $(call objects-in,base packet fib tunnel headend endpoint attach features/csid)
seg6ext-$(SEG6EXT_DETNET) += $(call objects-in,features/detnet)
seg6ext-$(SEG6EXT_TPI) += $(call objects-in,features/tpi)
seg6ext-$(SEG6EXT_IOAM) += $(call objects-in,features/ioam)
seg6ext-$(SEG6EXT_USID) += $(call objects-in,features/usid)
seg6ext-$(SEG6EXT_PROTECT) += $(call objects-in,features/protect)

seg6ext-probes := $(shell sh $(src)/src/compat/probe.sh $(srctree) $(objtree))
seg6ext-version := $(shell cat $(src)/VERSION)

ccflags-y := -I$(src)/include -I$(src)/src $(seg6ext-probes)
ccflags-y += -DSEG6EXT_VERSION='"$(seg6ext-version)"'
ccflags-$(SEG6EXT_DETNET) += -DSEG6EXT_DETNET
ccflags-$(SEG6EXT_TPI) += -DSEG6EXT_TPI
ccflags-$(SEG6EXT_IOAM) += -DSEG6EXT_IOAM
ccflags-$(SEG6EXT_USID) += -DSEG6EXT_USID
ccflags-$(SEG6EXT_PROTECT) += -DSEG6EXT_PROTECT
