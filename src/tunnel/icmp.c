// SPDX-License-Identifier: GPL-2.0
/* Answering a packet that goes no further. Every ICMP error of the module's leaves from here. */
#include <net/dst_metadata.h>
#include <net/icmp.h>

#include "fib/ipv4.h"
#include "packet/buffer.h"
#include "packet/chain.h"
#include "tunnel/icmp.h"
#include "tunnel/mtu.h"
#include "tunnel/pull.h"

#define CB_WRAPPED	BIT(15)	/* among the flags of IP6CB(), of which the kernel uses the low */

/* For a packet that a tunnel hands to another route of this node. */
struct wrapped_cb {
	struct inet6_skb_parm ip6;
	int ifindex;	/* of skb->dev before that, which tells the sender's VRF */
	u16 inserted;	/* bytes, by mode inline */
};

static struct wrapped_cb *wrapped_cb(struct sk_buff *skb)
{
	BUILD_BUG_ON(sizeof(struct wrapped_cb) > sizeof(skb->cb));
	return (struct wrapped_cb *)skb->cb;
}

void seg6ext_wrapped_here(struct sk_buff *skb, unsigned int inserted)
{
	IP6CB(skb)->flags |= CB_WRAPPED;
	wrapped_cb(skb)->ifindex = skb->dev->ifindex;
	wrapped_cb(skb)->inserted = inserted;
}

/* Sent by the node itself, perhaps through lo. */
static bool is_local(const struct sk_buff *skb)
{
	return skb->skb_iif <= LOOPBACK_IFINDEX;
}

/* Returns the bytes that the sender knows nothing of. */
static unsigned int inline_undo(struct sk_buff *skb)
{
	struct seg6ext_pkt pkt = { .skb = skb };

	if (!seg6ext_srh_find(&pkt) && pkt.srh_off && pkt.tlvs_off <= pkt.srh_end)
		ipv6_hdr(skb)->daddr = seg6ext_srh(&pkt)->segments[0];
	return wrapped_cb(skb)->inserted;
}

/* An error for a tunnel that starts at this node is for the inner sender: RFC 2473 section 8. */
static void unwrap(struct seg6ext_net *sn, struct sk_buff *skb, struct seg6ext_icmp *icmp)
{
	bool wrapped = IP6CB(skb)->flags & CB_WRAPPED;
	int added;
	u8 proto;

	if (wrapped)
		skb->dev = dev_get_by_index_rcu(sn->net, wrapped_cb(skb)->ifindex) ?: skb->dev;
	else if (skb->skb_iif != LOOPBACK_IFINDEX)
		return;

	if (wrapped && wrapped_cb(skb)->inserted) {
		added = inline_undo(skb);
	} else {
		added = seg6ext_inner_find(skb, 0, &proto);
		if (added < 0)
			return;
		/* Behind lo, the sender's VRF is not known, and the error may not reach it. */
		if (!wrapped && icmp->type == ICMPV6_PKT_TOOBIG)
			seg6ext_mtu_learn(sn, skb, 0, icmp->info);
		if (seg6ext_tunnel_pull(skb, added, proto))
			icmp->type = 0;
	}
	if (icmp->type == ICMPV6_PKT_TOOBIG)
		icmp->info = max_t(int, icmp->info - added, 0);
}

static void answer4(struct net *net, struct sk_buff *skb, struct seg6ext_icmp icmp)
{
	if (is_local(skb) &&
	    inet_addr_type_dev_table(net, skb->dev, ip_hdr(skb)->saddr) != RTN_LOCAL)
		return;
	if ((!skb_valid_dst(skb) || skb_dst(skb)->ops->family != AF_INET) &&
	    seg6ext_route4_blank(skb))
		return;

	if (icmp.type == ICMPV6_TIME_EXCEED)
		icmp_send(skb, ICMP_TIME_EXCEEDED, ICMP_EXC_TTL, 0);
	else if (icmp.type == ICMPV6_PKT_TOOBIG)
		icmp_send(skb, ICMP_DEST_UNREACH, ICMP_FRAG_NEEDED,
			  htonl(max_t(u32, icmp.info, IPV4_MIN_MTU)));
	else
		icmp_send(skb, ICMP_DEST_UNREACH, icmp.code == ICMPV6_ADM_PROHIBITED ?
			  ICMP_PKT_FILTERED : ICMP_NET_UNREACH, 0);
}

static void answer6(struct net *net, struct sk_buff *skb, struct seg6ext_icmp icmp)
{
	/* This one ends a traceroute, so it comes from the address that was traced. */
	bool last_hop = icmp.type == ICMPV6_DEST_UNREACH && icmp.code == ICMPV6_PORT_UNREACH;
	const struct ipv6hdr *ip6h = ipv6_hdr(skb);

	if (is_local(skb) && !ipv6_chk_addr(net, &ip6h->saddr, skb->dev, 0))
		return;
	icmp6_send(skb, icmp.type, icmp.code, icmp.info, last_hop ? &ip6h->daddr : NULL,
		   IP6CB(skb));
}

/**
 * seg6ext_bounce() - drop a packet, count it, and tell its sender
 * @sn: the namespace
 * @skb: its dev says in which VRF the sender is. An error for the node's own
 *	packet is sent only if the source is an address there, so none can leak.
 * @why: the counter to charge
 * @icmp: the error
 *
 * Return: what a local sender is told.
 */
int seg6ext_bounce(struct seg6ext_net *sn, struct sk_buff *skb, const struct seg6ext_counter *why,
		   struct seg6ext_icmp icmp)
{
	bool too_big = icmp.type == ICMPV6_PKT_TOOBIG;

	if (!seg6ext_is_ipv4(skb) && (too_big || icmp.type == ICMPV6_DEST_UNREACH))
		unwrap(sn, skb, &icmp);

	if (too_big && !seg6ext_is_ipv4(skb) && icmp.info < IPV6_MIN_MTU) {
		why = SEG6EXT_WHY(TUNNEL_TOO_SMALL);
		icmp.info = IPV6_MIN_MTU;
		if (seg6ext_fits(skb, IPV6_MIN_MTU))
			icmp.type = 0;
	}
	if (icmp.type && seg6ext_is_ipv4(skb))
		answer4(sn->net, skb, icmp);
	else if (icmp.type)
		answer6(sn->net, skb, icmp);

	seg6ext_discard(sn, skb, why);
	return too_big ? -EMSGSIZE : -ENETUNREACH;
}
