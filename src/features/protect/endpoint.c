// SPDX-License-Identifier: GPL-2.0
/* The eliminate flavor: the vector recovery of IEEE 802.1CB, just before decapsulation.
 *
 * Copies of a packet can arrive on two CPUs at once and only one may pass, so
 * each flow has a lock.
 */
#include "protect.h"

#define DEFAULT_WINDOW		1024
#define MAX_WINDOW		16384
#define DEFAULT_RESET_TIME	(2 * USEC_PER_SEC)

struct flow {
	u8 offset;
	u16 window;
	u16 mask;		/* from a number to its bit in @seen */
	u32 reset_time;		/* jiffies */
	unsigned long *seen;
	struct protect_order *order;

	spinlock_t lock;	/* guards what follows, and the bits of @seen */
	u16 highest;
	u16 span;		/* numbers in the window since the last reset; 0 before the first */
	bool alone;		/* no duplicate has come since @alone_since */
	u64 last_passed;	/* jiffies */
	u64 alone_since;
	struct seg6ext_eliminated stats;
};

enum verdict {
	PASSES,
	DUPLICATE,
	OUTSIDE,
};

static int words_check(const struct flow *flow, const struct seg6ext_cfg *cfg)
{
	if (!cfg->action->decap && !(cfg->flavors & SEG6EXT_F_USD))
		return seg6ext_refuse(cfg, "eliminate needs usd, or an action that decapsulates");
	if (cfg->prefix_len > flow->offset)
		return seg6ext_refuse(cfg, "a /%u prefix covers the number that eliminate reads at seq-offset %u; use a shorter one",
				      cfg->prefix_len, flow->offset);
	if (cfg->flavors & SEG6EXT_F_NEXT_CSID)
		return seg6ext_refuse(cfg, "next-csid would take the number of eliminate for the next CSID");
	if ((cfg->flavors & SEG6EXT_F_REPLACE_CSID) && flow->offset + 16 > 125)
		return seg6ext_refuse(cfg, "replace-csid has its index where seq-offset %u puts the number",
				      flow->offset);
	return 0;
}

static int eliminate_init(struct seg6ext_cfg *cfg, void *data)
{
	u32 order = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_ORDER, 0);
	struct flow *flow = data;
	int err;

	spin_lock_init(&flow->lock);
	flow->offset = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_SEQ_OFFSET, PROTECT_SEQ_OFFSET);
	flow->window = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_WINDOW, DEFAULT_WINDOW);
	flow->mask = roundup_pow_of_two(flow->window) - 1;
	flow->reset_time = usecs_to_jiffies(seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_RESET_TIME,
							    DEFAULT_RESET_TIME));
	err = words_check(flow, cfg);
	if (err)
		return err;
	flow->seen = bitmap_zalloc(flow->mask + 1, GFP_KERNEL_ACCOUNT);
	flow->order = order ? protect_order_new(cfg->sn, &flow->lock, order) : NULL;
	return !flow->seen || (order && !flow->order) ? -ENOMEM : 0;
}

static void eliminate_destroy(void *data)
{
	struct flow *flow = data;

	protect_order_free(flow->order);
	bitmap_free(flow->seen);
}

static noinline void reset(struct flow *flow, u16 number)
{
	bitmap_zero(flow->seen, flow->mask + 1);
	flow->highest = number - 1;
	flow->span = 0;
	if (flow->order)
		protect_order_restart(flow->order, number);
}

/* The @count numbers after the highest have not come. */
static noinline void skip(struct flow *flow, unsigned int count)
{
	unsigned int first = (flow->highest + 1) & flow->mask;
	unsigned int before_end = min(count, flow->mask + 1 - first);

	bitmap_clear(flow->seen, first, before_end);
	bitmap_clear(flow->seen, 0, count - before_end);
	flow->stats.lost += count;
}

static enum verdict recover(struct flow *flow, u16 number, u64 now)
{
	int ahead;

