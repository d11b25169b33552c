// SPDX-License-Identifier: GPL-2.0
/* End.X.BL and End.X.BLI: adjacencies that also say when a packet must leave.
 * The first has its value in the route; the second finds it in the packet.
 */
#include "bli.h"

struct bl_conf {
	struct bli_type type;
	u32 value;	/* End.X.BL */
	u32 arg_mask;	/* End.X.BLI: 0 to look in the headers, for these types */
	u8 list_type;
	u8 shared_type;
	u8 option_type;
};

struct bli_note {
	struct bli_tlv *list;	/* whose BLI Left is to be lowered */
	u32 value;
	bool found;
};

/* A packet that finishes here leaves by the adjacency only if it is decapsulated. */
static bool leaves(const struct seg6ext_pkt *pkt)
{
	return likely(!pkt->final) || (pkt->flavors & SEG6EXT_F_USD);
}

static int type_init(struct bl_conf *conf, const struct seg6ext_cfg *cfg)
{
	return bli_type_init(&conf->type, cfg,
			     cfg->flavors & SEG6EXT_F_NEXT_CSID ? "next-csid" : NULL);
}

static int bl_init(struct seg6ext_cfg *cfg, void *data)
{
	struct bl_conf *conf = data;

	conf->value = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_BLI_VALUE, 0);
	return type_init(conf, cfg) ?: bli_fixed_check(&conf->type, cfg, conf->value);
}

static void bl_write(struct seg6ext_pkt *pkt, const void *data, const void *note)
{
	const struct bl_conf *conf = data;

	if (leaves(pkt))
		bli_apply(&conf->type, pkt->skb, conf->value, pkt);
}

static int argument_init(struct bl_conf *conf, const struct seg6ext_cfg *cfg)
{
	unsigned int room = 128 - cfg->prefix_len;
	u32 bits = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_ARGLEN, 0);

	if (cfg->flavors & SEG6EXT_F_NEXT_CSID)
		return seg6ext_refuse(cfg, "bli-from arg and next-csid both need the argument");
	if (!bits && !cfg->prefix_len)
		return seg6ext_refuse(cfg, "bli-from arg needs arglen where there is no prefix");
	if (!room || bits > room)
		return seg6ext_refuse(cfg, "a /%u prefix leaves %u bits for bli-from arg and its arglen",
				      cfg->prefix_len, room);
	conf->arg_mask = GENMASK((bits ?: min(room, 32U)) - 1, 0);
	return 0;
}

static int bli_init(struct seg6ext_cfg *cfg, void *data)
{
	struct bl_conf *conf = data;
	int err = type_init(conf, cfg);

	if (err)
		return err;
	if (seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_BLI_FROM, 0) == SEG6EXT_BLI_FROM_ARG)
		return argument_init(conf, cfg);
	if (seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_ARGLEN))
		return seg6ext_refuse(cfg, "arglen needs bli-from arg");

	conf->list_type = seg6ext_codepoint_use(cfg, &detnet_codepoints[DETNET_CP_LIST]);
	conf->shared_type = seg6ext_codepoint_use(cfg, &detnet_codepoints[DETNET_CP_SHARED]);
	conf->option_type = seg6ext_codepoint_use(cfg, &detnet_codepoints[DETNET_CP_OPTION]);
	return 0;
}

static void found(struct bli_note *note, u32 value)
{
	note->value = value;
	note->found = true;
}

/* List[m] is stored first, so BLI Left counts from the end. */
static int list_read(struct seg6ext_pkt *pkt, struct bli_tlv *tlv, struct bli_note *note)
{
	unsigned int values = tlv->len / sizeof(__be32);

	if (unlikely(tlv->len != BLI_TLV_LEN(values) || tlv->left > values))
		return seg6ext_tlv_malformed(pkt, tlv);
	if (tlv->left) {
		found(note, be32_to_cpu(tlv->values[values - tlv->left]));
		note->list = tlv;
	}
	return 0;
}

static noinline int option_read(struct seg6ext_pkt *pkt, const struct bl_conf *conf,
				struct bli_note *note)
{
	const struct ipv6_opt_hdr *doh = (void *)pkt->skb->data + pkt->doh_off;
	const u8 *option = (const u8 *)(doh + 1), *end = (const u8 *)doh + ipv6_optlen(doh);

