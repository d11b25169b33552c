/* SPDX-License-Identifier: GPL-2.0 */
/* Which route or nexthop object a SID was made for. */
#ifndef _SEG6EXT_FIB_ORIGIN_H
#define _SEG6EXT_FIB_ORIGIN_H

#include <net/ip6_fib.h>

struct seg6ext_origin {
	struct lwtunnel_state *lwt;
	struct in6_addr prefix;
	u32 table;
	u32 metric;
	u32 nexthop_id;
	int ifindex;
	u64 request;	/* the same for the paths of one multipath route */
	u8 prefix_len;
	bool is_nexthop;
	bool replaces;
	bool findable;	/* not with a source prefix, or an id that the kernel chooses */
};

void seg6ext_origin_init(struct seg6ext_origin *origin, const struct fib6_config *cfg,
			 struct lwtunnel_state *lwt);
bool seg6ext_origin_is_live(struct net *net, const struct seg6ext_origin *origin);

static inline bool seg6ext_origin_replaces(const struct seg6ext_origin *new,
					   const struct seg6ext_origin *old)
{
	return new->replaces && new->findable && old->findable &&
	       ipv6_addr_equal(&new->prefix, &old->prefix) && new->prefix_len == old->prefix_len &&
	       new->nexthop_id == old->nexthop_id && new->table == old->table &&
	       new->metric == old->metric && new->request != old->request;
}

#endif
