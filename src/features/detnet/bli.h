/* SPDX-License-Identifier: GPL-2.0 */
/* The types of Bounded Latency Information: from a value to a time to leave. */
#ifndef _SEG6EXT_BLI_H
#define _SEG6EXT_BLI_H

#include "detnet.h"

struct bli_type {
	u32 type;
	u32 hop_delay;
	u32 cycle_time;
	u32 cycles;
	u32 least;	/* of a reservation: the budget that every packet gets */
	u32 flags;	/* for the mark */
	struct seg6ext_net *sn;
	const struct detnet_net *dn;
};

#define BLI_WORD_TYPE(name) \
	SEG6EXT_WORD_U32(name, SEG6EXT_ATTR_BLI_TYPE, 0, SEG6EXT_BLI_TIME_RESOURCE, \
			 .required = true)
#define BLI_WORD_HOP_DELAY SEG6EXT_WORD_U32("hop-delay", SEG6EXT_ATTR_HOP_DELAY, 0, DETNET_HORIZON)
#define BLI_WORD_CYCLE_TIME \
	SEG6EXT_WORD_U32("cycle-time", SEG6EXT_ATTR_CYCLE_TIME, 1, DETNET_HORIZON)
#define BLI_WORD_CYCLES SEG6EXT_WORD_U32("cycles", SEG6EXT_ATTR_CYCLES, 1, DETNET_HORIZON)

static inline bool bli_divides(const struct bli_type *type)
{
	return type->type == SEG6EXT_BLI_E2E_BUDGET || type->type == SEG6EXT_BLI_E2E_JITTER;
}

int bli_type_init(struct bli_type *type, const struct seg6ext_cfg *cfg);
const char *bli_type_name(const struct bli_type *type);
int bli_fixed_check(const struct bli_type *type, const struct seg6ext_cfg *cfg, u32 value);
void bli_best_effort(const struct bli_type *type, struct sk_buff *skb, unsigned int counter);
s64 bli_budget_reserved(const struct bli_type *type, const struct sk_buff *skb, s64 budget);
bool bli_apply_other(const struct bli_type *type, struct sk_buff *skb, u32 value, u32 hops,
		     u64 now);

/* The deadline is @left microseconds from @now. Returns whether the packet has got it. */
static inline bool bli_mark(const struct bli_type *type, struct sk_buff *skb, u64 now, s64 left)
{
	if (left > DETNET_HORIZON) {
		bli_best_effort(type, skb, DETNET_C_BEYOND_HORIZON);
		return false;
	}
	/* A few qdiscs, such as skbprio, would find a meaning in the mark. */
	if (!READ_ONCE(type->dn->any)) {
		bli_best_effort(type, skb, DETNET_C_NO_QDISC);
		return false;
	}
	detnet_mark(skb, now + left * NSEC_PER_USEC, type->flags);
	return true;
}

static inline bool bli_by_budget(const struct bli_type *type, struct sk_buff *skb, u64 now,
				 s64 budget)
{
	if (unlikely(type->least))
		budget = bli_budget_reserved(type, skb, budget);
	return bli_mark(type, skb, now, budget);
}

/* An e2e type divides by @hops, unless that is 0. All but priority need @now, CLOCK_MONOTONIC.
 * Returns whether the packet has got a time.
 */
static inline bool bli_apply(const struct bli_type *type, struct sk_buff *skb, u32 value, u32 hops,
			     u64 now)
{
	if (type->type == SEG6EXT_BLI_LOCAL_BUDGET)
		return bli_by_budget(type, skb, now, value);
	return bli_apply_other(type, skb, value, hops, now);
}

#endif
