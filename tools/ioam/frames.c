// SPDX-License-Identifier: GPL-2.0
/* What becomes of one frame or report: it is measured, or passed over for one reason. */
#include "ioam.h"

struct totals totals;

const struct reason reasons[MEASURED] = {
	[UNKNOWN_LINK] = { "unknown_link", "were frames of a kind that cannot be read" },
	[NO_SRH] = { "no_srh", "had no segment list" },
	[NO_DATA] = { "no_data", "had no time, count or queue depth in their list" },
	[MALFORMED] = { "malformed", "had a malformed segment list" },
	[CUT_SHORT] = { "cut_short", "ended before their segment list did" },
	[OUTSIDE_BLOCK] = { "outside_block", "had no SID in a --block" },
	[IMPLAUSIBLE] = { "implausible", "could be ordinary SRv6 (see --block)" },
	[COPY] = { "copy", "were copies of a packet already counted" },
};

static enum outcome srh_take(const struct frame *frame, const struct sighting *seen)
{
	struct trace trace;
	enum outcome outcome = trace_parse(&trace, frame, seen);

	if (outcome != MEASURED)
		return outcome;
	if (!evidence_weigh(&trace, frame, seen))
		return IMPLAUSIBLE;
	if (!frame->own_data)
		copies_check(&trace, frame, seen);
	paths_add(&trace);
	return trace.counted ? COPY : MEASURED;
}

void frame_take(const struct frame *frame)
{
	enum outcome best = frame->first == LAYER_NONE ? UNKNOWN_LINK : NO_SRH;
	struct walk walk = {
		.at = frame->bytes, .left = frame->len, .next = frame->first,
		.place = frame->interface,
	};
	struct sighting seen;

	while (layers_next_srh(&walk, &seen)) {
		enum outcome outcome = srh_take(frame, &seen);

		if (outcome > best)
			best = outcome;
		/* A report is about one SRH, and leaves the rest of the packet out. */
		if (frame->own_data) {
			walk.cut = false;
			break;
		}
	}
	if (walk.cut && best < MALFORMED)
		best = CUT_SHORT;
	totals.packets++;
	totals.outcomes[best]++;
}
