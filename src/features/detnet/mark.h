/* SPDX-License-Identifier: GPL-2.0 */
/* How a time gets from the SID to the qdisc.
 *
 * A module cannot add an skb extension, the control block and the route do not
 * last that far, and fq would act on skb->tstamp. So two fields carry it:
 *
 *	priority	111111 | deadline (22) | 0000
 *	tc_index	exponent + 1 (4) | mantissa (12)
 *
 * The deadline is CLOCK_TAI in microseconds, and wraps every 4.2 seconds. Other
 * qdiscs choose a band by the low four bits, or a class if the high sixteen are
 * their handle; this form means best effort to them. A veth clears it.
 *
 * tc_index is the window before the deadline in which the packet may leave,
 * rounded down. Without a valid one the packet is not held.
 */
#ifndef _SEG6EXT_DETNET_MARK_H
#define _SEG6EXT_DETNET_MARK_H

#include <linux/bitfield.h>
#include <linux/skbuff.h>

/* How far ahead, and how far behind, a time may be. In microseconds. */
#define DETNET_HORIZON		1500000
#define DETNET_MAX_LATENESS	1000000
#define DETNET_NO_HOLD		(2 * DETNET_HORIZON)

#define MARK_TIME		GENMASK(25, 4)
#define MARK_PATTERN		0xfc000000
#define MARK_EXPONENT		GENMASK(15, 12)
#define MARK_MANTISSA		GENMASK(11, 0)

static inline bool detnet_looks_marked(u32 priority)
{
	return (priority & ~MARK_TIME) == MARK_PATTERN;
}

/* A socket can set its packets' priority, but not their tc_index. A forwarded
 * packet has no socket, and may have lost its tc_index to a tc filter.
 */
static inline bool detnet_is_marked(const struct sk_buff *skb)
{
	return detnet_looks_marked(skb->priority) && ((skb->tc_index & MARK_EXPONENT) || !skb->sk);
}

static inline void detnet_mark(struct sk_buff *skb, u32 deadline, u32 window)
{
	unsigned int exponent = max(fls(window) - 12, 0);

	skb->priority = MARK_PATTERN | FIELD_PREP(MARK_TIME, deadline);
	skb->tc_index = FIELD_PREP(MARK_EXPONENT, exponent + 1) | window >> exponent;
}

static inline void detnet_unmark(struct sk_buff *skb)
{
	skb->priority = 0;
	skb->tc_index = 0;
}

/* Microseconds from @now to the deadline. Whatever seems past the horizon is overdue. */
static inline s32 detnet_time_left(const struct sk_buff *skb, u32 now)
{
	s32 left = (FIELD_GET(MARK_TIME, skb->priority) - now) & FIELD_MAX(MARK_TIME);

	return left <= DETNET_HORIZON ? left : left - (s32)(FIELD_MAX(MARK_TIME) + 1);
}

static inline u32 detnet_window(const struct sk_buff *skb)
{
	unsigned int exponent = FIELD_GET(MARK_EXPONENT, skb->tc_index);

	return exponent ? (skb->tc_index & MARK_MANTISSA) << (exponent - 1) : DETNET_NO_HOLD;
}

#endif
