// SPDX-License-Identifier: GPL-2.0
/* The head-end's words "compress", "sizes" and "segflags": full SIDs in, a short list out. */
#include "usid.h"

static unsigned int size_of(const struct seg6ext_plan *plan, unsigned int i)
{
	const struct seg6ext_method *words =
		nla_data(seg6ext_cfg_attr(&plan->cfg, SEG6EXT_ATTR_COMPRESS));
	const struct nlattr *sizes = seg6ext_cfg_attr(&plan->cfg, SEG6EXT_ATTR_SIZES);

	if (i >= seg6ext_plan_packable(plan))
		return SEG6EXT_SIZE_128;
	if (sizes)
		return ((const u8 *)nla_data(sizes))[nla_len(sizes) == 1 ? 0 : i];
	return words->method == SEG6EXT_METHOD_LABEL ? SEG6EXT_SIZE_LABEL : SEG6EXT_SIZE_32;
}

static int sizes_check(const struct seg6ext_plan *plan)
{
	const struct nlattr *sizes = seg6ext_cfg_attr(&plan->cfg, SEG6EXT_ATTR_SIZES);
	unsigned int i;

	if (sizes && nla_len(sizes) != 1 && nla_len(sizes) != plan->nsids)
		return seg6ext_refuse(&plan->cfg, "sizes has %d items; it needs one, or one for each of the %u segments that are sent",
				      nla_len(sizes), plan->nsids);
	for (i = 0; i < plan->nsids; i++)
		if (size_of(plan, i) > SEG6EXT_SIZE_16)
			return seg6ext_refuse(&plan->cfg, "sizes takes 128, 32, label and 16");
	return 0;
}

static int bytes_add(struct seg6ext_plan *plan, const void *bytes, unsigned int len)
{
	if (len > seg6ext_plan_list_start(plan))
		return seg6ext_refuse(&plan->cfg, "segs is longer than an SRH can hold");
	plan->list_len += len;
	memcpy(plan->list + seg6ext_plan_list_start(plan), bytes, len);
	return 0;
}

/* A short entry is the top of @entry. */
static int entry_add(struct seg6ext_plan *plan, u32 entry, unsigned int size)
{
	__be32 bytes = htonl(entry);

	return bytes_add(plan, &bytes, usid_width(size));
}

static int by_table(struct seg6ext_plan *plan, const struct in6_addr *sid, unsigned int size)
{
	bool label = size == SEG6EXT_SIZE_LABEL;
	u32 entry;
	u64 name;

	if (!usid_table_name(plan->cfg.net, sid, label ? USID_NAME_LABEL : 0, &name))
		return seg6ext_refuse(&plan->cfg, "%pI6c has no %s in \"ip sr usid show\"", sid,
				      label ? "label" : "number");
	if (size == SEG6EXT_SIZE_16 && name > U16_MAX)
		return seg6ext_refuse(&plan->cfg, "the number of %pI6c does not fit 16 bits", sid);
	if (!label)
		return entry_add(plan, size == SEG6EXT_SIZE_16 ? name << 16 : name, size);
	entry = usid_name_entry(name);
	return entry_add(plan, entry, size) ?:
	       usid_has_key(entry) ? entry_add(plan, name, size) : 0;
}

static int by_method(struct seg6ext_plan *plan, const struct usid_method *method, unsigned int i,
		     unsigned int size)
{
	const struct in6_addr *sid = &plan->sids[i];
	u32 usid = usid_compress(method, sid) & (size == SEG6EXT_SIZE_16 ? 0xffff0000 : U32_MAX);
	struct in6_addr back;

	usid_expand(method, i ? sid - 1 : sid, usid, &back);
	if (!ipv6_addr_equal(&back, sid))
		return seg6ext_refuse(&plan->cfg, "%pI6c does not compress: it would expand to %pI6c",
				      sid, &back);
	return entry_add(plan, usid, size);
}

static int segment_add(struct seg6ext_plan *plan, const struct usid_method *method, unsigned int i)
{
	unsigned int size = size_of(plan, i), width = usid_width(size);

	if (i && width != usid_width(size_of(plan, i - 1))) {
		plan->uncounted = true;
		plan->list_len = round_up(plan->list_len, USID_ALIGN);
	}
	plan->entry_of[i] = seg6ext_plan_list_start(plan) - width;
	if (size == SEG6EXT_SIZE_128)
		return bytes_add(plan, &plan->sids[i], width);
	if (size == SEG6EXT_SIZE_LABEL || method->mapped)
		return by_table(plan, &plan->sids[i], size);
	return by_method(plan, method, i, size);
}

