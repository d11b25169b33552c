// SPDX-License-Identifier: GPL-2.0
/* The words of each BLI type, and the types that take more than a sum to work out. */
#include "bli.h"

#define COUNTS_HOPS	BIT(0)
#define CLOCK_TIME	BIT(1)
#define HOP_DELAY	BIT(2)
#define CYCLES		BIT(3)

static const struct {
	const char *name;
	u8 traits;
} types[] = {
	[SEG6EXT_BLI_PRIORITY] = { "priority" },
	[SEG6EXT_BLI_LOCAL_BUDGET] = { "local-budget" },
	[SEG6EXT_BLI_E2E_BUDGET] = { "e2e-budget", COUNTS_HOPS },
	[SEG6EXT_BLI_LOCAL_DEADLINE] = { "local-deadline", CLOCK_TIME },
	[SEG6EXT_BLI_E2E_DEADLINE] = { "e2e-deadline", CLOCK_TIME | COUNTS_HOPS },
	[SEG6EXT_BLI_LOCAL_JITTER] = { "local-jitter", HOP_DELAY },
	[SEG6EXT_BLI_E2E_JITTER] = { "e2e-jitter", HOP_DELAY | COUNTS_HOPS },
	[SEG6EXT_BLI_TIME_RESOURCE] = { "time-resource", CYCLES },
};

static int own_word(const struct bli_type *type, const struct seg6ext_cfg *cfg, u8 trait,
		    const char *word, u16 attr)
{
	bool wanted = types[type->type].traits & trait;

	if (wanted == !!seg6ext_cfg_attr(cfg, attr))
		return 0;
	return seg6ext_refuse(cfg, "%s %s %s", types[type->type].name,
			      wanted ? "needs" : "does not take", word);
}

/* @no_hops names what keeps hops from being counted, if anything does. */
int bli_type_init(struct bli_type *type, const struct seg6ext_cfg *cfg, const char *no_hops)
{
	type->type = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_BLI_TYPE, 0);
	type->hop_delay = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_HOP_DELAY, 0);
	type->cycle_time = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_CYCLE_TIME, 0);
	type->cycles = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_CYCLES, 0);
	type->sn = cfg->sn;
	type->dn = detnet_net(cfg->net);

	if (no_hops && (types[type->type].traits & COUNTS_HOPS))
		return seg6ext_refuse(cfg, "%s counts hops, which cannot be done with %s",
				      types[type->type].name, no_hops);
	if ((u64)type->cycle_time * (type->cycles + 1) > DETNET_HORIZON)
		return seg6ext_refuse(cfg, "cycle-time times (cycles + 1) is past the horizon of %d us",
				      DETNET_HORIZON);
	return own_word(type, cfg, HOP_DELAY, "hop-delay", SEG6EXT_ATTR_HOP_DELAY) ?:
	       own_word(type, cfg, CYCLES, "cycle-time", SEG6EXT_ATTR_CYCLE_TIME) ?:
	       own_word(type, cfg, CYCLES, "cycles", SEG6EXT_ATTR_CYCLES);
}

/* For a value that is configured, and not carried by the packet. */
int bli_fixed_check(const struct bli_type *type, const struct seg6ext_cfg *cfg, u32 value)
{
	if (types[type->type].traits & CLOCK_TIME)
		return seg6ext_refuse(cfg, "%s needs a clock time from each packet; use End.X.BLI",
				      types[type->type].name);
	if (type->type == SEG6EXT_BLI_LOCAL_BUDGET && value > DETNET_HORIZON)
		return seg6ext_refuse(cfg, "bli-value %u is past the horizon of %d us", value,
				      DETNET_HORIZON);
	if (type->type == SEG6EXT_BLI_PRIORITY && detnet_looks_marked(value))
		return seg6ext_refuse(cfg, "bli-value %#x is a priority reserved for deadlines",
				      value);
	return 0;
}

/* An earlier SID of this node may have set a time for another link. */
void bli_best_effort(const struct bli_type *type, struct sk_buff *skb, unsigned int counter)
{
	if (detnet_looks_marked(skb->priority))
		detnet_unmark(skb);
	seg6ext_count(type->sn, &detnet_counters[counter], seg6ext_segs(skb));
}

/* To the last microsecond of the next cycle to start whose number is @value. */
static u32 until_cycle_ends(const struct bli_type *type, u64 now, u32 value)
{
	u32 elapsed, next, wait;

	div_u64_rem(div_u64_rem(now, type->cycle_time, &elapsed) + 1, type->cycles, &next);
	wait = (value % type->cycles + type->cycles - next) % type->cycles;
	return (wait + 2) * type->cycle_time - elapsed - 1;
}

static u32 hops(const struct seg6ext_pkt *pkt)
{
	return pkt->srh_off ? seg6ext_srh(pkt)->first_segment + 1 : 1;
}

void bli_apply_other(const struct bli_type *type, struct sk_buff *skb, u32 value,
		     struct seg6ext_pkt *pkt)
{
	u64 now = bli_now(pkt);
	u32 window = DETNET_NO_HOLD;
	s64 left = type->hop_delay;

	switch (type->type) {
	case SEG6EXT_BLI_E2E_BUDGET:
		left = value / hops(pkt);
		break;
	case SEG6EXT_BLI_LOCAL_DEADLINE:
		left = (s32)(value - (u32)now);
		break;
	case SEG6EXT_BLI_E2E_DEADLINE:
		left = (s32)(value - (u32)now) / (pkt->segments_left ?: 1);
		break;
	case SEG6EXT_BLI_LOCAL_JITTER:
		window = min(window, value);
		break;
	case SEG6EXT_BLI_E2E_JITTER:
		window = min(window, value / hops(pkt));
		break;
	case SEG6EXT_BLI_TIME_RESOURCE:
		window = type->cycle_time - 1;
		left = until_cycle_ends(type, now, value);
	}
	bli_schedule(type, skb, now, left, window);
}
