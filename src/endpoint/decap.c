// SPDX-License-Identifier: GPL-2.0
/* Sending on what was inside the outer headers: the usd flavor and the End.D
 * actions (RFC 8986 sections 4.4 to 4.9).
 *
 * The kernel's handlers would parse the headers again, cannot read every SRH
 * that the module can, and drop without a reason; so the work is done here.
 */
#include <linux/if_arp.h>
#include <linux/inetdevice.h>
#include <linux/netfilter.h>
#include <net/l3mdev.h>

#include "endpoint/process.h"
#include "fib/ipv4.h"
#include "fib/lookup.h"
#include "tunnel/pull.h"

/* The kernel answers these packets itself, so they are counted and passed on. */
static int kernel_refuses(struct seg6ext_pkt *pkt, const struct seg6ext_counter *why)
{
	seg6ext_count_drop(pkt->sn, pkt->skb, why);
	return SEG6EXT_ROUTED;
}

static int input_ipv4(struct seg6ext_pkt *pkt, __be32 daddr)
{
	struct sk_buff *skb = pkt->skb;
	const struct iphdr *iph = ip_hdr(skb);
	struct in_device *in_dev;

	skb_dst_drop(skb);
	if (ip_route_input_noref(skb, daddr, iph->saddr, seg6ext_input_dscp(iph), skb->dev))
		return seg6ext_drop(pkt, SEG6EXT_WHY(INNER_SOURCE));
	IPCB(skb)->flags &= ~IPSKB_DOREDIRECT;
	if (!skb_dst(skb)->error)
		return SEG6EXT_ROUTED;
	in_dev = __in_dev_get_rcu(skb->dev);
	return kernel_refuses(pkt, in_dev && IN_DEV_FORWARD(in_dev) ? SEG6EXT_WHY(NO_ROUTE) :
								      SEG6EXT_WHY(FORWARDING_OFF));
}

static const struct seg6ext_counter *ipv4_to_nh6(struct seg6ext_pkt *pkt)
{
	static const struct ipv6hdr no_header;
	const struct seg6ext_counter *why;
	struct seg6ext_route route;

	seg6ext_onward_find(&route, pkt, &no_header, 0);
	if (route.dst->error || route.dst->lwtstate)
		why = SEG6EXT_WHY(NO_ROUTE);
	else
		why = seg6ext_route_fault(pkt->sn->net, route.dst, IPCB(pkt->skb)->iif) ?:
		      seg6ext_route4_via6(pkt->skb, route.dst, &pkt->sid->nh6);
	seg6ext_route_put(&route);
	return why;
}

static int route_ipv4(struct seg6ext_pkt *pkt)
{
	const struct seg6ext_sid *sid = pkt->sid;
	const struct seg6ext_counter *why;
	struct sk_buff *skb = pkt->skb;

	if (seg6ext_has_adjacency(sid))
		why = ipv4_to_nh6(pkt);
	else if (sid->nh4)
		why = seg6ext_route4_via4(pkt->sn->net, skb, sid->nh4, skb_dst(skb)->dev);
	else if (sid->table && l3mdev_fib_table_rcu(skb->dev) != sid->table)
		why = seg6ext_route4_in_table(pkt->sn->net, skb, sid->table);
	else
		return input_ipv4(pkt, ip_hdr(skb)->daddr);

	/* As with the kernel's End.DX4, an nh4 of the node's own delivers the packet. */
	if (why == SEG6EXT_WHY(NEXT_IS_LOCAL) && sid->nh4)
		return input_ipv4(pkt, sid->nh4);
	if (why == SEG6EXT_WHY(NO_ROUTE))
		return seg6ext_reject(pkt, why, ICMPV6_DEST_UNREACH, ICMPV6_NOROUTE, 0);
	return why ? seg6ext_drop(pkt, why) : seg6ext_forward4(pkt);
}

static int route_ipv6(struct seg6ext_pkt *pkt)
{
	const struct ipv6hdr *ip6h = ipv6_hdr(pkt->skb);
	struct seg6ext_route route __uninitialized;
	const struct seg6ext_counter *why;

	seg6ext_onward_find(&route, pkt, ip6h, ip6h->nexthdr);
	seg6ext_route_set(&route, pkt->skb);
	seg6ext_route_put(&route);

	why = seg6ext_route_fault(pkt->sn->net, route.dst, IP6CB(pkt->skb)->iif);
	if (!why || (why == SEG6EXT_WHY(NEXT_IS_LOCAL) && !seg6ext_has_adjacency(pkt->sid)))
		return SEG6EXT_ROUTED;
	return route.dst->error ? kernel_refuses(pkt, why) : seg6ext_drop(pkt, why);
}