	for (; option < end; option += *option == IPV6_TLV_PAD1 ? 1 : 2 + option[1]) {
		if (*option == IPV6_TLV_PAD1)
			continue;
		if (unlikely(end - option < 2 || end - option < 2 + option[1]))
			return seg6ext_tlv_malformed(pkt, option);
		if (*option != conf->option_type)
			continue;
		if (unlikely(option[1] != sizeof(__be32)))
			return seg6ext_tlv_malformed(pkt, option);
		found(note, get_unaligned_be32(option + 2));
		break;
	}
	return 0;
}

/* Goes on to the option if no TLV has a value. */
static noinline int tlvs_read(struct seg6ext_pkt *pkt, const struct bl_conf *conf,
			      struct bli_note *note)
{
	struct seg6ext_tlv_walk walk;
	struct sr6_tlv *any;

	seg6ext_for_each_tlv(any, pkt, &walk) {
		struct bli_tlv *tlv = (struct bli_tlv *)any;

		if (!seg6ext_tlv_selected(pkt, &walk))
			continue;
		if (tlv->type == conf->list_type) {
			int err = list_read(pkt, tlv, note);

			if (err || note->list)
				return err;
		} else if (tlv->type == conf->shared_type && !note->found) {
			if (unlikely(tlv->len != BLI_TLV_LEN(1)))
				return seg6ext_tlv_malformed(pkt, tlv);
			found(note, be32_to_cpu(tlv->values[0]));
			if (seg6ext_tlv_absent(pkt, conf->list_type))
				return 0;
		}
	}
	return walk.err || note->found || !pkt->doh_off ? walk.err : option_read(pkt, conf, note);
}

static int bli_read(struct seg6ext_pkt *pkt, const void *data, void *scratch)
{
	const struct bl_conf *conf = data;
	struct bli_note *note = scratch;

	BUILD_BUG_ON(sizeof(*note) > SEG6EXT_NOTE_SIZE);
	if (!leaves(pkt))
		return 0;
	if (conf->arg_mask) {
		found(note, ntohl(pkt->daddr.s6_addr32[3]) & conf->arg_mask);
		return 0;
	}
	if (pkt->tlvs_off != pkt->srh_end && likely(!seg6ext_none_selected(pkt)))
		return tlvs_read(pkt, conf, note);
	return pkt->doh_off ? option_read(pkt, conf, note) : 0;
}

static void bli_write(struct seg6ext_pkt *pkt, const void *data, const void *scratch)
{
	const struct bl_conf *conf = data;
	const struct bli_note *note = scratch;

	if (note->list && !pkt->final)
		note->list->left--;
	if (likely(note->found))
		bli_apply(&conf->type, pkt->skb, note->value, pkt);
	else if (leaves(pkt))
		bli_best_effort(&conf->type, pkt->skb, DETNET_C_NO_VALUE);
}

static const struct seg6ext_word bl_words[] = {
	SEG6EXT_WORD_NH6,
	SEG6EXT_WORD_OIF,
	BLI_WORD_TYPE("bli-type"),
	BLI_WORD_HOP_DELAY,
	BLI_WORD_CYCLE_TIME,
	BLI_WORD_CYCLES,
	SEG6EXT_WORD("bli-value", SEG6EXT_ATTR_BLI_VALUE, sizeof(u32), .required = true),
	{}
};

static const struct seg6ext_word bli_words[] = {
	SEG6EXT_WORD_NH6,
	SEG6EXT_WORD_OIF,
	BLI_WORD_TYPE("bli-type"),
	BLI_WORD_HOP_DELAY,
	BLI_WORD_CYCLE_TIME,
	BLI_WORD_CYCLES,
	SEG6EXT_WORD_U32("bli-from", SEG6EXT_ATTR_BLI_FROM, 0, SEG6EXT_BLI_FROM_ARG),
	SEG6EXT_WORD_U32("arglen", SEG6EXT_ATTR_ARGLEN, 1, 32),
	{}
};

const struct seg6ext_action detnet_actions[] = {
	{
		.step = {
			.name = "End.X.BL", .words = bl_words, .conf_size = sizeof(struct bl_conf),
			.init = bl_init, .write = bl_write,
		},
		.number = SEG6EXT_ACTION_END_X_BL,
		.flavors = SEG6EXT_F_ANY,
	},
	{
		.step = {
			.name = "End.X.BLI", .words = bli_words,
			.conf_size = sizeof(struct bl_conf),
			.init = bli_init, .read = bli_read, .write = bli_write,
		},
		.number = SEG6EXT_ACTION_END_X_BLI,
		.flavors = SEG6EXT_F_ANY,
	},
	{}
};
