/* SPDX-License-Identifier: GPL-2.0 */
/* What the hooks of a built-in feature may do at a SID, beyond the public header. */
#ifndef _SEG6EXT_ENDPOINT_HOOKS_H
#define _SEG6EXT_ENDPOINT_HOOKS_H

#include <net/seg6ext.h>

#include "fib/origin.h"

/* What a stage makes of a packet, unless it is an error. A read hook gives 0 to go on. */
enum {
	SEG6EXT_CONSUMED = 1,	/* sent, delivered or held */
	SEG6EXT_ROUTED,		/* ready for the input function of its dst */
	SEG6EXT_AGAIN,		/* for the SID in its dst, with no new netfilter hook */
};

/* What the open hook of a list makes of a packet, unless it is an error. */
enum {
	SEG6EXT_LIST_PLAIN,	/* 128-bit SIDs, which the core reads */
	SEG6EXT_LIST_OWN,	/* the next hook gives the next SID */
	SEG6EXT_LIST_SPENT,	/* the packet finishes here */
};

/* Both get the configuration of their flavor, and must not edit the packet. */
struct seg6ext_list_ops {
	/* Runs before the HMAC is checked. It may set entry_size, tlvs_off and flavors. */
	int (*open)(struct seg6ext_pkt *pkt, const void *conf);
	/* Sets next_left and penultimate too. */
	int (*next)(struct seg6ext_pkt *pkt, const void *conf, struct in6_addr *next);
};

/* Last Entry fits the SRH, and Segments Left fits Last Entry. */
static inline int seg6ext_list_check(struct seg6ext_pkt *pkt, const struct ipv6_sr_hdr *srh)
{
	if (pkt->tlvs_off > pkt->srh_end || srh->segments_left > srh->first_segment + 1)
		return seg6ext_list_malformed(pkt);
	return 0;
}

int seg6ext_pin_to_link(const struct seg6ext_cfg *cfg, const char *word);
void seg6ext_admit_later(struct sk_buff *skb, u8 proto, unsigned int offset);
int seg6ext_pass_to(struct seg6ext_pkt *pkt, const struct in6_addr *addr, u32 flavor);

#endif
