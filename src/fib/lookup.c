// SPDX-License-Identifier: GPL-2.0
/* Asking the kernel's IPv6 FIB. */
#include <net/fib_rules.h>
#include <net/l3mdev.h>
#include <net/nexthop.h>

#include "base/lwt.h"
#include "fib/lookup.h"

#define LOOKUP_FLAGS	(RT6_LOOKUP_F_HAS_SADDR | RT6_LOOKUP_F_DST_NOREF)

/* Forgets the answer so far, which leaves "no route". */
static void forget(struct seg6ext_lookup *lookup)
{
	if (lookup->rt)
		ip6_rt_put_flags(lookup->rt, LOOKUP_FLAGS);
	lookup->rt = lookup->net->ipv6.ip6_null_entry;
}

static void in_table(struct seg6ext_lookup *lookup, u32 id, int oif)
{
	forget(lookup);
	lookup->table = fib6_get_table(lookup->net, id);
	if (lookup->table)
		lookup->rt = ip6_pol_route(lookup->net, lookup->table, oif, &lookup->fl6,
					   lookup->skb,
					   LOOKUP_FLAGS | (oif ? RT6_LOOKUP_F_IFACE : 0));
}

/* What input routing does in each table that a rule names. */
static struct rt6_info *rule_table(struct net *net, struct fib6_table *table, struct flowi6 *fl6,
				   const struct sk_buff *skb, int flags)
{
	container_of(fl6, struct seg6ext_lookup, fl6)->table = table;
	return ip6_pol_route(net, table, fl6->flowi6_iif, fl6, skb, flags);
}

/* Which table has given the answer, or NULL if that cannot be told. The route that "from" names
 * may be another table's, if they share a nexthop object. fib6_lookup() gives the true one,
 * but need not obey a rule that suppresses routes.
 */
static struct fib6_table *table_that_answered(struct seg6ext_lookup *lookup)
{
	const struct fib6_info *from = rcu_dereference(lookup->rt->from);
	struct fib6_result result = {};
	const struct fib_rule *rule;

	if (from && !from->nh)
		return from->fib6_table;
	if (lookup->rt->dst.error)
		return NULL;
	list_for_each_entry_rcu(rule, &lookup->net->ipv6.fib6_rules_ops->rules_list, list)
		if (rule->suppress_prefixlen >= 0 || rule->suppress_ifgroup != -1)
			return NULL;
	if (fib6_lookup(lookup->net, lookup->fl6.flowi6_iif, &lookup->fl6, &result, LOOKUP_FLAGS))
		return NULL;
	return result.f6i->fib6_table;
}

/* ip6_route_input_lookup() does not tell which table has answered, so it is the last resort. */
static void by_rules(struct seg6ext_lookup *lookup)
{
	struct flowi6 *fl6 = &lookup->fl6;
	struct net *net = lookup->net;
	struct fib6_result result = {};
	struct fib_lookup_arg arg = {
		.lookup_ptr = rule_table, .lookup_data = lookup->skb, .result = &result,
		.flags = FIB_LOOKUP_NOREF,
	};
	struct rt6_info *rt;

	forget(lookup);
	if (fib6_has_custom_rules(net) && !SEG6EXT_CAN_WALK_RULES) {
		lookup->rt = dst_rt6_info(ip6_route_input_lookup(net, net->loopback_dev, fl6,
								 lookup->skb, LOOKUP_FLAGS));
		lookup->table = table_that_answered(lookup);
		return;
	}
	if (fib6_has_custom_rules(net)) {
		l3mdev_update_flow(net, flowi6_to_flowi(fl6));
		fib_rules_lookup(net->ipv6.fib6_rules_ops, flowi6_to_flowi(fl6), LOOKUP_FLAGS,
				 &arg);
		lookup->rt = result.rt6 ?: lookup->rt;
		return;
	}
	rt = rule_table(net, net->ipv6.fib6_local_tbl, fl6, lookup->skb, LOOKUP_FLAGS);
	if (rt == net->ipv6.ip6_null_entry || rt->dst.error == -EAGAIN)
		rt = rule_table(net, net->ipv6.fib6_main_tbl, fl6, lookup->skb, LOOKUP_FLAGS);
	lookup->rt = rt;
}

