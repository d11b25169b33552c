// SPDX-License-Identifier: GPL-2.0
/* The head-end's words "tpi", "tlv mark" and "tlv raw". */
#include "tpi.h"

static int mark_apply(struct seg6ext_plan *plan, const struct nlattr *nla)
{
	u8 type = seg6ext_codepoint_use(&plan->cfg, &tpi_codepoints[TPI_CP_MARK]);
	u8 *value = seg6ext_plan_tlv(plan, type, MARK_TLV_LEN);

	if (!IS_ERR(value))
		put_unaligned_be32(nla_get_u32(nla), value + MARK_TLV_LEN - sizeof(__be32));
	return PTR_ERR_OR_ZERO(value);
}

static int raw_apply(struct seg6ext_plan *plan, const struct nlattr *nla)
{
	const u8 *bytes = nla_data(nla);
	u8 *value;

	if (!nla_len(nla) || !bytes[0] || bytes[0] == SR6_TLV_PADDING)
		return seg6ext_refuse(&plan->cfg, "tlv raw does not take types 0 and 4, which are padding");
	value = seg6ext_plan_tlv(plan, bytes[0], nla_len(nla) - 1);
	if (!IS_ERR(value))
		memcpy(value, bytes + 1, nla_len(nla) - 1);
	return PTR_ERR_OR_ZERO(value);
}

static int choice_check(const struct seg6ext_plan *plan, const struct nlattr *choice,
			unsigned int ntlvs)
{
	unsigned int i, n = nla_len(choice) / sizeof(u16), segment = nla_type(choice);
	const u16 *numbers = nla_data(choice);

	if (!segment || segment > plan->nsids)
		return seg6ext_refuse(&plan->cfg, "tpi names segment %u, but the list as sent has 1 to %u",
				      segment, plan->nsids);
	if (!n || nla_len(choice) % sizeof(u16))
		return seg6ext_refuse(&plan->cfg, "tpi names no TLV for segment %u", segment);
	for (i = 0; i < n; i++)
		if (!numbers[i] || numbers[i] > ntlvs)
			return seg6ext_refuse(&plan->cfg, "tpi names TLV %u, but they count from 1 and there are %u",
					      numbers[i], ntlvs);
	return 0;
}

/* All the words that name one segment add up to its entry. */
static void entry_write(u8 *entry, unsigned int bitmap_len, const struct nlattr *nest,
			unsigned int segment)
{
	const struct nlattr *choice;
	int i, rem;

	nla_for_each_nested(choice, nest, rem) {
		const u16 *numbers = nla_data(choice);

		for (i = 0; nla_type(choice) == segment && i < nla_len(choice) / sizeof(u16); i++)
			entry[bitmap_len - (numbers[i] - 1) / 8] |= BIT((numbers[i] - 1) % 8);
	}
}

static int tpi_write(struct seg6ext_plan *plan, const struct nlattr *nest,
		     const unsigned long *segments, unsigned int bitmap_len)
{
	u8 type = seg6ext_codepoint_use(&plan->cfg, &tpi_codepoints[TPI_CP_TPI]);
	unsigned int i, entries = bitmap_weight(segments, plan->nsids), size = 1 + bitmap_len;
	struct tpi_tlv *tpi;
	u8 *entry;

	if (TPI_FIXED_LEN + entries * size > U8_MAX)
		return seg6ext_refuse(&plan->cfg, "tpi names %u segments; with these TLVs the TPI TLV holds %u",
				      entries, (U8_MAX - TPI_FIXED_LEN) / size);
	tpi = seg6ext_plan_first_tlv(plan, type, TPI_FIXED_LEN + entries * size);
	if (IS_ERR(tpi))
		return PTR_ERR(tpi);
	tpi->bitmap_len = bitmap_len;
	tpi->left = entries - 1;

	entry = tpi->entries + entries * size;
	for_each_set_bit(i, segments, plan->nsids) {
		entry -= size;
		*entry = seg6ext_plan_segments_left(plan, i);
		entry_write(entry, bitmap_len, nest, i + 1);
	}
	return 0;
}

static int tpi_apply(struct seg6ext_plan *plan, const struct nlattr *nest)
{
	DECLARE_BITMAP(segments, SEG6EXT_MAX_SEGMENTS + 1) = {};
	unsigned int ntlvs = plan->ntlvs + plan->hmac;
	const struct nlattr *choice;
	int err, rem;

	if (plan->uncounted)
		return seg6ext_refuse(&plan->cfg, "tpi names nodes by Segments Left, which does not count those of next-csid, replace-csid or several sizes");
	err = seg6ext_nest_check(&plan->cfg, "tpi", nest);
	if (err)
		return err;
	if (!nla_len(nest))
		return seg6ext_refuse(&plan->cfg, "tpi names no segment");
	nla_for_each_nested(choice, nest, rem) {
		err = choice_check(plan, choice, ntlvs);
		if (err)
			return err;
		__set_bit(nla_type(choice) - 1, segments);
	}
	return tpi_write(plan, nest, segments, DIV_ROUND_UP(ntlvs, 8));
}

const struct seg6ext_head_word tpi_head_words[] = {
	{ SEG6EXT_WORD("tlv mark", SEG6EXT_TLV_MARK, sizeof(u32)),
	  .stage = SEG6EXT_STAGE_TLV, .apply = mark_apply },
	{ SEG6EXT_WORD("tlv raw", SEG6EXT_TLV_RAW, SEG6EXT_LEN_ANY),
	  .stage = SEG6EXT_STAGE_TLV, .apply = raw_apply },
	{ SEG6EXT_WORD("tpi", SEG6EXT_ATTR_TPI, SEG6EXT_LEN_ANY),
	  .stage = SEG6EXT_STAGE_LAST, .apply = tpi_apply },
	{}
};
