// SPDX-License-Identifier: GPL-2.0
/* From one SRH to what each hop would have written into it, if it is one with IOAM. */
#include "ioam.h"

#define SRH_F_HMAC	0x08
#define SRH_F_SID_SIZE	0x03

/* A node without the flavor leaves the low half of a SID where its data would be. */
bool trace_is_possible(uint64_t flag, uint64_t data)
{
	uint32_t high = data >> 32, low = data;

	switch (flag) {
	case SEG6EXT_IOAM_TIMESTAMP:
		return high && low && low < 1000000000;
	case SEG6EXT_IOAM_COUNTER:
		return data && data >> 48 == 0;
	case SEG6EXT_IOAM_QUEUE_PACKETS:
	case SEG6EXT_IOAM_QUEUE_BYTES:
	case SEG6EXT_IOAM_INTERFACES:
		return !high;
	case SEG6EXT_IOAM_NODE:
	case SEG6EXT_IOAM_NS_DATA:
		return true;
	case SEG6EXT_IOAM_CHECKSUM:
		return data >> 16 == 0;
	default:
		return false;
	}
}

static bool sample_set(struct sample *sample, uint64_t flag, uint64_t data)
{
	bool runs = flag == SEG6EXT_IOAM_TIMESTAMP || flag == SEG6EXT_IOAM_COUNTER;
	bool used = runs || flag == SEG6EXT_IOAM_QUEUE_PACKETS || flag == SEG6EXT_IOAM_QUEUE_BYTES;

	*sample = (struct sample) {
		.asked = flag, .flag = used && trace_is_possible(flag, data) ? flag : 0,
		.data = data,
	};
	sample->unwritten = runs && !sample->flag && data != UINT64_MAX;
	return sample->flag;
}

/* MEASURED if the list is there, and has slots that could have been written. */
static enum outcome list_check(const struct sighting *seen)
{
	const uint8_t *srh = seen->srh;
	unsigned int entries = srh[SRH_LAST_ENTRY] + 1;

	if (srh[SRH_FLAGS] & SRH_F_SID_SIZE)
		return NO_DATA;
	if (2 * entries > srh[SRH_LEN] || srh[SRH_SEGMENTS_LEFT] > entries)
		return MALFORMED;
	if (srh[SRH_SEGMENTS_LEFT] == entries)	/* a reduced list, before its first node */
		return NO_DATA;
	return SRH_FIXED + 16 * entries > seen->len ? CUT_SHORT : MEASURED;
}

/* MEASURED if it has something that could be a measurement. */
enum outcome trace_parse(struct trace *trace, const struct frame *frame,
			 const struct sighting *seen)
{
	unsigned int shift = 64 - frame->field.offset - frame->field.len, hop;
	uint64_t mask = UINT64_MAX >> (64 - frame->field.len) << shift, writer = 0;
	enum outcome outcome = list_check(seen);
	const uint8_t *srh = seen->srh, *slot;
	bool any = false, allowed = false;

	if (outcome != MEASURED)
		return outcome;
	memcpy(&trace->source, seen->ip6 + IP6_SOURCE, sizeof(trace->source));
	trace->tag = be16_at(srh + SRH_TAG);
	trace->nhops = srh[SRH_LAST_ENTRY] + 2;
	trace->reached = trace->nhops - 1 - srh[SRH_SEGMENTS_LEFT];
	trace->counted = 0;
	trace->locators[0] = 0;
	memset(trace->samples, 0, trace->nhops * sizeof(struct sample));

	/* Each hop writes the slot of the next, by the FLAG in its own. */
	slot = srh + SRH_FIXED + 16 * srh[SRH_LAST_ENTRY];
	for (hop = 1; hop < trace->nhops; hop++, slot -= 16) {
		uint64_t upper = be64_at(slot), flag = 0;

		if (blocks_allow(upper)) {
			flag = (upper & mask) >> shift;
			allowed = true;
		}
		/* Bits that are no FLAG of ours belong to the SID's name. */
		trace->locators[hop] = upper & ~(flag && flag <= SEG6EXT_IOAM_CHECKSUM ? mask : 0);
		if (hop <= trace->reached && !(srh[SRH_FLAGS] & SRH_F_HMAC))
			any |= sample_set(&trace->samples[hop - 1], hop == 1 ? flag : writer,
					  be64_at(slot + 8));
		if (hop == trace->reached && frame->own_data)
			any |= sample_set(&trace->samples[hop], flag, be64_at(frame->own_data));
		writer = flag;
	}
	return any ? MEASURED : allowed ? NO_DATA : OUTSIDE_BLOCK;
}
