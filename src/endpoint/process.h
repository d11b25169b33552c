/* SPDX-License-Identifier: GPL-2.0 */
/* The stages of a packet's way through a SID.
 *
 * A stage returns a negative error after seg6ext_drop() or one of its
 * relatives, and leaves the skb to process.c, which answers and frees it.
 */
#ifndef _SEG6EXT_ENDPOINT_PROCESS_H
#define _SEG6EXT_ENDPOINT_PROCESS_H

#include "endpoint/sid.h"
#include "fib/route.h"
#include "packet/buffer.h"
#include "packet/chain.h"
#include "tunnel/icmp.h"

struct seg6ext_note {
	u64 words[SEG6EXT_NOTE_SIZE / sizeof(u64)];
};

struct seg6ext_notes {
	struct seg6ext_note of[SEG6EXT_MAX_STEPS];
};

static inline int seg6ext_steps_read(struct seg6ext_pkt *pkt, struct seg6ext_notes *notes)
{
	const struct seg6ext_sid_step *each = pkt->sid->steps;
	struct seg6ext_note *note = notes->of;
	int ret;

	if (!pkt->sid->reads)
		return 0;
	do {
		*note = (struct seg6ext_note) {};
		ret = each->step->read ? each->step->read(pkt, each->conf, note) : 0;
		note++;
	} while (!ret && (++each)->step);
	return ret;
}

static inline void seg6ext_steps_write(struct seg6ext_pkt *pkt, const struct seg6ext_notes *notes)
{
	const struct seg6ext_sid_step *each = pkt->sid->steps;
	const struct seg6ext_note *note = notes->of;

	if (!pkt->sid->writes)
		return;
	do {
		if (each->step->write)
			each->step->write(pkt, each->conf, note);
		note++;
	} while ((++each)->step);
}

/* Where the SID sends an IPv6 packet whose first header will be @proto: to its neighbour,
 * or by a table. skb_dst() is still the SID's route, on whose dev a neighbour is looked for.
 */
static inline void seg6ext_onward_find(struct seg6ext_route *route, struct seg6ext_pkt *pkt,
				       const struct ipv6hdr *ip6h, u32 proto)
{
	const struct seg6ext_sid *sid = pkt->sid;
	struct seg6ext_query query __uninitialized;

	if (seg6ext_has_adjacency(sid)) {
		query.key.daddr = sid->nh6;
		query.key.oif = sid->oif ?: skb_dst(pkt->skb)->dev->ifindex;
	} else {
		query.key.daddr = ip6h->daddr;
		query.key.oif = 0;
	}
	query.key.table = sid->table;
	query.key.dev = pkt->skb->dev;
	query.key.question = sid->question;
	query.saddr = &ip6h->saddr;
	query.flowinfo = ip6_flowinfo(ip6h);
	query.proto = proto;
	seg6ext_route_find(route, pkt->sn, pkt->skb, &query);
}

static inline int seg6ext_reject_route(struct seg6ext_pkt *pkt, const struct seg6ext_counter *why,
				       const struct dst_entry *dst)
{
	struct seg6ext_icmp icmp = seg6ext_icmp_of_route(dst);

	return seg6ext_reject(pkt, why, icmp.type, icmp.code, 0);
}

static inline int seg6ext_reject_size(struct seg6ext_pkt *pkt, unsigned int mtu)
{
	return seg6ext_reject(pkt, SEG6EXT_WHY(TOO_BIG), ICMPV6_PKT_TOOBIG, 0, mtu);
}

/* process.c */
int seg6ext_sid_resume(struct net *net, struct sock *sk, struct sk_buff *skb);
int seg6ext_sid_fail(struct seg6ext_pkt *pkt);

/* finish.c */
int seg6ext_finish(struct seg6ext_pkt *pkt);

/* decap.c */
int seg6ext_decap(struct seg6ext_pkt *pkt, u8 proto, unsigned int offset);

/* forward4.c */
int seg6ext_forward4(struct seg6ext_pkt *pkt);

#endif
