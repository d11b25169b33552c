// SPDX-License-Identifier: GPL-2.0
/* The head-end's words "compress next-csid" and "compress replace-csid": RFC 9800 section 6.2. */
#include "csid.h"

/* The whole CSIDs behind the block, up to the last that is not zero. Lengths are in bytes. */
static unsigned int significant(const struct in6_addr *sid, unsigned int block, unsigned int len)
{
	unsigned int end = sizeof(*sid);

	while (end > block && !sid->s6_addr[end - 1])
		end--;
	return roundup(end - block, len);
}

static int next_pack(struct seg6ext_plan *plan)
{
	u32 lblen = seg6ext_cfg_u32(&plan->cfg, SEG6EXT_ATTR_LBLEN, NEXT_CSID_LBLEN);
	u32 nflen = seg6ext_cfg_u32(&plan->cfg, SEG6EXT_ATTR_NFLEN, NEXT_CSID_NFLEN);
	unsigned int i, slots = 0, block = lblen / 8, len = nflen / 8;
	unsigned int used = sizeof(struct in6_addr);	/* of the last slot */
	bool pack_last = seg6ext_cfg_attr(&plan->cfg, SEG6EXT_ATTR_PACK_LAST);
	int err = seg6ext_lengths_check(&plan->cfg, lblen, nflen);

	if (err)
		return err;
	for (i = 0; i < plan->nsids; i++) {
		struct in6_addr sid = plan->sids[i];
		unsigned int size = significant(&sid, block, len);

		if (size && (size == len || pack_last) && used + size <= sizeof(sid) &&
		    i < seg6ext_plan_packable(plan) &&
		    !memcmp(&plan->sids[slots - 1], &sid, block)) {
			memcpy(plan->sids[slots - 1].s6_addr + used, sid.s6_addr + block, size);
		} else {
			plan->sids[slots++] = sid;
			used = block;
		}
		/* Only a node that has one CSID shifts the rest. */
		used = size == len ? used + len : sizeof(sid);
	}
	plan->nsids = slots;
	return 0;
}

/* How many SIDs from @first on are in its block, and have one CSID and no argument. */
static unsigned int run_length(const struct seg6ext_plan *plan, unsigned int first,
			       unsigned int block, unsigned int len)
{
	unsigned int i;

	for (i = first; i < seg6ext_plan_packable(plan); i++)
		if (significant(&plan->sids[i], block, len) != len ||
		    memcmp(&plan->sids[i], &plan->sids[first], block))
			break;
	return i - first;
}

/* A run's first SID goes whole, and the others fill containers from the far end. */
static int replace_pack(struct seg6ext_plan *plan)
{
	u32 lblen = seg6ext_cfg_u32(&plan->cfg, SEG6EXT_ATTR_LBLEN, REPLACE_CSID_LBLEN);
	u32 nflen = seg6ext_cfg_u32(&plan->cfg, SEG6EXT_ATTR_NFLEN, REPLACE_CSID_NFLEN);
	unsigned int i = 0, slots = 0, block = lblen / 8, len = nflen / 8;
	int err = seg6ext_lengths_check(&plan->cfg, lblen, nflen) ?:
		  csid_replace_check(&plan->cfg, lblen, nflen);

	if (err)
		return err;
	while (i < plan->nsids) {
		unsigned int end = i + run_length(plan, i, block, len), room = 0;
		struct in6_addr sid = plan->sids[i++];

		plan->sids[slots++] = sid;
		for (; i < end; i++) {
			sid = plan->sids[i];
			if (!room) {
				plan->sids[slots++] = (struct in6_addr) {};
				room = sizeof(sid);
			}
			room -= len;
			memcpy(plan->sids[slots - 1].s6_addr + room, sid.s6_addr + block, len);
		}
		/* Section 6.4: with no zero to end the run, it would take the next SID apart. */
		if (i == end && !room && i < plan->nsids)
			seg6ext_warn(&plan->cfg, "%pI6c must not have the replace-csid flavor: a whole SID follows it",
				     &sid);
	}
	plan->nsids = slots;
	return 0;
}

static int compress_apply(struct seg6ext_plan *plan, const struct nlattr *nla)
{
	const struct seg6ext_method *words = nla_data(nla);
	bool next = words->method == SEG6EXT_METHOD_NEXT_CSID;
	const struct seg6ext_cfg *cfg = &plan->cfg;

	if (!next && seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_PACK_LAST))
		return seg6ext_refuse(cfg, "pack-last needs compress next-csid");
	if (!next && words->method != SEG6EXT_METHOD_REPLACE_CSID) {
		if (seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_LBLEN) ||
		    seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_NFLEN))
			return seg6ext_refuse(cfg, "lblen and nflen need compress next-csid or replace-csid");
		return 0;
	}
	if (words->bits || memchr_inv(words->prefix, 0, sizeof(words->prefix)))
		return seg6ext_refuse(cfg, "this method takes no prefix");
	plan->compressed = true;
	plan->uncounted = true;
	return next ? next_pack(plan) : replace_pack(plan);
}

const struct seg6ext_head_word csid_head_words[] = {
	{ SEG6EXT_WORD_COMPRESS, .stage = SEG6EXT_STAGE_COMPRESS, .apply = compress_apply },
	{ SEG6EXT_WORD_U32("lblen", SEG6EXT_ATTR_LBLEN, 8, 120), .needs = SEG6EXT_ATTR_COMPRESS },
	{ SEG6EXT_WORD_U32("nflen", SEG6EXT_ATTR_NFLEN, 8, 120), .needs = SEG6EXT_ATTR_COMPRESS },
	{ SEG6EXT_WORD("pack-last", SEG6EXT_ATTR_PACK_LAST, 0), .needs = SEG6EXT_ATTR_COMPRESS },
	{}
};
