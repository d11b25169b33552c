// SPDX-License-Identifier: GPL-2.0
/* The TLV Processing Indicator: what this folder registers. */
#include <linux/module.h>

#include "tpi.h"

struct seg6ext_codepoint tpi_codepoints[] __read_mostly = {
	[TPI_CP_TPI] = { "tpi", 252 },
	[TPI_CP_MARK] = { "mark", 125 },
	{}
};

struct seg6ext_counter tpi_counters[] __read_mostly = {
	[TPI_C_BLOCKED] = { "tpi-blocked",
		"no TLV processed: an earlier TPI entry was for a SID without the tpi flavor" },
	{}
};

/* The flavor deals with these itself; the rows keep other modules from claiming them. */
static const struct seg6ext_tlv_handler handlers[] = {
	{ "TPI", .codepoint = &tpi_codepoints[TPI_CP_TPI] },
	{ "mark", .codepoint = &tpi_codepoints[TPI_CP_MARK] },
	{ "HMAC", SR6_TLV_HMAC },
	{}
};

static struct seg6ext_feature feature = {
	.owner = THIS_MODULE,
	.tlv_handlers = handlers,
	.flavors = tpi_flavors,
	.head_words = tpi_head_words,
	.codepoints = tpi_codepoints,
	.counters = tpi_counters,
};

int seg6ext_tpi_init(void)
{
	return seg6ext_register(&feature);
}

void seg6ext_tpi_exit(void)
{
	seg6ext_unregister(&feature);
}
