/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_BASE_COUNTERS_H
#define _SEG6EXT_BASE_COUNTERS_H

#include "base/netns.h"

enum {
	SEG6EXT_C_BAD_HEADER,
	SEG6EXT_C_BAD_SRH,
	SEG6EXT_C_BAD_TLV,
	SEG6EXT_C_SEGMENTS_LEFT,
	SEG6EXT_C_UPPER_LAYER,
	SEG6EXT_C_FRAGMENT,
	SEG6EXT_C_HOP_LIMIT,
	SEG6EXT_C_HMAC_MISSING,
	SEG6EXT_C_HMAC_NO_KEY,
	SEG6EXT_C_HMAC_BAD,
	SEG6EXT_C_NO_ROUTE,
	SEG6EXT_C_NEXT_IS_LOCAL,
	SEG6EXT_C_FORWARDING_OFF,
	SEG6EXT_C_TOO_BIG,
	SEG6EXT_C_LOOP,
	SEG6EXT_C_BAD_INNER,
	SEG6EXT_C_INNER_SOURCE,
	SEG6EXT_C_IPSEC_POLICY,
	SEG6EXT_C_NO_DEVICE,
	SEG6EXT_C_NO_SOURCE,
	SEG6EXT_C_WRONG_FAMILY,
	SEG6EXT_C_NO_MEMORY,
	SEG6EXT_C_REPORT_OVER_RATE,
	SEG6EXT_C_REPORT_NO_MEMORY,
	SEG6EXT_C_REPORT_LOST,
	SEG6EXT_C_TUNNEL_TOO_SMALL,
	SEG6EXT_C_CONGESTED,
	SEG6EXT_C_COUNT
};

extern struct seg6ext_counter seg6ext_core_counters[];

#define SEG6EXT_WHY(name) (&seg6ext_core_counters[SEG6EXT_C_##name])

/* In a counter's row: how its drops appear in the kernel's drop reasons, and in nstat. */
#define SEG6EXT_SHOWN_AS(_reason, _mib) \
	.reason = SKB_DROP_REASON_##_reason, .mib = IPSTATS_MIB_##_mib

/* What a packet is on the wire. */
struct seg6ext_size {
	unsigned int packets;
	unsigned int bytes;
};

struct seg6ext_size seg6ext_gso_size(const struct sk_buff *skb);

static inline struct seg6ext_size seg6ext_size(const struct sk_buff *skb)
{
	return unlikely(skb_is_gso(skb)) ? seg6ext_gso_size(skb) :
					   (struct seg6ext_size) { 1, skb->len };
}

static inline unsigned int seg6ext_segs(const struct sk_buff *skb)
{
	return seg6ext_size(skb).packets;
}

/* The only way in which the core frees a packet that it does not pass on. */
int seg6ext_discard(struct seg6ext_net *sn, struct sk_buff *skb, const struct seg6ext_counter *why);
void seg6ext_count_drop(struct seg6ext_net *sn, const struct sk_buff *skb,
			const struct seg6ext_counter *why);
int seg6ext_reject(struct seg6ext_pkt *pkt, const struct seg6ext_counter *why, u8 type, u8 code,
		   u32 info);

#endif
