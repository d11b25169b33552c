/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_TUNNEL_LOCAL_H
#define _SEG6EXT_TUNNEL_LOCAL_H

#include "base/netns.h"

struct net_device *seg6ext_local_device(struct net *net, const struct sock *sk,
					const struct sk_buff *skb, int vrf);
int seg6ext_loop_back(struct seg6ext_net *sn, struct sk_buff *skb);

#endif
