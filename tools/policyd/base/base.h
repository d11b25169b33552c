/* SPDX-License-Identifier: GPL-2.0 */
/* seg6ext-policyd: from what a BGP speaker has accepted, to routes.
 *
 *	decode -> state -> decide -> install -> show
 *
 * Each folder includes only those before it. Messages change the state, which notes what
 * they have touched. commit() then decides anew on that, and brings the kernel up to date.
 */
#ifndef POLICYD_BASE_BASE_H
#define POLICYD_BASE_BASE_H

#include <arpa/inet.h>
#include <err.h>
#include <search.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#define container_of(ptr, type, member) ((type *)((char *)(ptr) - offsetof(type, member)))
/* Negative, zero or positive, as @a is less than, equal to or more than @b. */
#define order_of(a, b) (((a) > (b)) - ((a) < (b)))

struct community {
	uint32_t kind;
	uint32_t administrator;
	uint32_t value;
};

struct flag_codepoint {
	uint8_t type;
	uint16_t n_flag;
};

struct import {
	struct community target;
	uint32_t table;
};

struct config {
	uint32_t router_id;
	struct import *imports;	/* sorted by import_compare() */
	size_t nimports;
	struct flag_codepoint flags;
	bool ignore_unknown;
	bool compress;
	bool multipath;
	const char **speaker_users;
	size_t nspeaker_users;
	unsigned int stale_seconds;
	const char *device;
};

extern struct config config;

/* The routes stay when the program ends, so that is the best it can do without memory. */
static inline void *must(void *memory)
{
	if (!memory)
		errx(1, "out of memory");
	return memory;
}

static inline void *tree_find(const void *key, void **root, __compar_fn_t compare)
{
	void **node = tfind(key, root, compare);

	return node ? *node : NULL;
}

static inline void *copy_of(const void *from, size_t size)
{
	return memcpy(must(malloc(size ?: 1)), from, size);
}

static inline bool share_prefix(const struct in6_addr *a, const struct in6_addr *b,
				unsigned int bits)
{
	return !memcmp(a, b, bits / 8) &&
	       (bits % 8 == 0 ||
		!((a->s6_addr[bits / 8] ^ b->s6_addr[bits / 8]) >> (8 - bits % 8)));
}

/* For a member that is "bool dirty", and "next_dirty" in a singly linked list. */
#define dirty_add(list, item) do {					\
	if (!(item)->dirty)						\
		SLIST_INSERT_HEAD(list, item, next_dirty);		\
	(item)->dirty = true;						\
} while (0)

#define dirty_take(list) ({						\
	typeof(SLIST_FIRST(list)) __item = SLIST_FIRST(list);		\
									\
	if (__item) {							\
		SLIST_REMOVE_HEAD(list, next_dirty);			\
		__item->dirty = false;					\
	}								\
	__item;								\
})

#endif
