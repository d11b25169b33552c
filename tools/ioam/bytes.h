/* SPDX-License-Identifier: GPL-2.0 */
/* Reading and hashing the bytes of a packet. */
#ifndef IOAM_BYTES_H
#define IOAM_BYTES_H

#include <endian.h>
#include <stdint.h>
#include <string.h>

enum { IP6_SOURCE = 8, IP6_DESTINATION = 24 };
enum { SRH_LEN = 1, SRH_ROUTING_TYPE, SRH_SEGMENTS_LEFT, SRH_LAST_ENTRY, SRH_FLAGS, SRH_TAG };

#define SRH_TYPE	4
#define SRH_FIXED	8

static inline unsigned int be16_at(const uint8_t *bytes)
{
	return bytes[0] << 8 | bytes[1];
}

static inline uint64_t be64_at(const uint8_t *bytes)
{
	uint64_t value;

	memcpy(&value, bytes, sizeof(value));
	return be64toh(value);
}

/* Not proof against forgery: whoever can forge a packet can forge its measurements too. */
static inline uint64_t hash_word(uint64_t hash, uint64_t word)
{
	const uint64_t golden_ratio = 0x9e3779b97f4a7c15;

	hash = ((hash + 1) * golden_ratio ^ word) * golden_ratio;
	hash = (hash ^ hash >> 32) * golden_ratio;
	return hash ^ hash >> 32;
}

static inline uint64_t hash_bytes(uint64_t hash, const uint8_t *bytes, size_t len)
{
	uint8_t rest[8] = {};

	for (; len >= 8; bytes += 8, len -= 8)
		hash = hash_word(hash, be64_at(bytes));
	memcpy(rest, bytes, len);
	return hash_word(hash, be64_at(rest) | len);
}

#endif
