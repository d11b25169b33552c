// SPDX-License-Identifier: GPL-2.0
/* Light-weight IOAM: what this folder registers. */
#include <linux/module.h>

#include "ioam.h"

struct seg6ext_codepoint ioam_codepoints[] __read_mostly = {
	[IOAM_CP_SELECTOR] = { "ioam", 126 },
	{}
};

struct seg6ext_counter ioam_counters[] __read_mostly = {
	[IOAM_C_RESERVED_FLAG] = { "ioam-reserved-flag",
		"recorded as all ones: FLAG is above 8" },
	[IOAM_C_FLOWS_FULL] = { "ioam-flows-full",
		"recorded as all ones: no room to count another source and tag" },
	[IOAM_C_HMAC] = { "ioam-hmac",
		"nothing recorded: it would spoil the SRH's HMAC" },
	[IOAM_C_NO_DEFAULT] = { "ioam-no-default",
		"End.FLAG found no SID with the ioam flavor for FLAG 0" },
	{}
};

/* The flavor looks for the selector itself. */
static const struct seg6ext_tlv_handler handlers[] = {
	{ "ioam selector", .codepoint = &ioam_codepoints[IOAM_CP_SELECTOR] },
	{}
};

static struct seg6ext_feature feature = {
	.owner = THIS_MODULE,
	.actions = ioam_actions,
	.tlv_handlers = handlers,
	.flavors = ioam_flavors,
	.head_words = ioam_head_words,
	.codepoints = ioam_codepoints,
	.counters = ioam_counters,
};

int seg6ext_ioam_init(void)
{
	int err = ioam_flows_init();

	if (err)
		return err;
	err = seg6ext_register(&feature);
	if (err)
		ioam_flows_exit();
	return err;
}

void seg6ext_ioam_exit(void)
{
	seg6ext_unregister(&feature);
	ioam_flows_exit();
}
