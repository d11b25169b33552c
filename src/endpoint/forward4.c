// SPDX-License-Identifier: GPL-2.0
/* The steps of ip_forward(), which is not exported, for an inner IPv4 packet
 * that has one of the routes of fib/ipv4.c.
 */
#include <linux/inetdevice.h>
#include <linux/netfilter.h>
#include <net/xfrm.h>

#include "endpoint/process.h"
#include "packet/address.h"

static int admit(struct seg6ext_pkt *pkt)
{
	struct sk_buff *skb = pkt->skb;
	struct in_device *in_dev = __in_dev_get_rcu(skb->dev);

	if (!in_dev || !IN_DEV_FORWARD(in_dev))
		return seg6ext_drop(pkt, SEG6EXT_WHY(FORWARDING_OFF));
	if (skb->pkt_type != PACKET_HOST || !seg6ext_is_routable4(ip_hdr(skb)->saddr) ||
	    !seg6ext_is_routable4(ip_hdr(skb)->daddr))
		return seg6ext_drop(pkt, SEG6EXT_WHY(BAD_INNER));
	if (IN_DEV_ORCONF(in_dev, NOPOLICY))
		IPCB(skb)->flags |= IPSKB_NOPOLICY;
	return 0;
}

int seg6ext_forward4(struct seg6ext_pkt *pkt)
{
	struct sk_buff *skb = pkt->skb;
	struct dst_entry *dst;
	int err = admit(pkt);
	unsigned int mtu;

	if (err)
		return err;
	/* A head-end takes these steps itself. */
	if (skb_dst(skb)->input == lwtunnel_input)
		return SEG6EXT_ROUTED;
	if (!xfrm4_policy_check(NULL, XFRM_POLICY_FWD, skb) || !xfrm4_route_forward(skb))
		return seg6ext_drop(pkt, SEG6EXT_WHY(IPSEC_POLICY));
	dst = skb_dst(skb);
	mtu = ip_dst_mtu_maybe_forward(dst, true);
	if (ip_hdr(skb)->ttl <= 1)
		return seg6ext_reject(pkt, SEG6EXT_WHY(HOP_LIMIT), ICMPV6_TIME_EXCEED, 0, 0);
	if ((ip_hdr(skb)->frag_off & htons(IP_DF)) && !skb->ignore_df && !seg6ext_fits(skb, mtu))
		return seg6ext_reject_size(pkt, mtu);
	if (skb_cow(skb, LL_RESERVED_SPACE(dst->dev)))
		return seg6ext_drop(pkt, SEG6EXT_WHY(NO_MEMORY));

	ip_decrease_ttl(ip_hdr(skb));
	IPCB(skb)->flags |= IPSKB_FORWARDED;
	skb_clear_tstamp(skb);
	__IP_INC_STATS(pkt->sn->net, IPSTATS_MIB_OUTFORWDATAGRAMS);
	NF_HOOK(NFPROTO_IPV4, NF_INET_FORWARD, pkt->sn->net, NULL, skb, skb->dev, dst->dev,
		dst_output);
	return SEG6EXT_CONSUMED;
}
