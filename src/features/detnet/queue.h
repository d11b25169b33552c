/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_DETNET_QUEUE_H
#define _SEG6EXT_DETNET_QUEUE_H

#include <net/pkt_cls.h>
#include <net/pkt_sched.h>

#include "detnet.h"

/* Guarded by the qdisc's lock. */
struct detnet_sched {
	/* Configuration. */
	struct psched_ratecfg rate;
	u32 share;
	u32 limit;
	bool drop_late;

	/* Queues. */
	struct rb_root_cached held;
	struct rb_root_cached ready;
	u32 marked;		/* packets in the two trees */
	struct Qdisc *child;

	/* The link. */
	s64 link_free;
	bool link_awaited;
	s64 credit;
	s64 credit_time;
	struct qdisc_watchdog watchdog;

	struct tc_detnet_xstats stats;
	struct detnet_net *dn;
	bool own_child;
};

int detnet_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free);
struct sk_buff *detnet_dequeue(struct Qdisc *sch);
void detnet_reset(struct Qdisc *sch);

#endif
