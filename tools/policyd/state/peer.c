// SPDX-License-Identifier: GPL-2.0
/* A peer belongs to the BMP session that has reported it.
 *
 * When that ends, its adverts stay in force, but are stale, and the next session that reports
 * a peer of its name takes it over. They are stale too while the peer restarts gracefully.
 * Those that are not heard again go at its End-of-RIB, or else at the sweep.
 */
#include "state/peer.h"
#include "state/route.h"

struct peers peers;
static unsigned int npeers;

/* A speaker reports one peer after another, so the last one moves to the front. */
static struct peer *peer_find(const struct peer_name *name, uint64_t session)
{
	struct peer *peer;

	LIST_FOREACH(peer, &peers, all)
		if (peer->session == session && !memcmp(&peer->name, name, sizeof(*name)))
			break;
	if (peer) {
		LIST_REMOVE(peer, all);
		LIST_INSERT_HEAD(&peers, peer, all);
	}
	return peer;
}

struct peer *peer_get(const struct peer_name *name, uint64_t session, bool create)
{
	struct peer *peer = peer_find(name, session) ?: peer_find(name, 0);

	if (!peer && create && npeers < MAX_PEERS) {
		peer = must(calloc(1, sizeof(*peer)));
		peer->name = *name;
		LIST_INSERT_HEAD(&peers, peer, all);
		npeers++;
	}
	if (peer)
		peer->session = session;
	return peer;
}

static void advert_drop(struct advert *advert)
{
	if (advert->is_route)
		route_del(advert);
	else
		candidate_del(advert);
}

void peer_make_stale(struct peer *peer, unsigned int families)
{
	struct advert *advert;

	LIST_FOREACH(advert, &peer->adverts, by_peer)
		advert->stale |= !!(advert->family & families);
}

void peer_drop_stale(struct peer *peer, unsigned int families)
{
	struct advert *advert, *next;

	for (advert = LIST_FIRST(&peer->adverts); advert; advert = next) {
		next = LIST_NEXT(advert, by_peer);
		if (advert->stale && (advert->family & families))
			advert_drop(advert);
	}
}

static void peer_free(struct peer *peer)
{
	while (!LIST_EMPTY(&peer->adverts))
		advert_drop(LIST_FIRST(&peer->adverts));
	LIST_REMOVE(peer, all);
	free(peer);
	npeers--;
}

void peer_up(struct peer *peer, const struct bmp_message *message)
{
	if (peer->restarts_until)
		peer_drop_stale(peer, ALL_FAMILIES & ~message->received.kept_families);
	peer->restarts_until = 0;
	peer->sent = message->sent;
	peer->received = message->received;
}

/* RFC 4724 section 4.2, and RFC 8538. */
void peer_down(struct peer *peer, const struct bmp_message *message, int64_t now)
{
	const struct capabilities *ours = &peer->sent, *its = &peer->received;
	bool graceful = message->closed_quietly ||
			(message->closed_softly && ours->restarts_on_error &&
			 its->restarts_on_error);

	if (!graceful || !ours->restarts || !its->restart_families) {
		if (!LIST_EMPTY(&peer->adverts))
			warnx("peer %s is down", address_text(&peer->name.address));
		peer_free(peer);
		return;
	}
	if (peer->restarts_until)
		return;
	warnx("peer %s is down; its routes stay for %u s, while it restarts",
	      address_text(&peer->name.address), its->restart_seconds);
	peer->restarts_until = now + its->restart_seconds * 1000;
	peer_make_stale(peer, ALL_FAMILIES);
	peer_drop_stale(peer, ALL_FAMILIES & ~its->restart_families);
}

struct advert *peer_advert(const struct peer *peer, const struct nlri *nlri)
{
	return nlri->family.safi == SAFI_VPN ? route_find(peer, nlri) : candidate_find(peer, nlri);
}

void peer_withdraw(struct peer *peer, const struct nlri *nlri)
{
	struct advert *advert = peer_advert(peer, nlri);

	if (advert)
		advert_drop(advert);
}

/* NULL if it is not kept. */
struct advert *peer_announce(struct peer *peer, const struct nlri *nlri,
			     const struct update *update)
{
	peer_withdraw(peer, nlri);
	return nlri->family.safi == SAFI_VPN ? route_add(peer, nlri, update) :
					       candidate_add(peer, nlri, update);
}

void peers_orphan(uint64_t session)
{
	struct peer *peer, *next;

	for (peer = LIST_FIRST(&peers); peer; peer = next) {
		next = LIST_NEXT(peer, all);
		if (peer->session != session)
			continue;
		peer->session = 0;
		peer_make_stale(peer, ALL_FAMILIES);
		if (LIST_EMPTY(&peer->adverts))
			peer_free(peer);
	}
}

/* Returns whether any had not come back in time. */
bool peers_expire(int64_t now)
{
	struct peer *peer, *next;
	bool any = false;

	for (peer = LIST_FIRST(&peers); peer; peer = next) {
		next = LIST_NEXT(peer, all);
		if (!peer->restarts_until || now < peer->restarts_until)
			continue;
		warnx("peer %s has not come back", address_text(&peer->name.address));
		peer_free(peer);
		any = true;
	}
	return any;
}

void peers_sweep(void)
{
	struct peer *peer, *next;

	for (peer = LIST_FIRST(&peers); peer; peer = next) {
		next = LIST_NEXT(peer, all);
		if (!peer->session)
			peer_free(peer);
		else if (!peer->restarts_until)
			peer_drop_stale(peer, ALL_FAMILIES);
	}
}
