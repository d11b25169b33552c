// SPDX-License-Identifier: GPL-2.0
/* The nexthop objects of each way: one for each tunnel, and their group.
 *
 * Nexthops are never replaced, because the kernel then walks all its IPv4
 * routes. New ones are made, and only the way's own routes move.
 */
#include "install/install.h"

struct nexthop {
	uint32_t id;		/* 0 if the kernel has refused it */
	bool found;		/* by an audit */
	struct way *way;
};

struct nexthops {
	SLIST_ENTRY(nexthops) next;
	void *plan;		/* what they were made from */
	size_t plan_len;
	unsigned int n;
	struct nexthop of[];	/* routes use the last */
};

SLIST_HEAD(nexthops_list, nexthops);

static void *by_id;	/* those that are in use */
static struct nexthops_list retired, inherited_groups, inherited_members;

static int id_compare(const void *a, const void *b)
{
	return order_of(*(const uint32_t *)a, *(const uint32_t *)b);
}

/* Bytes that are equal for equal plans of one way. They last until the next call. */
static size_t plan_flatten(const struct plan *plan, const void **bytes)
{
	static uint8_t flat[MAX_ENCAPS * (5 + (MAX_SEGMENTS + 1) * sizeof(struct in6_addr))];
	uint8_t *at = flat;

	for (unsigned int i = 0; i < plan->n; i++) {
		const struct encap *encap = &plan->encaps[i];

		*at++ = encap->weight;
		*at++ = encap->nsegments;
		*at++ = encap->exclude_endpoint;
		at = mempcpy(at, &encap->packing, sizeof(encap->packing));
		at = mempcpy(at, encap->segments, encap->nsegments * sizeof(struct in6_addr));
		at = mempcpy(at, encap->service_sid ?: &in6addr_any, sizeof(struct in6_addr));
	}
	*bytes = flat;
	return at - flat;
}

static void nexthops_retire(struct way *way)
{
	struct nexthops *old = way->nexthops;

	if (old) {
		for (unsigned int i = 0; i < old->n; i++)
			tdelete(&old->of[i], &by_id, id_compare);
		SLIST_INSERT_HEAD(&retired, old, next);
	}
	way->nexthops = NULL;
	way_touch_destinations(way);
}

static void nexthops_make(struct way *way, const struct plan *plan)
{
	unsigned int n = plan->n > 1 ? plan->n + 1 : 1;
	uint32_t ids[MAX_ENCAPS + 1] = {};
	struct nexthops *made;
	bool whole = true;
	const void *flat;
	size_t len = plan_flatten(plan, &flat);

	for (unsigned int i = 0; whole && i < plan->n; i++) {
		ids[i] = kernel_nexthop_add(&plan->encaps[i]);
		whole = ids[i];
	}
	if (!plan->n)
		ids[0] = kernel_nexthop_add(&(struct encap) {});
	else if (plan->n > 1 && whole)
		ids[plan->n] = kernel_group_add(ids, plan);

	made = must(calloc(1, sizeof(*made) + n * sizeof(struct nexthop) + len));
	made->plan = memcpy(made->of + n, flat, len);
	made->plan_len = len;
	for (; made->n < n; made->n++) {
		made->of[made->n] = (struct nexthop) { .id = ids[made->n], .way = way };
		if (ids[made->n])
			must(tsearch(&made->of[made->n], &by_id, id_compare));
	}
	way->nexthops = made;
}

/* Made when the first route needs it. 0 if the kernel has refused. */
uint32_t way_nexthop(struct way *way)
{
	static struct plan plan;

	if (!way->nexthops) {
		plan_make(&plan, way);
		nexthops_make(way, &plan);
	}
	return way->nexthops->of[way->nexthops->n - 1].id;
}

static bool is_up_to_date(const struct way *way)
{
	const struct nexthops *made = way->nexthops;
	static struct plan plan;
	const void *flat;

	if (!made || !made->of[made->n - 1].id)
		return false;
	plan_make(&plan, way);
	return plan_flatten(&plan, &flat) == made->plan_len &&
	       !memcmp(flat, made->plan, made->plan_len);
}

void ways_update(void)
{
	struct way *way;

	SLIST_FOREACH(way, &dirty_ways, next_dirty)
		if (!is_up_to_date(way))
			nexthops_retire(way);
}

/* A group goes before its members, or the kernel would rebuild it for each. */
static void nexthops_delete(struct nexthops_list *list)
{
	struct nexthops *each;

	while ((each = SLIST_FIRST(list))) {
		SLIST_REMOVE_HEAD(list, next);
		while (each->n--)
			if (each->of[each->n].id)
				kernel_nexthop_del(each->of[each->n].id);
		free(each);
	}
}

/* After the routes have moved. */
void ways_collect(void)
{
	struct way *way;

	while ((way = dirty_take(&dirty_ways))) {
		if (way->users)
			continue;
		nexthops_retire(way);
		way_free(way);
	}
	nexthops_delete(&retired);
}

void ways_reinstall(void)
{
	struct way *way;

	LIST_FOREACH(way, &ways, all)
		nexthops_retire(way);
}

/* Another program has changed or deleted that nexthop. Returns whether it was in use here. */
bool nexthop_lost(uint32_t id)
{
	const struct nexthop *nexthop = tree_find(&id, &by_id, id_compare);

	if (nexthop) {
		warnx("nexthop %u has been changed or deleted by another program; repairing", id);
		nexthops_retire(nexthop->way);
	}
	return nexthop;
}

static void found(uint32_t id, bool group)
{
	struct nexthop *nexthop = tree_find(&id, &by_id, id_compare);

	if (nexthop)
		nexthop->found = true;
}

/* For when news has been lost. */
void nexthops_audit(void)
{
	struct way *way;

	kernel_nexthops_each(found);
	LIST_FOREACH(way, &ways, all)
		for (unsigned int i = 0; way->nexthops && i < way->nexthops->n; i++) {
			struct nexthop *nexthop = &way->nexthops->of[i];

			if (!nexthop->found)
				nexthop_lost(nexthop->id);
			nexthop->found = false;
		}
}

static void inherited(uint32_t id, bool group)
{
	struct nexthops *one = must(calloc(1, sizeof(*one) + sizeof(struct nexthop)));

	one->of[one->n++].id = id;
	SLIST_INSERT_HEAD(group ? &inherited_groups : &inherited_members, one, next);
}

void nexthops_inherit(void)
{
	kernel_nexthops_each(inherited);
}

void nexthops_sweep(void)
{
	nexthops_delete(&inherited_groups);
	nexthops_delete(&inherited_members);
}