static int leads_there(struct fib6_nh *nh, void *data)
{
	const struct rt6_info *rt = data;

	return nh->fib_nh_dev == rt->dst.dev && nh->fib_nh_lws == rt->dst.lwtstate &&
	       ipv6_addr_equal(&nh->fib_nh_gw6, &rt->rt6i_gateway);
}

/* Of one prefix's routes, the best whose nexthop object has the answer's path. */
static struct fib6_info *route_in_node(const struct fib6_node *node, struct rt6_info *rt,
				       bool *ambiguous)
{
	struct fib6_info *f6i, *found = NULL;

	for (f6i = rcu_dereference(node->leaf); f6i; f6i = rcu_dereference(f6i->fib6_next)) {
		if (found && found->fib6_metric != f6i->fib6_metric)
			break;
		if (!f6i->nh || fib6_check_expired(f6i) ||
		    !nexthop_for_each_fib6_nh(f6i->nh, leads_there, rt))
			continue;
		*ambiguous = found;
		found = f6i;
	}
	return found;
}

/* One step down a table's tree, towards @addr. */
const struct fib6_node *seg6ext_node_below(const struct fib6_node *node,
					   const struct in6_addr *addr)
{
	if (node->fn_bit == 128)
		return NULL;
	if (addr->s6_addr[node->fn_bit / 8] & 0x80 >> node->fn_bit % 8)
		return rcu_dereference(node->right);
	return rcu_dereference(node->left);
}

/* The route that the answer came from, or NULL if that cannot be told.
 *
 * Routes that share a nexthop object share their rt6_info, whose "from" is
 * whichever was used first. So for those, the table is searched again.
 */
struct fib6_info *seg6ext_lookup_route(const struct seg6ext_lookup *lookup)
{
	struct fib6_info *f6i = rcu_dereference(lookup->rt->from), *found = NULL;
	const struct in6_addr *daddr = &lookup->fl6.daddr;
	const struct fib6_node *node;
	bool ambiguous = false;

	if (lookup->rt->dst.error)
		return NULL;
	if (f6i && !f6i->nh)
		return f6i;
	if (!lookup->table)
		return NULL;

	for (node = &lookup->table->tb6_root; node; node = seg6ext_node_below(node, daddr)) {
		f6i = node->fn_flags & RTN_RTINFO ? rcu_dereference(node->leaf) : NULL;
		if (f6i && ipv6_prefix_equal(&f6i->fib6_dst.addr, daddr, node->fn_bit))
			found = route_in_node(node, lookup->rt, &ambiguous) ?: found;
	}
	return ambiguous ? NULL : found;
}

static bool is_specific(const struct seg6ext_lookup *lookup)
{
	const struct fib6_info *f6i = seg6ext_lookup_route(lookup);

	return !lookup->rt->dst.error && (f6i ? f6i->fib6_dst.plen : lookup->rt->rt6i_dst.plen);
}

static bool lacks_carrier(const struct dst_entry *dst)
{
	return !dst->lwtstate && !seg6ext_is_local(dst) && !netif_carrier_ok(dst->dev);
}

/* A default route knows nothing of a neighbour, and nor does a link without carrier. */
static void neighbour(struct seg6ext_lookup *lookup, const struct seg6ext_key *key)
{
	struct net_device *out = dev_get_by_index_rcu(lookup->net, key->oif);

	lookup->fl6.flowi6_flags = FLOWI_FLAG_KNOWN_NH;
	forget(lookup);
	if (out)
		in_table(lookup, l3mdev_fib_table_rcu(out) ?: RT_TABLE_MAIN, key->oif);

	if (seg6ext_asked(key) == SEG6EXT_ASK_NEIGHBOUR) {
		struct rt6_info *rt = lookup->rt;

		if (!is_specific(lookup) || (rt->rt6i_flags & RTF_GATEWAY) || rt->dst.lwtstate ||
		    ipv6_chk_addr(lookup->net, &key->daddr, NULL, 0))
			by_rules(lookup);
	}
	if (!lookup->rt->dst.error && (!is_specific(lookup) || lacks_carrier(&lookup->rt->dst)))
		forget(lookup);
}

static bool is_from_main(const struct seg6ext_lookup *lookup)
{
	return lookup->table ? lookup->table->tb6_id == RT_TABLE_MAIN :
			       !l3mdev_master_ifindex_rcu(lookup->rt->dst.dev);
}

