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

int bli_type_init(struct bli_type *type, const struct seg6ext_cfg *cfg, const char *no_hops);
int bli_fixed_check(const struct bli_type *type, const struct seg6ext_cfg *cfg, u32 value);
void bli_best_effort(const struct bli_type *type, struct sk_buff *skb, unsigned int counter);
void bli_apply_other(const struct bli_type *type, struct sk_buff *skb, u32 value,
		     struct seg6ext_pkt *pkt);

static inline u64 bli_now(struct seg6ext_pkt *pkt)
{
	return detnet_us(pkt ? seg6ext_now(pkt) : ktime_get_clocktai());
}

/* @left is microseconds to the deadline; the packet may leave @window earlier. */
static inline void bli_schedule(const struct bli_type *type, struct sk_buff *skb, u32 now,
				s64 left, u32 window)
{
	if (unlikely(left > DETNET_HORIZON))
		bli_best_effort(type, skb, DETNET_C_BEYOND_HORIZON);
	/* A few qdiscs, such as skbprio, would find a meaning in the mark. */
	else if (unlikely(!atomic_read(&type->dn->qdiscs)))
		bli_best_effort(type, skb, DETNET_C_NO_QDISC);
	else
		detnet_mark(skb, now + max_t(s64, left, -DETNET_MAX_LATENESS), window);
}

/* @pkt may be NULL for a type that does not count hops. */
static inline void bli_apply(const struct bli_type *type, struct sk_buff *skb, u32 value,
			     struct seg6ext_pkt *pkt)
{
	if (type->type == SEG6EXT_BLI_LOCAL_BUDGET)
		bli_schedule(type, skb, bli_now(pkt), value, DETNET_NO_HOLD);
	else if (type->type != SEG6EXT_BLI_PRIORITY)
		bli_apply_other(type, skb, value, pkt);
	else if (unlikely(detnet_looks_marked(value)))
		bli_best_effort(type, skb, DETNET_C_RESERVED_PRIORITY);
	else
		skb->priority = value;
}

#endif
