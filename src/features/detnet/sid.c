// SPDX-License-Identifier: GPL-2.0
/* End.X.BL and End.X.BLI: their words. endpoint.c has what they do with a packet. */
#include "sid.h"

#define MIN_BURST	64

static int type_init(struct bl_conf *conf, struct seg6ext_cfg *cfg)
{
	int err = bli_type_init(&conf->type, cfg);

	if (err)
		return err;
	conf->packed = cfg->flavors & SEG6EXT_F_CSID ||
		       seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_NEXT_SIZE);
	if (conf->packed && conf->type.type == SEG6EXT_BLI_E2E_DEADLINE)
		return seg6ext_refuse(cfg, "e2e-deadline divides by Segments Left, which does not count hops with next-csid, replace-csid or next-size");
	if (bli_divides(&conf->type))
		conf->shared_type = seg6ext_codepoint_use(cfg,
							  &detnet_codepoints[DETNET_CP_SHARED]);
	conf->involved = bli_divides(&conf->type) || conf->type.type == SEG6EXT_BLI_E2E_DEADLINE;
	return 0;
}

/* The least time that the SID can be given, where the packet has no say. */
static u32 own_budget(const struct bl_conf *conf)
{
	if (conf->type.cycles)
		return conf->type.cycle_time;
	if (conf->type.type == SEG6EXT_BLI_LOCAL_JITTER)
		return min(conf->value, conf->type.hop_delay);
	return conf->value;
}

static int times_init(struct detnet_reservation *res, struct bl_conf *conf,
		      const struct seg6ext_cfg *cfg)
{
	u32 least = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_MIN_BUDGET, 0);
	bool jitter = seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_HOP_DELAY);
	struct bli_type *type = &conf->type;

	if (conf->fixed && !bli_divides(type)) {
		if (least)
			return seg6ext_refuse(cfg, "End.X.BL with %s has a budget of its own, and takes no min-budget",
					      bli_type_name(type));
		least = own_budget(conf);
		if (!least)
			return seg6ext_refuse(cfg, "reserve needs a budget above 0");
	}
	if (!least)
		return seg6ext_refuse(cfg, "reserve needs min-budget where the packet chooses its budget");
	if ((jitter && least > type->hop_delay) || (type->cycles && least > type->cycle_time))
		return seg6ext_refuse(cfg, "min-budget is longer than %s",
				      jitter ? "hop-delay" : "cycle-time");
	type->least = least;
	res->budget = least;
	res->gathers = type->cycles * type->cycle_time;
	res->latest = jitter ? type->hop_delay : res->gathers + (type->cycle_time ?: least);
	return 0;
}

static int reservation_init(struct bl_conf *conf, const struct seg6ext_cfg *cfg)
{
	const struct nlattr *rate = seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_RESERVE);
	struct detnet_reservation *res;

	if (!rate) {
		if (seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_BURST) ||
		    seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_MIN_BUDGET) ||
		    seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_EXCEED))
			return seg6ext_refuse(cfg, "burst, min-budget and exceed need reserve");
		return 0;
	}
	if (conf->type.type == SEG6EXT_BLI_PRIORITY)
		return seg6ext_refuse(cfg, "priority is no time, and takes no reserve");
	if (!seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_BURST))
		return seg6ext_refuse(cfg, "reserve needs burst");
	if (nla_get_u64(rate) < DETNET_MIN_RATE || nla_get_u64(rate) > DETNET_MAX_RATE)
		return seg6ext_refuse(cfg, "reserve is out of range; it takes 8kbit to 8tbit");

	res = kzalloc(sizeof(*res), GFP_KERNEL_ACCOUNT);
	if (!res)
		return -ENOMEM;
	res->rate = nla_get_u64(rate);
	res->burst = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_BURST, 0);
	conf->reservation = res;
	conf->involved = true;
	conf->demotes = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_EXCEED, 0) == SEG6EXT_EXCEED_DEMOTE;
	conf->type.flags = MARK_RESERVED;
	return times_init(res, conf, cfg) ?: detnet_reserve(res, cfg);
}

static void bl_destroy(void *data)
{
	struct bl_conf *conf = data;

	if (conf->reservation)
		detnet_release(conf->reservation);
	kfree(conf->reservation);
}

