// SPDX-License-Identifier: GPL-2.0
/* The ways in which routes ask to be steered, each kept once. */
#include "state/route.h"

struct steerings steerings;
struct dirty_steerings dirty_steerings;
static void *by_name;

static int steering_compare(const void *left, const void *right)
{
	const struct steering *a = left, *b = right;
	int order = memcmp(&a->name, &b->name, sizeof(a->name));

	for (unsigned int i = 0; !order && i < a->name.nwatches; i++)
		order = order_of((uintptr_t)a->watches[i].policy, (uintptr_t)b->watches[i].policy);
	return order;
}

/* One that gets no offer goes at the next commit. */
struct steering *steering_get(const struct steering_name *name, struct policy * const *watched)
{
	size_t size = sizeof(struct steering) + name->nwatches * sizeof(struct watch);
	struct steering *known, *new = must(calloc(1, size));

	new->name = *name;
	for (unsigned int i = 0; i < name->nwatches; i++)
		new->watches[i] = (struct watch) { .policy = watched[i], .steering = new };
	known = *(struct steering **)must(tsearch(new, &by_name, steering_compare));
	if (known != new) {
		free(new);
		return known;
	}
	for (unsigned int i = 0; i < name->nwatches; i++)
		LIST_INSERT_HEAD(&watched[i]->watches, &new->watches[i], by_policy);
	new->target = name->binding ? NULL : target_get(&name->sid);
	LIST_INSERT_HEAD(&steerings, new, all);
	steering_touch(new);
	return new;
}

void steering_free(struct steering *steering)
{
	tdelete(steering, &by_name, steering_compare);
	LIST_REMOVE(steering, all);
	for (unsigned int i = 0; i < steering->name.nwatches; i++) {
		struct policy *policy = steering->watches[i].policy;

		LIST_REMOVE(&steering->watches[i], by_policy);
		if (!policy->ncandidates && LIST_EMPTY(&policy->watches))
			policy_touch(policy);
	}
	target_put(steering->target);
	free(steering);
}
