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
void seg6ext_flow_fill(struct flowi6 *fl6, struct net *net, struct sk_buff *skb,
		       const struct seg6ext_query *query);
u64 seg6ext_flow_digest(struct net *net, struct sk_buff *skb, const struct seg6ext_query *query);

/* Adds to the key whatever such rules would see. */
static inline void seg6ext_key_complete(struct seg6ext_query *query, struct net *net,
					struct sk_buff *skb, u32 rules)
{
	if (rules & SEG6EXT_RULES_FLOW)
		query->key.question |= seg6ext_flow_digest(net, skb, query) << 8;
	else if (rules & SEG6EXT_RULES_MARK)
		query->key.question |= (u64)skb->mark << 8;
}

#endif
