// SPDX-License-Identifier: GPL-2.0
/* Taking a tunnel's headers off, and checking what was inside. */
#include <linux/if_vlan.h>
#include <net/inet_ecn.h>
#include <net/ip_tunnels.h>

#include "packet/address.h"
#include "packet/buffer.h"
#include "tunnel/pull.h"

/* BIG TCP: a length of 0 stands for all that GRO has joined. */
static unsigned int inner_len(const struct sk_buff *skb, __be16 field, unsigned int header)
{
	return !field && skb_is_gso(skb) && skb_is_gso_tcp(skb) ? skb->len : header + ntohs(field);
}

/* The inner packet has not been through ip_rcv() or ipv6_rcv(); check as they do. */
static bool ipv4_accept(struct sk_buff *skb, int iif, bool l3slave)
{
	const struct iphdr *iph;
	unsigned int len;

	if (!pskb_may_pull(skb, sizeof(*iph)) || ip_hdr(skb)->version != 4 ||
	    ip_hdr(skb)->ihl < 5 || !pskb_may_pull(skb, ip_hdrlen(skb)))
		return false;
	iph = ip_hdr(skb);
	len = inner_len(skb, iph->tot_len, 0);
	if (ip_fast_csum(iph, iph->ihl) || len > skb->len || len < ip_hdrlen(skb) ||
	    pskb_trim(skb, len))
		return false;

	skb->protocol = htons(ETH_P_IP);
	skb_set_transport_header(skb, ip_hdrlen(skb));
	memset(IPCB(skb), 0, sizeof(*IPCB(skb)));
	IPCB(skb)->iif = iif;
	IPCB(skb)->flags = l3slave ? IPSKB_L3SLAVE : 0;
	return true;
}

/* Addresses of one link or one host must not arrive from afar. */
static bool ipv6_accept(struct sk_buff *skb, int iif, bool l3slave)
{
	const struct ipv6hdr *ip6h;
	unsigned int len;

	if (!pskb_may_pull(skb, sizeof(*ip6h)))
		return false;
	ip6h = ipv6_hdr(skb);
	len = inner_len(skb, ip6h->payload_len, sizeof(*ip6h));
	if (ip6h->version != 6 || len > skb->len || !seg6ext_is_routable6(&ip6h->saddr) ||
	    !seg6ext_is_routable6(&ip6h->daddr) || pskb_trim(skb, len))
		return false;

	skb_set_transport_header(skb, sizeof(*ip6h));
	memset(IP6CB(skb), 0, sizeof(*IP6CB(skb)));
	IP6CB(skb)->iif = iif;
	IP6CB(skb)->nhoff = offsetof(struct ipv6hdr, nexthdr);
	IP6CB(skb)->flags = l3slave ? IP6SKB_L3SLAVE : 0;
	seg6ext_no_redirect(skb);
	return true;
}

static bool frame_accept(struct sk_buff *skb)
{
	int header = ETH_HLEN;
	__be16 type;

	if (!pskb_may_pull(skb, ETH_HLEN) || skb_is_gso(skb))
		return false;
	skb_reset_mac_header(skb);
	skb->mac_len = ETH_HLEN;
	type = eth_hdr(skb)->h_proto;
	/* Below the types, the field is a length, and LLC follows. */
	skb->protocol = eth_proto_is_802_3(type) ? type : htons(ETH_P_802_2);
	if (!vlan_get_protocol_and_depth(skb, skb->protocol, &header))
		return false;
	skb_set_network_header(skb, header);
	skb_set_transport_header(skb, header);
	return true;
}

/* RFC 6040 section 4.2. A frame that carries no IP has nowhere to keep a mark. */
static const struct seg6ext_counter *ecn_pass_in(struct sk_buff *skb, u8 outer)
{
	__be16 type = skb_protocol(skb, true);
	unsigned int end = skb_network_offset(skb);
	u8 inner;

	if (type != htons(ETH_P_IP) && type != htons(ETH_P_IPV6))
		return NULL;
	end += type == htons(ETH_P_IP) ? sizeof(struct iphdr) : sizeof(struct ipv6hdr);
	if (skb_ensure_writable(skb, end))
		return end > skb->len ? SEG6EXT_WHY(BAD_INNER) : SEG6EXT_WHY(NO_MEMORY);
	inner = type == htons(ETH_P_IP) ? ip_hdr(skb)->tos : ipv6_get_dsfield(ipv6_hdr(skb));
	return INET_ECN_decapsulate(skb, outer, inner) > 1 ? SEG6EXT_WHY(CONGESTED) : NULL;
}

/* Leaves the packet or frame that starts at @offset, as if received. Returns why it cannot. */
const struct seg6ext_counter *seg6ext_tunnel_pull(struct sk_buff *skb, unsigned int offset,
						  u8 proto)
{
	u8 ecn = ipv6_get_dsfield(ipv6_hdr(skb)) & INET_ECN_MASK;
	bool l3slave = ipv6_l3mdev_skb(IP6CB(skb)->flags);
	int iif = IP6CB(skb)->iif;
	bool accepted;

	if (skb_ensure_writable(skb, offset) || iptunnel_pull_offloads(skb))
		return SEG6EXT_WHY(NO_MEMORY);
	__skb_pull(skb, offset);
	skb_reset_network_header(skb);
	skb_clear_hash_if_not_l4(skb);
	nf_reset_ct(skb);

	if (proto == IPPROTO_ETHERNET) {
		accepted = frame_accept(skb);
	} else {
		skb_mac_header_rebuild(skb);
		accepted = proto == IPPROTO_IPIP ? ipv4_accept(skb, iif, l3slave) :
						   ipv6_accept(skb, iif, l3slave);
	}
	if (!accepted)
		return SEG6EXT_WHY(BAD_INNER);
	return ecn ? ecn_pass_in(skb, ecn) : NULL;
}

/* Where the IP packet starts that the IPv6 header at @outer carries, maybe in a frame; or -1. */
int seg6ext_inner_find(const struct sk_buff *skb, unsigned int outer, u8 *proto)
{
	__be16 fragment, type;
	int offset;

	if (skb_copy_bits(skb, outer + offsetof(struct ipv6hdr, nexthdr), proto, sizeof(*proto)))
		return -1;
	offset = ipv6_skip_exthdr(skb, outer + sizeof(struct ipv6hdr), proto, &fragment);
	if (offset < 0 || fragment)
		return -1;
	if (*proto != IPPROTO_ETHERNET)
		return *proto == IPPROTO_IPIP || *proto == IPPROTO_IPV6 ? offset : -1;

	if (skb_copy_bits(skb, offset + offsetof(struct ethhdr, h_proto), &type, sizeof(type)) ||
	    (type != htons(ETH_P_IP) && type != htons(ETH_P_IPV6)))
		return -1;
	*proto = type == htons(ETH_P_IP) ? IPPROTO_IPIP : IPPROTO_IPV6;
	return offset + ETH_HLEN;
}
