// SPDX-License-Identifier: GPL-2.0
/* A tunnel's state is made before its route is added, and freed some time after that has
 * been deleted or replaced. Whoever must know at once whether it counts has to ask the FIB.
 */
#include <linux/jhash.h>
#include <linux/nexthop.h>
#include <net/nexthop.h>

#include "fib/lookup.h"
#include "fib/origin.h"

static u32 nexthop_id(const struct nlmsghdr *nlh)
{
	const struct nlattr *id = nlmsg_find_attr(nlh, sizeof(struct nhmsg), NHA_ID);

	return id && nla_len(id) >= sizeof(u32) ? nla_get_u32(id) : 0;
}

void seg6ext_origin_init(struct seg6ext_origin *origin, const struct fib6_config *cfg,
			 struct lwtunnel_state *lwt)
{
	const struct nlmsghdr *nlh = cfg->fc_nlinfo.nlh;

	*origin = (struct seg6ext_origin) { .lwt = lwt, .ifindex = cfg->fc_ifindex };
	if (!nlh)
		return;
	origin->request = (u64)nlh->nlmsg_seq << 32 | jhash(nlh, nlh->nlmsg_len,
							    cfg->fc_nlinfo.portid);
	origin->replaces = nlh->nlmsg_flags & NLM_F_REPLACE;
	origin->is_nexthop = nlh->nlmsg_type == RTM_NEWNEXTHOP;
	if (origin->is_nexthop) {
		origin->nexthop_id = nexthop_id(nlh);
		origin->findable = origin->nexthop_id;
		return;
	}
	ipv6_addr_prefix(&origin->prefix, &cfg->fc_dst, cfg->fc_dst_len);
	origin->prefix_len = cfg->fc_dst_len;
	origin->table = cfg->fc_table ?: RT_TABLE_MAIN;
	origin->metric = cfg->fc_metric;
	origin->findable = !cfg->fc_src_len;
}

static bool nexthop_is_live(struct net *net, const struct seg6ext_origin *origin)
{
	struct nexthop *nh = nexthop_find_by_id(net, origin->nexthop_id);

	return nh && !nh->is_group &&
	       rcu_dereference(nh->nh_info)->fib_nhc.nhc_lwtstate == origin->lwt;
}

static bool route_is_live(struct net *net, const struct seg6ext_origin *origin)
{
	const struct fib6_table *table = fib6_get_table(net, origin->table);
	const struct fib6_node *node = table ? &table->tb6_root : NULL;
	const struct fib6_info *f6i;

	while (node && node->fn_bit < origin->prefix_len)
		node = seg6ext_node_below(node, &origin->prefix);
	for (f6i = node ? rcu_dereference(node->leaf) : NULL; f6i;
	     f6i = rcu_dereference(f6i->fib6_next))
		if (!f6i->nh && f6i->fib6_nh->fib_nh_lws == origin->lwt)
			return true;
	return false;
}

/* Needs RCU. What cannot be looked for is taken to be there. */
bool seg6ext_origin_is_live(struct net *net, const struct seg6ext_origin *origin)
{
	if (!origin->findable)
		return true;
	return origin->is_nexthop ? nexthop_is_live(net, origin) : route_is_live(net, origin);
}
