// SPDX-License-Identifier: GPL-2.0
/* Each prefix of each table, and the offers for it. */
#include "state/route.h"

struct dirty_destinations dirty_destinations;
static void *by_name;

static int name_compare(const void *left, const void *right)
{
	const struct destination *a = left, *b = right;

	return order_of(a->table, b->table) ?:
	       memcmp(&a->prefix.address, &b->prefix.address, sizeof(a->prefix.address)) ?:
	       order_of(a->prefix.len, b->prefix.len) ?: order_of(a->prefix.af, b->prefix.af);
}

struct destination *destination_find(uint32_t table, const struct prefix *prefix)
{
	struct destination key = { .prefix = *prefix, .table = table };

	return tree_find(&key, &by_name, name_compare);
}

struct destination *destination_get(uint32_t table, const struct prefix *prefix)
{
	struct destination *known, *new = must(malloc(sizeof(*new)));

	*new = (struct destination) { .prefix = *prefix, .table = table };
	known = *(struct destination **)must(tsearch(new, &by_name, name_compare));
	if (known != new)
		free(new);
	return known;
}

void destination_free(struct destination *destination)
{
	tdelete(destination, &by_name, name_compare);
	free(destination);
}

static void node_visit(const void *node, VISIT when, void *closure)
{
	void (**visit)(struct destination *) = closure;

	if (when == postorder || when == leaf)
		(*visit)(*(struct destination **)node);
}

void destinations_each(void (*visit)(struct destination *destination))
{
	twalk_r(by_name, node_visit, &visit);
}

void offer_add(struct offer *offer, struct steering *steering, uint32_t table,
	       const struct prefix *prefix)
{
	offer->steering = steering;
	offer->destination = destination_get(table, prefix);
	LIST_INSERT_HEAD(&steering->offers, offer, by_steering);
	LIST_INSERT_HEAD(&offer->destination->offers, offer, by_destination);
	destination_touch(offer->destination);
}

void offer_del(struct offer *offer)
{
	LIST_REMOVE(offer, by_steering);
	LIST_REMOVE(offer, by_destination);
	if (LIST_EMPTY(&offer->steering->offers))
		steering_touch(offer->steering);
	offer->destination->inherited = false;
	destination_touch(offer->destination);
}
