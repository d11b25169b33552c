// SPDX-License-Identifier: GPL-2.0
/* Whether a list that could hold IOAM data does: nothing in an SRH says so.
 *
 * Ordinary SIDs, and above all micro-SIDs, have any bits in the place of FLAG and of
 * the data. The dissector follows the same rules, as far as one packet allows.
 */
#include <stdlib.h>

#include "ioam.h"

#define NEAR_SECONDS	3600
/* A capture that claims the first day of 1970 has no times. */
#define FIRST_DAY	86400
#define YEAR_2020	1577836800

/* NEXT-CSID behind a block so long that shifting leaves the upper half as it was. */
static bool is_shifted(uint64_t container, uint64_t destination)
{
	for (unsigned int bits = 16; container >> 48 && destination && bits < 64; bits += 16)
		if (container << bits == destination)
			return true;
	return false;
}

/* The destination is a copy of the active slot, and only IOAM then changes its low half. */
static bool was_overwritten(const struct sample *sample, const uint8_t *slot,
			    const uint8_t *destination)
{
	uint64_t before = be64_at(destination + 8);

	if (!sample->asked || be64_at(slot) != be64_at(destination) || sample->data == before ||
	    is_shifted(sample->data, before))
		return false;
	return sample->data == UINT64_MAX || trace_is_possible(sample->asked, sample->data);
}

static bool is_time(const struct sample *sample)
{
	return sample->flag == SEG6EXT_IOAM_TIMESTAMP;
}

static bool is_near(const struct sample *sample, uint32_t seconds)
{
	return llabs((int32_t)((uint32_t)(sample->data >> 32) - seconds)) <= NEAR_SECONDS;
}

static bool agrees_with_another(const struct trace *trace, const struct sample *sample)
{
	for (const struct sample *other = trace->samples; other <= trace->samples + trace->reached;
	     other++)
		if (other != sample && is_time(other) && is_near(sample, other->data >> 32))
			return true;
	return false;
}

/* Returns whether to believe the trace, and marks or removes what is still in doubt. */
bool evidence_weigh(struct trace *trace, const struct frame *frame, const struct sighting *seen)
{
	const uint8_t *slot = seen->srh + SRH_FIXED + 16 * seen->srh[SRH_SEGMENTS_LEFT];
	struct sample *latest = &trace->samples[trace->reached - 1];
	const uint8_t *destination = seen->ip6 + IP6_DESTINATION;
	bool overwritten = was_overwritten(latest, slot, destination);
	bool proven = overwritten || frame->own_data, timely = false, any = false;

	latest->doubtful = latest->data == be64_at(destination + 8);
	for (struct sample *sample = trace->samples; sample <= latest; sample++) {
		if (!is_time(sample) || (sample == latest && overwritten))
			continue;
		if (frame->seconds >= FIRST_DAY && is_near(sample, frame->seconds))
			timely = true;
		else if (proven || (blocks_named() && sample->data >> 32 >= YEAR_2020))
			sample->far = !agrees_with_another(trace, sample);
		else
			sample->far = true;
	}
	if (proven)
		return true;

	for (struct sample *sample = trace->samples; sample <= latest; sample++) {
		if (sample->far)
			*sample = (struct sample) { .data = sample->data };
		any |= sample->flag;
	}
	return any && (timely || blocks_named() || paths_know(trace));
}
