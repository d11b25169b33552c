/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_FEATURES_PROTECT_PROTECT_H
#define _SEG6EXT_FEATURES_PROTECT_PROTECT_H

#include "features/builtin.h"

enum {
	PROTECT_C_DUPLICATE,
	PROTECT_C_OUTSIDE,
	PROTECT_C_HELD_DROPPED,
};

#define PROTECT_SEQ_OFFSET	100
#define PROTECT_WORD_SEQ_OFFSET	SEG6EXT_WORD_U32("seq-offset", SEG6EXT_ATTR_SEQ_OFFSET, 16, 112)

/* The 16 bits of a SID that start at @offset. */
static inline u16 protect_number(const struct in6_addr *sid, int offset)
{
	const u8 *first = sid->s6_addr + offset / 8;
	u32 bits = get_unaligned_be16(first) << 8 | (offset % 8 ? first[2] : 0);

	return bits >> (8 - offset % 8);
}

/* order.c: packets that wait for those before them. */
struct protect_order {
	struct sk_buff_head waiting;	/* by number */
	struct sk_buff_head ready;
	struct hrtimer timer;
	spinlock_t *lock;		/* the flow's, which guards all of this */
	struct seg6ext_net *sn;
	u64 patience;			/* nanoseconds */
	u16 expected;
	bool releasing;			/* some CPU is emptying @ready */
	bool armed;
};

struct protect_order *protect_order_new(struct seg6ext_net *sn, spinlock_t *lock, u32 usecs);
void protect_order_free(struct protect_order *order);
void protect_order_restart(struct protect_order *order, u16 number);
bool protect_order_add(struct protect_order *order, struct sk_buff *skb, u16 number, u8 proto,
		       unsigned int offset);
void protect_order_release(struct protect_order *order);

static inline unsigned int protect_order_held(const struct protect_order *order)
{
	return skb_queue_len(&order->waiting) + skb_queue_len(&order->ready);
}

extern struct seg6ext_counter protect_counters[];
extern const struct seg6ext_flavor protect_flavors[];
extern const struct seg6ext_head_word protect_head_words[];

#endif
