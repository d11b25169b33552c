// SPDX-License-Identifier: GPL-2.0
/* Routes for inner IPv4 that ip_route_input() cannot make: to a neighbour that
 * is not the destination, or by a table that belongs to no VRF. The kernel has
 * no cached route for either, so each packet allocates one.
 */
#include <net/ip.h>
#include <net/ip6_route.h>
#include <net/l3mdev.h>
#include <net/nexthop.h>

#include "compat/compat.h"
#include "fib/ipv4.h"

static struct rtable *route_attach(struct sk_buff *skb, struct net_device *out, u8 gw_family)
{
	struct rtable *rt = rt_dst_alloc(out, 0, RTN_UNICAST, false);

	if (!rt)
		return NULL;
	rt->rt_is_input = 1;
	rt->rt_gw_family = gw_family;
	rt->rt_uses_gateway = gw_family != AF_UNSPEC;
	skb_dst_drop(skb);
	skb_dst_set(skb, &rt->dst);
	return rt;
}

/* One that leads nowhere, but without which icmp_send() would not answer. */
const struct seg6ext_counter *seg6ext_route4_blank(struct sk_buff *skb)
{
	return route_attach(skb, skb->dev, AF_UNSPEC) ? NULL : SEG6EXT_WHY(NO_MEMORY);
}

/* @way is the IPv6 route to the neighbour. */
const struct seg6ext_counter *seg6ext_route4_via6(struct sk_buff *skb, const struct dst_entry *way,
						  const struct in6_addr *neighbour)
{
	struct rtable *rt = route_attach(skb, way->dev, AF_INET6);

	if (!rt)
		return SEG6EXT_WHY(NO_MEMORY);
	rt->rt_gw6 = *rt6_nexthop(dst_rt6_info(way), neighbour);
	return NULL;
}

static struct fib_table *table_find(const struct net *net, u32 id)
{
	struct fib_table *table;

	hlist_for_each_entry_rcu(table, &net->ipv4.fib_table_hash[id & (FIB_TABLE_HASHSZ - 1)],
				 tb_hlist)
		if (table->tb_id == id)
			return table;
	return NULL;
}

/* Spread flows evenly over the live paths of a multipath route. */
static struct fib_nh_common *path_choose(const struct fib_result *res, struct sk_buff *skb)
{
	unsigned int paths = fib_info_num_path(res->fi);
	struct fib_nh_common *nhc;

	if (paths < 2)
		return res->nhc;
	nhc = fib_info_nhc(res->fi, reciprocal_scale(skb_get_hash(skb), paths));
	return nhc && !(nhc->nhc_flags & (RTNH_F_DEAD | RTNH_F_LINKDOWN)) ? nhc : res->nhc;
}

static bool table_lookup(struct net *net, u32 id, const struct flowi4 *fl4, struct fib_result *res)
{
	struct fib_table *table = table_find(net, id);

	return table && !fib_table_lookup(table, fl4, res, FIB_LOOKUP_NOREF);
}

/* @neighbour is the gateway if the path has none; with 0, that is the destination. */
static const struct seg6ext_counter *path_attach(struct sk_buff *skb, const struct fib_result *res,
						 __be32 neighbour)
{
	struct fib_nh_common *nhc = path_choose(res, skb);
	struct rtable *rt;

	rt = route_attach(skb, nhc->nhc_dev, nhc->nhc_gw_family ?: neighbour ? AF_INET : AF_UNSPEC);
	if (!rt)
		return SEG6EXT_WHY(NO_MEMORY);
	if (nhc->nhc_gw_family == AF_INET6)
		rt->rt_gw6 = nhc->nhc_gw.ipv6;
	else
		rt->rt_gw4 = nhc->nhc_gw_family ? nhc->nhc_gw.ipv4 : neighbour;
	ip_dst_init_metrics(&rt->dst, res->fi->fib_metrics);

	/* lwtunnel_set_redirect() would leave this route's functions in the shared state. */
	rt->dst.lwtstate = lwtstate_get(nhc->nhc_lwtstate);
	if (lwtunnel_output_redirect(rt->dst.lwtstate))
		rt->dst.output = lwtunnel_output;
	if (rt->dst.lwtstate && rt->dst.lwtstate->type == LWTUNNEL_ENCAP_SEG6)
		rt->dst.input = lwtunnel_input;
	return NULL;
}

/* On @link, or else by any route but a default one. */
const struct seg6ext_counter *seg6ext_route4_via4(struct net *net, struct sk_buff *skb,
						  __be32 neighbour, struct net_device *link)
{
	struct flowi4 fl4 = {
		.daddr = neighbour, .saddr = ip_hdr(skb)->saddr, .flowi4_oif = link->ifindex,
		.flowi4_iif = skb->dev->ifindex, .flowi4_mark = skb->mark,
	};
	struct fib_result res;

	if (!table_lookup(net, l3mdev_fib_table_rcu(link) ?: RT_TABLE_MAIN, &fl4, &res) ||
	    !res.prefixlen || res.nhc->nhc_gw_family) {
		fl4.flowi4_oif = 0;
		if (fib_lookup(net, &fl4, &res, 0))
			return SEG6EXT_WHY(NO_ROUTE);
	}
	if (res.type == RTN_LOCAL)
		return SEG6EXT_WHY(NEXT_IS_LOCAL);
	if (res.type != RTN_UNICAST || !res.prefixlen || (res.nhc->nhc_flags & RTNH_F_LINKDOWN))
		return SEG6EXT_WHY(NO_ROUTE);
	return path_attach(skb, &res, neighbour);
}

const struct seg6ext_counter *seg6ext_route4_in_table(struct net *net, struct sk_buff *skb, u32 id)
{
	struct flowi4 fl4 = { .daddr = ip_hdr(skb)->daddr, .saddr = ip_hdr(skb)->saddr };
	struct fib_result res;

	if (!table_lookup(net, id, &fl4, &res) || res.type != RTN_UNICAST)
		return SEG6EXT_WHY(NO_ROUTE);
	return path_attach(skb, &res, 0);
}
