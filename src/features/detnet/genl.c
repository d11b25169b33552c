// SPDX-License-Identifier: GPL-2.0
/* "ip sr budget": the generic netlink family that shows links and their reservations. */
#include <linux/module.h>

#include "reserve.h"

struct dump {
	struct sk_buff *skb;
	struct netlink_callback *cb;
};

static void *start(const struct dump *dump, u8 cmd)
{
	return genlmsg_put(dump->skb, NETLINK_CB(dump->cb->skb).portid, dump->cb->nlh->nlmsg_seq,
			   &detnet_genl_family, NLM_F_MULTI, cmd);
}

static int finish(const struct dump *dump, void *hdr, int err)
{
	if (err)
		genlmsg_cancel(dump->skb, hdr);
	else
		genlmsg_end(dump->skb, hdr);
	return err;
}

static int put_u64(struct sk_buff *skb, u16 attr, u64 value)
{
	return nla_put_u64_64bit(skb, attr, value, SEG6EXT_DETNET_A_PAD);
}

static int figures_put(struct sk_buff *skb, const struct detnet_standing *st)
{
	if (!st->link.rate)
		return 0;
	return put_u64(skb, SEG6EXT_DETNET_A_RATE, st->link.rate) ?:
	       put_u64(skb, SEG6EXT_DETNET_A_RATE_LEFT,
		       st->allowed - min(st->allowed, st->reserved)) ?:
	       nla_put_u32(skb, SEG6EXT_DETNET_A_BLOCKING,
			   DIV64_U64_ROUND_UP(st->blocking, st->link.rate));
}

static int link_put(const struct detnet_standing *st, void *arg)
{
	const struct dump *dump = arg;
	void *hdr = start(dump, SEG6EXT_DETNET_CMD_LINK);
	struct sk_buff *skb = dump->skb;
	int err;

	if (!hdr)
		return -EMSGSIZE;
	err = nla_put_u32(skb, SEG6EXT_DETNET_A_IFINDEX, st->ifindex) ?:
	      put_u64(skb, SEG6EXT_DETNET_A_RESERVED, st->reserved) ?: figures_put(skb, st);
	if (!err && st->problem)
		err = nla_put_string(skb, SEG6EXT_DETNET_A_PROBLEM, st->problem);
	return finish(dump, hdr, err);
}

static int origin_put(struct sk_buff *skb, const struct seg6ext_origin *origin)
{
	if (origin->is_nexthop)
		return nla_put_u32(skb, SEG6EXT_DETNET_A_NEXTHOP, origin->nexthop_id);
	return nla_put_in6_addr(skb, SEG6EXT_DETNET_A_PREFIX, &origin->prefix) ?:
	       nla_put_u32(skb, SEG6EXT_DETNET_A_PREFIX_LEN, origin->prefix_len) ?:
	       nla_put_u32(skb, SEG6EXT_DETNET_A_TABLE, origin->table);
}

/* A packet is early by as long as the link has to spare. */
static int reservation_put(const struct detnet_standing *st, const struct detnet_reservation *res,
			   void *arg)
{
	const struct dump *dump = arg;
	void *hdr = start(dump, SEG6EXT_DETNET_CMD_RESERVATION);
	struct sk_buff *skb = dump->skb;
	int err;

	if (!hdr)
		return -EMSGSIZE;
	err = origin_put(skb, &res->origin) ?: put_u64(skb, SEG6EXT_DETNET_A_RATE, res->rate) ?:
	      nla_put_u32(skb, SEG6EXT_DETNET_A_BURST, res->burst) ?:
	      nla_put_u32(skb, SEG6EXT_DETNET_A_BUDGET, res->budget);
	if (!err && !st->problem)
		err = nla_put_u32(skb, SEG6EXT_DETNET_A_WORST,
				  res->latest - div64_u64(res->spare, st->link.rate)) ?:
		      put_u64(skb, SEG6EXT_DETNET_A_BURST_LEFT, div_u64(res->spare, USEC_PER_SEC));
	return finish(dump, hdr, err);
}

/* The lowest ifindex from @from on that may have a qdisc or a reservation, or 0. */
static int link_next(struct net *net, int from)
{
	int next = detnet_ledger_next(net, from);
	const struct net_device *dev;

	for_each_netdev_rcu(net, dev)
		if (dev->ifindex >= from && detnet_device_in(detnet_net(net)->timed, dev))
			next = min_not_zero(next, dev->ifindex);
	return next;
}

/* The first two arguments are the link to go on with, and how much of it has been sent. */
static int links_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct dump dump = { skb, cb };
	const struct detnet_walker walker = { link_put, reservation_put, &dump };
	struct net *net = sock_net(skb->sk);
	int ifindex;

	rcu_read_lock();
	while (cb->args[0] >= 0 && (ifindex = link_next(net, cb->args[0]))) {
		if (ifindex != cb->args[0])
			cb->args[1] = 0;
		cb->args[0] = ifindex;
		if (detnet_ledger_walk(net, ifindex, &cb->args[1], &walker))
			break;
		cb->args[0] = ifindex < INT_MAX ? ifindex + 1 : -1;
		cb->args[1] = 0;
	}
	rcu_read_unlock();
	return skb->len;
}

static const struct genl_ops ops[] = {
	{ .cmd = SEG6EXT_DETNET_CMD_LINK, .dumpit = links_dump },
};

struct genl_family detnet_genl_family __ro_after_init = {
	.name = SEG6EXT_DETNET_GENL_NAME,
	.version = SEG6EXT_GENL_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.ops = ops,
	.n_ops = ARRAY_SIZE(ops),
};

MODULE_ALIAS_GENL_FAMILY(SEG6EXT_DETNET_GENL_NAME);
