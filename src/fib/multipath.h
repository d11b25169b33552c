/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_FIB_MULTIPATH_H
#define _SEG6EXT_FIB_MULTIPATH_H

#include "fib/query.h"

bool seg6ext_kernel_can_hash(const struct net *net, const struct sk_buff *skb,
			     const struct seg6ext_query *query);
u32 seg6ext_multipath_hash(const struct net *net, struct sk_buff *skb,
			   const struct seg6ext_query *query);
struct fib6_nh *seg6ext_path_choose(const struct net *net, struct fib6_info *f6i,
				    struct sk_buff *skb, const struct seg6ext_query *query);
struct fib6_info *seg6ext_first_path(struct fib6_info *f6i);

#endif
