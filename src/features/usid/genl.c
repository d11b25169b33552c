// SPDX-License-Identifier: GPL-2.0
/* "ip sr usid": the table's generic netlink family. */
#include <linux/module.h>

#include "usid.h"

static const struct nla_policy policy[SEG6EXT_USID_A_MAX + 1] = {
	[SEG6EXT_USID_A_NUMBER] = { .type = NLA_U32 },
	[SEG6EXT_USID_A_LABEL] = { .type = NLA_U32 },
	[SEG6EXT_USID_A_FUNC] = { .type = NLA_U32 },
	[SEG6EXT_USID_A_KEY] = { .type = NLA_U32 },
	[SEG6EXT_USID_A_SID] = NLA_POLICY_EXACT_LEN(sizeof(struct in6_addr)),
};

static int name_parse(const struct seg6ext_cfg *cfg, struct nlattr **attrs, u64 *name)
{
	const struct nlattr *number = attrs[SEG6EXT_USID_A_NUMBER];
	const struct nlattr *label = attrs[SEG6EXT_USID_A_LABEL];
	const struct nlattr *func = attrs[SEG6EXT_USID_A_FUNC], *key = attrs[SEG6EXT_USID_A_KEY];

	if (!number == !label || (number && (func || key)) || (func && key))
		return seg6ext_refuse(cfg, "an entry is a number, or a label with at most one of func and key");
	if (nla_get_u32_default(label, 0) > USID_LABEL_MAX)
		return seg6ext_refuse(cfg, "label %u is out of range; it takes 0 to %u",
				      nla_get_u32(label), USID_LABEL_MAX);
	if (nla_get_u32_default(func, 0) >= USID_FUNC)
		return seg6ext_refuse(cfg, "func %u is out of range; it takes 0 to 254, and 255 announces a key",
				      nla_get_u32(func));
	if (number)
		*name = nla_get_u32(number);
	else
		*name = usid_label_name(nla_get_u32(label) << USID_LABEL_SHIFT |
					(key ? USID_FUNC : nla_get_u32_default(func, 0)),
					nla_get_u32_default(key, 0));
	return 0;
}

static int entry_set(struct sk_buff *skb, struct genl_info *info)
{
	struct seg6ext_cfg cfg = seg6ext_genl_cfg(info);
	struct in6_addr sid;
	u64 name = 0;
	int err = name_parse(&cfg, info->attrs, &name);

	if (err)
		return err;
	if (!info->attrs[SEG6EXT_USID_A_SID])
		return seg6ext_refuse(&cfg, "the entry needs sid");
	sid = nla_get_in6_addr(info->attrs[SEG6EXT_USID_A_SID]);
	if (ipv6_addr_any(&sid) || ipv6_addr_is_multicast(&sid))
		return seg6ext_refuse(&cfg, "%pI6c cannot be a segment", &sid);

	err = usid_table_set(cfg.net, name, &sid, info->genlhdr->cmd == SEG6EXT_USID_CMD_REPLACE);
	if (err == -EEXIST)
		seg6ext_refuse(&cfg, "the entry exists; replace changes it");
	if (err == -ENOSPC)
		seg6ext_refuse(&cfg, "the table is full; it holds %d entries", USID_MAX_ENTRIES);
	return err;
}

static int entry_del(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *sid = info->attrs[SEG6EXT_USID_A_SID];
	struct seg6ext_cfg cfg = seg6ext_genl_cfg(info);
	u64 name = 0;
	int err;

	err = name_parse(&cfg, info->attrs, &name) ?:
	      usid_table_del(cfg.net, name, sid ? nla_data(sid) : NULL);
	if (err == -ENOENT)
		seg6ext_refuse(&cfg, "there is no such entry");
	return err;
}

static int flush(struct sk_buff *skb, struct genl_info *info)
{
	usid_table_flush(genl_info_net(info));
	return 0;
}

static int name_put(struct sk_buff *skb, u64 name)
{
	u32 entry = usid_name_entry(name);

	if (!(name & USID_NAME_LABEL))
		return nla_put_u32(skb, SEG6EXT_USID_A_NUMBER, name);
	if (nla_put_u32(skb, SEG6EXT_USID_A_LABEL, entry >> USID_LABEL_SHIFT))
		return -EMSGSIZE;
	return usid_has_key(entry) ? nla_put_u32(skb, SEG6EXT_USID_A_KEY, name) :
				     nla_put_u32(skb, SEG6EXT_USID_A_FUNC, entry & USID_FUNC);
}

struct dump {
	struct sk_buff *skb;
	struct netlink_callback *cb;
};

static int entry_put(u64 name, const struct in6_addr *sid, void *arg)
{
	const struct dump *dump = arg;
	void *hdr = genlmsg_put(dump->skb, NETLINK_CB(dump->cb->skb).portid,
				dump->cb->nlh->nlmsg_seq, &usid_genl_family, NLM_F_MULTI,
				SEG6EXT_USID_CMD_GET);

	if (!hdr)
		return -EMSGSIZE;
	if (name_put(dump->skb, name) || nla_put_in6_addr(dump->skb, SEG6EXT_USID_A_SID, sid)) {
		genlmsg_cancel(dump->skb, hdr);
		return -EMSGSIZE;
	}
	genlmsg_end(dump->skb, hdr);
	return 0;
}

static int table_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct dump dump = { skb, cb };
	u64 from;

	memcpy(&from, cb->ctx, sizeof(from));
	usid_table_walk(sock_net(skb->sk), &from, entry_put, &dump);
	memcpy(cb->ctx, &from, sizeof(from));
	return skb->len;
}

static const struct genl_ops ops[] = {
	{ .cmd = SEG6EXT_USID_CMD_GET, .dumpit = table_dump },
	SEG6EXT_GENL_CHANGE(SEG6EXT_USID_CMD_ADD, entry_set, policy),
	SEG6EXT_GENL_CHANGE(SEG6EXT_USID_CMD_REPLACE, entry_set, policy),
	SEG6EXT_GENL_CHANGE(SEG6EXT_USID_CMD_DEL, entry_del, policy),
	{ .cmd = SEG6EXT_USID_CMD_FLUSH, .doit = flush, .flags = GENL_UNS_ADMIN_PERM },
};

struct genl_family usid_genl_family __ro_after_init = {
	.name = SEG6EXT_USID_GENL_NAME,
	.version = SEG6EXT_GENL_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.ops = ops,
	.n_ops = ARRAY_SIZE(ops),
};

MODULE_ALIAS_GENL_FAMILY(SEG6EXT_USID_GENL_NAME);