static int usids_pack(struct seg6ext_plan *plan, const struct usid_method *method)
{
	u8 mask = seg6ext_codepoint_use(&plan->cfg, &usid_codepoints[USID_CP_SIZE]);
	unsigned int i, first = size_of(plan, 0), narrowest = USID_ALIGN;
	int err;

	for (i = 0; i < plan->nsids; i++) {
		err = segment_add(plan, method, i);
		if (err)
			return err;
		narrowest = min(narrowest, usid_width(size_of(plan, i)));
	}
	if (plan->uncounted && plan->list_len % USID_ALIGN)
		return seg6ext_refuse(&plan->cfg, "sizes would end the list in filling; end it in 128, or in short entries that make a multiple of 16 bytes");
	plan->flags |= first << __ffs(mask);
	plan->entry_size = usid_width(first);
	/* The first node must see that its entry is a pair, and a filled run must stay whole. */
	plan->keep_first = (first == SEG6EXT_SIZE_LABEL &&
			    usid_has_key(get_unaligned_be32(plan->list + plan->entry_of[0]))) ||
			   (plan->uncounted && first != SEG6EXT_SIZE_128);
	if (plan->list_len / narrowest > SEG6EXT_MAX_SEGMENTS)
		return seg6ext_refuse(&plan->cfg, "segs takes more than the %d entries that Last Entry can count",
				      SEG6EXT_MAX_SEGMENTS);
	return 0;
}

static int compress_apply(struct seg6ext_plan *plan, const struct nlattr *nla)
{
	const struct seg6ext_method *words = nla_data(nla);
	const struct seg6ext_cfg *cfg = &plan->cfg;
	struct usid_method method;
	int err;

	if (words->method > SEG6EXT_METHOD_LABEL) {
		if (seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_SEGFLAGS))
			return seg6ext_refuse(cfg, "segflags needs compress label");
		if (seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_SIZES))
			return seg6ext_refuse(cfg, "sizes is for U-SIDs; CSIDs have nflen");
		return seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_LOCLEN) ?
		       seg6ext_refuse(cfg, "only shift takes loclen") : 0;
	}
	err = usid_method_init(&method, cfg, words) ?: sizes_check(plan);
	if (err)
		return err;
	plan->compressed = true;
	return usids_pack(plan, &method);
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
		u8 *entry;

		if (!segment || segment > plan->nsids)
			return seg6ext_refuse(&plan->cfg, "segflags names segment %u, but the list as sent has 1 to %u",
					      segment, plan->nsids);
		if (!flavors || flavors & ~(SEG6EXT_F_PSP | SEG6EXT_F_USP | SEG6EXT_F_USD))
			return seg6ext_refuse(&plan->cfg, "segflags takes psp, usp and usd");
		if (size_of(plan, segment - 1) != SEG6EXT_SIZE_LABEL)
			return seg6ext_refuse(&plan->cfg, "segflags needs compress label, or the size label for segment %u",
					      segment);
		entry = plan->list + plan->entry_of[segment - 1];
		put_unaligned_be32(get_unaligned_be32(entry) |
				   (flavors & SEG6EXT_F_PSP ? USID_F_PSP : 0) |
				   (flavors & SEG6EXT_F_USP ? USID_F_USP : 0) |
				   (flavors & SEG6EXT_F_USD ? USID_F_USD : 0), entry);
		plan->keep_first |= segment == 1;
	}
	return 0;
}

const struct seg6ext_head_word usid_head_words[] = {
	{ SEG6EXT_WORD_COMPRESS, .stage = SEG6EXT_STAGE_COMPRESS, .apply = compress_apply },
	{ USID_WORD_LOCLEN, .needs = SEG6EXT_ATTR_COMPRESS },
	{ SEG6EXT_WORD("sizes", SEG6EXT_ATTR_SIZES, SEG6EXT_LEN_ANY),
	  .needs = SEG6EXT_ATTR_COMPRESS },
	{ SEG6EXT_WORD("segflags", SEG6EXT_ATTR_SEGFLAGS, SEG6EXT_LEN_ANY),
	  .needs = SEG6EXT_ATTR_COMPRESS, .stage = SEG6EXT_STAGE_COMPRESS,
	  .apply = segflags_apply },
	{}
};
