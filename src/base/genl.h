/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_BASE_GENL_H
#define _SEG6EXT_BASE_GENL_H

#include <net/genetlink.h>

#include "compat/compat.h"
#include "base/netns.h"

extern struct genl_family seg6ext_genl_family;

int seg6ext_genl_put_setting(struct sk_buff *skb, struct netlink_callback *cb, u8 cmd,
			     const char *name, u32 value);

#define SEG6EXT_GENL_CHANGE(_cmd, _doit, _policy) {			\
	.cmd = _cmd, .doit = _doit, .flags = GENL_UNS_ADMIN_PERM,	\
	.policy = _policy, .maxattr = ARRAY_SIZE(_policy) - 1,		\
}

/* Lets a command refuse with seg6ext_refuse(). */
static inline struct seg6ext_cfg seg6ext_genl_cfg(struct genl_info *info)
{
	struct net *net = genl_info_net(info);

	return (struct seg6ext_cfg) { .net = net, .sn = seg6ext_net(net), .extack = info->extack };
}

int seg6ext_genl_init(void);
void seg6ext_genl_exit(void);

#endif
