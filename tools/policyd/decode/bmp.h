/* SPDX-License-Identifier: GPL-2.0 */
/* The BGP Monitoring Protocol: RFC 7854, and RFC 9069 for the Loc-RIB. */
#ifndef POLICYD_DECODE_BMP_H
#define POLICYD_DECODE_BMP_H

#include "decode/bgp.h"

#define MAX_BMP_MESSAGE		(128 << 10)

enum bmp_type { ROUTE_MONITORING, STATISTICS, PEER_DOWN, PEER_UP, INITIATION, TERMINATION };

enum rib { RIB_OTHER, RIB_PRE_POLICY, RIB_POST_POLICY, RIB_LOCAL };

struct peer_name {
	struct in6_addr address;
	uint8_t distinguisher[8];
	uint32_t is_loc_rib;
};

struct bmp_message {
	uint8_t type;
	const char *fault;	/* of the body; the stream can go on */

	enum rib rib;		/* RIB_OTHER for a message that is about no peer */
	struct peer_name peer;
	uint32_t as;
	uint32_t id;

	struct update update;
	struct capabilities sent, received;	/* Peer Up */
	bool closed_quietly;			/* Peer Down: without a NOTIFICATION */
	bool closed_softly;			/* with one, but no Hard Reset */
	bool is_gobgp;				/* Initiation */
};

/* Takes a message if a whole one is there. A fault is the reason to close the stream. */
const char *bmp_next(struct bytes *stream, struct bmp_message *message, bool *whole);

#endif
