// SPDX-License-Identifier: GPL-2.0
/* Which part of a flow the policy rules look at. The rule that a VRF adds looks at none. */
#include <linux/siphash.h>
#include <net/fib_rules.h>

#include "fib/rules.h"

/* IPv6 keeps a rule's selectors to itself. But one that has any cannot match two
 * flows that differ in every bit, and have no source.
 */
static bool has_selector(const struct fib_rules_ops *ops, struct fib_rule *rule)
{
	struct flowi fl;

	memset(&fl, 0, sizeof(fl));
	if ((rule->flags & FIB_RULE_FIND_SADDR) || !ops->match(rule, &fl, 0))
		return true;
	memset(&fl, 0xff, sizeof(fl));
	return !ops->match(rule, &fl, 0);
}

/* Walks the rules once for each generation of the FIB. */
u32 seg6ext_rules_survey(struct seg6ext_net *sn, u32 generation)
{
	const struct fib_rules_ops *ops = sn->net->ipv6.fib6_rules_ops;
	u32 known = READ_ONCE(sn->rules), found = generation << SEG6EXT_RULES_BITS;
	struct fib_rule *rule;

	if (!((known ^ found) >> SEG6EXT_RULES_BITS))
		return known;
	if (fib6_routes_require_src(sn->net))
		found |= SEG6EXT_RULES_FLOW;
	list_for_each_entry_rcu(rule, &ops->rules_list, list) {
		if (rule->mark_mask)
			found |= SEG6EXT_RULES_MARK;
		if (has_selector(ops, rule))
			found |= SEG6EXT_RULES_FLOW;
		if (rule->suppress_ifgroup != -1)
			found |= SEG6EXT_RULES_PATH;
	}
	WRITE_ONCE(sn->rules, found);
	return found;
}

void seg6ext_flow_ports(struct flowi6 *fl6, struct net *net, struct sk_buff *skb)
{
	struct flow_keys keys __uninitialized;

	fib6_rules_early_flow_dissect(net, skb, fl6, &keys);
}

/* Stands for the flow in a key. The secret keeps a sender from finding two with one digest. */
u64 seg6ext_flow_digest(struct net *net, struct sk_buff *skb, const struct seg6ext_query *query)
{
	static siphash_aligned_key_t secret;
	struct flowi6 fl6 = {};

	net_get_random_once(&secret, sizeof(secret));
	seg6ext_flow_fill(&fl6, net, skb, query);
	return siphash_4u64(get_unaligned_be64(fl6.saddr.s6_addr),
			    get_unaligned_be64(fl6.saddr.s6_addr + 8),
			    (u64)fl6.flowi6_mark << 32 |
			    ntohl(fl6.flowlabel & SEG6EXT_RULE_FLOWINFO),
			    (u64)fl6.flowi6_proto << 32 | (u32)ntohs(fl6.fl6_sport) << 16 |
			    ntohs(fl6.fl6_dport), &secret);
}
