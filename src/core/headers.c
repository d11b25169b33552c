// SPDX-License-Identifier: GPL-2.0
/* Finding the SRH in any chain of extension headers, and taking it out. */
#include <net/ipv6.h>

#include "end.h"

static bool may_precede_srh(u8 nexthdr, unsigned int offset)
{
	return nexthdr == NEXTHDR_ROUTING || nexthdr == NEXTHDR_DEST ||
	       (nexthdr == NEXTHDR_HOP && offset == sizeof(struct ipv6hdr));
}

/* Returns the header's length once all of it is in the linear part, or 0. */
unsigned int seg6ext_header_pull(struct sk_buff *skb, unsigned int offset)
{
	unsigned int len;

	if (unlikely(!pskb_may_pull(skb, offset + sizeof(struct ipv6_opt_hdr))))
		return 0;
	len = ipv6_optlen((struct ipv6_opt_hdr *)(skb->data + offset));
	return likely(pskb_may_pull(skb, offset + len)) ? len : 0;
}

int seg6ext_chain_walk(struct seg6ext_pkt *pkt)
{
	unsigned int link = offsetof(struct ipv6hdr, nexthdr), offset = sizeof(struct ipv6hdr);
	struct sk_buff *skb = pkt->skb;
	unsigned int len, headers = 0;

	for (; may_precede_srh(skb->data[link], offset); link = offset, offset += len) {
		const struct ipv6_rt_hdr *rh;

		len = seg6ext_header_pull(skb, offset);
		if (unlikely(!len || ++headers > SEG6EXT_MAX_HEADERS))
			return seg6ext_drop(pkt, SEG6EXT_WHY(BAD_HEADER));
		if (skb->data[link] == NEXTHDR_DEST && !pkt->doh_off)
			pkt->doh_off = offset;
		if (skb->data[link] != NEXTHDR_ROUTING)
			continue;

		rh = (const struct ipv6_rt_hdr *)(skb->data + offset);
		if (likely(rh->type == IPV6_SRCRT_TYPE_4)) {
			pkt->link_off = link;
			seg6ext_srh_found(pkt, (const struct ipv6_sr_hdr *)rh, offset);
			return 0;
		}
		/* RFC 8200 section 4.4: an unknown type is skipped only when it is spent. */
		if (rh->segments_left)
			return seg6ext_param_problem(pkt, SEG6EXT_WHY(BAD_HEADER), &rh->type);
	}
	pkt->link_off = link;
	pkt->srh_end = offset;
	pkt->tlvs_off = offset;
	return 0;
}

int seg6ext_buffer_prepare(struct seg6ext_pkt *pkt)
{
	struct sk_buff *skb = pkt->skb;

	/* A capture shares the buffer, and must see the packet as it arrived. */
	if (unlikely(skb_cloned(skb)) && skb_ensure_writable(skb, pkt->srh_end))
		return seg6ext_drop(pkt, SEG6EXT_WHY(NO_MEMORY));
	/* Forwarding discards the NIC's sum anyway; without it, no edit can spoil it. */
	skb_forward_csum(skb);
	/* GSO sizes its segments by the transport header, which input left at the SRH. */
	if (unlikely(skb_is_gso(skb)) && !skb->encapsulation && skb->ip_summed == CHECKSUM_PARTIAL)
		skb_set_transport_header(skb, skb_checksum_start_offset(skb));
	return 0;
}

/* Consumes a GSO packet, and gives the list of its segments, or NULL after a counted drop. */
struct sk_buff *seg6ext_segment(struct seg6ext_net *sn, struct sk_buff *skb)
{
	bool framed = skb_mac_header_was_set(skb) &&
		      skb->data - skb_mac_header(skb) == skb->mac_len;
	unsigned int link = framed ? skb->mac_len : 0;
	netdev_features_t features = 0;
	struct sk_buff *segs;

	/* Chained packets still have their own checksums. Told that none can be
	 * left open, some kernels work them out anew from the destination
	 * address, which is the wrong one while an SRH has segments left.
	 */
	if (seg6ext_is_fraglist(skb))
		features = NETIF_F_HW_CSUM;
	/* Netfilter may yet look at the frame's addresses. */
	__skb_push(skb, link);
	segs = skb_gso_segment(skb, features);
	if (IS_ERR_OR_NULL(segs)) {
		seg6ext_discard(sn, skb, SEG6EXT_WHY(NO_MEMORY));
		return NULL;
	}
	consume_skb(skb);
	for (skb = segs; skb; skb = skb->next)
		__skb_pull(skb, link);
	return segs;
}

/* The headers before the SRH move up to meet those after it. */
void seg6ext_srh_pop(struct seg6ext_pkt *pkt)
{
	unsigned int len = pkt->srh_end - pkt->srh_off;
	struct sk_buff *skb = pkt->skb;
	struct ipv6hdr *ip6h = ipv6_hdr(skb);

	skb->data[pkt->link_off] = seg6ext_srh(pkt)->nexthdr;
	if (ip6h->payload_len)
		be16_add_cpu(&ip6h->payload_len, -len);
	if (skb_transport_offset(skb) < pkt->srh_end)
		skb_set_transport_header(skb, pkt->srh_end);

	memmove(skb->data + len, skb->data, pkt->srh_off);
	__skb_pull(skb, len);
	skb_reset_network_header(skb);
	skb_mac_header_rebuild(skb);

	pkt->srh_end = pkt->srh_off;
	pkt->tlvs_off = pkt->srh_off;
	pkt->srh_off = 0;
}

/**
 * seg6ext_list_malformed() - answer with Parameter Problem, and count "bad-srh"
 * @pkt: a packet whose Last Entry or Segments Left does not fit its SRH
 *
 * Return: the error for the hook to return.
 */
int seg6ext_list_malformed(struct seg6ext_pkt *pkt)
{
	return seg6ext_param_problem(pkt, SEG6EXT_WHY(BAD_SRH), &seg6ext_srh(pkt)->segments_left);
}
EXPORT_SYMBOL_GPL(seg6ext_list_malformed);

/**
 * seg6ext_tlv_malformed() - answer a TLV with Parameter Problem, and count "bad-tlv"
 * @pkt: the packet
 * @tlv: the TLV's Type byte
 *
 * Return: the error for the hook to return.
 */
int seg6ext_tlv_malformed(struct seg6ext_pkt *pkt, const void *tlv)
{
	return seg6ext_param_problem(pkt, SEG6EXT_WHY(BAD_TLV), tlv);
}
EXPORT_SYMBOL_GPL(seg6ext_tlv_malformed);
