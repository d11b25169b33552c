// SPDX-License-Identifier: GPL-2.0
/* Each RIB that a speaker reports stands alone, and their messages come in any order. For a
 * family, a session goes by its post-policy routes if it has any, and else by its Loc-RIB.
 *
 * GoBGP, which says so in its Initiation, leaves out some post-policy messages about routes
 * that it had before it connected. Only its sessions also take a pre-policy withdrawal, and a
 * Loc-RIB route for as long as no peer has reported the same.
 */
#include "state/peer.h"
#include "state/session.h"

static uint32_t digest_add(uint32_t digest, struct bytes bytes)
{
	for (size_t i = 0; i < bytes.len; i++)
		digest = (digest ^ bytes.at[i]) * 16777619;
	return digest;
}

static uint32_t digest_of(const struct nlri *nlri, const struct update *update)
{
	uint32_t digest = update->rank.local_pref * 31 +
			  (nlri->family.safi == SAFI_VPN ? nlri->vpn.label : 0);

	digest = digest_add(digest, (struct bytes) { update->next_hop.s6_addr, 16, false });
	return digest_add(digest_add(digest_add(digest, update->extended), update->tunnel),
			  update->prefix_sid);
}

static bool has_advert(const struct peer *peer, const struct nlri *nlri, uint32_t digest)
{
	const struct advert *advert = peer_advert(peer, nlri);

	return advert && advert->digest == digest;
}

static void gobgp_announce(struct peer *peer, const struct nlri *nlri, const struct update *update)
{
	uint32_t digest = digest_of(nlri, update);
	struct advert *advert;
	struct peer *other;

	LIST_FOREACH(other, &peers, all) {
		if (other->session != peer->session ||
		    other->name.is_loc_rib == peer->name.is_loc_rib ||
		    !has_advert(other, nlri, digest))
			continue;
		peer_withdraw(peer->name.is_loc_rib ? peer : other, nlri);
		if (peer->name.is_loc_rib)
			return;
	}
	advert = peer_announce(peer, nlri, update);
	if (advert) {
		advert->digest = digest;
		advert->corrects = peer->name.is_loc_rib;
	}
}

/* RFC 7911. Speakers differ in whether BMP has the ids, so what does not parse is tried the
 * other way. An id starts with a byte that is no length of these families.
 */
static bool has_path_ids(const struct peer *peer, struct family family, struct bytes nlris)
{
	unsigned int families = peer->name.is_loc_rib ?
				peer->sent.sends_paths | peer->sent.receives_paths :
				peer->sent.receives_paths & peer->received.sends_paths;
	bool agreed = families & family_bit(family);

	if (nlris_are_whole(nlris, family, agreed) || !nlris_are_whole(nlris, family, !agreed))
		return agreed;
	return !agreed;
}

/* Without an @update, they are withdrawn. */
static void nlris_take(const struct session *session, struct peer *peer, struct family family,
		       struct bytes nlris, const struct update *update)
{
	bool path_ids = family_bit(family) && has_path_ids(peer, family, nlris);
	struct nlri nlri;

	while (family_bit(family) && nlris.len) {
		const char *fault = nlri_next(&nlris, family, path_ids, &nlri);

		if (fault) {
			warnx("peer %s: %s; the rest of that attribute is ignored",
			      address_text(&peer->name.address), fault);
			break;
		}
		/* GoBGP 4 numbers its best paths, but withdraws none that another replaces. */
		if (session->is_gobgp && peer->name.is_loc_rib)
			nlri.path_id = 0;
		if (!update)
			peer_withdraw(peer, &nlri);
		else if (session->is_gobgp)
			gobgp_announce(peer, &nlri, update);
		else
			peer_announce(peer, &nlri, update);
	}
}

/* What the Loc-RIB has brought so far forwards until the peers' own routes have come. */
static void post_policy_note(struct session *session, unsigned int families)
{
	struct peer *peer;

	families &= ~session->post_policy;
	session->post_policy |= families;
	if (!(families & session->loc_rib) || session->is_gobgp)
		return;
	LIST_FOREACH(peer, &peers, all)
		if (peer->session == session->number && peer->name.is_loc_rib)
			peer_make_stale(peer, families);
	session->made_stale = true;
}

/* The speaker's own routes come from a peer without an address. */
static bool is_speaker_itself(const struct peer_name *name)
{
	if (name->is_loc_rib)
		return false;
	return IN6_IS_ADDR_UNSPECIFIED(&name->address) ||
	       (IN6_IS_ADDR_V4MAPPED(&name->address) && !name->address.s6_addr32[3]);
}

static const char *monitoring(struct session *session, const struct bmp_message *message)
{
	const struct update *update = &message->update;
	unsigned int families = family_bit(update->reach_family) |
				family_bit(update->unreach_family);
	bool announces = message->rib == RIB_POST_POLICY;
	struct peer *peer;

	/* What the speaker has not accepted may be anything, and is no reason to hang up. */
	if (message->fault || !families || is_speaker_itself(&message->peer))
		return announces ? message->fault : NULL;
	if (message->rib == RIB_PRE_POLICY) {
		session->pre_policy |= families;
		if (!session->is_gobgp)
			return NULL;
	} else if (message->rib == RIB_LOCAL) {
		session->loc_rib |= families;
		announces = session->is_gobgp ||
			    !(session->post_policy & family_bit(update->reach_family));
	} else {
		post_policy_note(session, families);
	}

	peer = peer_get(&message->peer, session->number, announces);
	if (!peer)
		return announces ? "there are more than 4096 peers" : NULL;
	peer->as = message->as;
	peer->id = message->id;
	nlris_take(session, peer, update->unreach_family, update->unreach, NULL);
	if (message->rib == RIB_PRE_POLICY)
		return NULL;
	nlris_take(session, peer, update->reach_family, update->reach, announces ? update : NULL);
	if (!update->unreach.len && !update->reach.at && !peer->restarts_until && announces)
		peer_drop_stale(peer, families);
	return NULL;
}

static const char *take(struct session *session, const struct bmp_message *message, int64_t now)
{
	static uint64_t sessions;
	struct peer *peer;

	session->number = session->number ?: ++sessions;
	session->is_gobgp |= message->is_gobgp;
	if (message->type == TERMINATION)
		return "the speaker has ended it";
	if (message->rib == RIB_OTHER)
		return NULL;
	session->reported = true;
	if (message->type == ROUTE_MONITORING)
		return monitoring(session, message);

	peer = peer_get(&message->peer, session->number, message->type == PEER_UP);
	if (peer && message->type == PEER_UP) {
		session->peer_came_up = true;
		session->made_stale |= !!peer->restarts_until;
		peer_up(peer, message);
	} else if (peer) {
		peer_down(peer, message, now);
	}
	return NULL;
}

/* Takes the whole messages off the stream. A fault is the reason to close it. */
const char *session_feed(struct session *session, struct bytes *stream, int64_t now)
{
	struct bmp_message message;
	const char *fault;
	bool whole;

	do {
		fault = bmp_next(stream, &message, &whole);
		if (!fault && whole)
			fault = take(session, &message, now);
	} while (!fault && whole);
	return fault;
}

void session_end(const struct session *session)
{
	if (session->number)
		peers_orphan(session->number);
}
