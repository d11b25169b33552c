// SPDX-License-Identifier: GPL-2.0
/* The generic netlink family. Asking for it by name loads the module. */
#include <linux/module.h>

#include "base/codepoint.h"
#include "base/genl.h"
#include "base/registry.h"
#include "base/report.h"

static void *put_dump(struct sk_buff *skb, struct netlink_callback *cb, u8 cmd)
{
	return genlmsg_put(skb, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq,
			   &seg6ext_genl_family, NLM_F_MULTI, cmd);
}

int seg6ext_genl_put_setting(struct sk_buff *skb, struct netlink_callback *cb, u8 cmd,
			     const char *name, u32 value)
{
	void *hdr = put_dump(skb, cb, cmd);

	if (!hdr || nla_put_string(skb, SEG6EXT_A_NAME, name) ||
	    nla_put_u32(skb, SEG6EXT_A_VALUE, value))
		return -EMSGSIZE;
	genlmsg_end(skb, hdr);
	return 0;
}

static int counter_put(struct sk_buff *skb, struct netlink_callback *cb,
		       const struct seg6ext_counter *counter)
{
	u64 count = seg6ext_counter_read(seg6ext_net(sock_net(skb->sk)), counter);
	void *hdr = put_dump(skb, cb, SEG6EXT_CMD_STATS_GET);

	if (!hdr)
		return -EMSGSIZE;
	if (nla_put_string(skb, SEG6EXT_A_NAME, counter->name) ||
	    nla_put_string(skb, SEG6EXT_A_HELP, counter->help ?: "") ||
	    nla_put_u64_64bit(skb, SEG6EXT_A_COUNT, count, SEG6EXT_A_PAD)) {
		genlmsg_cancel(skb, hdr);
		return -EMSGSIZE;
	}
	genlmsg_end(skb, hdr);
	return 0;
}

static int stats_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	const struct seg6ext_feature *feature;
	const struct seg6ext_counter *counter;
	long index = 0;

	down_read(&seg6ext_registry_lock);
	seg6ext_for_each_feature(feature)
		seg6ext_for_each_row(counter, feature->counters, name) {
			if (index++ < cb->args[0])
				continue;
			if (counter_put(skb, cb, counter))
				goto out;
			cb->args[0] = index;
		}
out:
	up_read(&seg6ext_registry_lock);
	return skb->len;
}

static int serve_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	bool all = READ_ONCE(seg6ext_net(sock_net(skb->sk))->serve_all);

	return seg6ext_genl_put_setting(skb, cb, SEG6EXT_CMD_SERVE_GET, "serve",
					all ? SEG6EXT_SERVE_ALL : SEG6EXT_SERVE_OWN);
}

static int serve_set(struct sk_buff *skb, struct genl_info *info)
{
	u32 which = nla_get_u32_default(info->attrs[SEG6EXT_A_VALUE], U32_MAX);
	struct seg6ext_cfg cfg = seg6ext_genl_cfg(info);

	if (which > SEG6EXT_SERVE_ALL)
		return seg6ext_refuse(&cfg, "serve takes own or all");
	WRITE_ONCE(cfg.sn->serve_all, which == SEG6EXT_SERVE_ALL);
	return 0;
}

static const struct nla_policy setting_policy[] = {
	[SEG6EXT_A_NAME] = { .type = NLA_NUL_STRING, .len = 32 },
	[SEG6EXT_A_VALUE] = { .type = NLA_U32 },
};

static const struct genl_ops ops[] = {
	{ .cmd = SEG6EXT_CMD_STATS_GET, .dumpit = stats_dump },
	{ .cmd = SEG6EXT_CMD_CODEPOINT_GET, .dumpit = seg6ext_codepoint_dump },
	SEG6EXT_GENL_CHANGE(SEG6EXT_CMD_CODEPOINT_SET, seg6ext_codepoint_set, setting_policy),
	{ .cmd = SEG6EXT_CMD_REPORTING_GET, .dumpit = seg6ext_reporting_dump },
	SEG6EXT_GENL_CHANGE(SEG6EXT_CMD_REPORTING_SET, seg6ext_reporting_set, setting_policy),
	{ .cmd = SEG6EXT_CMD_SERVE_GET, .dumpit = serve_dump },
	SEG6EXT_GENL_CHANGE(SEG6EXT_CMD_SERVE_SET, serve_set, setting_policy),
};

static const struct genl_multicast_group groups[] = {
	{ .name = SEG6EXT_GENL_REPORTS, .flags = GENL_MCAST_CAP_NET_ADMIN },
};

struct genl_family seg6ext_genl_family __ro_after_init = {
	.name = SEG6EXT_GENL_NAME,
	.version = SEG6EXT_GENL_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.ops = ops,
	.n_ops = ARRAY_SIZE(ops),
	.mcgrps = groups,
	.n_mcgrps = ARRAY_SIZE(groups),
};

int seg6ext_genl_init(void)
{
	return genl_register_family(&seg6ext_genl_family);
}

void seg6ext_genl_exit(void)
{
	genl_unregister_family(&seg6ext_genl_family);
}

MODULE_ALIAS_GENL_FAMILY(SEG6EXT_GENL_NAME);
