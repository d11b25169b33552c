/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_FIB_LOOKUP_H
#define _SEG6EXT_FIB_LOOKUP_H

#include "fib/query.h"

/* One question to the kernel's FIB, and how it was answered. */
struct seg6ext_lookup {
	struct flowi6 fl6;
	struct net *net;
	const struct sk_buff *skb;	/* for the multipath hash */
	struct rt6_info *rt;		/* borrowed under RCU, unless seg6ext_is_clone() */
	struct fib6_table *table;	/* the last that was searched */
	struct net_device *found_in;
};

/* The kernel makes a route for the occasion to reach a neighbour that is not the destination. */
static inline bool seg6ext_is_clone(const struct rt6_info *rt)
{
	return seg6ext_rt6_is_uncached(rt);
}

void seg6ext_lookup(struct seg6ext_lookup *lookup, const struct seg6ext_key *key);
struct fib6_info *seg6ext_lookup_route(const struct seg6ext_lookup *lookup);
bool seg6ext_is_own_address(struct net *net, u32 table, const struct in6_addr *addr);
bool seg6ext_is_on_link(struct net *net, int ifindex, const struct in6_addr *addr);
const struct fib6_node *seg6ext_node_below(const struct fib6_node *node,
					   const struct in6_addr *addr);
int seg6ext_vrf_of_table(struct net *net, u32 table);

#endif