static int bl_init(struct seg6ext_cfg *cfg, void *data)
{
	struct bl_conf *conf = data;
	int err;

	conf->fixed = true;
	conf->value = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_BLI_VALUE, 0);
	err = type_init(conf, cfg) ?: bli_fixed_check(&conf->type, cfg, conf->value) ?:
	      reservation_init(conf, cfg);
	cfg->variant = bl_hooks(conf, cfg->variant);
	return err;
}

static int argument_init(struct bl_conf *conf, const struct seg6ext_cfg *cfg)
{
	unsigned int room = 128 - cfg->prefix_len;
	u32 bits = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_ARGLEN, 0);

	if (cfg->flavors & SEG6EXT_F_CSID)
		return seg6ext_refuse(cfg, "bli-from arg needs the argument, and so do next-csid and replace-csid");
	if (!bits && !cfg->prefix_len)
		return seg6ext_refuse(cfg, "bli-from arg needs arglen where there is no prefix");
	if (!room || bits > room)
		return seg6ext_refuse(cfg, "a /%u prefix leaves %u bits for bli-from arg and its arglen",
				      cfg->prefix_len, room);
	conf->arg_mask = GENMASK((bits ?: min(room, 32U)) - 1, 0);
	return 0;
}

static int carrier_init(struct bl_conf *conf, struct seg6ext_cfg *cfg)
{
	if (seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_BLI_FROM, 0) == SEG6EXT_BLI_FROM_ARG)
		return argument_init(conf, cfg);
	if (seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_ARGLEN))
		return seg6ext_refuse(cfg, "arglen needs bli-from arg");

	conf->list_type = seg6ext_codepoint_use(cfg, &detnet_codepoints[DETNET_CP_LIST]);
	conf->shared_type = seg6ext_codepoint_use(cfg, &detnet_codepoints[DETNET_CP_SHARED]);
	conf->option_type = seg6ext_codepoint_use(cfg, &detnet_codepoints[DETNET_CP_OPTION]);
	return 0;
}

static int bli_init(struct seg6ext_cfg *cfg, void *conf)
{
	int err = type_init(conf, cfg) ?: carrier_init(conf, cfg) ?: reservation_init(conf, cfg);

	cfg->variant = bl_hooks(conf, cfg->variant);
	return err;
}

#define WORDS(...) ((const struct seg6ext_word[]) {				\
	SEG6EXT_WORD_NH6, SEG6EXT_WORD_OIF, BLI_WORD_TYPE("bli-type"),		\
	BLI_WORD_HOP_DELAY, BLI_WORD_CYCLE_TIME, BLI_WORD_CYCLES,		\
	SEG6EXT_WORD("reserve", SEG6EXT_ATTR_RESERVE, sizeof(u64)),		\
	SEG6EXT_WORD_U32("burst", SEG6EXT_ATTR_BURST, MIN_BURST, U32_MAX),	\
	SEG6EXT_WORD_U32("min-budget", SEG6EXT_ATTR_MIN_BUDGET, 1, DETNET_HORIZON), \
	SEG6EXT_WORD_U32("exceed", SEG6EXT_ATTR_EXCEED, 0, SEG6EXT_EXCEED_DEMOTE), \
	__VA_ARGS__, {} })

#define ACTION(_name, _number, _init, ...) {					\
	.step = {								\
		.name = _name, .words = WORDS(__VA_ARGS__),			\
		.conf_size = sizeof(struct bl_conf), .init = _init,		\
		.read = bl_read, .write = bl_write, .destroy = bl_destroy,	\
	},									\
	.number = _number, .flavors = SEG6EXT_F_ANY,				\
}

const struct seg6ext_action detnet_actions[] = {
	ACTION("End.X.BL", SEG6EXT_ACTION_END_X_BL, bl_init,
	       SEG6EXT_WORD("bli-value", SEG6EXT_ATTR_BLI_VALUE, sizeof(u32), .required = true)),
	ACTION("End.X.BLI", SEG6EXT_ACTION_END_X_BLI, bli_init,
	       SEG6EXT_WORD_U32("bli-from", SEG6EXT_ATTR_BLI_FROM, 0, SEG6EXT_BLI_FROM_ARG),
	       SEG6EXT_WORD_U32("arglen", SEG6EXT_ATTR_ARGLEN, 1, 32)),
	{}
};
