// SPDX-License-Identifier: GPL-2.0
/* Which candidate path is a policy's active one (RFC 9256). */
#include "decide/decide.h"

const char *list_fault(const struct candidate *candidate, unsigned int list)
{
	if (candidate->path.lists[list].fault)
		return candidate->path.lists[list].fault;
	return candidate->first_sids[list]->reach ? NULL : "there is no route to its first SID";
}

/* Why it is no candidate at all. */
static const char *unusable(const struct candidate *candidate)
{
	const struct advert *same[MAX_CANDIDATES];
	const struct candidate *other;
	size_t n = 0;

	LIST_FOREACH(other, &candidate->policy->candidates, by_policy)
		if (other->distinguisher == candidate->distinguisher)
			same[n++] = &other->advert;
	if (adverts_prefer(same, n) && same[0] != &candidate->advert)
		return "BGP prefers the same path from another peer";
	if (candidate->path.unknown >= 0 && !config.ignore_unknown)
		return "it has an unknown sub-TLV";
	return NULL;
}

static const char *invalid(const struct candidate *candidate)
{
	const struct path *path = &candidate->path;

	if (path->binding_required && !path->nbindings)
		return "it requires a binding SID, and has none";
	for (unsigned int i = 0; path->binding_required && i < path->nbindings; i++) {
		if (binding_is_free(candidate->policy, &path->bindings[i]))
			continue;
		candidate->policy->binding_denied = true;
		return "it requires a binding SID that another policy has";
	}
	for (unsigned int i = 0; i < path->nlists; i++)
		if (!list_fault(candidate, i))
			return NULL;
	return "it has no valid segment list";
}

static const struct {
	const char *winner;
	const char *loser;
} criteria[] = {
	{ "it is the only valid path", NULL },
	{ "it has the highest preference", "another path has a higher preference" },
	{ "it has the lowest originator", "another path has a lower originator" },
	{ "it has the highest distinguisher", "another path has a higher distinguisher" },
};

/* Section 2.9. Gives the number of the criterion that decides, negative if @b wins. */
static int decide(const struct candidate *a, const struct candidate *b)
{
	int preference = order_of(a->path.preference, b->path.preference);
	int originator = order_of(b->originator_as, a->originator_as) ?:
			 order_of(b->originator_id, a->originator_id);

	if (preference || originator)
		return preference ?: 2 * originator;
	return 3 * order_of(a->distinguisher, b->distinguisher);
}

/* Valid ones first, and then those that would rather drop than let traffic go elsewhere. */
static int class_of(const struct candidate *candidate)
{
	return candidate->valid ? 2 : candidate->path.drop_if_invalid;
}

/* Gives each its verdict. Returns the best, which is invalid only if all are. */
const struct candidate *candidates_judge(struct policy *policy)
{
	struct candidate *each, *best = NULL;
	int closest = 0;

	policy->binding_denied = false;
	LIST_FOREACH(each, &policy->candidates, by_policy) {
		const char *out = unusable(each);

		each->verdict = out ?: invalid(each);
		each->valid = !each->verdict;
		if (!out &&
		    (!best || (order_of(class_of(each), class_of(best)) ?: decide(each, best)) > 0))
			best = each;
	}
	LIST_FOREACH(each, &policy->candidates, by_policy) {
		int criterion = each->valid ? decide(best, each) : 0;

		if (criterion)
			each->verdict = criteria[criterion].loser;
		if (criterion > closest)
			closest = criterion;
	}
	if (best && best->valid)
		best->verdict = criteria[closest].winner;
	return best;
}
