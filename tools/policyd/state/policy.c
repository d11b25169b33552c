// SPDX-License-Identifier: GPL-2.0
#include "state/policy.h"

struct policies policies;
struct dirty_policies dirty_policies;
static void *by_name;

static int name_compare(const void *left, const void *right)
{
	const struct policy_name *a = left, *b = right;

	return order_of(a->color, b->color) ?: order_of(a->any, b->any) ?:
	       memcmp(&a->endpoint, &b->endpoint, sizeof(a->endpoint));
}

struct policy *policy_find(const struct policy_name *name)
{
	return tree_find(name, &by_name, name_compare);
}

/* The one that stands for any of its color and family, if a route waits for that. */
struct policy *policy_any_like(const struct policy *policy)
{
	struct policy_name name = { .color = policy->name.color, .any = true };

	if (IN6_IS_ADDR_V4MAPPED(&policy->name.endpoint))
		memcpy(&name.endpoint, &policy->name.endpoint, 12);
	return policy_find(&name);
}

/* One that stays unused goes at the next commit. */
struct policy *policy_get(const struct policy_name *name)
{
	struct policy *policy = policy_find(name);

	if (!policy) {
		policy = must(calloc(1, sizeof(*policy)));
		policy->name = *name;
		must(tsearch(policy, &by_name, name_compare));
		LIST_INSERT_HEAD(&policies, policy, all);
		policy_touch(policy);
	}
	return policy;
}

void policy_free(struct policy *policy)
{
	tdelete(policy, &by_name, name_compare);
	LIST_REMOVE(policy, all);
	free(policy);
}

void candidate_del(struct advert *advert)
{
	struct candidate *candidate = container_of(advert, struct candidate, advert);
	struct policy *policy = candidate->policy;

	for (unsigned int i = 0; i < candidate->path.nlists; i++) {
		target_put(candidate->first_sids[i]);
		free(candidate->path.lists[i].segments);
	}
	free(candidate->path.lists);
	advert_del(&candidate->advert);
	LIST_REMOVE(candidate, by_policy);
	policy->ncandidates--;
	policy->active = NULL;
	policy_touch(policy);
	free(candidate);
}

struct advert *candidate_find(const struct peer *peer, const struct nlri *nlri)
{
	struct policy *policy = policy_find(&nlri->policy.name);
	struct candidate *each = policy ? LIST_FIRST(&policy->candidates) : NULL;

	for (; each; each = LIST_NEXT(each, by_policy))
		if (each->advert.peer == peer && each->advert.path_id == nlri->path_id &&
		    each->distinguisher == nlri->policy.distinguisher)
			return &each->advert;
	return NULL;
}

/* RFC 9830 section 4.2: a route target names the head-end, or else NO_ADVERTISE does. */
static const char *head_end_fault(const struct update *update)
{
	struct bytes extended = update->extended;
	struct community each;
	bool targeted = false;

	while (community_next(&extended, &each)) {
		if (each.kind == COMMUNITY_IP_TARGET && each.administrator == config.router_id)
			return NULL;
		targeted |= each.kind == COMMUNITY_IP_TARGET || each.kind == COMMUNITY_AS_TARGET;
	}
	if (targeted)
		return "no route target is this head-end's router id";
	return update->no_advertise ? NULL : "it has neither a route target nor NO_ADVERTISE";
}

static uint32_t originator_id(const struct peer *peer, const struct update *update)
{
	struct bytes extended = update->extended;
	struct community each;

	while (community_next(&extended, &each))
		if (each.kind == COMMUNITY_IP_ORIGIN)
			return each.administrator;
	return update->rank.originator_id ?: peer->id;
}

static struct advert *candidate_make(struct peer *peer, const struct nlri *nlri,
				     const struct update *update, const struct path *path)
{
	struct candidate *new = must(calloc(1, sizeof(*new) + path->nlists * sizeof(void *)));

	if (!advert_add(&new->advert, peer, nlri, update)) {
		free(new);
		return NULL;
	}
	new->distinguisher = nlri->policy.distinguisher;
	new->originator_as = update->origin_as ?: peer->as;
	new->originator_id = originator_id(peer, update);
	new->path = *path;
	new->path.lists = copy_of(path->lists, path->nlists * sizeof(*path->lists));
	for (unsigned int i = 0; i < path->nlists; i++) {
		struct segment_list *list = &new->path.lists[i];

		list->segments = copy_of(list->segments, list->nsegments * sizeof(in6addr_any));
		new->first_sids[i] = list->fault ? NULL : target_get(list->segments);
	}

	new->policy = policy_get(&nlri->policy.name);
	LIST_INSERT_HEAD(&new->policy->candidates, new, by_policy);
	new->policy->ncandidates++;
	policy_touch(new->policy);
	return &new->advert;
}

/* The peer's earlier path of that name has been withdrawn. */
struct advert *candidate_add(struct peer *peer, const struct nlri *nlri,
			     const struct update *update)
{
	const struct policy_nlri *named = &nlri->policy;
	static struct path_room room;
	const char *fault;
	struct path path;

	fault = update->fault ?: head_end_fault(update) ?:
		path_parse(&path, &room, update->tunnel, config.flags);
	if (!fault && !named->name.color)
		fault = "a policy cannot have color 0";
	if (!fault && policy_get(&named->name)->ncandidates == MAX_CANDIDATES)
		fault = "the policy has 256 candidate paths already";
	if (fault) {
		warnx("%s distinguisher %u from %s counts as withdrawn: %s",
		      policy_text(&named->name), named->distinguisher,
		      address_text(&peer->name.address), fault);
		return NULL;
	}
	if (path.unknown >= 0 && !config.ignore_unknown)
		warnx("%s distinguisher %u is unusable: sub-TLV %d is unknown; see --ignore-unknown",
		      policy_text(&named->name), named->distinguisher, path.unknown);
	return candidate_make(peer, nlri, update, &path);
}

struct visitor {
	void (*visit)(const struct policy *policy, void *arg);
	void *arg;
};

static void node_visit(const void *node, VISIT when, void *closure)
{
	const struct policy *policy = *(const struct policy **)node;
	const struct visitor *visitor = closure;

	if ((when == postorder || when == leaf) && policy->ncandidates)
		visitor->visit(policy, visitor->arg);
}

/* Those that have candidates, by color and endpoint. */
void policies_each(void (*visit)(const struct policy *policy, void *arg), void *arg)
{
	twalk_r(by_name, node_visit, &(struct visitor) { visit, arg });
}