	if (!flow->span || now - flow->last_passed > flow->reset_time)
		reset(flow, number);
	ahead = (s16)(number - flow->highest);
	if (abs(ahead) >= flow->window)
		return OUTSIDE;
	if (ahead > 0) {
		if (ahead > 1)
			skip(flow, ahead - 1);
		flow->highest = number;
		flow->span = min(flow->span + ahead, (int)flow->window);
	} else if (test_bit(number & flow->mask, flow->seen)) {
		return DUPLICATE;
	} else if (-ahead < flow->span) {
		flow->stats.lost--;
	}
	__set_bit(number & flow->mask, flow->seen);
	flow->last_passed = now;
	return PASSES;
}

/* Returns true for the packet that shows that only one path is left. */
static bool account(struct flow *flow, enum verdict verdict, u64 now)
{
	if (verdict == OUTSIDE) {
		flow->stats.outside++;
	} else if (verdict == DUPLICATE) {
		flow->stats.duplicate++;
		flow->stats.one_path = false;
		flow->alone = false;
	} else {
		flow->stats.passed++;
		if (!flow->alone)
			flow->alone_since = now;
		flow->alone = true;
		if (now - flow->alone_since > flow->reset_time && !flow->stats.one_path) {
			flow->stats.one_path = true;
			return true;
		}
	}
	return false;
}

static int eliminate_admit(struct seg6ext_pkt *pkt, void *data, u8 proto, unsigned int offset)
{
	struct flow *flow = data;
	u16 number = protect_number(&pkt->daddr, flow->offset);
	enum verdict verdict;
	bool held = false;
	u64 now;

	spin_lock(&flow->lock);
	now = get_jiffies_64();
	verdict = recover(flow, number, now);
	/* Once for each failure, and before the packet is another CPU's to send. */
	if (unlikely(account(flow, verdict, now)) && seg6ext_has_listeners(pkt)) {
		spin_unlock(&flow->lock);
		seg6ext_report(pkt, SEG6EXT_A_ONE_PATH, "", 0);
		spin_lock(&flow->lock);
	}
	if (flow->order && verdict == PASSES) {
		held = protect_order_add(flow->order, pkt->skb, number, proto, offset);
		protect_order_release(flow->order);
	}
	spin_unlock(&flow->lock);

	if (verdict == OUTSIDE)
		return seg6ext_drop(pkt, &protect_counters[PROTECT_C_OUTSIDE]);
	if (verdict == DUPLICATE) {
		seg6ext_count(pkt->sn, &protect_counters[PROTECT_C_DUPLICATE], 1);
		consume_skb(pkt->skb);
		return SEG6EXT_CONSUMED;
	}
	if (!flow->order)
		return 0;
	return held ? SEG6EXT_CONSUMED :
		      seg6ext_drop(pkt, &protect_counters[PROTECT_C_HELD_DROPPED]);
}

static int eliminate_dump(struct sk_buff *skb, void *data)
{
	struct seg6ext_eliminated stats;
	struct flow *flow = data;

	spin_lock_bh(&flow->lock);
	stats = flow->stats;
	stats.held = flow->order ? protect_order_held(flow->order) : 0;
	spin_unlock_bh(&flow->lock);
	return nla_put(skb, SEG6EXT_STATE_ELIMINATE, sizeof(stats), &stats);
}

static const struct seg6ext_word words[] = {
	PROTECT_WORD_SEQ_OFFSET,
	SEG6EXT_WORD_U32("window", SEG6EXT_ATTR_WINDOW, 2, MAX_WINDOW),
	SEG6EXT_WORD_U32("reset-time", SEG6EXT_ATTR_RESET_TIME, USEC_PER_MSEC, U32_MAX),
	SEG6EXT_WORD_U32("order", SEG6EXT_ATTR_ORDER, 1, USEC_PER_SEC),
	{}
};

const struct seg6ext_flavor protect_flavors[] = {
	{
		.step = {
			.name = "eliminate", .words = words, .conf_size = sizeof(struct flow),
			.init = eliminate_init, .admit = eliminate_admit, .dump = eliminate_dump,
			.destroy = eliminate_destroy,
		},
		.bit = SEG6EXT_F_ELIMINATE,
	},
	{}
};
