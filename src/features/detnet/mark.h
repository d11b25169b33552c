/* SPDX-License-Identifier: GPL-2.0 */
/* How a time gets from the SID to the qdisc.
 *
 * A module cannot add an skb extension, the control block and the route do not
 * last that far, and fq would act on skb->tstamp. So two fields carry it:
 *
 *	priority	111111 | reserved | held | deadline (20) | 0000
 *	hash		flow (6) | exponent (4) | mantissa (12) | flow (10)
 *
 * The deadline is CLOCK_MONOTONIC in ticks of 2,048 ns, and wraps every 2.1 s. Other
 * qdiscs choose a band by the low four bits, or a class if the high sixteen are
 * their handle; this form means best effort to them. A veth clears it.
 *
 * Only a held packet has its hash changed, to the microseconds before the deadline
 * in which it may leave, rounded down. No filter writes that field, and enough of it
 * stays to spread flows over queues: the top for a device's, and all ten bits that fq reads.
 */
#ifndef _SEG6EXT_DETNET_MARK_H
#define _SEG6EXT_DETNET_MARK_H

#include <linux/bitfield.h>

#include "features/builtin.h"

/* How far ahead, and how far behind, a time may be. In microseconds. */
#define DETNET_HORIZON		1500000
#define DETNET_MAX_LATENESS	500000

#define MARK_PATTERN		SEG6EXT_TIMED_PRIORITY
#define MARK_RESERVED		BIT(25)
#define MARK_HELD		BIT(24)
#define MARK_TIME		GENMASK(23, 4)
#define MARK_TICK_SHIFT		11
#define MARK_EXPONENT		GENMASK(25, 22)
#define MARK_MANTISSA		GENMASK(21, 10)

static inline bool detnet_looks_marked(u32 priority)
{
	return (priority & ~(u32)(MARK_RESERVED | MARK_HELD | MARK_TIME)) == MARK_PATTERN;
}

/* A socket can set its packets' priority, but not their tc_index. */
static inline bool detnet_is_marked(const struct sk_buff *skb)
{
	return detnet_looks_marked(skb->priority) && (!skb->sk || skb->tc_index);
}

/* @flags is MARK_RESERVED or 0. */
static inline void detnet_mark(struct sk_buff *skb, u64 deadline_ns, u32 flags)
{
	skb->priority = MARK_PATTERN | flags |
			FIELD_PREP(MARK_TIME, deadline_ns >> MARK_TICK_SHIFT);
}

/* The window loses what the deadline has to rounding, so that it opens no earlier. */
static inline void detnet_hold(struct sk_buff *skb, u32 window)
{
	u32 less = window - min(window, 2U), exponent = max(fls(less) - 12, 0);
	u32 flow = skb_get_hash(skb) & ~(MARK_EXPONENT | MARK_MANTISSA);

	skb->priority |= MARK_HELD;
	skb_set_hash(skb, flow | FIELD_PREP(MARK_EXPONENT, exponent) |
		     FIELD_PREP(MARK_MANTISSA, less >> exponent), PKT_HASH_TYPE_L4);
}

/* Whatever seems past the horizon is overdue. */
static inline s64 detnet_deadline(const struct sk_buff *skb, s64 now)
{
	s64 tick = now >> MARK_TICK_SHIFT;
	s32 ticks = (FIELD_GET(MARK_TIME, skb->priority) - tick) & FIELD_MAX(MARK_TIME);

	if (ticks > (DETNET_HORIZON * NSEC_PER_USEC >> MARK_TICK_SHIFT) + 1)
		ticks -= FIELD_MAX(MARK_TIME) + 1;
	return (tick + ticks) << MARK_TICK_SHIFT;
}

static inline s64 detnet_earliest(const struct sk_buff *skb, s64 deadline)
{
	u32 hash = skb->hash;
	s64 window = (s64)FIELD_GET(MARK_MANTISSA, hash) << FIELD_GET(MARK_EXPONENT, hash);

	return skb->priority & MARK_HELD ? deadline - window * NSEC_PER_USEC : 0;
}

#endif
