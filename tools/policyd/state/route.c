// SPDX-License-Identifier: GPL-2.0
/* VPN routes: imported by route target, and steered by color and next hop. */
#include "state/route.h"

#define COLOR_ONLY_BITS		14	/* their place in a color's flags */

struct vpn_route {
	struct advert advert;
	struct prefix prefix;
	uint8_t rd[8];
	unsigned int noffers;
	struct offer offers[];	/* one for each table; they share a steering */
};

static void *routes;

int route_compare(const void *left, const void *right)
{
	const struct vpn_route *a = left, *b = right;

	return memcmp(&a->prefix.address, &b->prefix.address, sizeof(a->prefix.address)) ?:
	       order_of(a->prefix.len, b->prefix.len) ?:
	       order_of(a->prefix.af, b->prefix.af) ?:
	       memcmp(a->rd, b->rd, sizeof(a->rd)) ?:
	       order_of(a->advert.path_id, b->advert.path_id) ?:
	       order_of((uintptr_t)a->advert.peer, (uintptr_t)b->advert.peer);
}

int import_compare(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct community));
}

void route_del(struct advert *advert)
{
	struct vpn_route *route = container_of(advert, struct vpn_route, advert);

	for (unsigned int i = 0; i < route->noffers; i++)
		offer_del(&route->offers[i]);
	tdelete(route, &routes, route_compare);
	advert_del(advert);
	free(route);
}

struct advert *route_find(const struct peer *peer, const struct nlri *nlri)
{
	struct vpn_route key = { .advert.path_id = nlri->path_id, .prefix = nlri->vpn.prefix };

	key.advert.peer = (struct peer *)peer;
	memcpy(key.rd, nlri->vpn.rd, sizeof(key.rd));
	return tree_find(&key, &routes, route_compare);
}

/* @tables has room for one for each import. */
static unsigned int tables_find(struct bytes extended, uint32_t *tables)
{
	const struct import *import, *end = config.imports + config.nimports;
	struct community each;
	unsigned int i, n = 0;

	while (community_next(&extended, &each)) {
		import = bsearch(&each, config.imports, config.nimports, sizeof(*import),
				 import_compare);
		while (import && import > config.imports && !import_compare(import - 1, &each))
			import--;
		for (; import && import < end && !import_compare(import, &each); import++) {
			for (i = 0; i < n && tables[i] != import->table; i++)
				;
			tables[i] = import->table;
			n += i == n;
		}
	}
	return n;
}

/* The highest color below @limit. */
static bool color_next(struct bytes extended, uint64_t limit, struct community *color)
{
	struct community each;

	*color = (struct community) {};
	while (community_next(&extended, &each))
		if (each.kind == COMMUNITY_COLOR && each.value < limit && each.value > color->value)
			*color = each;
	return color->value;
}

/* RFC 9256 sections 8.4 and 8.8: higher colors first. Within one, the next hop's policy;
 * then, as the color-only bits allow, those with a null endpoint, and those with any.
 */
static unsigned int policies_find(const struct update *update, struct policy **watched)
{
	static const struct in6_addr null[2] = { {}, { .s6_addr = { [10] = 0xff, 0xff } } };
	bool ipv4 = IN6_IS_ADDR_V4MAPPED(&update->next_hop);
	uint64_t limit = UINT64_MAX;
	struct community color;
	unsigned int n = 0;

	for (int i = 0; i < MAX_COLORS && color_next(update->extended, limit, &color); i++) {
		unsigned int fallbacks = 2 * ((color.administrator >> COLOR_ONLY_BITS) % 3);
		struct policy_name name = { .color = color.value, .endpoint = update->next_hop };

		limit = color.value;
		watched[n++] = policy_get(&name);
		for (unsigned int k = 0; k < fallbacks; k++) {
			name.endpoint = null[k % 2 != ipv4];
			name.any = k >= 2;
			watched[n++] = policy_get(&name);
		}
	}
	return n;
}

static struct advert *route_make(struct peer *peer, const struct nlri *nlri,
				 const struct update *update, const struct service *service,
				 const uint32_t *tables, unsigned int ntables)
{
	struct vpn_route *route = must(calloc(1, sizeof(*route) + ntables * sizeof(struct offer)));
	struct steering_name name = { .sid = service->sid, .structure = service->structure };
	struct policy *watched[MAX_WATCHES];
	struct steering *steering;

	if (!advert_add(&route->advert, peer, nlri, update)) {
		free(route);
		return NULL;
	}
	route->prefix = nlri->vpn.prefix;
	memcpy(route->rd, nlri->vpn.rd, sizeof(route->rd));
	must(tsearch(route, &routes, route_compare));

	name.nwatches = policies_find(update, watched);
	steering = steering_get(&name, watched);
	for (; route->noffers < ntables; route->noffers++) {
		struct offer *offer = &route->offers[route->noffers];

		offer->advert = &route->advert;
		offer_add(offer, steering, tables[route->noffers], &route->prefix);
	}
	return &route->advert;
}

/* The peer's earlier route of that name has been withdrawn. */
struct advert *route_add(struct peer *peer, const struct nlri *nlri, const struct update *update)
{
	uint32_t tables[config.nimports + 1];
	unsigned int ntables = tables_find(update->extended, tables);
	struct service service;
	const char *fault;

	if (!ntables && !update->fault)
		return NULL;
	fault = update->fault ?: service_parse(&service, update->prefix_sid) ?:
		service_complete(&service, nlri->vpn.label);
	if (!fault)
		return route_make(peer, nlri, update, &service, tables, ntables);
	warnx("%s from %s counts as withdrawn: %s", prefix_text(&nlri->vpn.prefix),
	      address_text(&peer->name.address), fault);
	return NULL;
}
