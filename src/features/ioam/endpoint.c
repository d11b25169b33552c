// SPDX-License-Identifier: GPL-2.0
/* The ioam flavor, which records into the slot of the next SID, and End.FLAG. */
#include <linux/icmpv6.h>

#include "ioam.h"

struct ioam_conf {
	struct ioam_field field;
	u64 ns_data;
	u8 selector_type;
};

struct ioam_note {
	u8 flag;
	bool passed_over;	/* there is a selector, for other nodes */
	bool has_hmac;
};

static int ioam_init(struct seg6ext_cfg *cfg, void *data)
{
	struct ioam_conf *conf = data;

	conf->ns_data = ioam_ns_data(cfg);
	if (cfg->flavors & SEG6EXT_F_TPI)
		conf->selector_type = seg6ext_codepoint_use(cfg,
							    &ioam_codepoints[IOAM_CP_SELECTOR]);
	return ioam_field_init(&conf->field, cfg);
}

static noinline int tlvs_read(struct seg6ext_pkt *pkt, const struct ioam_conf *conf,
			      struct ioam_note *note)
{
	struct seg6ext_tlv_walk walk;
	bool chosen = false;
	struct sr6_tlv *tlv;

	seg6ext_for_each_tlv(tlv, pkt, &walk) {
		note->has_hmac |= tlv->type == SR6_TLV_HMAC;
		if (tlv->type == conf->selector_type) {
			chosen |= seg6ext_tlv_selected(pkt, &walk);
			note->passed_over = !chosen;
		}
	}
	/* Without a selector to look for, a broken TLV is not this node's concern. */
	return pkt->bitmap_end ? walk.err : 0;
}

static int ioam_read(struct seg6ext_pkt *pkt, const void *data, void *scratch)
{
	const struct ioam_conf *conf = data;
	struct ioam_note *note = scratch;

	note->flag = ioam_flag(&conf->field, &pkt->daddr);
	if (!note->flag || pkt->tlvs_off >= pkt->srh_end)
		return 0;

	note->has_hmac = sr_has_hmac(seg6ext_srh(pkt));
	if (seg6ext_tlv_absent(pkt, SR6_TLV_HMAC) &&
	    seg6ext_tlv_all_selected(pkt, conf->selector_type))
		return 0;
	return tlvs_read(pkt, conf, note);
}

static noinline u64 other_data(struct seg6ext_pkt *pkt, const struct ioam_conf *conf, u8 flag,
			       const void *slot)
{
	struct ioam_hop hop = {
		.sn = pkt->sn, .skb = pkt->skb, .slot = slot, .ns_data = conf->ns_data,
		.iif = IP6CB(pkt->skb)->iif,
		.tag = pkt->srh_off ? (__force __be16)seg6ext_srh(pkt)->tag : 0,
		.hop_limit = pkt->final ? U8_MAX : ipv6_hdr(pkt->skb)->hop_limit - 1,
	};

	return ioam_data(&hop, flag);
}

static noinline void report(struct seg6ext_pkt *pkt, const struct ioam_conf *conf, u64 data)
{
	struct seg6ext_ioam_report own = {
		.flag_offset = 64 - fls64(conf->field.mask),
		.flag_len = hweight64(conf->field.mask),
	};

	put_unaligned_be64(data, own.data);
	seg6ext_report(pkt, SEG6EXT_A_IOAM, &own, sizeof(own));
}

static void ioam_write(struct seg6ext_pkt *pkt, const void *conf, const void *scratch)
{
	const struct ioam_note *note = scratch;
	void *slot = NULL;
	u64 data;

	if (!note->flag)
		return;
	if (likely(!pkt->final))
		slot = &seg6ext_srh(pkt)->segments[pkt->next_left].s6_addr32[2];

	/* A node that is passed over still counts, so that it is right when it is chosen. */
	data = note->flag == SEG6EXT_IOAM_TIMESTAMP ? ioam_timestamp(seg6ext_now(pkt)) :
						      other_data(pkt, conf, note->flag, slot);
	if (note->passed_over)
		data = IOAM_UNAVAILABLE;

	if (!slot || seg6ext_pops(pkt)) {
		if (seg6ext_has_listeners(pkt))
			report(pkt, conf, data);
	} else if (unlikely(note->has_hmac)) {
		seg6ext_degrade(pkt, &ioam_counters[IOAM_C_HMAC]);
	} else {
		put_unaligned_be64(data, slot);
	}
}

static const struct seg6ext_word flavor_words[] = {
	IOAM_WORD_OFFSET,
	IOAM_WORD_LEN,
	IOAM_WORD_NS_DATA,
	{}
};

const struct seg6ext_flavor ioam_flavors[] = {
	{
		.step = {
			.name = "ioam", .words = flavor_words,
			.conf_size = sizeof(struct ioam_conf),
			.init = ioam_init, .read = ioam_read, .write = ioam_write,
		},
		.bit = SEG6EXT_F_IOAM,
		.excludes = SEG6EXT_F_CSID,
	},
	{}
};

static int flag_init(struct seg6ext_cfg *cfg, void *conf)
{
	return ioam_field_init(conf, cfg);
}

/* The packet keeps its destination, so the default variant finds FLAG there. */
static int flag_read(struct seg6ext_pkt *pkt, const void *conf, void *note)
{
	const struct ioam_field *field = conf;
	struct in6_addr plain = pkt->daddr;

	put_unaligned_be64(get_unaligned_be64(&plain) & ~field->mask, &plain);
	return seg6ext_pass_to(pkt, &plain, SEG6EXT_F_IOAM) ?:
	       seg6ext_reject(pkt, &ioam_counters[IOAM_C_NO_DEFAULT], ICMPV6_DEST_UNREACH,
			      ICMPV6_NOROUTE, 0);
}

static const struct seg6ext_word flag_words[] = {
	IOAM_WORD_OFFSET,
	IOAM_WORD_LEN,
	{}
};

const struct seg6ext_action ioam_actions[] = {
	{
		.step = {
			.name = "End.FLAG", .words = flag_words,
			.conf_size = sizeof(struct ioam_field),
			.init = flag_init, .read = flag_read,
		},
		.number = SEG6EXT_ACTION_END_FLAG,
	},
	{}
};
