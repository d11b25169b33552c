/* SPDX-License-Identifier: GPL-2.0 */
/* Each of these gives the skb an IPv4 route, or tells why it cannot. */
#ifndef _SEG6EXT_FIB_IPV4_H
#define _SEG6EXT_FIB_IPV4_H

#include "base/counters.h"

const struct seg6ext_counter *seg6ext_route4_blank(struct sk_buff *skb);
const struct seg6ext_counter *seg6ext_route4_via6(struct sk_buff *skb, const struct dst_entry *way,
						  const struct in6_addr *neighbour);
const struct seg6ext_counter *seg6ext_route4_via4(struct net *net, struct sk_buff *skb,
						  __be32 neighbour, struct net_device *link);
const struct seg6ext_counter *seg6ext_route4_in_table(struct net *net, struct sk_buff *skb, u32 id);

#endif
