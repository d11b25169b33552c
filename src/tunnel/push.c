// SPDX-License-Identifier: GPL-2.0
/* Pushing a policy's headers onto a packet, and sending it: RFC 8986 section 5. */
#include <linux/netfilter.h>
#include <net/ip_tunnels.h>
#include <net/xfrm.h>

#include "packet/buffer.h"
#include "tunnel/icmp.h"
#include "tunnel/local.h"
#include "tunnel/push.h"

/* Whether the first segment is this node's own, and so takes the packet as input. */
static bool leads_back(const struct dst_entry *dst)
{
	return seg6ext_is_sid(dst) || seg6ext_is_local(dst);
}

/* A NIC can find the checksum behind one IP tunnel, but no more. */
static int offloads_prepare(const struct seg6ext_policy *policy, struct sk_buff *skb)
{
	if (skb->encapsulation || policy->mode == SEG6EXT_MODE_L2) {
		if (seg6ext_checksum_resolve(skb))
			return -ENOMEM;
		skb->encapsulation = 0;
	}
	skb_forward_csum(skb);
	if (policy->mode != SEG6EXT_MODE_L3 || skb->ip_summed != CHECKSUM_PARTIAL)
		return 0;
	skb_set_inner_protocol(skb, skb->protocol);
	return iptunnel_handle_offloads(skb, SKB_GSO_IPXIP6);
}

/* The link's header needs room too; the one that arrived is kept for netfilter. */
static int make_room(const struct seg6ext_tunnel *tunnel, struct sk_buff *skb)
{
	unsigned int link = max_t(unsigned int, LL_RESERVED_SPACE(tunnel->route.dst->dev),
				  skb->mac_len);

	if (skb_cow_head(skb, tunnel->policy->overhead + link))
		return -ENOMEM;
	return skb->ip_summed || skb->encapsulation ? offloads_prepare(tunnel->policy, skb) : 0;
}

/* The kernel's forwarding only gets to see the outer header. */
static void inner_hop_take(struct sk_buff *skb)
{
	if (seg6ext_is_ipv4(skb))
		ip_decrease_ttl(ip_hdr(skb));
	else
		ipv6_hdr(skb)->hop_limit--;
}

/* The control block describes the inner packet, and may be IPv4's. */
static void cb_reset(const struct seg6ext_tunnel *tunnel, struct sk_buff *skb)
{
	int iif = seg6ext_iif(skb);

	memset(IP6CB(skb), 0, sizeof(*IP6CB(skb)));
	IP6CB(skb)->nhoff = offsetof(struct ipv6hdr, nexthdr);
	if (!tunnel->forwarded)
		return;
	IP6CB(skb)->iif = iif ?: skb->dev->ifindex;
	IP6CB(skb)->flags = netif_is_l3_master(skb->dev) ? IP6SKB_L3SLAVE : 0;
}

static struct ipv6_sr_hdr *push_outer(const struct seg6ext_tunnel *tunnel, struct sk_buff *skb)
{
	bool routed_on = tunnel->forwarded || leads_back(tunnel->route.dst);
	const struct seg6ext_policy *policy = tunnel->policy;
	struct ipv6_sr_hdr *srh;
	struct ipv6hdr *ip6h;

	if (tunnel->forwarded && policy->mode == SEG6EXT_MODE_L3)
		inner_hop_take(skb);
	cb_reset(tunnel, skb);
	ip6h = __skb_push(skb, policy->overhead);
	srh = (void *)(ip6h + 1) + policy->srh_off;
	skb_mac_header_rebuild(skb);
	skb_set_transport_header(skb, sizeof(*ip6h));

	*(__be32 *)ip6h = htonl(6 << 28) | tunnel->outer.flowinfo;
	ip6h->nexthdr = tunnel->outer.proto;
	/* ip6_forward() will take one off, though this header starts here. */
	ip6h->hop_limit = min(tunnel->hop_limit + routed_on, U8_MAX);
	ip6h->saddr = tunnel->saddr;
	if (policy->len) {
		memcpy(ip6h + 1, policy->headers, policy->len);
		srh->nexthdr = seg6ext_inner_proto(policy, skb);
	}
	return srh;
}

/* Hop-by-Hop Options must stay first; the caller has pulled them. */
static struct ipv6_sr_hdr *push_inline(const struct seg6ext_tunnel *tunnel, struct sk_buff *skb)
{
	unsigned int link = offsetof(struct ipv6hdr, nexthdr), before = sizeof(struct ipv6hdr);
	const struct seg6ext_policy *policy = tunnel->policy;
	struct ipv6_sr_hdr *srh;
	u8 *start;

	if (skb->data[link] == NEXTHDR_HOP) {
		link = before;
		before += ipv6_optlen((struct ipv6_opt_hdr *)(skb->data + before));
	}
	start = __skb_push(skb, policy->len);
	skb_mac_header_rebuild(skb);
	memmove(start, start + policy->len, before);
	memcpy(start + before, policy->headers, policy->len);

	srh = (struct ipv6_sr_hdr *)(start + before + policy->srh_off);
	srh->nexthdr = start[link];
	srh->segments[0] = ((struct ipv6hdr *)start)->daddr;
	start[link] = policy->first_header;
	/* A first fragment still has the size that it was cut to, and would be cut again. */
	IP6CB(skb)->frag_max_size = 0;
	/* GSO sizes its segments by the transport header; ip6_input() starts from it. */
	if (!skb_is_gso(skb))
		skb_set_transport_header(skb, before);
	return srh;
}

