/* SPDX-License-Identifier: GPL-2.0 */
/* Reading untrusted bytes. A read past the end gives zeros, and is remembered. */
#ifndef POLICYD_BYTES_H
#define POLICYD_BYTES_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

struct bytes {
	const uint8_t *at;	/* NULL for what is absent */
	size_t len;
	bool overrun;
};

static inline struct bytes bytes_take(struct bytes *from, size_t len)
{
	struct bytes taken = { from->at, len, from->overrun };

	if (len > from->len) {
		*from = (struct bytes) { from->at, 0, true };
		return *from;
	}
	if (len)
		from->at += len;
	from->len -= len;
	return taken;
}

static inline void bytes_copy(struct bytes *from, void *to, size_t len)
{
	struct bytes taken = bytes_take(from, len);

	if (taken.len)
		memcpy(to, taken.at, len);
	else
		memset(to, 0, len);
}

/* A big-endian number of up to four bytes. */
static inline uint32_t bytes_number(struct bytes *from, size_t len)
{
	struct bytes taken = bytes_take(from, len);
	uint32_t number = 0;

	for (size_t i = 0; i < taken.len; i++)
		number = number << 8 | taken.at[i];
	return number;
}

/* A length of @size bytes, and then that many. */
static inline struct bytes bytes_counted(struct bytes *from, size_t size)
{
	return bytes_take(from, bytes_number(from, size));
}

#endif
