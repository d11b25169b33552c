/* SPDX-License-Identifier: GPL-2.0 */
/* What the policy rules and source routes of a namespace look at, besides the destination. */
#ifndef _SEG6EXT_FIB_RULES_H
#define _SEG6EXT_FIB_RULES_H

#include "fib/query.h"

#define SEG6EXT_RULES_MARK	BIT(0)
#define SEG6EXT_RULES_FLOW	BIT(1)	/* the source, class, protocol or ports */
#define SEG6EXT_RULES_PATH	BIT(2)	/* the path that was chosen, so nothing can be cached */
#define SEG6EXT_RULES_BITS	3	/* above them, sn->rules has the FIB's generation */

u32 seg6ext_rules_survey(struct seg6ext_net *sn, u32 generation);
void seg6ext_flow_ports(struct flowi6 *fl6, struct net *net, struct sk_buff *skb);
u64 seg6ext_flow_digest(struct net *net, struct sk_buff *skb, const struct seg6ext_query *query);

/* As input routing would see the packet. @fl6 must start as zeros. */
static inline void seg6ext_flow_fill(struct flowi6 *fl6, struct net *net, struct sk_buff *skb,
				     const struct seg6ext_query *query)
{
	fl6->flowi6_mark = skb->mark;
	fl6->flowi6_proto = query->proto;
	fl6->daddr = query->key.daddr;
	fl6->saddr = *query->saddr;
	fl6->flowlabel = query->flowinfo;
	/* A tunnel has no ports, whatever it carries. */
	if (net->ipv6.fib6_rules_require_fldissect && !seg6ext_asks_underlay(&query->key))
		seg6ext_flow_ports(fl6, net, skb);
}

/* Adds to the key whatever such rules would see. */
static inline void seg6ext_key_complete(struct seg6ext_query *query, const struct seg6ext_net *sn,
					struct sk_buff *skb)
{
	u32 rules = READ_ONCE(sn->rules);

	query->rules = rules;
	if (!(rules & (SEG6EXT_RULES_FLOW | SEG6EXT_RULES_MARK)))
		return;
	query->key.question |= (rules & SEG6EXT_RULES_FLOW ?
				seg6ext_flow_digest(sn->net, skb, query) : skb->mark) << 8;
}

#endif
