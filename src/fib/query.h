/* SPDX-License-Identifier: GPL-2.0 */
/* "Where does this go?", and its answer. */
#ifndef _SEG6EXT_FIB_QUERY_H
#define _SEG6EXT_FIB_QUERY_H

#include <net/ip6_fib.h>
#include <net/ip6_route.h>

#include "base/netns.h"
#include "compat/compat.h"

enum seg6ext_question {
	/* In the table; without one, as for a packet that arrived on dev. */
	SEG6EXT_ASK_ROUTE,
	/* A neighbour: on the link of oif, or else by any route but a default one. */
	SEG6EXT_ASK_NEIGHBOUR,
	/* A neighbour, by oif and no other device. */
	SEG6EXT_ASK_NEIGHBOUR_ON,
	/* The first SID of a policy whose dev is oif; the table is its VRF's, if that is known. */
	SEG6EXT_ASK_UNDERLAY,
	/* The same, in the table and no other. */
	SEG6EXT_ASK_UNDERLAY_IN,
	/* Not a route, but the source address that dev would use. */
	SEG6EXT_ASK_SOURCE,
};

/* All that an answer depends on, apart from the choice among equal paths. */
struct seg6ext_key {
	struct in6_addr daddr;
	struct net_device *dev;
	union {
		struct {
			u32 table;
			int oif;
		};
		u64 where;
	};
	/* The question in the low byte. Above it, what policy rules see of the flow. */
	u64 question;
};

struct seg6ext_query {
	struct seg6ext_key key;
	/* The rest of the IPv6 header, as it will be sent. */
	const struct in6_addr *saddr;
	__be32 flowinfo;
	u32 proto;
	u32 rules;	/* for which the key was completed */
};

static inline enum seg6ext_question seg6ext_asked(const struct seg6ext_key *key)
{
	return key->question & U8_MAX;
}

static inline bool seg6ext_asks_underlay(const struct seg6ext_key *key)
{
	return seg6ext_asked(key) == SEG6EXT_ASK_UNDERLAY ||
	       seg6ext_asked(key) == SEG6EXT_ASK_UNDERLAY_IN;
}

struct seg6ext_route {
	struct dst_entry *dst;
	/* If it leads back into this node: the device, and so the VRF, in which it was found. */
	struct net_device *found_in;
	bool held;	/* by a reference of its own, and not only by RCU */
};

static inline bool seg6ext_is_local(const struct dst_entry *dst)
{
	return (dst_rt6_info(dst)->rt6i_flags & (RTF_LOCAL | RTF_ANYCAST)) &&
	       !lwtunnel_input_redirect(dst->lwtstate);
}

#endif
