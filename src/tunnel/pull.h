/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_TUNNEL_PULL_H
#define _SEG6EXT_TUNNEL_PULL_H

#include "base/counters.h"

const struct seg6ext_counter *seg6ext_tunnel_pull(struct sk_buff *skb, unsigned int offset,
						  u8 proto);
int seg6ext_inner_find(const struct sk_buff *skb, unsigned int outer, u8 *proto);

#endif
