/* SPDX-License-Identifier: GPL-2.0 */
/* Errors are named as in ICMPv6, whichever family the packet is of. */
#ifndef _SEG6EXT_TUNNEL_ICMP_H
#define _SEG6EXT_TUNNEL_ICMP_H

#include <linux/icmpv6.h>
#include <net/dst.h>

#include "base/counters.h"

struct seg6ext_icmp {
	u8 type;	/* 0 for none */
	u8 code;
	u32 info;
};

#define SEG6EXT_ICMP(...)	((struct seg6ext_icmp) { __VA_ARGS__ })

/* What a route that takes no packet answers; a blackhole, nothing. */
static inline struct seg6ext_icmp seg6ext_icmp_of_route(const struct dst_entry *dst)
{
	if (!dst || !dst->error || dst->error == -EINVAL)
		return SEG6EXT_ICMP();
	return SEG6EXT_ICMP(ICMPV6_DEST_UNREACH,
			    dst->error == -EACCES ? ICMPV6_ADM_PROHIBITED : ICMPV6_NOROUTE);
}

void seg6ext_wrapped_here(struct sk_buff *skb, unsigned int inserted);
int seg6ext_bounce(struct seg6ext_net *sn, struct sk_buff *skb, const struct seg6ext_counter *why,
		   struct seg6ext_icmp icmp);

#endif
