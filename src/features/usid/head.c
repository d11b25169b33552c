// SPDX-License-Identifier: GPL-2.0
/* The head-end's words "compress" and "segflags": full SIDs in, a short list out. */
#include "usid.h"

static int entry_add(struct seg6ext_plan *plan, u32 entry)
{
	if (plan->nentries == SEG6EXT_MAX_SEGMENTS)
		return seg6ext_refuse(&plan->cfg, "segs takes more than the %d entries of an SRH",
				      SEG6EXT_MAX_SEGMENTS);
	plan->entries[plan->nentries++] = htonl(entry);
	return 0;
}

static int by_table(struct seg6ext_plan *plan, const struct in6_addr *sid, bool label)
{
	u32 entry;
	u64 name;

	if (!usid_table_name(plan->cfg.net, sid, label ? USID_NAME_LABEL : 0, &name))
		return seg6ext_refuse(&plan->cfg, "%pI6c has no %s in \"ip sr usid show\"", sid,
				      label ? "label" : "number");
	if (!label)
		return entry_add(plan, name);
	entry = usid_name_entry(name);
	return entry_add(plan, entry) ?: usid_has_key(entry) ? entry_add(plan, name) : 0;
}

static int by_method(struct seg6ext_plan *plan, const struct usid_method *method, unsigned int i)
{
	const struct in6_addr *sid = &plan->sids[i];
	u32 usid = usid_compress(method, sid);
	struct in6_addr back;

	usid_expand(method, i ? sid - 1 : sid, usid, &back);
	if (!ipv6_addr_equal(&back, sid))
		return seg6ext_refuse(&plan->cfg, "%pI6c does not compress: it would expand to %pI6c",
				      sid, &back);
	return entry_add(plan, usid);
}

static int usids_pack(struct seg6ext_plan *plan, const struct usid_method *method, bool label)
{
	u8 mask = seg6ext_codepoint_use(&plan->cfg, &usid_codepoints[USID_CP_SIZE]);
	unsigned int i;
	int err;

	plan->flags |= (label ? USID_SIZE_LABEL : USID_SIZE_32) << __ffs(mask);
	for (i = 0; i < plan->nsids; i++) {
		unsigned int first = plan->nentries;

		err = method->mapped ? by_table(plan, &plan->sids[i], label) :
				       by_method(plan, method, i);
		if (err)
			return err;
		plan->entry_of[i] = first;
	}
	/* The first node must see that its entry is a pair. */
	plan->keep_first = label && usid_has_key(ntohl(plan->entries[0]));
	return 0;
}

static int compress_apply(struct seg6ext_plan *plan, const struct nlattr *nla)
{
	const struct seg6ext_method *words = nla_data(nla);
	const struct seg6ext_cfg *cfg = &plan->cfg;
	struct usid_method method;
	int err;

	if (words->method != SEG6EXT_METHOD_LABEL && seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_SEGFLAGS))
		return seg6ext_refuse(cfg, "segflags needs compress label");
	if (words->method > SEG6EXT_METHOD_LABEL)
		return seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_LOCLEN) ?
		       seg6ext_refuse(cfg, "only shift takes loclen") : 0;
	err = usid_method_init(&method, cfg, words);
	if (err)
		return err;
	plan->compressed = true;
	return usids_pack(plan, &method, words->method == SEG6EXT_METHOD_LABEL);
}

static int segflags_apply(struct seg6ext_plan *plan, const struct nlattr *nest)
{
	int rem, err = seg6ext_nest_check(&plan->cfg, "segflags", nest);
	const struct nlattr *nla;

	if (err)
		return err;
	nla_for_each_nested(nla, nest, rem) {
		u32 flavors = nla_len(nla) == sizeof(u32) ? nla_get_u32(nla) : 0;
		unsigned int segment = nla_type(nla);

		if (!segment || segment > plan->nsids)
			return seg6ext_refuse(&plan->cfg, "segflags names segment %u, but the list as sent has 1 to %u",
					      segment, plan->nsids);
		if (!flavors || flavors & ~(SEG6EXT_F_PSP | SEG6EXT_F_USP | SEG6EXT_F_USD))
			return seg6ext_refuse(&plan->cfg, "segflags takes psp, usp and usd");
		plan->entries[plan->entry_of[segment - 1]] |=
			htonl((flavors & SEG6EXT_F_PSP ? USID_F_PSP : 0) |
			      (flavors & SEG6EXT_F_USP ? USID_F_USP : 0) |
			      (flavors & SEG6EXT_F_USD ? USID_F_USD : 0));
		plan->keep_first |= segment == 1;
	}
	return 0;
}

const struct seg6ext_head_word usid_head_words[] = {
	{ SEG6EXT_WORD_COMPRESS, .stage = SEG6EXT_STAGE_COMPRESS, .apply = compress_apply },
	{ USID_WORD_LOCLEN, .needs = SEG6EXT_ATTR_COMPRESS },
	{ SEG6EXT_WORD("segflags", SEG6EXT_ATTR_SEGFLAGS, SEG6EXT_LEN_ANY),
	  .needs = SEG6EXT_ATTR_COMPRESS, .stage = SEG6EXT_STAGE_COMPRESS,
	  .apply = segflags_apply },
	{}
};