/* The way to a policy's first SID, alike for forwarded and local packets:
 *
 *  1. a route in the policy's own VRF, unless it is that VRF's default route
 *     or a tunnel, which are meant for the tenant;
 *  2. a route in the VRF of the policy's dev;
 *  3. a route outside any VRF.
 */
static void underlay(struct seg6ext_lookup *lookup, const struct seg6ext_key *key)
{
	u32 table = l3mdev_fib_table_rcu(key->dev) ?: key->table;
	struct net *net = lookup->net;
	struct net_device *outside = l3mdev_master_ifindex_rcu(key->dev) ? net->loopback_dev :
									   key->dev;

	if (table) {
		in_table(lookup, table, 0);
		if (is_specific(lookup) && (!lwtunnel_output_redirect(lookup->rt->dst.lwtstate) ||
					    seg6ext_is_sid(&lookup->rt->dst)))
			return;
	}

	lookup->fl6.flowi6_iif = outside->ifindex;
	lookup->fl6.flowi6_l3mdev = l3mdev_master_ifindex_by_index(net, key->oif);
	if (lookup->fl6.flowi6_l3mdev) {
		lookup->found_in = dev_get_by_index_rcu(net, lookup->fl6.flowi6_l3mdev) ?: outside;
		by_rules(lookup);
		if (!lookup->rt->dst.error && !is_from_main(lookup))
			return;
		lookup->fl6.flowi6_l3mdev = 0;
	}
	lookup->found_in = outside;
	by_rules(lookup);
}

/* The caller fills in the flow, the namespace and the skb, and may ask again. Needs RCU. */
void seg6ext_lookup(struct seg6ext_lookup *lookup, const struct seg6ext_key *key)
{
	lookup->fl6.flowi6_iif = key->dev->ifindex;
	lookup->fl6.flowi6_l3mdev = 0;
	lookup->found_in = key->dev;
	switch (seg6ext_asked(key)) {
	case SEG6EXT_ASK_NEIGHBOUR:
	case SEG6EXT_ASK_NEIGHBOUR_ON:
		neighbour(lookup, key);
		break;
	case SEG6EXT_ASK_UNDERLAY:
		underlay(lookup, key);
		break;
	default:
		if (key->table)
			in_table(lookup, key->table, 0);
		else
			by_rules(lookup);
	}
}

/* Whether a packet for @addr would be delivered before a route in that table could take it. */
bool seg6ext_is_own_address(struct net *net, u32 table, const struct in6_addr *addr)
{
	struct seg6ext_lookup lookup = { .fl6.daddr = *addr, .net = net };
	bool own;

	rcu_read_lock();
	in_table(&lookup, seg6ext_vrf_of_table(net, table) ? table : RT_TABLE_LOCAL, 0);
	own = seg6ext_is_local(&lookup.rt->dst);
	rcu_read_unlock();
	return own;
}

bool seg6ext_is_on_link(struct net *net, int ifindex, const struct in6_addr *addr)
{
	struct seg6ext_lookup lookup = { .fl6.daddr = *addr, .net = net };
	struct net_device *dev;
	bool on_link = false;

	if (ipv6_addr_type(addr) & IPV6_ADDR_LINKLOCAL)
		return true;
	rcu_read_lock();
	dev = dev_get_by_index_rcu(net, ifindex);
	if (dev) {
		in_table(&lookup, l3mdev_fib_table_rcu(dev) ?: RT_TABLE_MAIN, ifindex);
		on_link = is_specific(&lookup) && lookup.rt->dst.dev == dev &&
			  !lookup.rt->dst.lwtstate && !(lookup.rt->rt6i_flags & RTF_GATEWAY);
	}
	rcu_read_unlock();
	return on_link;
}

/* The ifindex of a VRF that uses the table, or 0. */
int seg6ext_vrf_of_table(struct net *net, u32 table)
{
	struct net_device *dev;
	int ifindex = 0;

	if (!table || table == RT_TABLE_MAIN)
		return 0;

	rcu_read_lock();
	for_each_netdev_rcu(net, dev)
		if (netif_is_l3_master(dev) && l3mdev_fib_table_rcu(dev) == table) {
			ifindex = dev->ifindex;
			break;
		}
	rcu_read_unlock();
	return ifindex;
}
