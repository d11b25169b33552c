// SPDX-License-Identifier: GPL-2.0
/* Which of its offers a destination takes. */
#include "decide/decide.h"

struct ways ways;
struct dirty_ways dirty_ways;

static bool way_is(const struct way *way, struct steering * const *chosen, unsigned int n)
{
	for (unsigned int i = 0; way->n == n && i < n; i++)
		if (way->members[i].steering != chosen[i])
			return false;
	return way->n == n;
}

static struct way *way_get(struct steering * const *chosen, unsigned int n)
{
	const struct member *member;
	struct way *way;

	LIST_FOREACH(member, &chosen[0]->members, by_steering)
		if (way_is(member->way, chosen, n))
			return member->way;
	way = must(calloc(1, sizeof(*way) + n * sizeof(struct member)));
	for (; way->n < n; way->n++) {
		way->members[way->n] = (struct member) { .steering = chosen[way->n], .way = way };
		LIST_INSERT_HEAD(&chosen[way->n]->members, &way->members[way->n], by_steering);
	}
	LIST_INSERT_HEAD(&ways, way, all);
	return way;
}

void way_free(struct way *way)
{
	for (unsigned int i = 0; i < way->n; i++)
		LIST_REMOVE(&way->members[i], by_steering);
	LIST_REMOVE(way, all);
	free(way);
}

void way_touch_destinations(const struct way *way)
{
	const struct offer *offer;

	LIST_FOREACH(offer, &way->members[0].steering->offers, by_steering)
		if (offer->destination->way == way)
			destination_touch(offer->destination);
}

/* Returns the best of the adverts with that standing, and how many are as good. */
static const struct advert **adverts_best(const struct destination *destination, int standing,
					  size_t *count)
{
	static const struct advert **adverts;
	const struct offer *offer;
	static size_t room;
	size_t n = 0;

	LIST_FOREACH(offer, &destination->offers, by_destination) {
		if (offer->steering->standing != standing)
			continue;
		if (n == room) {
			room = 2 * room + 8;
			adverts = must(reallocarray(adverts, room, sizeof(*adverts)));
		}
		adverts[n++] = offer->advert;
	}
	*count = adverts_prefer(adverts, n);
	return adverts;
}

static struct offer *offer_of(const struct destination *destination, const struct advert *advert)
{
	struct offer *offer = LIST_FIRST(&destination->offers);

	while (offer->advert != advert)
		offer = LIST_NEXT(offer, by_destination);
	return offer;
}

/* Two reflectors bring the same route, which counts once. */
static bool has_sid(struct steering * const *chosen, unsigned int n,
		    const struct steering *steering)
{
	while (n--)
		if (IN6_ARE_ADDR_EQUAL(&chosen[n]->name.sid, &steering->name.sid))
			return true;
	return false;
}

static unsigned int offers_choose(const struct destination *destination, struct steering **chosen)
{
	unsigned int n = 0, most = config.multipath ? MAX_WAYS : 1;
	const struct advert **best;
	struct offer *offer;
	int standing = 0;
	size_t count;

	LIST_FOREACH(offer, &destination->offers, by_destination) {
		offer->chosen = false;
		if (offer->steering->standing > standing)
			standing = offer->steering->standing;
	}
	best = adverts_best(destination, standing, &count);
	for (size_t i = 0; i < count && n < most; i++) {
		offer = offer_of(destination, best[i]);
		offer->chosen = !has_sid(chosen, n, offer->steering);
		if (offer->chosen)
			chosen[n++] = offer->steering;
	}
	return n;
}

void destination_decide(struct destination *destination)
{
	struct steering *chosen[MAX_WAYS];
	unsigned int n = offers_choose(destination, chosen);
	struct way *old = destination->way;

	destination->way = n ? way_get(chosen, n) : NULL;
	if (destination->way)
		destination->way->users++;
	if (old && !--old->users)
		dirty_add(&dirty_ways, old);
}
