/* SPDX-License-Identifier: GPL-2.0 */
/* From the state to what the kernel is to have. */
#ifndef POLICYD_DECIDE_DECIDE_H
#define POLICYD_DECIDE_DECIDE_H

#include "state/route.h"

#define MAX_WAYS		16	/* PEs that share a prefix */
#define MAX_ENCAPS		256	/* paths of all those together */

/* prefer.c */
size_t adverts_prefer(const struct advert **adverts, size_t n);

/* select.c */
const char *list_fault(const struct candidate *candidate, unsigned int list);
const struct candidate *candidates_judge(struct policy *policy);

/* binding.c */

struct binding {
	struct in6_addr sid;
	const struct policy *policy;
	LIST_ENTRY(binding) by_policy;
	struct offer offer;
};

bool binding_is_free(const struct policy *policy, const struct in6_addr *sid);
void bindings_set(struct policy *policy, const struct in6_addr *sids, unsigned int n);
bool bindings_released(void);

/* steer.c */
void targets_decide(void);
void policies_decide(void);
void steerings_decide(void);
void steerings_collect(void);

/* way.c */

struct member {
	LIST_ENTRY(member) by_steering;
	struct steering *steering;
	struct way *way;
};

/* The steerings among which some destinations share their traffic. Mostly it is one. */
struct way {
	unsigned int n;
	unsigned int users;
	bool dirty;
	SLIST_ENTRY(way) next_dirty;
	LIST_ENTRY(way) all;
	struct nexthops *nexthops;	/* what has been installed */
	struct member members[];
};

LIST_HEAD(ways, way);
SLIST_HEAD(dirty_ways, way);
extern struct ways ways;
extern struct dirty_ways dirty_ways;

void destination_decide(struct destination *destination);
void way_touch_destinations(const struct way *way);
void way_free(struct way *way);

/* plan.c */

/* Zeros for none. */
struct packing {
	uint8_t lblen;
	uint8_t nflen;
	bool replace;
};

/* Without segments, a blackhole. */
struct encap {
	const struct in6_addr *segments;
	const struct in6_addr *service_sid;
	uint8_t nsegments;
	uint8_t weight;			/* less one */
	bool exclude_endpoint;
	bool binding;
	struct packing packing;
};

struct plan {
	unsigned int n;
	struct encap encaps[MAX_ENCAPS];
};

void plan_make(struct plan *plan, const struct way *way);

#endif