static int route_inner(struct seg6ext_pkt *pkt)
{
	return seg6ext_is_ipv4(pkt->skb) ? route_ipv4(pkt) : route_ipv6(pkt);
}

/* Receive on the VRF device, as a packet from one of its ports would be. */
static int vrf_enter(struct seg6ext_pkt *pkt)
{
	struct net *net = pkt->sn->net;
	struct net_device *vrf = dev_get_by_index_rcu(net, pkt->sid->vrf);
	struct sk_buff *skb = pkt->skb;

	/* A table outlasts its VRF, and may get another. */
	if (!vrf && pkt->sid->table) {
		vrf = dev_get_by_index_rcu(net, seg6ext_vrf_of_table(net, pkt->sid->table));
		if (!vrf)
			return route_inner(pkt);
	}
	if (!vrf || !netif_is_l3_master(vrf) || !vrf->l3mdev_ops->l3mdev_l3_rcv)
		return seg6ext_drop(pkt, SEG6EXT_WHY(NO_DEVICE));
	skb_dst_drop(skb);
	skb_unset_mac_header(skb);
	pkt->skb = vrf->l3mdev_ops->l3mdev_l3_rcv(vrf, skb,
						  seg6ext_is_ipv4(skb) ? AF_INET : AF_INET6);
	if (!pkt->skb)
		return SEG6EXT_CONSUMED;
	/* The VRF leaves neighbour discovery on the port that it came in by. */
	if (pkt->skb->dev != vrf)
		return seg6ext_drop(pkt, SEG6EXT_WHY(BAD_INNER));
	return route_inner(pkt);
}

/* For a packet that comes back from a netfilter queue. */
static int resume(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	struct seg6ext_pkt pkt = {
		.skb = skb, .sid = seg6ext_dst_sid(skb_dst(skb)), .sn = seg6ext_net(net),
	};
	int ret = pkt.sid ? route_inner(&pkt) : seg6ext_drop(&pkt, SEG6EXT_WHY(NO_ROUTE));

	if (ret < 0)
		return seg6ext_sid_fail(&pkt);
	return ret == SEG6EXT_ROUTED ? dst_input(skb) : 0;
}

/* With nf_hooks_lwtunnel, PRE_ROUTING sees the inner packet. A VRF always shows it there. */
static noinline int hooked(struct seg6ext_pkt *pkt)
{
	struct sk_buff *skb = pkt->skb;
	struct dst_entry *sid_route = skb_dst(skb);

	if (nf_hook(seg6ext_is_ipv4(skb) ? NFPROTO_IPV4 : NFPROTO_IPV6, NF_INET_PRE_ROUTING,
		    pkt->sn->net, NULL, skb, skb->dev, NULL, resume) != 1)
		return SEG6EXT_CONSUMED;
	/* DNAT drops the route, which says where the neighbour is. */
	if (!skb_dst(skb))
		skb_dst_set_noref(skb, sid_route);
	return route_inner(pkt);
}

static int cross_connect_frame(struct seg6ext_pkt *pkt)
{
	struct net_device *out = dev_get_by_index_rcu(pkt->sn->net, pkt->sid->oif);
	struct sk_buff *skb = pkt->skb;

	if (!out || out->type != ARPHRD_ETHER || !netif_running(out) || !netif_carrier_ok(out))
		return seg6ext_drop(pkt, SEG6EXT_WHY(NO_DEVICE));
	if (!is_skb_forwardable(out, skb))
		return seg6ext_drop(pkt, SEG6EXT_WHY(TOO_BIG));

	skb->dev = out;
	skb_orphan(skb);
	skb_dst_drop(skb);
	/* fq would take the time of arrival for a time to send. */
	skb_clear_tstamp(skb);
	dev_queue_xmit(skb);
	return SEG6EXT_CONSUMED;
}

int seg6ext_decap(struct seg6ext_pkt *pkt, u8 proto, unsigned int offset)
{
	const struct seg6ext_counter *why = seg6ext_tunnel_pull(pkt->skb, offset, proto);

	if (why)
		return seg6ext_drop(pkt, why);
	if (proto == IPPROTO_ETHERNET)
		return cross_connect_frame(pkt);
	if (pkt->sid->vrf)
		return vrf_enter(pkt);
	return seg6ext_nf_hooks() ? hooked(pkt) : route_inner(pkt);
}
