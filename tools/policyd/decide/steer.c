// SPDX-License-Identifier: GPL-2.0
/* Which policy each steering follows, now that something has changed. */
#include "decide/decide.h"

/* After the kernel's routes to some SIDs have. */
void targets_decide(void)
{
	const struct candidate *candidate;
	struct steering *steering;
	struct target *target;
	struct policy *policy;

	LIST_FOREACH(policy, &policies, all)
		LIST_FOREACH(candidate, &policy->candidates, by_policy)
			for (unsigned int i = 0; i < candidate->path.nlists; i++)
				if (candidate->first_sids[i] && candidate->first_sids[i]->changed)
					policy_touch(policy);
	LIST_FOREACH(steering, &steerings, all)
		if (steering->target && steering->target->changed)
			steering_touch(steering);
	LIST_FOREACH(target, &targets, all)
		target->changed = false;
}

/* Of the valid policies with its color and family, the one with the lowest endpoint. */
static void stand_in_choose(struct policy *any)
{
	struct policy *each;

	any->stand_in = NULL;
	LIST_FOREACH(each, &policies, all)
		if (each->active && each->name.color == any->name.color &&
		    policy_any_like(each) == any &&
		    (!any->stand_in || memcmp(&each->name.endpoint, &any->stand_in->name.endpoint,
					      sizeof(each->name.endpoint)) < 0))
			any->stand_in = each;
}

static void policy_decide(struct policy *policy)
{
	const struct candidate *best = candidates_judge(policy);
	struct policy *any = policy_any_like(policy);

	policy->active = best && best->valid ? best : NULL;
	policy->drops = best && !best->valid && best->path.drop_if_invalid;
	if (policy->active || policy->drops)
		bindings_set(policy, best->path.bindings, best->path.nbindings);
	else
		bindings_set(policy, NULL, 0);
	if (any)
		policy_touch(any);
}

void policies_decide(void)
{
	const struct watch *watch;
	struct policy *policy;

	while ((policy = dirty_take(&dirty_policies))) {
		if (policy->name.any)
			stand_in_choose(policy);
		else
			policy_decide(policy);
		LIST_FOREACH(watch, &policy->watches, by_policy)
			steering_touch(watch->steering);
		if (!policy->ncandidates && LIST_EMPTY(&policy->watches))
			policy_free(policy);

		if (!SLIST_EMPTY(&dirty_policies) || !bindings_released())
			continue;
		LIST_FOREACH(policy, &policies, all)
			if (policy->binding_denied)
				policy_touch(policy);
	}
}

/* RFC 9252 section 5: a SID that has no route is a last resort. One of this node's own
 * comes back in a Loc-RIB, and is never used.
 */
static int standing_of(const struct steering *steering)
{
	if (!steering->target)
		return REACH_ROUTED + 1;
	if (steering->target->reach == REACH_NONE)
		return steering->policy && steering->policy->active;
	return steering->target->reach == REACH_OWN ? -1 : (int)steering->target->reach;
}

static void steering_decide(struct steering *steering)
{
	const struct member *member;
	const struct offer *offer;
	int before = steering->standing;

	steering->policy = NULL;
	for (unsigned int i = 0; !steering->policy && i < steering->name.nwatches; i++) {
		const struct policy *policy = steering->watches[i].policy;

		steering->followed = &steering->watches[i];
		steering->policy = policy->active || policy->drops ? policy : policy->stand_in;
	}
	steering->standing = standing_of(steering);
	LIST_FOREACH(member, &steering->members, by_steering)
		dirty_add(&dirty_ways, member->way);
	LIST_FOREACH(offer, &steering->offers, by_steering)
		if (steering->standing != before || offer->destination->inherited)
			destination_touch(offer->destination);
}

/* They stay dirty, for steerings_collect(). */
void steerings_decide(void)
{
	struct steering *steering;

	SLIST_FOREACH(steering, &dirty_steerings, next_dirty)
		steering_decide(steering);
}

/* After the ways that had them have gone. */
void steerings_collect(void)
{
	struct steering *steering;

	while ((steering = dirty_take(&dirty_steerings)))
		if (LIST_EMPTY(&steering->offers))
			steering_free(steering);
}
