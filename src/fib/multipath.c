// SPDX-License-Identifier: GPL-2.0
/* Choosing one of a cached route's paths, as the kernel would.
 *
 * The kernel does not export its hash, so the two common policies are worked
 * out here. route.c caches a route with several paths only if the result has
 * agreed with the kernel's, and asks the kernel where there is no result.
 */
#include <linux/hash.h>
#include <net/nexthop.h>

#include "fib/multipath.h"

/* Returns 31 bits, or 0 to leave it to the kernel. */
u32 seg6ext_multipath_hash(const struct net *net, struct sk_buff *skb,
			   const struct seg6ext_query *query)
{
	struct flow_keys keys = { .control.addr_type = FLOW_DISSECTOR_KEY_IPV6_ADDRS };
	struct flow_keys seen __uninitialized;

	/* Stirred, since the same hash may just have chosen among a group of policies. */
	if (seg6ext_goes_by_payload(skb, query))
		return hash_32(skb_get_hash(skb), 31) ?: 1;

	switch (ip6_multipath_hash_policy(net)) {
	case SEG6EXT_HASH_ADDRESSES:
		/* An ICMPv6 error follows the packet that it quotes. */
		if (ipv6_hdr(skb)->nexthdr == IPPROTO_ICMPV6)
			return 0;
		keys.addrs.v6addrs.src = *query->saddr;
		keys.addrs.v6addrs.dst = ipv6_hdr(skb)->daddr;
		keys.tags.flow_label = (__force u32)(query->flowinfo & IPV6_FLOWLABEL_MASK);
		keys.basic.ip_proto = query->proto;
		break;
	case SEG6EXT_HASH_PORTS:
		if (seg6ext_hash_is_stale(net, skb)) {
			skb_clear_hash(skb);
			skb_get_hash(skb);
		}
		if (skb->l4_hash)
			return skb_get_hash_raw(skb) >> 1;
		skb_flow_dissect_flow_keys(skb, &seen, FLOW_DISSECTOR_F_STOP_AT_ENCAP);
		keys.addrs.v6addrs = seen.addrs.v6addrs;
		keys.ports = seen.ports;
		keys.basic.ip_proto = seen.basic.ip_proto;
		break;
	default:
		return 0;
	}
	return fib_multipath_hash_from_keys(net, &keys) >> 1;
}

/* The paths of a route without a nexthop object are routes themselves, in a ring. */
struct fib6_info *seg6ext_first_path(struct fib6_info *f6i)
{
	struct fib6_node *node = rcu_dereference(f6i->fib6_node);
	struct fib6_info *each;

	if (!node || f6i->nh || !f6i->fib6_nsiblings)
		return f6i;
	for (each = rcu_dereference(node->leaf); each; each = rcu_dereference(each->fib6_next))
		if (each->fib6_metric == f6i->fib6_metric && each->fib6_nsiblings)
			return each;
	return f6i;
}

static bool takes(const struct fib6_info *path, int hash)
{
	return hash <= atomic_read(&path->fib6_nh->fib_nh_upper_bound);
}

static struct fib6_nh *sibling_choose(struct fib6_info *first, int hash)
{
	struct fib6_info *path;

	if (takes(first, hash))
		return first->fib6_nh;
	list_for_each_entry_rcu(path, &first->fib6_siblings, fib6_siblings) {
		/* Once the first has been deleted, the ring no longer leads back to it. */
		if (!READ_ONCE(first->fib6_nsiblings))
			break;
		if (takes(path, hash))
			return path->fib6_nh;
	}
	return NULL;
}

/* For a route with a nexthop object or with siblings. NULL to ask the kernel. */
struct fib6_nh *seg6ext_path_choose(const struct net *net, struct fib6_info *f6i,
				    struct sk_buff *skb, const struct seg6ext_query *query)
{
	struct nh_info *info;
	u32 hash = 0;

	if (!f6i->nh || nexthop_is_multipath(f6i->nh)) {
		/* A host also avoids the routers that do not answer. */
		if (!READ_ONCE(net->ipv6.devconf_all->forwarding))
			return NULL;
		hash = seg6ext_multipath_hash(net, skb, query);
		if (!hash)
			return NULL;
	}
	if (!f6i->nh)
		return sibling_choose(f6i, hash);
	info = rcu_dereference(nexthop_select_path(f6i->nh, hash)->nh_info);
	return info->family == AF_INET6 && !info->reject_nh ? &info->fib6_nh : NULL;
}
