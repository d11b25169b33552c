// SPDX-License-Identifier: GPL-2.0
/* The core's reasons to drop a packet, and the calls that charge them. */
#include <linux/icmpv6.h>
#include <linux/tcp.h>
#include <linux/udp.h>
#include <net/ip.h>

#include "base/counters.h"
#include "base/lwt.h"
#include "compat/compat.h"

#define CREATE_TRACE_POINTS
#include "base/trace.h"

DEFINE_PER_CPU(unsigned int, seg6ext_nesting);

struct seg6ext_counter seg6ext_core_counters[SEG6EXT_C_COUNT + 1] __read_mostly = {
	[SEG6EXT_C_BAD_HEADER] = { "bad-header",
		"an extension header is cut short, misplaced or one of more than 8",
		SEG6EXT_SHOWN_AS(IP_INHDR, INHDRERRORS) },
	[SEG6EXT_C_BAD_SRH] = { "bad-srh",
		"Last Entry or Segments Left does not fit the SRH",
		SEG6EXT_SHOWN_AS(IP_INHDR, INHDRERRORS) },
	[SEG6EXT_C_BAD_TLV] = { "bad-tlv",
		"a TLV or an option runs past its header, or has an impossible length",
		SEG6EXT_SHOWN_AS(IP_INHDR, INHDRERRORS) },
	[SEG6EXT_C_SEGMENTS_LEFT] = { "segments-left",
		"segments are left where the path must end",
		SEG6EXT_SHOWN_AS(IP_INHDR, INHDRERRORS) },
	[SEG6EXT_C_UPPER_LAYER] = { "upper-layer",
		"the last SID does not accept this payload",
		SEG6EXT_SHOWN_AS(IP_NOPROTO, INUNKNOWNPROTOS) },
	[SEG6EXT_C_FRAGMENT] = { "fragment",
		"a fragment ends at a SID, which does not reassemble",
		SEG6EXT_SHOWN_AS(IP_NOPROTO, REASMFAILS) },
	[SEG6EXT_C_HOP_LIMIT] = { "hop-limit",
		"the hop limit ran out",
		SEG6EXT_SHOWN_AS(IP_INHDR, INHDRERRORS) },
	[SEG6EXT_C_HMAC_MISSING] = { "hmac-missing",
		"an HMAC is required and the SRH has none",
		SEG6EXT_SHOWN_AS(IP_INHDR, INDISCARDS) },
	[SEG6EXT_C_HMAC_NO_KEY] = { "hmac-no-key",
		"the HMAC's key is not in \"ip sr hmac show\"",
		SEG6EXT_SHOWN_AS(IP_INHDR, INDISCARDS) },
	[SEG6EXT_C_HMAC_BAD] = { "hmac-bad",
		"the HMAC is wrong, or cannot cover this list",
		SEG6EXT_SHOWN_AS(IP_INHDR, INDISCARDS) },
	[SEG6EXT_C_NO_ROUTE] = { "no-route",
		"no route to the next SID, next hop or inner destination",
		SEG6EXT_SHOWN_AS(IP_INNOROUTES, INNOROUTES) },
	[SEG6EXT_C_NEXT_IS_LOCAL] = { "next-is-local",
		"the next SID or next hop is a plain address of this node",
		SEG6EXT_SHOWN_AS(IP_INADDRERRORS, INADDRERRORS) },
	[SEG6EXT_C_FORWARDING_OFF] = { "forwarding-off",
		"the forwarding sysctl is off",
		SEG6EXT_SHOWN_AS(IP_INADDRERRORS, INADDRERRORS) },
	[SEG6EXT_C_TOO_BIG] = { "too-big",
		"the packet does not fit the MTU of the way out",
		SEG6EXT_SHOWN_AS(PKT_TOO_BIG, INTOOBIGERRORS) },
	[SEG6EXT_C_LOOP] = { "loop",
		"the packet passed too many SRv6 routes of this node",
		SEG6EXT_SHOWN_AS(IP_INNOROUTES, INDISCARDS) },
	[SEG6EXT_C_BAD_INNER] = { "bad-inner",
		"the inner packet is malformed or may not be routed",
		SEG6EXT_SHOWN_AS(IP_INHDR, INHDRERRORS) },
	[SEG6EXT_C_INNER_SOURCE] = { "inner-source",
		"IPv4 input refused the inner addresses; check rp_filter",
		SEG6EXT_SHOWN_AS(IP_RPFILTER, INADDRERRORS) },
	[SEG6EXT_C_IPSEC_POLICY] = { "ipsec-policy",
		"an IPsec policy forbids forwarding the inner IPv4 packet",
		SEG6EXT_SHOWN_AS(XFRM_POLICY, INDISCARDS) },
	[SEG6EXT_C_NO_DEVICE] = { "no-device",
		"the SID's oif or VRF is gone, down or of another kind",
		SEG6EXT_SHOWN_AS(DEV_READY, INDISCARDS) },
	[SEG6EXT_C_NO_SOURCE] = { "no-source",
		"no outer source address; set \"ip sr tunsrc\"",
		SEG6EXT_SHOWN_AS(IP_OUTNOROUTES, INDISCARDS) },
	[SEG6EXT_C_WRONG_FAMILY] = { "wrong-family",
		"IPv4 at a SID or an inline route, or no Ethernet frame for l2encap",
		SEG6EXT_SHOWN_AS(UNHANDLED_PROTO, INDISCARDS) },
	[SEG6EXT_C_NO_MEMORY] = { "no-memory",
		"the packet could not be copied or segmented",
		SEG6EXT_SHOWN_AS(NOMEM, INDISCARDS) },
	[SEG6EXT_C_REPORT_OVER_RATE] = { "report-over-rate",
		"a report was left out; see \"ip sr report show\"" },
	[SEG6EXT_C_REPORT_NO_MEMORY] = { "report-no-memory",
		"there was no memory for a report" },
	[SEG6EXT_C_REPORT_LOST] = { "report-lost",
		"a listener was too slow to take a report" },
	[SEG6EXT_C_TUNNEL_TOO_SMALL] = { "tunnel-too-small",
		"the tunnel cannot carry the 1280 bytes that IPv6 demands",
		SEG6EXT_SHOWN_AS(PKT_TOO_BIG, INTOOBIGERRORS) },
	[SEG6EXT_C_CONGESTED] = { "congested",
		"the outer header has a congestion mark, which the inner packet cannot take",
		SEG6EXT_SHOWN_AS(IP_INHDR, INDISCARDS) },
};

