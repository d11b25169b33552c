// SPDX-License-Identifier: GPL-2.0
/* A BMP stream, through all of seg6ext-policyd but its sockets. The stand-in for
 * the kernel checks that no route loses its nexthop, and that a sweep leaves nothing.
 */
#include <assert.h>

#include "install/install.h"
#include "show/show.h"
#include "state/peer.h"
#include "state/session.h"

#define MAX_NEXTHOPS	1000000

static struct import imports[] = {
	{ { COMMUNITY_AS_TARGET, 65000, 1 }, 10 }, { { COMMUNITY_AS_TARGET, 65000, 1 }, 254 },
};

struct config config = {
	.router_id = 0xc0000202, .imports = imports, .nimports = 2, .flags = { 126, 0x1000 },
	.compress = true, .multipath = true,
};

/* 1 for a nexthop that exists, and one more for each of its routes. */
static unsigned int users[MAX_NEXTHOPS];
static unsigned int made, alive, guards, flapping;

uint32_t kernel_nexthop_add(const struct encap *encap)
{
	assert(!encap->nsegments || is_segment(&encap->segments[encap->nsegments - 1]));
	users[++made] = 1;
	alive++;
	return made;
}

uint32_t kernel_group_add(const uint32_t *ids, const struct plan *plan)
{
	for (unsigned int i = 0; i < plan->n; i++)
		assert(users[ids[i]]);
	return kernel_nexthop_add(&(struct encap) {});
}

void kernel_nexthop_del(uint32_t id)
{
	assert(users[id] == 1);
	users[id] = 0;
	alive--;
}

bool kernel_route_add(const struct kernel_route *route)
{
	assert(!route->nexthop || users[route->nexthop]);
	return route->nexthop ? ++users[route->nexthop] : ++guards;
}

void kernel_route_del(const struct kernel_route *route)
{
	assert(route->nexthop ? users[route->nexthop]-- > 1 : guards--);
}

void kernel_nexthops_each(void (*visit)(uint32_t id, bool group))
{
}

void kernel_routes_each(void (*visit)(const struct kernel_route *route))
{
}

enum reach kernel_reach(const struct in6_addr *address)
{
	unsigned int lot = (address->s6_addr[15] + flapping) % 8;

	return lot < REACH_ROUTED ? lot : REACH_ROUTED;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct bytes stream = { data };
	struct session session = {};
	static FILE *nowhere;

	nowhere = nowhere ?: fopen("/dev/null", "w");
	for (flapping = 0; size; flapping++) {
		size_t piece = size < 200 ? size : 200;

		size -= piece;
		stream.len += piece;
		if (session_feed(&session, &stream, 1 + 1000 * flapping))
			break;
		peers_expire(1 + 1000 * flapping);
		underlay_changed(&in6addr_any, 0);
		commit();
	}
	session_end(&session);
	commit();
	status_write(nowhere);
	sweep();
	assert(!alive && !guards && LIST_EMPTY(&peers) && LIST_EMPTY(&policies) &&
	       LIST_EMPTY(&targets));
	made = 0;
	return 0;
}
