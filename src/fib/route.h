/* SPDX-License-Identifier: GPL-2.0 */
/* "Where does this go, and what fits?" All of these need RCU and bottom halves off. */
#ifndef _SEG6EXT_FIB_ROUTE_H
#define _SEG6EXT_FIB_ROUTE_H

#include "base/counters.h"
#include "base/lwt.h"
#include "fib/query.h"

/* Always gives a dst, which may be an error, and which the caller must put. */
void seg6ext_route_find(struct seg6ext_route *route, struct seg6ext_net *sn, struct sk_buff *skb,
			struct seg6ext_query *query);
bool seg6ext_source_find(struct in6_addr *source, struct net_device *dev,
			 const struct in6_addr *daddr);

static inline void seg6ext_route_put(const struct seg6ext_route *route)
{
	if (route->held)
		dst_release(route->dst);
}

static inline void seg6ext_route_set(const struct seg6ext_route *route, struct sk_buff *skb)
{
	skb_dst_drop(skb);
	if (route->held)
		skb_dst_set(skb, dst_clone(route->dst));
	else
		skb_dst_set_noref(skb, route->dst);
}

/* Forwarding goes by the link's MTU and output by the route's, so a packet must fit
 * both. A SID, or a policy of the module's, sends by a way of its own and judges that.
 */
static inline unsigned int seg6ext_route_mtu(const struct dst_entry *dst)
{
	unsigned int mtu;

	if (seg6ext_is_ours(dst->lwtstate) || seg6ext_is_sid(dst))
		return U16_MAX;
	mtu = min_t(u32, READ_ONCE(dst_rt6_info(dst)->rt6i_idev->cnf.mtu6), U16_MAX);
	mtu = min_not_zero(mtu, dst_metric_raw(dst, RTAX_MTU));
	return mtu - lwtunnel_headroom(dst->lwtstate, mtu);
}

/* Why a packet that has arrived by that device cannot be forwarded by a route, if it cannot. */
static inline const struct seg6ext_counter *
seg6ext_route_fault(struct net *net, const struct dst_entry *dst, int iif)
{
	if (dst->error)
		return SEG6EXT_WHY(NO_ROUTE);
	/* As with the kernel's SIDs, a segment list is no way into the node's own stack. */
	if (seg6ext_is_local(dst))
		return SEG6EXT_WHY(NEXT_IS_LOCAL);
	if (!seg6ext_forwards(net, iif) && !lwtunnel_input_redirect(dst->lwtstate))
		return SEG6EXT_WHY(FORWARDING_OFF);
	return NULL;
}

#endif
