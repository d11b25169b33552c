/* SPDX-License-Identifier: GPL-2.0 */
/* The stages of a packet's way through a SID.
 *
 * A stage returns a negative error after seg6ext_drop() or one of its
 * relatives, and leaves the skb to end.c, which answers and frees it.
 */
#ifndef _SEG6EXT_END_H
#define _SEG6EXT_END_H

#include <net/addrconf.h>

#include "../compat/compat.h"
#include "counters.h"
#include "headers.h"
#include "sid.h"

enum {
	SEG6EXT_CONSUMED,	/* sent, delivered or queued */
	SEG6EXT_ROUTED,		/* ready for the input function of its dst */
	SEG6EXT_LEAVING,	/* the same, and that is known to be plain forwarding */
	SEG6EXT_AGAIN,		/* for the SID in its dst, with no new netfilter hook; a
				 * built-in read hook may return this too
				 */
};

struct seg6ext_notes {
	u64 note[SEG6EXT_MAX_STEPS][SEG6EXT_NOTE_SIZE / sizeof(u64)];
};

static __always_inline int seg6ext_step_read(struct seg6ext_pkt *pkt, const struct seg6ext_sid *sid,
					     struct seg6ext_notes *notes, int i)
{
	memset(notes->note[i], 0, sizeof(notes->note[i]));
	return sid->steps[i].read ? sid->steps[i].read(pkt, sid->steps[i].conf, notes->note[i]) : 0;
}

static __always_inline void seg6ext_step_write(struct seg6ext_pkt *pkt,
					       const struct seg6ext_sid *sid,
					       const struct seg6ext_notes *notes, int i)
{
	if (sid->steps[i].write)
		sid->steps[i].write(pkt, sid->steps[i].conf, notes->note[i]);
}

/* Unrolled: a loop would cost about as much as the shorter hooks do. */
static __always_inline int seg6ext_steps_read(struct seg6ext_pkt *pkt,
					      const struct seg6ext_sid *sid,
					      struct seg6ext_notes *notes)
{
	int ret = seg6ext_step_read(pkt, sid, notes, 0);

	BUILD_BUG_ON(SEG6EXT_MAX_STEPS != 3);
	if (unlikely(ret) || likely(sid->nsteps <= 1))
		return ret;
	return seg6ext_step_read(pkt, sid, notes, 1) ?: seg6ext_step_read(pkt, sid, notes, 2);
}

static __always_inline void seg6ext_steps_write(struct seg6ext_pkt *pkt,
						const struct seg6ext_sid *sid,
						const struct seg6ext_notes *notes)
{
	seg6ext_step_write(pkt, sid, notes, 0);
	if (likely(sid->nsteps <= 1))
		return;
	seg6ext_step_write(pkt, sid, notes, 1);
	seg6ext_step_write(pkt, sid, notes, 2);
}

static __always_inline int seg6ext_list_check(struct seg6ext_pkt *pkt,
					      const struct seg6ext_sid *sid,
					      const struct ipv6_sr_hdr *srh)
{
	if (unlikely(pkt->tlvs_off > pkt->srh_end || srh->segments_left > srh->first_segment + 1))
		return seg6ext_list_malformed(pkt);
	if (unlikely(sid->decap))
		return seg6ext_param_problem(pkt, SEG6EXT_WHY(SEGMENTS_LEFT), &srh->segments_left);
	return 0;
}

/* hmac.c */
int seg6ext_hmac_enforce(struct seg6ext_pkt *pkt);
int seg6ext_hmac_verify(struct seg6ext_pkt *pkt);

/* False for the usual packet, which seg6ext_hmac_enforce() would let pass. */
static __always_inline bool seg6ext_hmac_matters(const struct sk_buff *skb,
						 const struct ipv6_sr_hdr *srh)
{
	const struct inet6_dev *idev = __in6_dev_get(skb->dev);

	return unlikely(!idev) || unlikely(seg6ext_hmac_required(idev) > 0) ||
	       unlikely(sr_has_hmac(srh));
}

/* nexthop.c */
void seg6ext_route_to(struct seg6ext_pkt *pkt, const struct in6_addr *daddr,
		      struct seg6ext_route *route);
void seg6ext_adjacency_for_ipv4(struct seg6ext_pkt *pkt, struct seg6ext_route *route);
const struct seg6ext_counter *seg6ext_route_fault(struct net *net, const struct sk_buff *skb,
						  const struct dst_entry *dst);

/* finish.c */
int seg6ext_finish(struct seg6ext_pkt *pkt);

/* decap.c */
int seg6ext_decap(struct seg6ext_pkt *pkt, u8 proto, unsigned int offset);

/* forward4.c */
int seg6ext_forward4_adjacency(struct seg6ext_pkt *pkt);
int seg6ext_forward4_table(struct seg6ext_pkt *pkt);

#endif
