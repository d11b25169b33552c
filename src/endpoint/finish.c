// SPDX-License-Identifier: GPL-2.0
/* A packet whose last segment is this SID: RFC 8986 sections 4.1.1 and 4.16.
 * It is decapsulated, answered if it is a ping or a traceroute (RFC 9259), or refused.
 */
#include <linux/netfilter.h>
#include <linux/udp.h>
#include <net/protocol.h>

#include "endpoint/process.h"
#include "tunnel/mtu.h"

#define ICMPV6_SR_UPPER_LAYER	4	/* RFC 8754 section 11.2 */
#define TRACEROUTE_FIRST_PORT	33434
#define TRACEROUTE_LAST_PORT	33534

static bool decapsulates(const struct seg6ext_pkt *pkt, u8 proto)
{
	u8 accepted = pkt->sid->decap;

	if (!accepted && (pkt->flavors & SEG6EXT_F_USD) && !pkt->sid->binding)
		accepted = SEG6EXT_DECAP_IPV4 | SEG6EXT_DECAP_IPV6;
	return (proto == IPPROTO_IPIP && (accepted & SEG6EXT_DECAP_IPV4)) ||
	       (proto == IPPROTO_IPV6 && (accepted & SEG6EXT_DECAP_IPV6)) ||
	       (proto == IPPROTO_ETHERNET && (accepted & SEG6EXT_DECAP_ETHERNET));
}

/* ICMPv6 answers from the address that was asked only if its route is local.
 * A SID's is not, so the request gets one of its own: an allocation, but only
 * for a ping.
 */
static int echo_deliver(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	const struct inet6_protocol *icmp = rcu_dereference(inet6_protos[IPPROTO_ICMPV6]);
	struct rt6_info *rt = icmp ? ip6_dst_alloc(net, skb->dev, 0) : NULL;

	if (!rt)
		return seg6ext_discard(seg6ext_net(net), skb, SEG6EXT_WHY(NO_MEMORY));
	rt->rt6i_flags = RTF_LOCAL;
	skb_dst_drop(skb);
	skb_dst_set(skb, &rt->dst);
	if (!pskb_pull(skb, skb_transport_offset(skb)))
		return seg6ext_discard(seg6ext_net(net), skb, SEG6EXT_WHY(NO_MEMORY));
	return icmp->handler(skb);
}

static bool is_echo(struct sk_buff *skb, const struct seg6ext_payload *payload)
{
	return payload->proto == IPPROTO_ICMPV6 &&
	       pskb_may_pull(skb, payload->offset + sizeof(struct icmp6hdr)) &&
	       skb->data[payload->offset] == ICMPV6_ECHO_REQUEST;
}

static bool is_traceroute(const struct sk_buff *skb, const struct seg6ext_payload *payload)
{
	struct udphdr udp;

	return payload->proto == IPPROTO_UDP &&
	       !skb_copy_bits(skb, payload->offset, &udp, sizeof(udp)) &&
	       ntohs(udp.dest) >= TRACEROUTE_FIRST_PORT && ntohs(udp.dest) <= TRACEROUTE_LAST_PORT;
}

/* A locator's address, which is a SID, is often the source of the node's tunnels too. */
static bool is_about_a_tunnel(struct seg6ext_pkt *pkt, const struct seg6ext_payload *payload)
{
	return payload->proto == IPPROTO_ICMPV6 &&
	       seg6ext_mtu_hear(pkt->sn, pkt->skb, payload->offset);
}

static int echo(struct seg6ext_pkt *pkt, unsigned int offset)
{
	struct sk_buff *skb = pkt->skb;

	skb_set_transport_header(skb, offset);
	/* The node's input rules apply to a ping, once. */
	if (seg6ext_nf_hooks())
		echo_deliver(pkt->sn->net, NULL, skb);
	else
		NF_HOOK(NFPROTO_IPV6, NF_INET_LOCAL_IN, pkt->sn->net, NULL, skb, skb->dev, NULL,
			echo_deliver);
	return SEG6EXT_CONSUMED;
}

static int upper_layer(struct seg6ext_pkt *pkt, struct seg6ext_payload *payload)
{
	bool popped = pkt->srh_off && (pkt->flavors & SEG6EXT_F_USP);

	if (popped) {
		payload->offset -= pkt->srh_end - pkt->srh_off;
		seg6ext_srh_pop(pkt);
	}
	if (payload->proto == NEXTHDR_ROUTING) {
		/* USP has uncovered the list that this one was inserted into. */
		if (popped && !payload->fragment)
			return SEG6EXT_AGAIN;
		return seg6ext_reject(pkt, SEG6EXT_WHY(SEGMENTS_LEFT), ICMPV6_PARAMPROB,
				      ICMPV6_HDR_FIELD, payload->offset +
				      offsetof(struct ipv6_rt_hdr, segments_left));
	}
	if (payload->fragment)
		return seg6ext_reject(pkt, SEG6EXT_WHY(FRAGMENT), ICMPV6_PARAMPROB,
				      ICMPV6_SR_UPPER_LAYER, payload->offset);
	if (is_echo(pkt->skb, payload))
		return echo(pkt, payload->offset);
	if (is_traceroute(pkt->skb, payload))
		return seg6ext_reject(pkt, SEG6EXT_WHY(UPPER_LAYER), ICMPV6_DEST_UNREACH,
				      ICMPV6_PORT_UNREACH, 0);
	if (is_about_a_tunnel(pkt, payload)) {
		consume_skb(pkt->skb);
		return SEG6EXT_CONSUMED;
	}
	return seg6ext_reject(pkt, SEG6EXT_WHY(UPPER_LAYER), ICMPV6_PARAMPROB,
			      ICMPV6_SR_UPPER_LAYER, payload->offset);
}

static int admit(struct seg6ext_pkt *pkt, const struct seg6ext_payload *payload)
{
	const struct seg6ext_sid_step *each;

	if (likely(!pkt->sid->admitter))
		return 0;
	each = &pkt->sid->steps[pkt->sid->admitter - 1];
	return each->step->admit(pkt, each->conf, payload->proto, payload->offset);
}

int seg6ext_finish(struct seg6ext_pkt *pkt)
{
	struct seg6ext_notes notes __uninitialized;
	struct seg6ext_payload payload;
	int err;

	pkt->final = true;
	err = seg6ext_payload_find(pkt, &payload) ?: seg6ext_steps_read(pkt, &notes);
	if (err)
		return err;
	seg6ext_steps_write(pkt, &notes);

	if (payload.fragment || !decapsulates(pkt, payload.proto))
		return upper_layer(pkt, &payload);
	return admit(pkt, &payload) ?: seg6ext_decap(pkt, payload.proto, payload.offset);
}
