/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_TUNNEL_MTU_H
#define _SEG6EXT_TUNNEL_MTU_H

#include "base/netns.h"

int seg6ext_mtu_listen(struct seg6ext_net *sn);
bool seg6ext_mtu_hear(struct seg6ext_net *sn, const struct sk_buff *skb, unsigned int offset);
void seg6ext_mtu_learn(struct seg6ext_net *sn, const struct sk_buff *skb, unsigned int outer,
		       u32 mtu);
unsigned int seg6ext_mtu_lookup(struct seg6ext_net *sn, const struct in6_addr *source,
				const struct sk_buff *skb);

/* @room, or less if a tunnel from @source is known to carry less to this destination. */
static inline unsigned int seg6ext_mtu_learnt(struct seg6ext_net *sn, const struct in6_addr *source,
					      const struct sk_buff *skb, unsigned int room)
{
	if (!READ_ONCE(sn->path_mtus_until))
		return room;
	return min(room, seg6ext_mtu_lookup(sn, source, skb));
}

int seg6ext_mtu_init(void);
void seg6ext_mtu_exit(void);

#endif
