/* SPDX-License-Identifier: GPL-2.0 */
/* Peers, and what a candidate path and a VPN route have in common. */
#ifndef POLICYD_STATE_ADVERT_H
#define POLICYD_STATE_ADVERT_H

#include "decode/bmp.h"

#define MAX_ADVERTS		4000000

struct peer {
	struct peer_name name;
	uint64_t session;	/* its number, which grows; 0 while the peer has none */
	LIST_ENTRY(peer) all;
	uint32_t as;
	uint32_t id;
	struct capabilities sent, received;
	int64_t restarts_until;	/* in milliseconds; 0 unless it is down, and expected back */
	LIST_HEAD(, advert) adverts;
};

struct advert {
	LIST_ENTRY(advert) by_peer;
	struct peer *peer;
	struct rank rank;
	uint32_t path_id;
	uint32_t digest;	/* of its attributes, where that is needed */
	uint8_t family;		/* its bit */
	bool is_route;
	bool internal;
	bool stale;		/* not heard again since its session, or its peer's, has ended */
	bool corrects;		/* it stands for a change that the speaker has left out */
};

bool advert_add(struct advert *advert, struct peer *peer, const struct nlri *nlri,
		const struct update *update);
void advert_del(struct advert *advert);

#endif
