/* SPDX-License-Identifier: GPL-2.0 */
/* The life of peers, and of what they advertise. Times are in milliseconds. */
#ifndef POLICYD_STATE_PEER_H
#define POLICYD_STATE_PEER_H

#include "state/advert.h"

#define MAX_PEERS		4096

LIST_HEAD(peers, peer);
extern struct peers peers;

struct peer *peer_get(const struct peer_name *name, uint64_t session, bool create);
void peer_up(struct peer *peer, const struct bmp_message *message);
void peer_down(struct peer *peer, const struct bmp_message *message, int64_t now);
void peer_make_stale(struct peer *peer, unsigned int families);
void peer_drop_stale(struct peer *peer, unsigned int families);

struct advert *peer_advert(const struct peer *peer, const struct nlri *nlri);
struct advert *peer_announce(struct peer *peer, const struct nlri *nlri,
			     const struct update *update);
void peer_withdraw(struct peer *peer, const struct nlri *nlri);

void peers_orphan(uint64_t session);
bool peers_expire(int64_t now);
void peers_sweep(void);

#endif
