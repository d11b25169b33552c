// SPDX-License-Identifier: GPL-2.0
/* Replication, elimination and ordering: what this folder registers. */
#include <linux/module.h>

#include "protect.h"

struct seg6ext_counter protect_counters[] __read_mostly = {
	[PROTECT_C_DUPLICATE] = { "eliminate-duplicate",
		"a copy of a packet that had passed; this is no fault" },
	[PROTECT_C_OUTSIDE] = { "eliminate-outside",
		"the packet's number was outside the window" },
	[PROTECT_C_HELD_DROPPED] = { "order-dropped",
		"a packet could not be held for order, or its device went meanwhile" },
	{}
};

static struct seg6ext_feature feature = {
	.owner = THIS_MODULE,
	.flavors = protect_flavors,
	.head_words = protect_head_words,
	.counters = protect_counters,
};

int seg6ext_protect_init(void)
{
	return seg6ext_register(&feature);
}

void seg6ext_protect_exit(void)
{
	seg6ext_unregister(&feature);
}
