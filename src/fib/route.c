// SPDX-License-Identifier: GPL-2.0
/* The way out for a packet: from the cache, or else from the FIB.
 *
 * The cache keeps the route that matched, and not one of its paths. So each flow
 * still gets its own path, and weights, buckets, nexthop objects and MTUs are
 * read as they are now.
 */
#include <net/nexthop.h>

#include "fib/cache.h"
#include "fib/lookup.h"
#include "fib/multipath.h"
#include "fib/route.h"
#include "fib/rules.h"

/* NULL if the kernel has to be asked after all. */
static struct dst_entry *entry_dst(const struct seg6ext_entry *entry, const struct net *net,
				   struct sk_buff *skb, const struct seg6ext_query *query)
{
	struct fib6_info *f6i = entry->f6i;
	struct rt6_info *rt;
	struct fib6_nh *nh;

	if (!f6i)
		return READ_ONCE(entry->neighbour->obsolete) > 0 ? NULL : entry->neighbour;
	/* The paths of a deleted route are not held. */
	if (!rcu_access_pointer(f6i->fib6_node))
		return NULL;
	nh = f6i->nh || f6i->fib6_nsiblings ? seg6ext_path_choose(net, f6i, skb, query) :
					      f6i->fib6_nh;
	rt = nh ? this_cpu_read(*nh->rt6i_pcpu) : NULL;
	if (!rt || rt->dst.lwtstate || (rt->sernum && rt->sernum != rt_genid_ipv6(net)))
		return NULL;
	return &rt->dst;
}

static bool has_paths(const struct fib6_info *f6i)
{
	return f6i->nh ? nexthop_is_multipath(f6i->nh) : f6i->fib6_nsiblings;
}

static void remember(const struct seg6ext_slot *slot, const struct seg6ext_lookup *lookup,
		     struct sk_buff *skb, const struct seg6ext_query *query)
{
	struct dst_entry *dst = &lookup->rt->dst;
	const struct seg6ext_key *key = &query->key;
	struct fib6_info *f6i;

	/* A tunnel would keep its state, and with it a module, from going away. */
	if (dst->lwtstate || (seg6ext_asks_underlay(key) && seg6ext_is_local(dst)))
		return;
	f6i = seg6ext_lookup_route(lookup);
	if (!f6i || (f6i->fib6_flags & RTF_EXPIRES))
		return;

	if (lookup->fl6.flowi6_flags & FLOWI_FLAG_KNOWN_NH) {
		if (!has_paths(f6i) && dst_hold_safe(dst))
			seg6ext_cache_take(slot, key)->neighbour = dst;
		return;
	}
	/* A path MTU has been learnt, which only the kernel's answer shows. */
	if (lookup->rt->rt6i_flags & RTF_CACHE)
		return;
	if (has_paths(f6i) &&
	    lookup->fl6.mp_hash != seg6ext_multipath_hash(lookup->net, skb, query))
		return;
	f6i = seg6ext_first_path(f6i);
	if (fib6_info_hold_safe(f6i))
		seg6ext_cache_take(slot, key)->f6i = f6i;
}

static noinline void ask(struct seg6ext_route *route, struct seg6ext_net *sn, struct sk_buff *skb,
			 const struct seg6ext_query *query, const struct seg6ext_slot *slot,
			 u32 rules)
{
	struct seg6ext_lookup lookup = { .net = sn->net };

	seg6ext_flow_fill(&lookup.fl6, sn->net, skb, query);
	if (!seg6ext_kernel_can_hash(sn->net, skb, query))
		lookup.fl6.mp_hash = seg6ext_multipath_hash(sn->net, skb, query);
	if (!lookup.fl6.mp_hash)
		lookup.skb = skb;
	seg6ext_lookup(&lookup, &query->key);

	route->dst = &lookup.rt->dst;
	route->found_in = lookup.found_in;
	route->held = seg6ext_is_clone(lookup.rt);

	/* The key is good only if it was made for the rules as they are now. */
	if (seg6ext_cache_has_room(slot) && seg6ext_rules_survey(sn, slot->generation) == rules &&
	    !(rules & SEG6EXT_RULES_PATH))
		remember(slot, &lookup, skb, query);
}

void seg6ext_route_find(struct seg6ext_route *route, struct seg6ext_net *sn, struct sk_buff *skb,
			struct seg6ext_query *query)
{
	u32 rules = READ_ONCE(sn->rules);
	struct seg6ext_slot slot;

	seg6ext_key_complete(query, sn->net, skb, rules);
	if (seg6ext_cache_find(&slot, sn->net, &query->key)) {
		route->dst = entry_dst(slot.entry, sn->net, skb, query);
		route->held = false;
		if (route->dst)
			return;
	}
	ask(route, sn, skb, query, &slot, rules);
}

/* The address from which @dev would send to @daddr. False if it has none. */
bool seg6ext_source_find(struct in6_addr *source, struct net_device *dev,
			 const struct in6_addr *daddr)
{
	struct seg6ext_key key = { .daddr = *daddr, .dev = dev, .question = SEG6EXT_ASK_SOURCE };
	struct seg6ext_slot slot;

	if (seg6ext_cache_find(&slot, dev_net(dev), &key)) {
		*source = slot.entry->source;
		return true;
	}
	if (ipv6_dev_get_saddr(dev_net(dev), dev, daddr, IPV6_PREFER_SRC_PUBLIC, source))
		return false;
	if (seg6ext_cache_has_room(&slot))
		seg6ext_cache_take(&slot, &key)->source = *source;
	return true;
}
