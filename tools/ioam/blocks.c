// SPDX-License-Identifier: GPL-2.0
/* The SID blocks that use IOAM, if the user has named any. */
#include <arpa/inet.h>
#include <ctype.h>
#include <err.h>
#include <stdlib.h>
#include <string.h>

#include "ioam.h"

#define MAX_BLOCKS	64

static struct block {
	uint64_t prefix;
	uint64_t mask;
} blocks[MAX_BLOCKS];
static unsigned int nblocks;

void blocks_add(const char *text)
{
	const char *slash = strchr(text, '/');
	char address[INET6_ADDRSTRLEN] = "", *end = NULL;
	unsigned long len = 0;
	struct in6_addr prefix;
	struct block block;

	if (slash && slash - text < INET6_ADDRSTRLEN && isdigit((unsigned char)slash[1])) {
		memcpy(address, text, slash - text);
		len = strtoul(slash + 1, &end, 10);
	}
	if (!end || *end || inet_pton(AF_INET6, address, &prefix) != 1)
		errx(2, "--block takes an IPv6 prefix such as fc00::/32, not \"%s\"", text);
	if (len > 64)
		errx(2, "--block %s is longer than 64 bits; IOAM overwrites the lower half", text);
	block.prefix = be64_at(prefix.s6_addr);
	block.mask = len ? UINT64_MAX << (64 - len) : 0;
	if (block.prefix & ~block.mask || be64_at(prefix.s6_addr + 8))
		errx(2, "--block %s has bits set beyond its length", text);
	if (nblocks == MAX_BLOCKS)
		errx(2, "--block can be given at most %d times", MAX_BLOCKS);
	blocks[nblocks++] = block;
}

bool blocks_named(void)
{
	return nblocks;
}

/* @upper is the upper half of a SID. */
bool blocks_allow(uint64_t upper)
{
	for (unsigned int i = 0; i < nblocks; i++)
		if ((upper & blocks[i].mask) == blocks[i].prefix)
			return true;
	return !nblocks;
}
