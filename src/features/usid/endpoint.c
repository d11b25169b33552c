// SPDX-License-Identifier: GPL-2.0
/* The usid flavor: lists whose entries are U-SIDs or labels, or change their size on the way. */
#include <linux/icmpv6.h>

#include "usid.h"

struct usid_conf {
	struct usid_method method;
	u8 size_shift;
	u8 next_size;
	u8 next_width;
	bool resizes;	/* whether it has @next_size */
};

static const struct seg6ext_step resizing_step;

static int usid_init(struct seg6ext_cfg *cfg, void *data)
{
	const struct nlattr *expand = seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_EXPAND);
	static const struct seg6ext_method none = { SEG6EXT_METHOD_MAP };
	const struct seg6ext_method *words = expand ? nla_data(expand) : &none;
	struct usid_conf *conf = data;

	conf->resizes = seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_NEXT_SIZE);
	conf->next_size = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_NEXT_SIZE, SEG6EXT_SIZE_32);
	conf->next_width = usid_width(conf->next_size);
	if (conf->resizes && cfg->action->decap)
		return seg6ext_refuse(cfg, "%s has no next entry for next-size",
				      cfg->action->step.name);
	if (conf->resizes)
		cfg->variant = &resizing_step;
	if (!expand && !cfg->action->decap && conf->next_size != SEG6EXT_SIZE_128 &&
	    conf->next_size != SEG6EXT_SIZE_LABEL)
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

static int usid_open(struct seg6ext_pkt *pkt, const void *data)
{
	const struct ipv6_sr_hdr *srh = seg6ext_srh(pkt);
	const struct usid_conf *conf = data;
	unsigned int size;

	if (!pkt->srh_off)
		return SEG6EXT_LIST_PLAIN;
	size = sid_size(conf, srh);
	pkt->entry_size = usid_width(size);
	pkt->tlvs_off = pkt->srh_off + sizeof(*srh) + (srh->first_segment + 1) * pkt->entry_size;
	if (size == SEG6EXT_SIZE_LABEL)
		return labels_open(pkt, srh);
	return srh->segments_left ? SEG6EXT_LIST_OWN : SEG6EXT_LIST_SPENT;
}

static int from_table(struct seg6ext_pkt *pkt, u64 name, struct in6_addr *next)
{
	if (likely(usid_table_get(pkt->sn->net, name, next)))
		return 0;
	return seg6ext_reject(pkt, &usid_counters[USID_C_NO_ENTRY], ICMPV6_DEST_UNREACH,
			      ICMPV6_NOROUTE, 0);
}

static int labels_next(struct seg6ext_pkt *pkt, const struct ipv6_sr_hdr *srh, unsigned int i,
		       struct in6_addr *next)
{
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

/* Segments Left in another unit, past the filling; 0 if the list cannot be counted in that. */
static unsigned int left_in(const struct seg6ext_pkt *pkt, unsigned int left, unsigned int width)
{
	unsigned int list_len = (seg6ext_srh(pkt)->first_segment + 1) * pkt->entry_size;

	if (width == pkt->entry_size)
		return left;
	if (list_len % width || list_len / width > SEG6EXT_MAX_SEGMENTS)
		return 0;
	return round_down(left * pkt->entry_size, USID_ALIGN) / width;
}

static int usid_next(struct seg6ext_pkt *pkt, const void *data, struct in6_addr *next)
{
	const struct ipv6_sr_hdr *srh = seg6ext_srh(pkt);
	const struct usid_conf *conf = data;
	unsigned int size = sid_size(conf, srh), left = srh->segments_left;
	int err = seg6ext_list_check(pkt, srh);
	u32 usid;

	if (unlikely(err))
		return err;
	if (size == SEG6EXT_SIZE_LABEL)
		left -= usid_has_key(own_entry(srh));
	if (conf->resizes) {
		size = conf->next_size;
		left = left_in(pkt, left, conf->next_width);
		if (!left)
			return seg6ext_list_malformed(pkt);
	}
	if (size == SEG6EXT_SIZE_LABEL)
		return labels_next(pkt, srh, left - 1, next);

	pkt->next_left = --left;
	pkt->penultimate = !left;
	if (size == SEG6EXT_SIZE_128) {
		*next = srh->segments[left];
		return 0;
	}
	usid = size == SEG6EXT_SIZE_32 ? entry_at(srh, left) :
					 get_unaligned_be16((const __be16 *)(srh + 1) + left);
	if (conf->method.mapped)
		return from_table(pkt, usid, next);
	usid_expand(&conf->method, &pkt->daddr, size == SEG6EXT_SIZE_16 ? usid << 16 : usid, next);
	return 0;
}

static void resize(struct seg6ext_pkt *pkt, const void *data, const void *note)
{
	struct ipv6_sr_hdr *srh = seg6ext_srh(pkt);
	const struct usid_conf *conf = data;

	if (pkt->final)
		return;
	srh->first_segment = (srh->first_segment + 1) * pkt->entry_size / conf->next_width - 1;
	srh->flags = (srh->flags & ~(3 << conf->size_shift)) | conf->next_size << conf->size_shift;
}

static const struct seg6ext_step resizing_step = { .name = "usid", .write = resize };

static const struct seg6ext_list_ops list_ops = { .open = usid_open, .next = usid_next };

static const struct seg6ext_word words[] = {
	SEG6EXT_WORD("expand", SEG6EXT_ATTR_EXPAND, sizeof(struct seg6ext_method)),
	USID_WORD_LOCLEN,
	SEG6EXT_WORD_U32("next-size", SEG6EXT_ATTR_NEXT_SIZE, 0, SEG6EXT_SIZE_16),
	{}
};

const struct seg6ext_flavor usid_flavors[] = {
	{
		.step = {
			.name = "usid", .words = words, .conf_size = sizeof(struct usid_conf),
			.init = usid_init,
		},
		.bit = SEG6EXT_F_USID,
		.excludes = SEG6EXT_F_IOAM | SEG6EXT_F_CSID,
		.list = &list_ops,
	},
	{}
};
