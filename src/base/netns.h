/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_BASE_NETNS_H
#define _SEG6EXT_BASE_NETNS_H

#include <linux/refcount.h>
#include <net/seg6ext.h>

#define SEG6EXT_MAX_COUNTERS	96
#define SEG6EXT_MAX_CODEPOINTS	8
#define SEG6EXT_REPORT_RATE	10000
#define SEG6EXT_MESSAGES	8
#define SEG6EXT_MESSAGE_SIZE	192

struct seg6ext_path_mtus;

/* Routes are freed after their namespace is, so each holds a reference. */
struct seg6ext_net {
	/* Read by packets. */
	struct net *net;
	u64 __percpu *counters;
	u8 codepoints[SEG6EXT_MAX_CODEPOINTS];	/* 0 for the default */
	u32 report_rate;
	u32 rules;				/* see fib/rules.h */
	struct seg6ext_path_mtus *path_mtus;	/* from the first policy on */
	unsigned long path_mtus_until;		/* when the last expires; 0 for none */
	bool own_tlvs[256];	/* the types of built-in handlers without a hook */

	/* Written by packets, but only while somebody listens to reports. */
	atomic_t reports ____cacheline_aligned_in_smp;	/* in this second */
	unsigned long report_second;			/* its start, in jiffies */

	/* Written while routes are made and freed. */
	refcount_t refs ____cacheline_aligned_in_smp;
	spinlock_t lock;	/* guards codepoint_users; and changes to codepoints and own_tlvs */
	unsigned int codepoint_users[SEG6EXT_MAX_CODEPOINTS];
	bool serve_all;
	atomic_t next_message;
	char messages[SEG6EXT_MESSAGES][SEG6EXT_MESSAGE_SIZE];
};

struct seg6ext_net *seg6ext_net(const struct net *net);
void seg6ext_net_put(struct seg6ext_net *sn);

static inline struct seg6ext_net *seg6ext_net_get(struct seg6ext_net *sn)
{
	refcount_inc(&sn->refs);
	return sn;
}

static inline void seg6ext_count(struct seg6ext_net *sn, const struct seg6ext_counter *counter,
				 unsigned int packets)
{
	this_cpu_add(sn->counters[counter->slot], packets);
}

u64 seg6ext_counter_read(const struct seg6ext_net *sn, const struct seg6ext_counter *counter);
void seg6ext_counter_reset(const struct seg6ext_counter *counter);

void seg6ext_drop_queued(void);

int seg6ext_netns_init(void);
void seg6ext_netns_exit(void);

#endif
