// SPDX-License-Identifier: GPL-2.0
#include "state/advert.h"

static unsigned int nadverts;

bool advert_add(struct advert *advert, struct peer *peer, const struct nlri *nlri,
		const struct update *update)
{
	if (nadverts == MAX_ADVERTS) {
		warnx("peer %s: a route is ignored, because there are %d",
		      address_text(&peer->name.address), MAX_ADVERTS);
		return false;
	}
	*advert = (struct advert) {
		.peer = peer, .rank = update->rank, .path_id = nlri->path_id,
		.family = family_bit(nlri->family), .is_route = nlri->family.safi == SAFI_VPN,
	};
	/* Without a Peer Up, a path that starts with the peer's AS shows that it is external. */
	advert->internal = peer->sent.as ? peer->sent.as == peer->as :
					   update->rank.neighbor_as != peer->as;
	if (!advert->internal || !advert->rank.originator_id)
		advert->rank.originator_id = peer->id;
	LIST_INSERT_HEAD(&peer->adverts, advert, by_peer);
	nadverts++;
	return true;
}

void advert_del(struct advert *advert)
{
	LIST_REMOVE(advert, by_peer);
	nadverts--;
}
