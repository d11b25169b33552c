/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_TUNNEL_COPIES_H
#define _SEG6EXT_TUNNEL_COPIES_H

#include "tunnel/push.h"

struct seg6ext_sequence *seg6ext_sequence_get(const struct seg6ext_net *sn,
					      const struct in6_addr *sid);
void seg6ext_sequence_put(struct seg6ext_sequence *sequence);

const struct seg6ext_counter *seg6ext_copies_open(struct seg6ext_tunnel *tunnel,
						  struct sk_buff *skb);
int seg6ext_copies_send(const struct seg6ext_tunnel *tunnel, struct sk_buff *skb);

#endif
