/* SPDX-License-Identifier: GPL-2.0 */
/* The chain of extension headers: finding the SRH in it. */
#ifndef _SEG6EXT_PACKET_CHAIN_H
#define _SEG6EXT_PACKET_CHAIN_H

#include <linux/icmpv6.h>
#include <net/ipv6.h>

#include "base/counters.h"

#define SEG6EXT_MAX_HEADERS	8

/* What the SRH carries, behind any further extension headers. */
struct seg6ext_payload {
	unsigned int offset;
	u8 proto;
	bool fragment;
};

int seg6ext_payload_find(struct seg6ext_pkt *pkt, struct seg6ext_payload *payload);
void seg6ext_srh_pop(struct seg6ext_pkt *pkt);

/* Returns the header's length once all of it is in the linear part, or 0. */
static inline unsigned int seg6ext_header_pull(struct sk_buff *skb, unsigned int offset)
{
	unsigned int len;

	if (!pskb_may_pull(skb, offset + sizeof(struct ipv6_opt_hdr)))
		return 0;
	len = ipv6_optlen((struct ipv6_opt_hdr *)(skb->data + offset));
	return pskb_may_pull(skb, offset + len) ? len : 0;
}

static inline bool seg6ext_may_precede_srh(u8 nexthdr, unsigned int offset)
{
	return nexthdr == NEXTHDR_ROUTING || nexthdr == NEXTHDR_DEST ||
	       (nexthdr == NEXTHDR_HOP && offset == sizeof(struct ipv6hdr));
}

/* Finds the first SRH that has segments left, or else the first. USP takes the
 * first in any case, since it is to pop it. The search ends at a routing header
 * of another type that has segments left.
 */
static inline int seg6ext_srh_find(struct seg6ext_pkt *pkt)
{
	unsigned int link = offsetof(struct ipv6hdr, nexthdr), offset = sizeof(struct ipv6hdr);
	unsigned int len, headers = 0, options = 0;
	struct sk_buff *skb = pkt->skb;
	u8 type;

	for (; seg6ext_may_precede_srh(type = skb->data[link], offset);
	     link = offset, offset += len) {
		const struct ipv6_sr_hdr *srh;
		u8 left;

		len = ++headers <= SEG6EXT_MAX_HEADERS ? seg6ext_header_pull(skb, offset) : 0;
		if (!len)
			return pkt->srh_off ? 0 : seg6ext_drop(pkt, SEG6EXT_WHY(BAD_HEADER));
		if (type != NEXTHDR_ROUTING) {
			options = options ?: type == NEXTHDR_DEST ? offset : 0;
			continue;
		}
		srh = (const struct ipv6_sr_hdr *)(skb->data + offset);
		left = srh->segments_left;
		if (srh->type == IPV6_SRCRT_TYPE_4 && (left || !pkt->srh_off)) {
			pkt->link_off = link;
			pkt->doh_off = options;
			pkt->srh_off = offset;
			pkt->srh_end = offset + len;
			pkt->tlvs_off = offset + sizeof(*srh) +
					(srh->first_segment + 1) * sizeof(struct in6_addr);
			pkt->segments_left = left;
			if (left || (pkt->flavors & SEG6EXT_F_USP))
				return 0;
			options = 0;
		} else if (left) {
			break;
		}
	}
	if (!pkt->srh_off) {
		pkt->link_off = link;
		pkt->doh_off = options;
		pkt->srh_end = offset;
		pkt->tlvs_off = offset;
	}
	return 0;
}

/* The Next Header of the IPv6 header, as the packet will leave. */
static inline u8 seg6ext_first_header_after(const struct seg6ext_pkt *pkt)
{
	if (seg6ext_pops(pkt) && pkt->srh_off == sizeof(struct ipv6hdr))
		return seg6ext_srh(pkt)->nexthdr;
	return ((struct ipv6hdr *)pkt->skb->data)->nexthdr;
}

#endif
