// SPDX-License-Identifier: GPL-2.0
/* The head-end's words "ioam" and "tlv ioam". */
#include "ioam.h"

static void time_stamp(const struct seg6ext_stamp *stamp, struct seg6ext_stamping *pkt, void *slot)
{
	put_unaligned_be64(ioam_timestamp(seg6ext_stamping_now(pkt)), slot);
}

static void data_stamp(const struct seg6ext_stamp *stamp, struct seg6ext_stamping *pkt, void *slot)
{
	struct ioam_hop hop = {
		.sn = pkt->sn, .skb = pkt->skb, .slot = slot, .ns_data = stamp->data,
		.iif = pkt->iif, .tag = (__force __be16)pkt->srh->tag, .hop_limit = pkt->hop_limit,
	};

	put_unaligned_be64(ioam_data(&hop, stamp->arg), slot);
}

static const char *obstacle(const struct seg6ext_plan *plan)
{
	if (plan->reduced)
		return "a reduced mode, which sends no slot for the source's data";
	if (plan->mode == SEG6EXT_MODE_INLINE)
		return "mode inline, whose last slot is the packet's own destination";
	if (plan->hmac)
		return "hmac, which covers the slots that it overwrites";
	return plan->compressed ? "compress, which leaves no room for the data" : NULL;
}

static int ioam_apply(struct seg6ext_plan *plan, const struct nlattr *nla)
{
	struct seg6ext_stamp stamp = {
		.area = SEG6EXT_AREA_FIRST_SID, .offset = sizeof(u64),
		.data = ioam_ns_data(&plan->cfg),
	};
	struct ioam_field field;
	int err;

	if (obstacle(plan))
		return seg6ext_refuse(&plan->cfg, "ioam cannot go with %s", obstacle(plan));
	err = ioam_field_init(&field, &plan->cfg);
	if (err)
		return err;
	stamp.arg = ioam_flag(&field, &plan->sids[0]);
	stamp.write = stamp.arg == SEG6EXT_IOAM_TIMESTAMP ? time_stamp : data_stamp;
	return stamp.arg ? seg6ext_plan_stamp(plan, &stamp) : 0;
}

static int selector_apply(struct seg6ext_plan *plan, const struct nlattr *nla)
{
	u8 type = seg6ext_codepoint_use(&plan->cfg, &ioam_codepoints[IOAM_CP_SELECTOR]);

	return PTR_ERR_OR_ZERO(seg6ext_plan_tlv(plan, type, 0));
}

const struct seg6ext_head_word ioam_head_words[] = {
	{ SEG6EXT_WORD("ioam", SEG6EXT_ATTR_IOAM, 0),
	  .stage = SEG6EXT_STAGE_FIELDS, .apply = ioam_apply },
	{ IOAM_WORD_OFFSET, .needs = SEG6EXT_ATTR_IOAM },
	{ IOAM_WORD_LEN, .needs = SEG6EXT_ATTR_IOAM },
	{ IOAM_WORD_NS_DATA, .needs = SEG6EXT_ATTR_IOAM },
	{ SEG6EXT_WORD("tlv ioam", SEG6EXT_TLV_IOAM, 0),
	  .stage = SEG6EXT_STAGE_TLV, .apply = selector_apply },
	{}
};
