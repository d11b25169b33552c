// SPDX-License-Identifier: GPL-2.0
#include "decode/bmp.h"

#define BMP_VERSION		3
#define BMP_HEADER		6

#define PEER_TYPE_LOC_RIB	3
#define PEER_IPV6		0x80
#define PEER_POST_POLICY	0x40
#define PEER_TWO_BYTE_AS	0x20
#define PEER_RIB_OUT		0x10

enum { LOCAL_NOTIFICATION = 1, LOCAL_QUIET, REMOTE_NOTIFICATION, REMOTE_QUIET };
enum { SYS_NAME = 2 };

#define BGP_HEADER		19
#define HARD_RESET		0x0609

/* Returns the size of an AS number. */
static unsigned int peer_parse(struct bmp_message *message, struct bytes *body)
{
	uint8_t type = bytes_number(body, 1), flags = bytes_number(body, 1);
	struct peer_name *name = &message->peer;

	bytes_copy(body, name->distinguisher, sizeof(name->distinguisher));
	bytes_copy(body, &name->address, sizeof(name->address));
	message->as = bytes_number(body, 4);
	message->id = bytes_number(body, 4);
	bytes_take(body, 8);

	if (type == PEER_TYPE_LOC_RIB) {
		name->address = in6addr_any;
		name->is_loc_rib = true;
		message->rib = RIB_LOCAL;
		return 4;
	}
	if (!(flags & PEER_IPV6))
		memcpy(&name->address, (uint8_t[12]) { [10] = 0xff, 0xff }, 12);
	if (type < PEER_TYPE_LOC_RIB &&
	    !(message->type == ROUTE_MONITORING && flags & PEER_RIB_OUT))
		message->rib = flags & PEER_POST_POLICY ? RIB_POST_POLICY : RIB_PRE_POLICY;
	return flags & PEER_TWO_BYTE_AS ? 2 : 4;
}

static void peer_down_parse(struct bmp_message *message, struct bytes body)
{
	uint8_t reason = bytes_number(&body, 1);

	/* So GoBGP reports a peer that restarts gracefully. */
	if (reason == REMOTE_NOTIFICATION && !body.len)
		reason = REMOTE_QUIET;
	bytes_take(&body, BGP_HEADER);
	message->closed_quietly = reason == LOCAL_QUIET || reason == REMOTE_QUIET;
	message->closed_softly = (reason == LOCAL_NOTIFICATION || reason == REMOTE_NOTIFICATION) &&
				 bytes_number(&body, 2) != HARD_RESET;
}

static bool starts_with(struct bytes text, const char *start)
{
	return text.len >= strlen(start) && !memcmp(text.at, start, strlen(start));
}

static void initiation_parse(struct bmp_message *message, struct bytes body)
{
	while (body.len) {
		uint16_t type = bytes_number(&body, 2);
		struct bytes text = bytes_counted(&body, 2);

		message->is_gobgp |= type == SYS_NAME && starts_with(text, "GoBGP");
	}
}

static const char *body_parse(struct bmp_message *message, struct bytes body)
{
	unsigned int as_size;

	if (message->type == INITIATION)
		initiation_parse(message, body);
	if (message->type != ROUTE_MONITORING && message->type != PEER_DOWN &&
	    message->type != PEER_UP)
		return NULL;
	as_size = peer_parse(message, &body);
	if (body.overrun)
		return "a per-peer header is cut short";

	if (message->type == ROUTE_MONITORING) {
		message->fault = update_parse(&message->update, body, as_size);
	} else if (message->type == PEER_DOWN) {
		peer_down_parse(message, body);
	} else {
		bytes_take(&body, sizeof(struct in6_addr) + 4);
		open_parse(&message->sent, &body);
		open_parse(&message->received, &body);
	}
	return NULL;
}

const char *bmp_next(struct bytes *stream, struct bmp_message *message, bool *whole)
{
	struct bytes rest = *stream, body;
	uint32_t version = bytes_number(&rest, 1), len = bytes_number(&rest, 4);

	*message = (struct bmp_message) { .type = bytes_number(&rest, 1) };
	*whole = false;
	if (rest.overrun)
		return NULL;
	if (version != BMP_VERSION)
		return "this is not BMP version 3";
	if (len < BMP_HEADER || len > MAX_BMP_MESSAGE)
		return "a message is shorter than its header, or longer than 128 kB";
	body = bytes_take(&rest, len - BMP_HEADER);
	if (rest.overrun)
		return NULL;
	*whole = true;
	*stream = rest;
	return body_parse(message, body);
}
