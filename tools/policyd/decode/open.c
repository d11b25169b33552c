// SPDX-License-Identifier: GPL-2.0
/* What a BGP OPEN says that bears on the routes. What cannot be read counts as absent. */
#include "decode/bgp.h"

#define BGP_MARKER		16
#define CAPABILITIES		2
#define EXTENDED_PARAMETERS	255	/* RFC 9072 */

enum { GRACEFUL_RESTART = 64, FOUR_BYTE_AS, ADD_PATH = 69 };

#define RESTART_ON_ERROR	0x4000
#define RESTART_SECONDS		0x0fff
#define FORWARDING_KEPT		0x80
#define RECEIVES		1
#define SENDS			2

/* Reads a family and its flags. Returns the family's bit. */
static unsigned int tuple_take(struct bytes *from, uint8_t *flags)
{
	uint32_t tuple = bytes_number(from, 4);

	*flags = tuple;
	return family_bit((struct family) { tuple >> 16, tuple >> 8 });
}

static void capability_parse(struct capabilities *can, uint8_t code, struct bytes value)
{
	unsigned int family, restart;
	uint8_t flags;

	if (code == FOUR_BYTE_AS)
		can->as = bytes_number(&value, 4);
	if (code == GRACEFUL_RESTART) {
		restart = bytes_number(&value, 2);
		can->restarts = true;
		can->restarts_on_error = restart & RESTART_ON_ERROR;
		can->restart_seconds = restart & RESTART_SECONDS;
	}
	while (value.len) {
		family = tuple_take(&value, &flags);
		if (code == GRACEFUL_RESTART) {
			can->restart_families |= family;
			can->kept_families |= flags & FORWARDING_KEPT ? family : 0;
		} else if (code == ADD_PATH) {
			can->sends_paths |= flags & SENDS ? family : 0;
			can->receives_paths |= flags & RECEIVES ? family : 0;
		}
	}
}

/* Takes one message. */
void open_parse(struct capabilities *can, struct bytes *messages)
{
	struct bytes open, parameters;
	size_t size = 1;

	bytes_take(messages, BGP_MARKER);
	open = bytes_take(messages, bytes_number(messages, 2) - BGP_MARKER - 2);
	bytes_take(&open, 2);
	*can = (struct capabilities) { .as = bytes_number(&open, 2) };
	bytes_take(&open, 6);
	if (open.len > 1 && open.at[1] == EXTENDED_PARAMETERS) {
		bytes_take(&open, 2);
		size = 2;
	}
	parameters = bytes_counted(&open, size);
	while (parameters.len) {
		uint8_t type = bytes_number(&parameters, 1);
		struct bytes list = bytes_counted(&parameters, size);

		while (type == CAPABILITIES && list.len) {
			uint8_t code = bytes_number(&list, 1);

			capability_parse(can, code, bytes_counted(&list, 1));
		}
	}
}
