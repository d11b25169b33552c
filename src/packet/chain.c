// SPDX-License-Identifier: GPL-2.0
/* The chain of extension headers: what follows the SRH, and taking the SRH out. */
#include "packet/chain.h"

/* RFC 8200 section 4.4: a routing header of another type is skipped only when it is spent. */
static int unknown_route(struct seg6ext_pkt *pkt, const struct seg6ext_payload *payload)
{
	return seg6ext_reject(pkt, SEG6EXT_WHY(BAD_HEADER), ICMPV6_PARAMPROB, ICMPV6_HDR_FIELD,
			      payload->offset + offsetof(struct ipv6_rt_hdr, type));
}

/* Stops at an SRH that has segments left. */
int seg6ext_payload_find(struct seg6ext_pkt *pkt, struct seg6ext_payload *payload)
{
	struct sk_buff *skb = pkt->skb;
	int headers;

	payload->offset = pkt->srh_end;
	payload->proto = skb->data[pkt->srh_off ?: pkt->link_off];
	payload->fragment = false;

	for (headers = 0; headers < SEG6EXT_MAX_HEADERS; headers++) {
		union {
			struct ipv6_rt_hdr rh;
			struct frag_hdr fh;
		} hdr;
		u8 proto = payload->proto;

		if (proto != NEXTHDR_DEST && proto != NEXTHDR_ROUTING && proto != NEXTHDR_FRAGMENT)
			return 0;
		if (skb_copy_bits(skb, payload->offset, &hdr, sizeof(hdr)))
			break;
		if (proto == NEXTHDR_ROUTING && hdr.rh.segments_left)
			return hdr.rh.type == IPV6_SRCRT_TYPE_4 ? 0 : unknown_route(pkt, payload);
		if (proto == NEXTHDR_FRAGMENT) {
			if (hdr.fh.frag_off & htons(IP6_OFFSET))
				return seg6ext_drop(pkt, SEG6EXT_WHY(FRAGMENT));
			if (hdr.fh.frag_off & htons(IP6_MF))
				payload->fragment = true;
		}
		payload->proto = hdr.rh.nexthdr;
		payload->offset += proto == NEXTHDR_FRAGMENT ? sizeof(hdr) : ipv6_optlen(&hdr.rh);
		if (payload->offset > skb->len)
			break;
	}
	return seg6ext_drop(pkt, SEG6EXT_WHY(BAD_HEADER));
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
