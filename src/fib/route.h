/* SPDX-License-Identifier: GPL-2.0 */
/* "Where does this go, and what fits?" All of these need RCU and bottom halves off. */
#ifndef _SEG6EXT_FIB_ROUTE_H
#define _SEG6EXT_FIB_ROUTE_H

#include "base/counters.h"
#include "base/lwt.h"
#include "fib/cache.h"
#include "fib/rules.h"

void seg6ext_route_ask(struct seg6ext_route *route, struct seg6ext_net *sn, struct sk_buff *skb,
		       const struct seg6ext_query *query);
struct dst_entry *seg6ext_route_choose(struct net *net, struct fib6_info *f6i, struct sk_buff *skb,
				       const struct seg6ext_query *query);
bool seg6ext_source_find(struct in6_addr *source, struct net_device *dev,
			 const struct in6_addr *daddr);

/* The route of this CPU for that path, unless the kernel has yet to make it. */
static inline struct dst_entry *seg6ext_path_dst(const struct net *net, const struct fib6_nh *nh)
{
	struct rt6_info *rt = this_cpu_read(*nh->rt6i_pcpu);

	if (!rt || rt->dst.lwtstate || (rt->sernum && rt->sernum != rt_genid_ipv6(net)))
		return NULL;
	return &rt->dst;
}

static inline struct dst_entry *seg6ext_route_cached(struct net *net, struct sk_buff *skb,
						     const struct seg6ext_query *query)
{
	const struct seg6ext_entry *entry = seg6ext_cache_find(net, &query->key);
	struct fib6_info *f6i;

	if (!entry)
		return NULL;
	f6i = entry->f6i;
	if (!f6i)
		return entry->neighbour && READ_ONCE(entry->neighbour->obsolete) <= 0 ?
		       entry->neighbour : NULL;
	/* The paths of a deleted route are not held. */
	if (!rcu_access_pointer(f6i->fib6_node))
		return NULL;
	if (f6i->nh || f6i->fib6_nsiblings)
		return seg6ext_route_choose(net, f6i, skb, query);
	return seg6ext_path_dst(net, f6i->fib6_nh);
}

/* Always gives a dst, which may be an error, and which the caller must put. */
static inline void seg6ext_route_find(struct seg6ext_route *route, struct seg6ext_net *sn,
				      struct sk_buff *skb, struct seg6ext_query *query)
{
	seg6ext_key_complete(query, sn, skb);
	route->dst = seg6ext_route_cached(sn->net, skb, query);
	route->held = false;
	if (unlikely(!route->dst))
		seg6ext_route_ask(route, sn, skb, query);
}

static inline void seg6ext_route_put(const struct seg6ext_route *route)
{
	if (route->held)
		dst_release(route->dst);
}

/* The skb has had a route, so it needs none of the flags that skb_dst_set() works out. */
static inline void seg6ext_route_set(const struct seg6ext_route *route, struct sk_buff *skb)
{
	refdst_drop(skb->_skb_refdst);
	skb->_skb_refdst = route->held ? (unsigned long)dst_clone(route->dst) :
					 (unsigned long)route->dst | SKB_DST_NOREF;
}

/* Forwarding goes by the link's MTU and output by the route's, so a packet must fit
 * both. A SID, or a policy of the module's, sends by a way of its own and judges that.
 */
static inline unsigned int seg6ext_route_mtu(const struct dst_entry *dst)
{
	u32 link = READ_ONCE(dst_rt6_info(dst)->rt6i_idev->cnf.mtu6);
	u32 mtu = min(dst_metric_raw(dst, RTAX_MTU) ?: U16_MAX, link);

	if (!dst->lwtstate)
		return mtu;
	if (seg6ext_is_ours(dst->lwtstate) || seg6ext_is_sid(dst))
		return U16_MAX;
	return mtu - lwtunnel_headroom(dst->lwtstate, mtu);
}

/* A route by a nexthop object stays when its link loses IPv6, as to an MTU under 1280. */
static inline bool seg6ext_leads_nowhere(const struct dst_entry *dst)
{
	return dst->error || !dst_rt6_info(dst)->rt6i_idev;
}

/* Why a packet that has arrived by that device cannot be forwarded by a route, if it cannot. */
static inline const struct seg6ext_counter *
seg6ext_route_fault(struct net *net, const struct dst_entry *dst, int iif)
{
	if (seg6ext_leads_nowhere(dst))
		return SEG6EXT_WHY(NO_ROUTE);
	/* As with the kernel's SIDs, a segment list is no way into the node's own stack. */
	if (seg6ext_is_local(dst))
		return SEG6EXT_WHY(NEXT_IS_LOCAL);
	if (!seg6ext_forwards(net, iif) && !lwtunnel_input_redirect(dst->lwtstate))
		return SEG6EXT_WHY(FORWARDING_OFF);
	return NULL;
}

#endif
