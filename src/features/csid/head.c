// SPDX-License-Identifier: GPL-2.0
/* The head-end's words "compress next-csid": RFC 9800 section 6.2. */
#include "csid.h"

/* The whole CSIDs behind the block, up to the last that is not zero. Lengths are in bytes. */
static unsigned int significant(const struct in6_addr *sid, unsigned int block, unsigned int len)
{
	unsigned int end = sizeof(*sid);

	while (end > block && !sid->s6_addr[end - 1])
		end--;
	return roundup(end - block, len);
}

static int csids_pack(struct seg6ext_plan *plan)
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

static int compress_apply(struct seg6ext_plan *plan, const struct nlattr *nla)
{
	const struct seg6ext_method *words = nla_data(nla);
	const struct seg6ext_cfg *cfg = &plan->cfg;

	if (words->method != SEG6EXT_METHOD_NEXT_CSID) {
		if (seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_LBLEN) ||
		    seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_NFLEN))
			return seg6ext_refuse(cfg, "lblen and nflen need compress next-csid");
		return 0;
	}
	if (words->bits || memchr_inv(words->prefix, 0, sizeof(words->prefix)))
		return seg6ext_refuse(cfg, "compress next-csid takes no prefix");
	plan->compressed = true;
	return csids_pack(plan);
}

const struct seg6ext_head_word csid_head_words[] = {
	{ SEG6EXT_WORD_COMPRESS, .stage = SEG6EXT_STAGE_COMPRESS, .apply = compress_apply },
	{ SEG6EXT_WORD_U32("lblen", SEG6EXT_ATTR_LBLEN, 8, 120), .needs = SEG6EXT_ATTR_COMPRESS },
	{ SEG6EXT_WORD_U32("nflen", SEG6EXT_ATTR_NFLEN, 8, 120), .needs = SEG6EXT_ATTR_COMPRESS },
	{ SEG6EXT_WORD("pack-last", SEG6EXT_ATTR_PACK_LAST, 0), .needs = SEG6EXT_ATTR_COMPRESS },
	{}
};
