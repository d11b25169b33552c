/* SPDX-License-Identifier: GPL-2.0 */
/* The skb around a packet: who shares it, and what has been offloaded. */
#ifndef _SEG6EXT_PACKET_BUFFER_H
#define _SEG6EXT_PACKET_BUFFER_H

#include <linux/pkt_sched.h>
#include <net/ip.h>

#include "base/counters.h"
#include "compat/compat.h"

static inline bool seg6ext_is_ipv4(const struct sk_buff *skb)
{
	return skb->protocol == htons(ETH_P_IP);
}

static inline int seg6ext_iif(const struct sk_buff *skb)
{
	return seg6ext_is_ipv4(skb) ? IPCB(skb)->iif : IP6CB(skb)->iif;
}

static inline bool seg6ext_fits(const struct sk_buff *skb, unsigned int limit)
{
	return skb->len <= limit || (skb_is_gso(skb) && skb_gso_validate_network_len(skb, limit));
}

/* GRO has chained whole packets, each of which would leave with the headers that it came with. */
static inline bool seg6ext_is_fraglist(const struct sk_buff *skb)
{
	return skb_is_nonlinear(skb) && (skb_shinfo(skb)->gso_type & SKB_GSO_FRAGLIST);
}

/* Works out a checksum that was left to the device; for SCTP, that is a CRC. */
static inline int seg6ext_checksum_resolve(struct sk_buff *skb)
{
	return skb->ip_summed == CHECKSUM_PARTIAL ? skb_csum_hwoffload_help(skb, 0) : 0;
}

/* The sender did not choose this packet's destination, so ip6_forward() must not redirect it. */
static inline void seg6ext_no_redirect(struct sk_buff *skb)
{
	IP6CB(skb)->srcrt = sizeof(struct ipv6hdr);
}

/* Priorities from here up can carry a deadline, which is believed in a packet without a socket. */
#define SEG6EXT_TIMED_PRIORITY	0xfc000000

/* For the node's own packet, which a clone or a way through a SID may part from its socket. */
static inline void seg6ext_priority_distrust(struct sk_buff *skb)
{
	if (skb->sk && skb->priority >= SEG6EXT_TIMED_PRIORITY && !(skb->priority & TC_PRIO_MAX))
		skb->priority = 0;
}

/* Makes the headers, up to the end of the SRH, safe to edit. */
static inline int seg6ext_buffer_prepare(struct seg6ext_pkt *pkt)
{
	struct sk_buff *skb = pkt->skb;

	/* A capture shares the buffer, and must see the packet as it arrived. */
	if (skb->cloned && skb_ensure_writable(skb, pkt->srh_end))
		return seg6ext_drop(pkt, SEG6EXT_WHY(NO_MEMORY));
	if (skb->ip_summed == CHECKSUM_NONE)
		return 0;
	/* Forwarding discards the NIC's sum anyway; without it, no edit can spoil it. */
	skb_forward_csum(skb);
	/* GSO sizes its segments by the transport header, which input left at the SRH. */
	if (skb->ip_summed == CHECKSUM_PARTIAL && skb_is_gso(skb) && !skb->encapsulation)
		skb_set_transport_header(skb, skb_checksum_start_offset(skb));
	return 0;
}

struct sk_buff *seg6ext_segment(struct seg6ext_net *sn, struct sk_buff *skb);

#endif
