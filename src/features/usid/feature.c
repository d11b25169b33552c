// SPDX-License-Identifier: GPL-2.0
/* The Unified SID: what this folder registers. */
#include <linux/module.h>

#include "usid.h"

static const char *size_fault(u8 mask)
{
	if (mask >> __ffs(mask) != 3)
		return "it is a mask of two neighbouring bits in the SRH's Flags";
	return mask & SR6_FLAG1_HMAC ? "Linux uses 0x08 for HMAC" : NULL;
}

struct seg6ext_codepoint usid_codepoints[] __read_mostly = {
	[USID_CP_SIZE] = { "sid-size", 0x03, size_fault },
	{}
};

struct seg6ext_counter usid_counters[] __read_mostly = {
	[USID_C_NO_ENTRY] = { "usid-no-entry",
		"the next U-SID or label is not in \"ip sr usid show\"" },
	[USID_C_RESERVED_SIZE] = { "usid-reserved-size",
		"always 0: every SID size has a meaning" },
	{}
};

static struct seg6ext_feature feature = {
	.owner = THIS_MODULE,
	.flavors = usid_flavors,
	.head_words = usid_head_words,
	.codepoints = usid_codepoints,
	.counters = usid_counters,
};

int seg6ext_usid_init(void)
{
	int err = usid_table_init();

	if (err)
		return err;
	err = seg6ext_register(&feature);
	if (err)
		goto table;
	err = genl_register_family(&usid_genl_family);
	if (!err)
		return 0;

	seg6ext_unregister(&feature);
table:
	usid_table_exit();
	return err;
}

void seg6ext_usid_exit(void)
{
	genl_unregister_family(&usid_genl_family);
	seg6ext_unregister(&feature);
	usid_table_exit();
}
