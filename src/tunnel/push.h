/* SPDX-License-Identifier: GPL-2.0 */
/* Putting a packet into a tunnel, for head-ends and binding SIDs. */
#ifndef _SEG6EXT_TUNNEL_PUSH_H
#define _SEG6EXT_TUNNEL_PUSH_H

#include "fib/route.h"
#include "packet/buffer.h"
#include "tunnel/layout.h"

/* One packet's passage into a policy. */
struct seg6ext_tunnel {
	const struct seg6ext_policy *policy;
	struct seg6ext_net *sn;
	struct sock *sk;
	bool forwarded;

	u8 hop_limit;		/* as it will be sent */
	u16 number;		/* of a copy */
	struct in6_addr saddr;
	struct seg6ext_query outer;	/* has the rest of the outer header */
	struct seg6ext_route route;
	unsigned int room;	/* the largest packet that fits */
};

static inline void seg6ext_tunnel_init(struct seg6ext_tunnel *tunnel,
				       const struct seg6ext_policy *policy, struct seg6ext_net *sn,
				       struct sock *sk, bool forwarded)
{
	tunnel->policy = policy;
	tunnel->sn = sn;
	tunnel->sk = sk;
	tunnel->forwarded = forwarded;
	tunnel->number = 0;
	tunnel->route.dst = NULL;
	tunnel->route.held = false;
}

const struct seg6ext_counter *seg6ext_tunnel_open(struct seg6ext_tunnel *tunnel,
						  struct sk_buff *skb);
int seg6ext_tunnel_send(const struct seg6ext_tunnel *tunnel, struct sk_buff *skb);

/* Also after an open that has failed. */
static inline void seg6ext_tunnel_close(const struct seg6ext_tunnel *tunnel)
{
	seg6ext_route_put(&tunnel->route);
}

static inline u8 seg6ext_inner_proto(const struct seg6ext_policy *policy, const struct sk_buff *skb)
{
	if (policy->mode == SEG6EXT_MODE_L2)
		return IPPROTO_ETHERNET;
	return seg6ext_is_ipv4(skb) ? IPPROTO_IPIP : IPPROTO_IPV6;
}

#endif
