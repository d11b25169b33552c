// SPDX-License-Identifier: GPL-2.0
/* The usid flavor: lists whose entries are 32-bit U-SIDs, or labels. */
#include <linux/icmpv6.h>

#include "usid.h"

struct usid_conf {
	struct usid_method method;
	u8 size_shift;
};

static int usid_init(struct seg6ext_cfg *cfg, void *data)
{
	const struct nlattr *expand = seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_EXPAND);
	static const struct seg6ext_method none = { SEG6EXT_METHOD_MAP };
	const struct seg6ext_method *words = expand ? nla_data(expand) : &none;
	struct usid_conf *conf = data;

	if (!expand && !cfg->action->decap)
		return seg6ext_refuse(cfg, "usid needs expand");
	if (words->method > SEG6EXT_METHOD_MAP)
		return seg6ext_refuse(cfg, "expand takes stitch, shift, translate or map");
	conf->size_shift = __ffs(seg6ext_codepoint_use(cfg, &usid_codepoints[USID_CP_SIZE]));
	return usid_method_init(&conf->method, cfg, words);
}

static unsigned int sid_size(const struct usid_conf *conf, const struct ipv6_sr_hdr *srh)
{
	return (srh->flags >> conf->size_shift) & 3;
}

static u32 entry_at(const struct ipv6_sr_hdr *srh, unsigned int i)
{
	return get_unaligned_be32((const __be32 *)(srh + 1) + i);
}

/* The label entry that has led here; 0 if a reduced list has left it out. */
static u32 own_entry(const struct ipv6_sr_hdr *srh)
{
	unsigned int i = srh->segments_left;

	return i <= srh->first_segment && i < 2 * srh->hdrlen ? entry_at(srh, i) : 0;
}

static int labels_open(struct seg6ext_pkt *pkt, const struct ipv6_sr_hdr *srh)
{
	u32 own = own_entry(srh);

	pkt->flavors |= (own & USID_F_PSP ? SEG6EXT_F_PSP : 0) |
			(own & USID_F_USP ? SEG6EXT_F_USP : 0) |
			(own & USID_F_USD ? SEG6EXT_F_USD : 0);
	if (srh->segments_left < usid_has_key(own))
		return seg6ext_list_malformed(pkt);
	return srh->segments_left == usid_has_key(own) ? SEG6EXT_LIST_SPENT : SEG6EXT_LIST_OWN;
}

static int usid_open(struct seg6ext_pkt *pkt, const void *conf)
{
	const struct ipv6_sr_hdr *srh = seg6ext_srh(pkt);
	unsigned int size = pkt->srh_off ? sid_size(conf, srh) : USID_SIZE_128;

	if (size == USID_SIZE_128)
		return SEG6EXT_LIST_PLAIN;
	pkt->entry_size = sizeof(__be32);
	pkt->tlvs_off = pkt->srh_off + sizeof(*srh) + (srh->first_segment + 1) * sizeof(__be32);
	if (size == USID_SIZE_32)
		return srh->segments_left ? SEG6EXT_LIST_OWN : SEG6EXT_LIST_SPENT;
	if (size == USID_SIZE_LABEL)
		return labels_open(pkt, srh);
	return seg6ext_param_problem(pkt, &usid_counters[USID_C_RESERVED_SIZE], &srh->flags);
}

static int from_table(struct seg6ext_pkt *pkt, u64 name, struct in6_addr *next)
{
	if (likely(usid_table_get(pkt->sn->net, name, next)))
		return 0;
	return seg6ext_reject(pkt, &usid_counters[USID_C_NO_ENTRY], ICMPV6_DEST_UNREACH,
			      ICMPV6_NOROUTE, 0);
}

static int labels_next(struct seg6ext_pkt *pkt, const struct ipv6_sr_hdr *srh,
		       struct in6_addr *next)
{
	unsigned int i = srh->segments_left - 1 - usid_has_key(own_entry(srh));
	u32 entry = entry_at(srh, i);
	bool keyed = usid_has_key(entry);

	if (i < keyed)
		return seg6ext_list_malformed(pkt);
	pkt->next_left = i;
	pkt->penultimate = i == keyed;
	if (entry & USID_F_PSP)
		pkt->flavors |= SEG6EXT_F_PSP;
	return from_table(pkt, usid_label_name(entry, keyed ? entry_at(srh, i - 1) : 0), next);
}

static int usid_next(struct seg6ext_pkt *pkt, const void *data, struct in6_addr *next)
{
	const struct ipv6_sr_hdr *srh = seg6ext_srh(pkt);
	int err = seg6ext_list_check(pkt, srh);
	const struct usid_conf *conf = data;

	if (unlikely(err))
		return err;
	if (sid_size(conf, srh) == USID_SIZE_LABEL)
		return labels_next(pkt, srh, next);

	pkt->next_left = srh->segments_left - 1;
	pkt->penultimate = !pkt->next_left;
	if (conf->method.mapped)
		return from_table(pkt, entry_at(srh, pkt->next_left), next);
	usid_expand(&conf->method, &pkt->daddr, entry_at(srh, pkt->next_left), next);
	return 0;
}

static const struct seg6ext_list_ops list_ops = { .open = usid_open, .next = usid_next };

static const struct seg6ext_word words[] = {
	SEG6EXT_WORD("expand", SEG6EXT_ATTR_EXPAND, sizeof(struct seg6ext_method)),
	USID_WORD_LOCLEN,
	{}
};

const struct seg6ext_flavor usid_flavors[] = {
	{
		.step = {
			.name = "usid", .words = words, .conf_size = sizeof(struct usid_conf),
			.init = usid_init,
		},
		.bit = SEG6EXT_F_USID,
		.excludes = SEG6EXT_F_IOAM | SEG6EXT_F_NEXT_CSID,
		.list = &list_ops,
	},
	{}
};
