// SPDX-License-Identifier: GPL-2.0
/* The tpi flavor: process the TLVs that the ingress chose for this segment.
 *
 * It leaves the choice in the packet's state, for the steps that follow. The
 * TLVs that it has to process take a second walk, so that none takes effect
 * before all are known to be whole and a selected HMAC to be right.
 */
#include "tpi.h"

#define DEFAULT_MARK_MASK	0xff

struct tpi_conf {
	u32 mark_mask;
	u8 tpi_type;
	u8 mark_type;
};

struct tpi_note {
	struct tpi_tlv *used;	/* whose TPI Left is to be lowered */
};

static int tpi_init(struct seg6ext_cfg *cfg, void *data)
{
	struct tpi_conf *conf = data;

	conf->mark_mask = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_MARK_MASK, DEFAULT_MARK_MASK);
	conf->tpi_type = seg6ext_codepoint_use(cfg, &tpi_codepoints[TPI_CP_TPI]);
	conf->mark_type = seg6ext_codepoint_use(cfg, &tpi_codepoints[TPI_CP_MARK]);
	seg6ext_own_tlvs_update(cfg->sn);
	return 0;
}

static int entry_select(struct seg6ext_pkt *pkt, struct tpi_tlv *tpi, struct tpi_note *note)
{
	unsigned int size, room;
	const u8 *entry;

	if (unlikely(tpi->len < TPI_FIXED_LEN || !tpi->bitmap_len))
		return seg6ext_tlv_malformed(pkt, tpi);
	size = 1 + tpi->bitmap_len;
	room = tpi->len - TPI_FIXED_LEN;
	if (unlikely(room % size || tpi->left * size >= room))
		return seg6ext_tlv_malformed(pkt, tpi);

	entry = tpi->entries + tpi->left * size;
	pkt->tlvs_off = tpi->entries + room - pkt->skb->data;
	pkt->bitmap_end = entry + size - pkt->skb->data;
	pkt->passed_over = U32_MAX;
	if (*entry == pkt->segments_left) {
		/* The TLV's four fixed bytes come before, so this never reads outside it. */
		u32 bits = get_unaligned_be32(entry + size - sizeof(u32));

		pkt->passed_over = ~bits | (size <= sizeof(u32) ? U32_MAX << 8 * (size - 1) : 0);
		pkt->bitmap_len = tpi->bitmap_len;
		note->used = tpi->left ? tpi : NULL;
	} else if (unlikely(*entry > pkt->segments_left && tpi->left)) {
		seg6ext_degrade(pkt, &tpi_counters[TPI_C_BLOCKED]);
	}
	return 0;
}

static bool is_own(const struct seg6ext_pkt *pkt, u8 type)
{
	return READ_ONCE(pkt->sn->own_tlvs[type]);
}

/* Narrows @rest, which starts empty, to the TLVs that are left to process. */
static int tlvs_check(struct seg6ext_pkt *pkt, const struct tpi_conf *conf,
		      struct seg6ext_tlv_walk *rest)
{
	u32 absent = U32_MAX, selected = U32_MAX;
	struct seg6ext_tlv_walk walk;
	bool verify = false;
	struct sr6_tlv *tlv;

	seg6ext_for_each_tlv(tlv, pkt, &walk) {
		absent &= ~seg6ext_tlv_bit(tlv->type);
		if (!seg6ext_tlv_selected(pkt, &walk)) {
			selected &= ~seg6ext_tlv_bit(tlv->type);
			continue;
		}
		if (tlv->type == conf->mark_type) {
			if (unlikely(tlv->len != MARK_TLV_LEN))
				return seg6ext_tlv_malformed(pkt, tlv);
		} else if (is_own(pkt, tlv->type)) {
			if (unlikely(tlv->type == conf->tpi_type && !pkt->bitmap_end))
				return seg6ext_tlv_malformed(pkt, tlv);
			verify |= tlv->type == SR6_TLV_HMAC;
			continue;
		}
		if (!rest->next) {
			rest->next = (u8 *)tlv;
			rest->count = walk.count - 1;
		}
		rest->end = walk.next;
	}
	pkt->types_absent = absent;
	pkt->types_selected = selected;
	return walk.err ?: verify ? seg6ext_hmac_verify(pkt) : 0;
}

static int tlv_process(struct seg6ext_pkt *pkt, const struct tpi_conf *conf, struct sr6_tlv *tlv)
{
	const struct seg6ext_tlv_handler *handler;

	if (tlv->type == conf->mark_type) {
		u32 value = be32_to_cpu(((struct mark_tlv *)tlv)->value);

		pkt->skb->mark = (pkt->skb->mark & ~conf->mark_mask) | (value & conf->mark_mask);
		return 0;
	}
	if (is_own(pkt, tlv->type))
		return 0;
	handler = seg6ext_tlv_handler_find(pkt->sn, tlv->type);
	if (handler)
		return handler->process ? handler->process(pkt, tlv) : 0;
	if (seg6ext_has_listeners(pkt))
		seg6ext_report(pkt, SEG6EXT_A_TLV, tlv, sizeof(*tlv) + tlv->len);
	return 0;
}

static int tlvs_process(struct seg6ext_pkt *pkt, const struct tpi_conf *conf,
			struct seg6ext_tlv_walk walk)
{
	struct sr6_tlv *tlv;

	while ((tlv = seg6ext_tlv_next(pkt, &walk)))
		if (seg6ext_tlv_selected(pkt, &walk) && unlikely(tlv_process(pkt, conf, tlv)))
			return -EINVAL;
	return walk.err;
}

static noinline int selected_read(struct seg6ext_pkt *pkt, const struct tpi_conf *conf)
{
	struct seg6ext_tlv_walk rest = {};

	return tlvs_check(pkt, conf, &rest) ?: rest.next ? tlvs_process(pkt, conf, rest) : 0;
}

static int tpi_read(struct seg6ext_pkt *pkt, const void *data, void *note)
{
	const struct tpi_conf *conf = data;
	struct seg6ext_tlv_walk walk;
	struct sr6_tlv *first;
	int err;

	seg6ext_tlv_start(pkt, &walk);
	first = seg6ext_tlv_next(pkt, &walk);
	if (!first)
		return walk.err;
	if (first->type == conf->tpi_type) {
		err = entry_select(pkt, (struct tpi_tlv *)first, note);
		if (err || seg6ext_none_selected(pkt))
			return err;
	}
	return selected_read(pkt, conf);
}

static void tpi_write(struct seg6ext_pkt *pkt, const void *conf, const void *scratch)
{
	const struct tpi_note *note = scratch;

	if (note->used && !pkt->final)
		note->used->left--;
}

static const struct seg6ext_word words[] = {
	SEG6EXT_WORD("mark-mask", SEG6EXT_ATTR_MARK_MASK, sizeof(u32)),
	{}
};

const struct seg6ext_flavor tpi_flavors[] = {
	{
		.step = {
			.name = "tpi", .words = words, .conf_size = sizeof(struct tpi_conf),
			.init = tpi_init, .read = tpi_read, .write = tpi_write,
		},
		.bit = SEG6EXT_F_TPI,
	},
	{}
};
