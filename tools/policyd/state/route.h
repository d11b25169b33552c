/* SPDX-License-Identifier: GPL-2.0 */
/* VPN routes: the prefixes that they claim, and how they ask to be steered. */
#ifndef POLICYD_STATE_ROUTE_H
#define POLICYD_STATE_ROUTE_H

#include "state/policy.h"

#define MAX_COLORS		8	/* of one route; the highest are kept */
#define MAX_WATCHES		(5 * MAX_COLORS)

struct watch {
	LIST_ENTRY(watch) by_policy;
	struct policy *policy;
	struct steering *steering;
};

struct steering_name {
	struct in6_addr sid;	/* the service SID, or the binding SID */
	struct structure structure;
	bool binding;
	uint8_t nwatches;
};

/* What all routes share that have one SID, and would take the same policies. */
struct steering {
	struct steering_name name;
	bool dirty;
	SLIST_ENTRY(steering) next_dirty;
	LIST_ENTRY(steering) all;
	LIST_HEAD(, offer) offers;
	struct target *target;		/* of a service SID */

	/* What has been decided. */
	const struct policy *policy;	/* the one that it follows, if any */
	const struct watch *followed;	/* by which it has come to that */
	int standing;			/* a route with more is preferred, whatever BGP says */
	LIST_HEAD(, member) members;

	struct watch watches[];		/* in order of preference */
};

/* A claim to a prefix in a table. Without an advert it is a binding SID's, which wins. */
struct offer {
	LIST_ENTRY(offer) by_destination;
	LIST_ENTRY(offer) by_steering;
	struct destination *destination;
	struct steering *steering;
	const struct advert *advert;
	bool chosen;
};

struct destination {
	struct prefix prefix;
	bool dirty;
	bool inherited;		/* the kernel has it from an earlier run */
	uint32_t table;
	LIST_HEAD(, offer) offers;
	SLIST_ENTRY(destination) next_dirty;

	struct way *way;	/* what has been decided */
	uint32_t installed;	/* the nexthop that the kernel has it on, or 0 */
	bool guarded;		/* the kernel has a blackhole behind it */
	uint8_t found;		/* while the kernel's routes are compared with these */
};

LIST_HEAD(steerings, steering);
SLIST_HEAD(dirty_steerings, steering);
SLIST_HEAD(dirty_destinations, destination);
extern struct steerings steerings;
extern struct dirty_steerings dirty_steerings;
extern struct dirty_destinations dirty_destinations;

/* steering.c */
struct steering *steering_get(const struct steering_name *name, struct policy * const *watched);
void steering_free(struct steering *steering);

static inline void steering_touch(struct steering *steering)
{
	dirty_add(&dirty_steerings, steering);
}

/* destination.c */
struct destination *destination_find(uint32_t table, const struct prefix *prefix);
struct destination *destination_get(uint32_t table, const struct prefix *prefix);
void destination_free(struct destination *destination);
void destinations_each(void (*visit)(struct destination *destination));
void offer_add(struct offer *offer, struct steering *steering, uint32_t table,
	       const struct prefix *prefix);
void offer_del(struct offer *offer);

static inline void destination_touch(struct destination *destination)
{
	dirty_add(&dirty_destinations, destination);
}

/* route.c */
int import_compare(const void *a, const void *b);
int route_compare(const void *a, const void *b);
struct advert *route_find(const struct peer *peer, const struct nlri *nlri);
struct advert *route_add(struct peer *peer, const struct nlri *nlri, const struct update *update);
void route_del(struct advert *advert);

#endif
