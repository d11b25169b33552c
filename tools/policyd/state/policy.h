/* SPDX-License-Identifier: GPL-2.0 */
/* SR Policies and their candidate paths, as BGP brings them (RFC 9830). */
#ifndef POLICYD_STATE_POLICY_H
#define POLICYD_STATE_POLICY_H

#include "state/advert.h"
#include "state/target.h"

#define MAX_CANDIDATES		256	/* of one policy */

struct candidate {
	struct advert advert;
	LIST_ENTRY(candidate) by_policy;
	struct policy *policy;
	uint32_t distinguisher;
	uint32_t originator_as;
	uint32_t originator_id;
	const char *verdict;	/* why it is the active one, or is not */
	bool valid;
	struct path path;
	struct target *first_sids[];	/* one for each list; NULL if that has a fault */
};

/* One also exists while routes wait for it, without any candidate. */
struct policy {
	struct policy_name name;
	LIST_HEAD(, candidate) candidates;
	unsigned int ncandidates;
	LIST_HEAD(, watch) watches;
	bool dirty;
	SLIST_ENTRY(policy) next_dirty;
	LIST_ENTRY(policy) all;

	/* What has been decided. */
	const struct candidate *active;
	bool drops;		/* it is invalid, and has asked to keep its traffic */
	struct policy *stand_in;	/* for a name with "any" */
	LIST_HEAD(, binding) bindings;
	bool binding_denied;
};

LIST_HEAD(policies, policy);
SLIST_HEAD(dirty_policies, policy);
extern struct policies policies;
extern struct dirty_policies dirty_policies;

struct policy *policy_find(const struct policy_name *name);
struct policy *policy_any_like(const struct policy *policy);
struct policy *policy_get(const struct policy_name *name);
void policy_free(struct policy *policy);
void policies_each(void (*visit)(const struct policy *policy, void *arg), void *arg);

static inline void policy_touch(struct policy *policy)
{
	dirty_add(&dirty_policies, policy);
}

struct advert *candidate_find(const struct peer *peer, const struct nlri *nlri);
struct advert *candidate_add(struct peer *peer, const struct nlri *nlri,
			     const struct update *update);
void candidate_del(struct advert *advert);

#endif
