// SPDX-License-Identifier: GPL-2.0
/* The route of each destination, and the guard behind it.
 *
 * A route moves by adding the new one behind the old, and then deleting the old
 * by its protocol and nexthop. That leaves no gap, and unlike a replacement it
 * cannot hit somebody else's route. The guard comes first and goes last, and needs
 * no nexthop or device: whatever else is deleted, no packet takes a shorter prefix.
 */
#include <linux/rtnetlink.h>

#include "install/install.h"

enum { ROUTE_FOUND = 1, GUARD_FOUND = 2 };

static unsigned int missing;

static struct kernel_route route_of(const struct destination *destination, uint32_t nexthop)
{
	return (struct kernel_route) { destination->prefix, destination->table, nexthop };
}

/* After a restart, a route may be heard again before its policy is. */
static bool waits_for_policy(const struct destination *destination)
{
	const struct way *way = destination->way;

	for (unsigned int i = 0; destination->inherited && way && i < way->n; i++)
		if (way->members[i].steering->name.nwatches && !way->members[i].steering->policy)
			return destination->installed;
	return false;
}

static void route_move(struct destination *destination, uint32_t nexthop)
{
	struct kernel_route old = route_of(destination, destination->installed);
	struct kernel_route new = route_of(destination, nexthop);

	if (new.nexthop == old.nexthop)
		return;
	/* A binding SID may be the first of another policy. */
	if (destination->table == RT_TABLE_MAIN && destination->prefix.af == AF_INET6)
		underlay_changed(&destination->prefix.address, destination->prefix.len);
	destination->installed = nexthop && kernel_route_add(&new) ? nexthop : 0;
	if (old.nexthop)
		kernel_route_del(&old);
}

static void route_update(struct destination *destination)
{
	struct kernel_route guard = route_of(destination, 0);
	struct way *way = destination->way;
	bool guards = way && !way->members[0].steering->name.binding;

	if (guards && !destination->guarded)
		destination->guarded = kernel_route_add(&guard);
	if (waits_for_policy(destination))
		return;
	destination->inherited = false;
	route_move(destination, way ? way_nexthop(way) : 0);
	if (!guards && destination->guarded) {
		kernel_route_del(&guard);
		destination->guarded = false;
	}
	if (LIST_EMPTY(&destination->offers))
		destination_free(destination);
}

void routes_update(void)
{
	struct destination *destination;

	while ((destination = dirty_take(&dirty_destinations))) {
		destination_decide(destination);
		route_update(destination);
	}
}

/* A second route of one prefix is from a run that ended in the middle of a move. */
static void inherited(const struct kernel_route *route)
{
	struct destination *destination = destination_get(route->table, &route->prefix);

	destination->installed = destination->installed ?: route->nexthop;
	destination->guarded |= !route->nexthop;
	destination->inherited = true;
}

void routes_inherit(void)
{
	kernel_routes_each(inherited);
}

static void disinherit(struct destination *destination)
{
	if (destination->inherited)
		destination_touch(destination);
	destination->inherited = false;
}

void routes_disinherit(void)
{
	destinations_each(disinherit);
}

static void found(const struct kernel_route *route)
{
	struct destination *destination = destination_find(route->table, &route->prefix);

	if (destination && !route->nexthop)
		destination->found |= GUARD_FOUND;
	else if (destination && route->nexthop == destination->installed)
		destination->found |= ROUTE_FOUND;
}

/* What is inherited cannot be made again until it has been heard. */
static void compare(struct destination *destination)
{
	bool route_lost = destination->installed && !(destination->found & ROUTE_FOUND);
	bool guard_lost = destination->guarded && !(destination->found & GUARD_FOUND);

	destination->found = 0;
	destination->installed = route_lost ? 0 : destination->installed;
	destination->guarded &= !guard_lost;
	if ((!route_lost && !guard_lost) || !destination->way)
		return;
	if (!missing++)
		warnx("the route to %s in table %u has been removed by another program; repairing",
		      prefix_text(&destination->prefix), destination->table);
	destination_touch(destination);
}

void routes_audit(void)
{
	missing = 0;
	kernel_routes_each(found);
	destinations_each(compare);
	if (missing > 1)
		warnx("so have %u others", missing - 1);
}
