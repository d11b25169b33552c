/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_FIB_MULTIPATH_H
#define _SEG6EXT_FIB_MULTIPATH_H

#include "fib/query.h"

enum {
	SEG6EXT_HASH_ADDRESSES,
	SEG6EXT_HASH_PORTS,
};

/* All of a policy's flows may share one outer header, and inner IPv4 has none. */
static inline bool seg6ext_goes_by_payload(const struct sk_buff *skb,
					   const struct seg6ext_query *query)
{
	return seg6ext_asks_underlay(&query->key) || skb->protocol != htons(ETH_P_IPV6);
}

/* RPS has hashed the header as it arrived, and would not hash this one the same. */
static inline bool seg6ext_hash_is_stale(const struct net *net, const struct sk_buff *skb)
{
	return ip6_multipath_hash_policy(net) == SEG6EXT_HASH_PORTS && skb->l4_hash && skb->sw_hash;
}

/* Whether the skb, as it stands, shows the kernel what it is to hash. */
static inline bool seg6ext_kernel_can_hash(const struct net *net, const struct sk_buff *skb,
					   const struct seg6ext_query *query)
{
	return !seg6ext_goes_by_payload(skb, query) && query->proto == ipv6_hdr(skb)->nexthdr &&
	       !seg6ext_hash_is_stale(net, skb);
}

u32 seg6ext_multipath_hash(const struct net *net, struct sk_buff *skb,
			   const struct seg6ext_query *query);
struct fib6_nh *seg6ext_path_choose(const struct net *net, struct fib6_info *f6i,
				    struct sk_buff *skb, const struct seg6ext_query *query);
struct fib6_info *seg6ext_first_path(struct fib6_info *f6i);

#endif
