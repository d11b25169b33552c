/* SPDX-License-Identifier: GPL-2.0 */
/* What the messages of one BMP connection mean. */
#ifndef POLICYD_STATE_SESSION_H
#define POLICYD_STATE_SESSION_H

#include "decode/bmp.h"

struct session {
	uint64_t number;	/* 0 until it has sent a message */
	bool is_gobgp;
	/* The families that each RIB has been reported for. */
	uint8_t pre_policy, post_policy, loc_rib;
	bool made_stale;	/* for the reader to clear: a sweep is due */
	bool reported;		/* likewise: a dump may be under way; statistics are none */
	bool peer_came_up;	/* likewise: a sweep that is due should wait */
};

const char *session_feed(struct session *session, struct bytes *stream, int64_t now);
void session_end(const struct session *session);

#endif
