// SPDX-License-Identifier: GPL-2.0
/* Compressed SIDs, RFC 9800: what this folder registers. */
#include <linux/module.h>

#include "csid.h"

static struct seg6ext_feature feature = {
	.owner = THIS_MODULE,
	.actions = csid_actions,
	.flavors = csid_flavors,
	.head_words = csid_head_words,
};

int seg6ext_csid_init(void)
{
	return seg6ext_register(&feature);
}

void seg6ext_csid_exit(void)
{
	seg6ext_unregister(&feature);
}
