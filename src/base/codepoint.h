/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_BASE_CODEPOINT_H
#define _SEG6EXT_BASE_CODEPOINT_H

#include <net/genetlink.h>

#include "base/netns.h"

/* A number on the wire that a namespace may change. */
struct seg6ext_codepoint {
	const char *name;
	u8 standard;
	/* Says what is wrong with a value, or NULL. Without it, this is an SRH TLV's type. */
	const char *(*fault)(u8 value);
	unsigned int slot;	/* set by the core */
};

static inline u8 seg6ext_codepoint(const struct seg6ext_net *sn, const struct seg6ext_codepoint *cp)
{
	return READ_ONCE(sn->codepoints[cp->slot]) ?: cp->standard;
}

/* Returns the value, which then cannot change while the route exists. */
u8 seg6ext_codepoint_use(struct seg6ext_cfg *cfg, const struct seg6ext_codepoint *cp);
void seg6ext_codepoints_release(struct seg6ext_net *sn, unsigned long slots);

int seg6ext_codepoint_dump(struct sk_buff *skb, struct netlink_callback *cb);
int seg6ext_codepoint_set(struct sk_buff *skb, struct genl_info *info);

#endif
