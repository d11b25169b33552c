/* SPDX-License-Identifier: GPL-2.0 */
/* A SID's reservation: a token bucket for its packets, and a line in its link's ledger. */
#ifndef _SEG6EXT_DETNET_RESERVE_H
#define _SEG6EXT_DETNET_RESERVE_H

#include "link.h"

#define DETNET_MAX_RESERVATIONS	16384	/* on one link */

/* The bucket's clock has sixteenths of a nanosecond, and its price 16 more bits. */
#define BUCKET_SHIFT		4
#define BUCKET_PRICE_SHIFT	16

struct detnet_ledger;

struct detnet_reservation {
	/* For packets. */
	atomic64_t full_at;
	s64 depth;
	u64 price;		/* of a byte */
	u32 overhead;		/* the link's, with its header */
	u32 mpu;

	/* Times are in microseconds. */
	u64 rate;
	u32 burst;
	u32 budget;
	u32 gathers;		/* what arrives in this long can fall due at once */
	u32 latest;		/* from arrival to the deadline, at that budget */
	struct seg6ext_origin origin;

	/* Guarded by the ledgers' lock. */
	struct detnet_ledger *ledger;
	struct list_head list;	/* by rising budget */
	s64 spare;		/* in millionths of a byte, at this budget and all longer ones */
	bool counts;
};

/* Takes the bytes of that many IP packets from the bucket, if they are there. */
static inline bool detnet_bucket_take(struct detnet_reservation *res, u64 now_ns, u32 len,
				      u32 packets)
{
	u32 bytes = detnet_wire_bytes(len, packets, READ_ONCE(res->overhead), READ_ONCE(res->mpu));
	s64 then, old = atomic64_read(&res->full_at), now = now_ns << BUCKET_SHIFT;

	do {
		then = max(old, now) + (bytes * res->price >> BUCKET_PRICE_SHIFT);
		if (then - now > res->depth)
			return false;
	} while (!atomic64_try_cmpxchg(&res->full_at, &old, then));
	return true;
}

/* How a link stands. Its figures are 0 if it has a problem of its own. */
struct detnet_standing {
	struct detnet_link link;
	int ifindex;
	u32 header;
	u64 blocking;		/* in millionths of a byte */
	u64 reserved;
	u64 allowed;
	const char *problem;
	/* The first budget at which the link is short, and what it would have to send. */
	u32 short_at;
	u64 demand;
};

struct detnet_sched;

int detnet_reserve(struct detnet_reservation *res, const struct seg6ext_cfg *cfg);
void detnet_release(struct detnet_reservation *res);
int detnet_link_change(struct detnet_sched *q, const struct detnet_link *link,
		       const struct seg6ext_cfg *cfg);

struct detnet_walker {
	int (*link)(const struct detnet_standing *standing, void *arg);
	int (*reservation)(const struct detnet_standing *standing,
			   const struct detnet_reservation *res, void *arg);
	void *arg;
};

int detnet_ledger_walk(struct net *net, int ifindex, long *done,
		       const struct detnet_walker *walker);
int detnet_ledger_next(const struct net *net, int from);

#endif
