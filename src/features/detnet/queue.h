/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_DETNET_QUEUE_H
#define _SEG6EXT_DETNET_QUEUE_H

#include <net/pkt_cls.h>
#include <net/pkt_sched.h>

#include "link.h"

/* Packets that have a time. */
struct detnet_class {
	struct rb_root_cached held;	/* by earliest time */
	struct rb_root_cached ready;	/* by deadline */
	u32 count;
};

/* Guarded by the qdisc's lock. */
struct detnet_sched {
	/* Configuration. */
	struct psched_ratecfg rate;
	u32 share;
	u32 overhead;
	u32 mpu;
	u32 limit;
	u32 priority;
	u32 control_price;	/* nanoseconds for a byte */
	bool drop_late;

	/* Queues. */
	struct sk_buff_head control;
	s64 control_full_at;
	struct detnet_class reserved;
	struct detnet_class timed;
	struct Qdisc *child;

	/* The link. */
	s64 link_free;
	bool link_awaited;
	s64 credit;
	s64 credit_time;
	struct qdisc_watchdog watchdog;

	struct tc_detnet_xstats stats;
	struct net_device *dev;
	struct detnet_net *dn;

	/* Guarded by RTNL; and the first also by the ledgers' lock. */
	struct detnet_link link;
	struct list_head list;
	bool own_child;
};

int detnet_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free);
struct sk_buff *detnet_dequeue(struct Qdisc *sch);
void detnet_reset(struct Qdisc *sch);

#endif
