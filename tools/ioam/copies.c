// SPDX-License-Identifier: GPL-2.0
/* One packet that a capture shows several times: on its way in and out, on a VLAN and on
 * the device below it, or at several nodes.
 *
 * A later copy may hold more hops than the first, so each hop's sample has a name of its
 * own: a hash of the packet and of the samples up to it. Packets can be alike in all of
 * that. They are as many as the place that has shown the most of them.
 */
#include <sys/param.h>

#include "ioam.h"

#define SETS		(1 << 16)
#define WAYS		8
#define KEEP_SECONDS	5
/* Enough for an inner IPv6 header and TCP's sequence number. */
#define PAYLOAD_BYTES	64

struct tally {
	uint64_t name;
	uint32_t count;
	uint32_t seconds;
};

/* Each set in the order of use, latest first. */
static struct tally tallies[SETS][WAYS];

/* The result holds until the next call. */
static struct tally *tally_find(uint64_t name, uint32_t now)
{
	struct tally *set = tallies[name % SETS], found;
	unsigned int way = 0;

	while (way < WAYS - 1 && set[way].name != name)
		way++;
	found = set[way];
	/* In a merged capture, time can also go back. */
	if (found.name != name || now - found.seconds + KEEP_SECONDS > 2 * KEEP_SECONDS)
		found = (struct tally) { .name = name, .seconds = now };
	memmove(set + 1, set, way * sizeof(*set));
	set[0] = found;
	return set;
}

/* A device or a router on the way may finish a checksum that the sender left to offload. */
static void checksum_clear(uint8_t payload[PAYLOAD_BYTES], unsigned int protocol)
{
	size_t at = protocol == IPPROTO_ETHERNET ? 14 : 0, end;

	if (protocol == IPPROTO_ETHERNET || protocol == IPPROTO_IPIP || protocol == IPPROTO_IPV6) {
		bool ipv6 = payload[at] >> 4 == 6;

		protocol = payload[at + (ipv6 ? 6 : 9)];
		at += ipv6 ? 40 : 4 * (payload[at] & 0xf);
	}
	if (protocol == IPPROTO_UDP)
		at += 6;
	else if (protocol == IPPROTO_TCP)
		at += 16;
	else if (protocol == IPPROTO_SCTP)
		at += 8;
	else
		return;
	for (end = at + (protocol == IPPROTO_SCTP ? 4 : 2); at < end && at < PAYLOAD_BYTES; at++)
		payload[at] = 0;
}

/* From what no node on the path changes, which leaves out the TLVs. */
static uint64_t packet_name(const struct trace *trace, const struct sighting *seen)
{
	uint64_t name = hash_bytes(trace->tag, trace->source.s6_addr, sizeof(trace->source));
	size_t start = SRH_FIXED + 8 * seen->srh[SRH_LEN];
	uint8_t payload[PAYLOAD_BYTES] = {};

	for (unsigned int i = 0; i < trace->nhops - 1; i++)
		name = hash_word(name, be64_at(seen->srh + SRH_FIXED + 16 * i));
	if (seen->len > start)
		memcpy(payload, seen->srh + start, MIN(seen->len - start, sizeof(payload)));
	checksum_clear(payload, seen->srh[0]);
	return hash_bytes(name, payload, sizeof(payload));
}

/* Sets trace->counted. */
void copies_check(struct trace *trace, const struct frame *frame, const struct sighting *seen)
{
	uint64_t name = packet_name(trace, seen), names[MAX_HOPS];
	uint64_t place = hash_word(seen->place, trace->reached);
	uint32_t now = frame->seconds;
	bool unique = false;

	for (unsigned int hop = 0; hop < trace->reached; hop++) {
		const struct sample *sample = &trace->samples[hop];

		name = hash_word(name, sample->data);
		names[hop] = name;
		unique |= !sample->doubtful && (sample->flag == SEG6EXT_IOAM_TIMESTAMP ||
						sample->flag == SEG6EXT_IOAM_COUNTER);
	}
	trace->counted = trace->reached;
	/* No two packets have the same times or counts, even where the places look alike. */
	if (unique && tally_find(name, now)->count)
		return;

	for (unsigned int hop = 0; hop < trace->reached; hop++) {
		struct tally *tally = tally_find(hash_word(place, names[hop]), now);
		uint32_t here = ++tally->count;

		tally->seconds = now;
		tally = tally_find(names[hop], now);
		if (here <= tally->count)
			continue;
		tally->count = here;
		tally->seconds = now;
		if (hop < trace->counted)
			trace->counted = hop;
	}
}