static noinline void stamp(const struct seg6ext_tunnel *tunnel, struct sk_buff *skb,
			   struct ipv6_sr_hdr *srh)
{
	const struct seg6ext_policy *policy = tunnel->policy;
	void *headers = (void *)srh - policy->srh_off;
	struct seg6ext_stamping pkt = {
		.sn = tunnel->sn, .skb = skb, .srh = srh, .hop_limit = tunnel->hop_limit,
		.iif = tunnel->forwarded ? IP6CB(skb)->iif : 0, .number = tunnel->number,
	};
	const struct seg6ext_stamp *each;

	for (each = policy->stamps; each < policy->stamps + policy->nstamps; each++)
		each->write(each, &pkt, headers + each->offset);
}

/* The rest of the way is in the VRF that had the first segment, which need not be the sender's. */
static void hand_over(const struct seg6ext_tunnel *tunnel, struct sk_buff *skb)
{
	const struct seg6ext_policy *policy = tunnel->policy;

	seg6ext_wrapped_here(skb, policy->mode == SEG6EXT_MODE_INLINE ? policy->len : 0);
	skb->dev = tunnel->route.found_in;
	if (!netif_is_l3_master(skb->dev))
		IP6CB(skb)->flags &= ~IP6SKB_L3SLAVE;
}

static int forward_on(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	return dst_input(skb);
}

static noinline int hooked(const struct seg6ext_tunnel *tunnel, struct sk_buff *skb)
{
	return NF_HOOK(NFPROTO_IPV6, NF_INET_LOCAL_OUT, tunnel->sn->net, tunnel->sk, skb, NULL,
		       tunnel->route.dst->dev, tunnel->forwarded ? forward_on : dst_output);
}

static int transmit(const struct seg6ext_tunnel *tunnel, struct sk_buff *skb)
{
	const struct dst_entry *dst = tunnel->route.dst;

	if (lwtunnel_input_redirect(dst->lwtstate) || seg6ext_is_local(dst))
		hand_over(tunnel, skb);
	if (!tunnel->forwarded) {
		if (seg6ext_is_sid(dst))
			return seg6ext_loop_back(tunnel->sn, skb);
		/* ip6_forward() does this for the others. */
		if (!xfrm6_route_forward(skb))
			return seg6ext_discard(tunnel->sn, skb, SEG6EXT_WHY(IPSEC_POLICY));
		/* Netfilter would take it for the device that the packet came by. */
		if (!netif_is_l3_master(skb->dev) || !lwtunnel_output_redirect(dst->lwtstate))
			skb->dev = NULL;
	}
	if (seg6ext_nf_hooks())
		return hooked(tunnel, skb);
	return tunnel->forwarded ? dst->input(skb) : dst_output(tunnel->sn->net, tunnel->sk, skb);
}

static int send_one(const struct seg6ext_tunnel *tunnel, struct sk_buff *skb)
{
	const struct seg6ext_policy *policy = tunnel->policy;
	struct ipv6_sr_hdr *srh;
	struct ipv6hdr *ip6h;

	if (make_room(tunnel, skb))
		return seg6ext_discard(tunnel->sn, skb, SEG6EXT_WHY(NO_MEMORY));
	srh = policy->mode == SEG6EXT_MODE_INLINE ? push_inline(tunnel, skb) :
						    push_outer(tunnel, skb);
	skb_reset_network_header(skb);
	skb->protocol = htons(ETH_P_IPV6);
	skb->ignore_df = 0;
	nf_reset_ct(skb);
	seg6ext_no_redirect(skb);

	ip6h = ipv6_hdr(skb);
	ip6h->daddr = policy->daddr;
	ip6h->payload_len = htons(skb->len - sizeof(*ip6h));
	seg6ext_route_set(&tunnel->route, skb);
	if (policy->nstamps)
		stamp(tunnel, skb, srh);
	if (policy->hmac && seg6_push_hmac(tunnel->sn->net, &ip6h->saddr, srh))
		return seg6ext_discard(tunnel->sn, skb, SEG6EXT_WHY(HMAC_NO_KEY));
	return transmit(tunnel, skb);
}

/* GSO can carry one IP tunnel of up to 64 kB; anything else is segmented first. */
static bool gso_can_follow(const struct seg6ext_tunnel *tunnel, const struct sk_buff *skb)
{
	const struct seg6ext_policy *policy = tunnel->policy;

	return policy->mode != SEG6EXT_MODE_L2 && !skb->encapsulation &&
	       skb->ip_summed == CHECKSUM_PARTIAL && skb->len + policy->overhead <= U16_MAX &&
	       !seg6ext_is_fraglist(skb) && !seg6ext_is_local(tunnel->route.dst);
}

static noinline int send_segments(const struct seg6ext_tunnel *tunnel, struct sk_buff *skb)
{
	struct sk_buff *next, *segs = seg6ext_segment(tunnel->sn, skb);
	int err = segs ? 0 : -ENOMEM;

	skb_list_walk_safe(segs, skb, next) {
		skb_mark_not_on_list(skb);
		err = send_one(tunnel, skb) ?: err;
	}
	return err;
}

/* Consumes a packet that fits an open tunnel. */
int seg6ext_tunnel_send(const struct seg6ext_tunnel *tunnel, struct sk_buff *skb)
{
	if (tunnel->policy->mode == SEG6EXT_MODE_L2)
		__skb_push(skb, skb->data - skb_mac_header(skb));
	if (skb_is_gso(skb) && !gso_can_follow(tunnel, skb))
		return send_segments(tunnel, skb);
	return send_one(tunnel, skb);
}
