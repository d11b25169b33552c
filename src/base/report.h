/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_BASE_REPORT_H
#define _SEG6EXT_BASE_REPORT_H

#include "base/genl.h"

static inline bool seg6ext_has_listeners(const struct seg6ext_pkt *pkt)
{
	return genl_has_listeners(&seg6ext_genl_family, pkt->sn->net, 0);
}

/* Sends the packet's headers, and one attribute. Ask for listeners first. */
void seg6ext_report(struct seg6ext_pkt *pkt, u16 attr, const void *data, unsigned int len);

int seg6ext_reporting_dump(struct sk_buff *skb, struct netlink_callback *cb);
int seg6ext_reporting_set(struct sk_buff *skb, struct genl_info *info);

#endif
