// SPDX-License-Identifier: GPL-2.0
/* Bounded latency: what this folder registers. */
#include <linux/module.h>
#include <net/pkt_sched.h>

#include "detnet.h"

static const char *option_fault(u8 value)
{
	return value == IPV6_TLV_PADN ? "that option is PadN" : NULL;
}

struct seg6ext_codepoint detnet_codepoints[] __read_mostly = {
	[DETNET_CP_LIST] = { "bli-list", 253 },
	[DETNET_CP_SHARED] = { "bli-shared", 124 },
	[DETNET_CP_OPTION] = { "bli-option", 0x1e, option_fault },
	{}
};

struct seg6ext_counter detnet_counters[] __read_mostly = {
	[DETNET_C_NO_VALUE] = { "bli-no-value",
		"sent as best effort: the packet has no BLI value left" },
	[DETNET_C_BEYOND_HORIZON] = { "bli-beyond-horizon",
		"sent as best effort: its time is more than 1.5 s ahead" },
	[DETNET_C_RESERVED_PRIORITY] = { "bli-reserved-priority",
		"sent as best effort: its priority has the form of a deadline" },
	[DETNET_C_NO_QDISC] = { "bli-no-qdisc",
		"sent as best effort: the way out has no detnet qdisc to keep a time" },
	[DETNET_C_NO_HOPS] = { "bli-no-hops",
		"sent as best effort: a compressed list, and no number of hops to divide by" },
	[DETNET_C_EXCEEDED] = { "bli-exceeded",
		"dropped: more than the SID has reserved",
		SEG6EXT_SHOWN_AS(QDISC_DROP, INDISCARDS) },
	[DETNET_C_DEMOTED] = { "bli-demoted",
		"sent as best effort: more than the SID has reserved" },
	[DETNET_C_RAISED] = { "bli-raised",
		"given min-budget: the packet has asked for less" },
	{}
};

/* End.X.BLI reads these itself. */
static const struct seg6ext_tlv_handler handlers[] = {
	{ "BLI List", .codepoint = &detnet_codepoints[DETNET_CP_LIST] },
	{ "Shared BLI", .codepoint = &detnet_codepoints[DETNET_CP_SHARED] },
	{}
};

static struct seg6ext_feature feature = {
	.owner = THIS_MODULE,
	.actions = detnet_actions,
	.tlv_handlers = handlers,
	.head_words = detnet_head_words,
	.codepoints = detnet_codepoints,
	.counters = detnet_counters,
};

int seg6ext_detnet_init(void)
{
	int err = detnet_devices_init();

	if (err)
		return err;
	err = seg6ext_register(&feature);
	if (err)
		goto out_net;
	err = register_qdisc(&detnet_qdisc_ops);
	if (err)
		goto out_feature;
	err = bli_action_register();
	if (err)
		goto out_qdisc;
	err = genl_register_family(&detnet_genl_family);
	if (!err)
		return 0;

	bli_action_unregister();
out_qdisc:
	unregister_qdisc(&detnet_qdisc_ops);
out_feature:
	seg6ext_unregister(&feature);
out_net:
	detnet_devices_exit();
	return err;
}

void seg6ext_detnet_exit(void)
{
	genl_unregister_family(&detnet_genl_family);
	bli_action_unregister();
	unregister_qdisc(&detnet_qdisc_ops);
	seg6ext_unregister(&feature);
	detnet_devices_exit();
}
