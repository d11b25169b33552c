// SPDX-License-Identifier: GPL-2.0
/* Which policy has a binding SID. The first to ask keeps it (RFC 9256 section 6.2). */
#include <linux/rtnetlink.h>

#include "decide/decide.h"

static void *by_sid;
static bool released;

static int sid_compare(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct in6_addr));
}

bool binding_is_free(const struct policy *policy, const struct in6_addr *sid)
{
	const struct binding *binding = tree_find(sid, &by_sid, sid_compare);

	return !binding || binding->policy == policy;
}

/* Whether one has become free since the last call. */
bool bindings_released(void)
{
	bool was = released;

	released = false;
	return was;
}

static void binding_add(struct policy *policy, const struct in6_addr *sid)
{
	struct steering_name name = { .sid = *sid, .binding = true, .nwatches = 1 };
	struct binding *binding = must(calloc(1, sizeof(*binding)));

	binding->sid = *sid;
	binding->policy = policy;
	must(tsearch(binding, &by_sid, sid_compare));
	LIST_INSERT_HEAD(&policy->bindings, binding, by_policy);
	offer_add(&binding->offer, steering_get(&name, &policy), RT_TABLE_MAIN,
		  &(struct prefix) { *sid, 128, AF_INET6 });
}

static void binding_del(struct binding *binding)
{
	tdelete(binding, &by_sid, sid_compare);
	LIST_REMOVE(binding, by_policy);
	offer_del(&binding->offer);
	free(binding);
	released = true;
}

/* The policy is to have these, in this order, and no others. */
void bindings_set(struct policy *policy, const struct in6_addr *sids, unsigned int n)
{
	struct binding *binding, *next;
	size_t count = n;

	for (binding = LIST_FIRST(&policy->bindings); binding; binding = next) {
		next = LIST_NEXT(binding, by_policy);
		if (!n || !lfind(binding, sids, &count, sizeof(*sids), sid_compare))
			binding_del(binding);
	}
	while (n--) {
		binding = tree_find(&sids[n], &by_sid, sid_compare);
		if (!binding) {
			binding_add(policy, &sids[n]);
		} else if (binding->policy == policy) {
			LIST_REMOVE(binding, by_policy);
			LIST_INSERT_HEAD(&policy->bindings, binding, by_policy);
		} else {
			warnx("%s: binding SID %s belongs to another policy",
			      policy_text(&policy->name), address_text(&sids[n]));
			policy->binding_denied = true;
		}
	}
}
