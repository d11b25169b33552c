// SPDX-License-Identifier: GPL-2.0
/* The words of each BLI type, and the way from its value to a time. */
#include "bli.h"

#define CLOCK_TIME	BIT(0)
#define HOP_DELAY	BIT(1)
#define CYCLES		BIT(2)

static const struct {
	const char *name;
	u8 traits;
} types[] = {
	[SEG6EXT_BLI_PRIORITY] = { "priority" },
	[SEG6EXT_BLI_LOCAL_BUDGET] = { "local-budget" },
	[SEG6EXT_BLI_E2E_BUDGET] = { "e2e-budget" },
	[SEG6EXT_BLI_LOCAL_DEADLINE] = { "local-deadline", CLOCK_TIME },
	[SEG6EXT_BLI_E2E_DEADLINE] = { "e2e-deadline", CLOCK_TIME },
	[SEG6EXT_BLI_LOCAL_JITTER] = { "local-jitter", HOP_DELAY },
	[SEG6EXT_BLI_E2E_JITTER] = { "e2e-jitter", HOP_DELAY },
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

const char *bli_type_name(const struct bli_type *type)
{
	return types[type->type].name;
}

int bli_type_init(struct bli_type *type, const struct seg6ext_cfg *cfg)
{
	type->type = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_BLI_TYPE, 0);
	type->hop_delay = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_HOP_DELAY, 0);
	type->cycle_time = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_CYCLE_TIME, 0);
	type->cycles = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_CYCLES, 0);
	type->sn = cfg->sn;
	type->dn = detnet_net(cfg->net);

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
		skb->priority = 0;
	seg6ext_count(type->sn, &detnet_counters[counter], seg6ext_segs(skb));
}

/* CLOCK_TAI in microseconds. Moves *@now back to the start of that microsecond. */
static u64 clock_time(u64 *now)
{
	u32 fraction;
	u64 time = div_u64_rem(ktime_mono_to_any(*now, TK_OFFS_TAI), NSEC_PER_USEC, &fraction);

	*now -= fraction;
	return time;
}

/* To the last microsecond of the next cycle to start whose number is @value. */
static u32 until_cycle_ends(const struct bli_type *type, u64 time, u32 value)
{
	u32 elapsed, next, wait;

	div_u64_rem(div_u64_rem(time, type->cycle_time, &elapsed) + 1, type->cycles, &next);
	wait = (value % type->cycles + type->cycles - next) % type->cycles;
	return (wait + 2) * type->cycle_time - elapsed - 1;
}

/* Holds a budget to what the reservation has been admitted with. */
s64 bli_budget_reserved(const struct bli_type *type, const struct sk_buff *skb, s64 budget)
{
	if (budget >= type->least)
		return min_t(s64, budget, DETNET_HORIZON);
	seg6ext_count(type->sn, &detnet_counters[DETNET_C_RAISED], seg6ext_segs(skb));
	return type->least;
}

static bool mark_held(const struct bli_type *type, struct sk_buff *skb, u64 now, u32 left,
		      u32 window)
{
	if (!bli_mark(type, skb, now, left))
		return false;
	detnet_hold(skb, window);
	return true;
}

static noinline bool by_window(const struct bli_type *type, struct sk_buff *skb, u64 now,
			       u32 window)
{
	if (type->least)
		window = bli_budget_reserved(type, skb, window);
	if (window >= type->hop_delay)
		return bli_mark(type, skb, now, type->hop_delay);
	return mark_held(type, skb, now, type->hop_delay, window);
}

static noinline bool by_clock(const struct bli_type *type, struct sk_buff *skb, u64 now, u32 value,
			      s32 hops)
{
	u64 time = clock_time(&now);

	if (type->type == SEG6EXT_BLI_TIME_RESOURCE)
		return mark_held(type, skb, now, until_cycle_ends(type, time, value),
				 type->cycle_time - 1);
	return bli_by_budget(type, skb, now,
			     max((s32)(value - (u32)time) / hops, -DETNET_MAX_LATENESS));
}

bool bli_apply_other(const struct bli_type *type, struct sk_buff *skb, u32 value, u32 hops, u64 now)
{
	if (type->type == SEG6EXT_BLI_PRIORITY) {
		if (detnet_looks_marked(value))
			bli_best_effort(type, skb, DETNET_C_RESERVED_PRIORITY);
		else
			skb->priority = value;
		return false;
	}
	hops = hops ?: 1;
	if (type->type == SEG6EXT_BLI_E2E_BUDGET)
		return bli_by_budget(type, skb, now, value / hops);
	if (types[type->type].traits & HOP_DELAY)
		return by_window(type, skb, now, value / hops);
	return by_clock(type, skb, now, value, hops);
}
