// SPDX-License-Identifier: GPL-2.0
/* The head-end's words that put BLI values in the headers. */
#include "detnet.h"

#define MAX_LIST_VALUES		((U8_MAX - BLI_TLV_LEN(0)) / sizeof(__be32))

static void deadline_stamp(const struct seg6ext_stamp *stamp, struct seg6ext_stamping *pkt,
			   void *field)
{
	put_unaligned_be32(detnet_us(seg6ext_stamping_now(pkt)) + stamp->arg, field);
}

static int value_write(struct seg6ext_plan *plan, const struct seg6ext_bli_value *bli,
		       enum seg6ext_area area, u8 *field)
{
	struct seg6ext_stamp stamp = {
		.write = deadline_stamp, .arg = bli->value, .area = area,
		.offset = field - (area == SEG6EXT_AREA_DOH ? plan->doh : plan->tlvs),
	};

	if (bli->flags & ~(SEG6EXT_BLI_F_FROM_NOW | SEG6EXT_BLI_HOPS_MASK))
		return seg6ext_refuse(&plan->cfg, "a BLI flag is unknown" SEG6EXT_TOO_NEW);
	if (!(bli->flags & SEG6EXT_BLI_F_FROM_NOW)) {
		put_unaligned_be32(bli->value, field);
		return 0;
	}
	if (bli->value > S32_MAX)
		return seg6ext_refuse(&plan->cfg, "the deadline +%u would wrap into the past; the most is +%d",
				      bli->value, S32_MAX);
	return seg6ext_plan_stamp(plan, &stamp);
}

/* Last Entry tells a node how many there are, unless the list is reduced or packed. */
static u8 hops_of(const struct seg6ext_plan *plan, const struct seg6ext_bli_value *bli)
{
	bool hidden = plan->reduced || plan->uncounted;

	return FIELD_GET(SEG6EXT_BLI_HOPS_MASK, bli->flags) ?:
	       hidden ? min_t(u32, plan->visits, U8_MAX) : 0;
}

static int tlv_write(struct seg6ext_plan *plan, const struct nlattr *nla, unsigned int codepoint)
{
	u8 type = seg6ext_codepoint_use(&plan->cfg, &detnet_codepoints[codepoint]);
	const struct seg6ext_bli_value *values = nla_data(nla);
	unsigned int i, n = nla_len(nla) / sizeof(*values);
	u8 *body = seg6ext_plan_tlv(plan, type, BLI_TLV_LEN(n));
	int err = PTR_ERR_OR_ZERO(body);

	if (!err)
		body[0] = codepoint == DETNET_CP_LIST ? n : hops_of(plan, values);
	for (i = 0; !err && i < n; i++)
		err = value_write(plan, &values[i], SEG6EXT_AREA_TLVS, body + BLI_TLV_LEN(i));
	return err;
}

static int list_apply(struct seg6ext_plan *plan, const struct nlattr *nla)
{
	unsigned int n = nla_len(nla) / sizeof(struct seg6ext_bli_value);

	if (!n || n > MAX_LIST_VALUES || nla_len(nla) % sizeof(struct seg6ext_bli_value))
		return seg6ext_refuse(&plan->cfg, "tlv bli-list takes 1 to %zu values",
				      MAX_LIST_VALUES);
	if (n > plan->visits)
		seg6ext_warn(&plan->cfg, "tlv bli-list has %u values, for a path of %u segments", n,
			     plan->visits);
	return tlv_write(plan, nla, DETNET_CP_LIST);
}

static int shared_apply(struct seg6ext_plan *plan, const struct nlattr *nla)
{
	return tlv_write(plan, nla, DETNET_CP_SHARED);
}

/* The option fills the shortest Destination Options header exactly. */
static int option_apply(struct seg6ext_plan *plan, const struct nlattr *nla)
{
	const struct seg6ext_bli_value *bli = nla_data(nla);

	if (bli->flags & SEG6EXT_BLI_HOPS_MASK)
		return seg6ext_refuse(&plan->cfg, "the option has no room for hops; use tlv bli-shared");
	plan->has_doh = true;
	plan->doh[0] = NEXTHDR_ROUTING;
	plan->doh[2] = seg6ext_codepoint_use(&plan->cfg, &detnet_codepoints[DETNET_CP_OPTION]);
	plan->doh[3] = sizeof(__be32);
	return value_write(plan, bli, SEG6EXT_AREA_DOH, &plan->doh[4]);
}

const struct seg6ext_head_word detnet_head_words[] = {
	{ SEG6EXT_WORD("tlv bli-list", SEG6EXT_TLV_BLI_LIST, SEG6EXT_LEN_ANY),
	  .stage = SEG6EXT_STAGE_TLV, .apply = list_apply },
	{ SEG6EXT_WORD("tlv bli-shared", SEG6EXT_TLV_BLI_SHARED, sizeof(struct seg6ext_bli_value)),
	  .stage = SEG6EXT_STAGE_TLV, .apply = shared_apply },
	{ SEG6EXT_WORD("doh", SEG6EXT_ATTR_DOH_BLI_SHARED, sizeof(struct seg6ext_bli_value)),
	  .stage = SEG6EXT_STAGE_FIELDS, .apply = option_apply },
	{}
};
