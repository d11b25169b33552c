// SPDX-License-Identifier: GPL-2.0
/* The way out for a packet: from the cache, or else from the FIB.
 *
 * The cache keeps the route that matched, and not one of its paths. So each flow
 * still gets its own path, and weights, buckets, nexthop objects and MTUs are
 * read as they are now.
 */
#include <net/nexthop.h>

#include "fib/lookup.h"
#include "fib/multipath.h"
#include "fib/route.h"

/* Whether this CPU's last lookup for a tunnel has met several paths. */
static DEFINE_PER_CPU(bool, paths_expected);

static bool has_paths(const struct fib6_info *f6i)
{
	return f6i->nh ? nexthop_is_multipath(f6i->nh) : f6i->fib6_nsiblings;
}

static void remember(const struct seg6ext_lookup *lookup, struct sk_buff *skb,
		     const struct seg6ext_query *query, u32 generation)
{
	const struct seg6ext_key *key = &query->key;
	struct dst_entry *dst = &lookup->rt->dst;
	struct seg6ext_entry *entry;
	struct fib6_info *f6i;

	/* A tunnel would keep its state, and with it a module, from going away. */
	if (dst->lwtstate || (seg6ext_asks_underlay(key) && seg6ext_is_local(dst)))
		return;
	f6i = seg6ext_lookup_route(lookup);
	if (!f6i || (f6i->fib6_flags & RTF_EXPIRES))
		return;

	if (lookup->fl6.flowi6_flags & FLOWI_FLAG_KNOWN_NH) {
		entry = has_paths(f6i) ? NULL : seg6ext_cache_take(key, generation);
		if (entry && dst_hold_safe(dst))
			entry->neighbour = dst;
		return;
	}
	/* A path MTU has been learnt, which only the kernel's answer shows. */
	if (lookup->rt->rt6i_flags & RTF_CACHE)
		return;
	if (has_paths(f6i) &&
	    lookup->fl6.mp_hash != seg6ext_multipath_hash(lookup->net, skb, query))
		return;
	f6i = seg6ext_first_path(f6i);
	entry = seg6ext_cache_take(key, generation);
	if (entry && fib6_info_hold_safe(f6i))
		entry->f6i = f6i;
}

/* The kernel hashes only if it meets several paths. Where it cannot do the hashing, which
 * costs as much as a lookup, guess: and look again if the guess of one path was wrong.
 */
static void lookup_hashed(struct seg6ext_lookup *lookup, struct sk_buff *skb,
			  const struct seg6ext_query *query)
{
	bool hashed, paths = __this_cpu_read(paths_expected);
	const struct fib6_info *from;

	do {
		hashed = paths;
		lookup->fl6.mp_hash = hashed ? seg6ext_multipath_hash(lookup->net, skb, query) : 1;
		lookup->skb = lookup->fl6.mp_hash ? NULL : skb;
		seg6ext_lookup(lookup, &query->key);
		from = rcu_dereference(lookup->rt->from);
		paths = from ? from->nh || from->fib6_nsiblings : lookup->rt->dst.error;
	} while (paths && !hashed);
	__this_cpu_write(paths_expected, paths);
}

void seg6ext_route_ask(struct seg6ext_route *route, struct seg6ext_net *sn, struct sk_buff *skb,
		       const struct seg6ext_query *query)
{
	struct seg6ext_lookup lookup = { .net = sn->net, .skb = skb };
	u32 rules, generation = seg6ext_fib_generation(sn->net);

	seg6ext_flow_fill(&lookup.fl6, sn->net, skb, query);
	if (seg6ext_kernel_can_hash(sn->net, skb, query))
		seg6ext_lookup(&lookup, &query->key);
	else
		lookup_hashed(&lookup, skb, query);

	route->dst = &lookup.rt->dst;
	route->found_in = lookup.found_in;
	route->held = seg6ext_is_clone(lookup.rt);

	if (!seg6ext_cache_has_room())
		return;
	/* The key is good only if it was made for the rules as they are now. */
	rules = seg6ext_rules_survey(sn, generation);
	if (rules == query->rules && !(rules & SEG6EXT_RULES_PATH))
		remember(&lookup, skb, query, generation);
}

struct dst_entry *seg6ext_route_choose(struct net *net, struct fib6_info *f6i, struct sk_buff *skb,
				       const struct seg6ext_query *query)
{
	const struct fib6_nh *nh = seg6ext_path_choose(net, f6i, skb, query);

	return nh ? seg6ext_path_dst(net, nh) : NULL;
}

static noinline bool source_ask(struct in6_addr *source, struct net_device *dev,
				const struct in6_addr *daddr)
{
	struct seg6ext_key key = { .daddr = *daddr, .dev = dev, .question = SEG6EXT_ASK_SOURCE };
	u32 generation = seg6ext_fib_generation(dev_net(dev));
	struct seg6ext_entry *entry;

	if (ipv6_dev_get_saddr(dev_net(dev), dev, daddr, IPV6_PREFER_SRC_PUBLIC, source))
		return false;
	entry = seg6ext_cache_has_room() ? seg6ext_cache_take(&key, generation) : NULL;
	if (entry)
		entry->source = *source;
	return true;
}

/* The address from which @dev would send to @daddr. False if it has none. */
bool seg6ext_source_find(struct in6_addr *source, struct net_device *dev,
			 const struct in6_addr *daddr)
{
	struct seg6ext_key key = { .daddr = *daddr, .dev = dev, .question = SEG6EXT_ASK_SOURCE };
	const struct seg6ext_entry *entry = seg6ext_cache_find(dev_net(dev), &key);

	if (!entry)
		return source_ask(source, dev, daddr);
	*source = entry->source;
	return true;
}