/* A GSO packet repeats its headers, up to the payload, in each segment. */
struct seg6ext_size seg6ext_gso_size(const struct sk_buff *skb)
{
	const struct skb_shared_info *shinfo = skb_shinfo(skb);
	unsigned int segs = max_t(u16, shinfo->gso_segs, 1);
	int headers = 0;

	if (skb->ip_summed == CHECKSUM_PARTIAL) {
		const struct tcphdr *th = NULL;
		struct tcphdr copy;

		headers = max(skb_checksum_start_offset(skb), 0);
		if (skb_is_gso_tcp(skb))
			th = skb_header_pointer(skb, headers, sizeof(copy), &copy);
		headers += th ? __tcp_hdrlen(th) : sizeof(struct udphdr);
	}
	/* Packets from a guest do not state their number of segments. */
	if (!shinfo->gso_segs && skb->len > headers)
		segs = DIV_ROUND_UP(skb->len - headers, shinfo->gso_size);
	return (struct seg6ext_size) { segs, skb->len + (segs - 1) * headers };
}

/* For a drop that the kernel goes on to make, and to count in its own way. */
void seg6ext_count_drop(struct seg6ext_net *sn, const struct sk_buff *skb,
			const struct seg6ext_counter *why)
{
	seg6ext_count(sn, why, seg6ext_segs(skb));
	trace_seg6ext_drop(skb, why->name);
}

static void snmp_count(struct net *net, const struct sk_buff *skb, unsigned int mib)
{
	bool ipv4 = skb->protocol == htons(ETH_P_IP);
	struct inet6_dev *idev;

	if (mib == IPSTATS_MIB_INTOOBIGERRORS && (ipv4 || !skb->skb_iif))
		mib = IPSTATS_MIB_FRAGFAILS;
	else if (!skb->skb_iif)	/* the node's own packet */
		mib = mib == IPSTATS_MIB_INNOROUTES ? IPSTATS_MIB_OUTNOROUTES :
						      IPSTATS_MIB_OUTDISCARDS;
	if (ipv4) {
		IP_INC_STATS(net, mib);
		return;
	}
	idev = __in6_dev_get_safely(dev_get_by_index_rcu(net, skb->skb_iif));
	IP6_INC_STATS(net, idev, mib);
}

int seg6ext_discard(struct seg6ext_net *sn, struct sk_buff *skb, const struct seg6ext_counter *why)
{
	seg6ext_count_drop(sn, skb, why);
	snmp_count(sn->net, skb, why->mib ?: IPSTATS_MIB_INDISCARDS);
	kfree_skb_reason(skb, why->reason ?: SKB_DROP_REASON_IP_INHDR);
	return -EINVAL;
}

int seg6ext_reject(struct seg6ext_pkt *pkt, const struct seg6ext_counter *why, u8 type, u8 code,
		   u32 info)
{
	pkt->why = why;
	pkt->icmp_type = type;
	pkt->icmp_code = code;
	pkt->icmp_info = info;
	return -EINVAL;
}

/**
 * seg6ext_drop() - drop a packet in silence
 * @pkt: the packet
 * @why: the counter to charge
 *
 * Return: the error for the hook to return.
 */
int seg6ext_drop(struct seg6ext_pkt *pkt, const struct seg6ext_counter *why)
{
	return seg6ext_reject(pkt, why, 0, 0, 0);
}
EXPORT_SYMBOL_GPL(seg6ext_drop);

/**
 * seg6ext_param_problem() - drop a packet, and answer with Parameter Problem
 * @pkt: the packet
 * @why: the counter to charge
 * @field: the byte of the packet that the error points at
 *
 * Return: the error for the hook to return.
 */
int seg6ext_param_problem(struct seg6ext_pkt *pkt, const struct seg6ext_counter *why,
			  const void *field)
{
	return seg6ext_reject(pkt, why, ICMPV6_PARAMPROB, ICMPV6_HDR_FIELD,
			      (const u8 *)field - pkt->skb->data);
}
EXPORT_SYMBOL_GPL(seg6ext_param_problem);

/**
 * seg6ext_degrade() - count a packet that goes on
 * @pkt: the packet
 * @why: the counter to charge
 */
void seg6ext_degrade(struct seg6ext_pkt *pkt, const struct seg6ext_counter *why)
{
	seg6ext_count(pkt->sn, why, seg6ext_segs(pkt->skb));
}
EXPORT_SYMBOL_GPL(seg6ext_degrade);
