// SPDX-License-Identifier: GPL-2.0
/* The flavors of RFC 9800, and its two actions that swap the locator block.
 *
 * With next-csid (section 4.1), the destination's argument moves up in place of
 * this node's CSID while the SRH waits. With replace-csid (4.2), the argument
 * is an index into the active entry of the SRH, which holds the CSIDs.
 */
#include "csid.h"

/* Halves of an address are in host order, the upper one first. */
struct csid_conf {
	u64 argument[2];	/* the bits behind the CSID */
	u64 kept[2];		/* the bits of the destination that stay in the next one */
	u64 block[2];		/* what End.LBS puts in their place */
	u8 shift;		/* bits by which next-csid moves the argument */
	u8 at;			/* the byte at which the next CSID goes */
	u8 len;			/* its bytes */
	u8 last_index;		/* in a container of replace-csid */
};

static int block_init(struct csid_conf *conf, const struct seg6ext_cfg *cfg,
		      const struct seg6ext_prefix *block)
{
	int i;

	if (!block->bits || block->bits % 8 || block->bits > 120)
		return seg6ext_refuse(cfg, "block needs a length of 8 to 120 bits, in whole bytes");
	conf->at = block->bits / 8;
	if (memchr_inv(block->prefix + conf->at, 0, sizeof(block->prefix) - conf->at))
		return seg6ext_refuse(cfg, "block %pI6c/%u has bits set beyond its length",
				      block->prefix, block->bits);
	if (!block->prefix[0] || block->prefix[0] >= 0xfe)
		return seg6ext_refuse(cfg, "block %pI6c/%u cannot hold segments", block->prefix,
				      block->bits);
	for (i = 0; i < 2; i++) {
		conf->block[i] = get_unaligned_be64(block->prefix + 8 * i);
		conf->kept[i] = 0;
	}
	return 0;
}

static int csid_init(struct csid_conf *conf, const struct seg6ext_cfg *cfg, const char *flavor)
{
	const struct nlattr *block = seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_BLOCK);
	int i;

	for (i = 0; i < 2; i++) {
		conf->argument[i] = ~seg6ext_top_bits(cfg->lblen + cfg->nflen - 64 * i);
		conf->kept[i] = seg6ext_top_bits(cfg->lblen - 64 * i);
	}
	conf->at = cfg->lblen / 8;
	conf->len = cfg->nflen / 8;
	if (cfg->prefix_len > cfg->lblen + cfg->nflen)
		seg6ext_warn(cfg, "the prefix is longer than lblen %u and nflen %u, so %s takes its end for the argument",
			     cfg->lblen, cfg->nflen, flavor);
	return block ? block_init(conf, cfg, nla_data(block)) : 0;
}

static u64 half(const struct seg6ext_pkt *pkt, int i)
{
	return get_unaligned_be64(pkt->daddr.s6_addr + 8 * i);
}

static void next_build(const struct seg6ext_pkt *pkt, const struct csid_conf *conf, u64 high,
		       u64 low, struct in6_addr *next)
{
	put_unaligned_be64((half(pkt, 0) & conf->kept[0]) | conf->block[0] | high, next->s6_addr);
	put_unaligned_be64((half(pkt, 1) & conf->kept[1]) | conf->block[1] | low,
			   next->s6_addr + 8);
}

static int next_init(struct seg6ext_cfg *cfg, void *data)
{
	struct csid_conf *conf = data;
	int err = csid_init(conf, cfg, "next-csid");

	if (err)
		return err;
	if (8 * conf->at > cfg->lblen + cfg->nflen)
		return seg6ext_refuse(cfg, "a block of %u bits leaves no room for the argument of next-csid; the most is %u",
				      8 * conf->at, cfg->lblen + cfg->nflen);
	conf->shift = cfg->lblen + cfg->nflen - 8 * conf->at;
	return 0;
}

static int next_open(struct seg6ext_pkt *pkt, const void *data)
{
	const struct csid_conf *conf = data;

	return (half(pkt, 0) & conf->argument[0]) | (half(pkt, 1) & conf->argument[1]) ?
	       SEG6EXT_LIST_OWN : SEG6EXT_LIST_PLAIN;
}

static int next_next(struct seg6ext_pkt *pkt, const void *data, struct in6_addr *next)
{
	const struct csid_conf *conf = data;
	u64 high = half(pkt, 0) & conf->argument[0], low = half(pkt, 1) & conf->argument[1];

	next_build(pkt, conf,
		   seg6ext_moved(high, conf->shift) | seg6ext_moved(low, conf->shift - 64),
		   seg6ext_moved(low, conf->shift), next);
	pkt->next_left = pkt->segments_left;
	return 0;
}

int csid_replace_check(const struct seg6ext_cfg *cfg, unsigned int lblen, unsigned int nflen)
{
	if (nflen != 16 && nflen != 32)
		return seg6ext_refuse(cfg, "replace-csid takes nflen 16 or 32");
	if (lblen + nflen > 120)
		return seg6ext_refuse(cfg, "a block of %u bits and nflen %u leave no room for the index of replace-csid",
				      lblen, nflen);
	return 0;
}

static int replace_init(struct seg6ext_cfg *cfg, void *data)
{
	struct csid_conf *conf = data;
	int i, err = csid_init(conf, cfg, "replace-csid") ?:
		     csid_replace_check(cfg, max(8 * conf->at, (int)cfg->lblen), cfg->nflen);

	if (err)
		return err;
	conf->last_index = sizeof(struct in6_addr) / conf->len - 1;
	if (seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_BLOCK))
		return 0;
	for (i = 0; i < 2; i++)
		conf->kept[i] |= conf->argument[i];
	conf->kept[1] &= ~(u64)conf->last_index;
	return 0;
}

static const void *csid_at(const struct csid_conf *conf, const struct ipv6_sr_hdr *srh,
			   unsigned int entry, unsigned int index)
{
	return srh->segments[entry].s6_addr + index * conf->len;
}

static bool is_zero(const struct csid_conf *conf, const void *csid)
{
	return conf->len == sizeof(u32) ? !get_unaligned((const u32 *)csid) :
					  !get_unaligned((const u16 *)csid);
}

/* Whether the segment at this place is the list's last. */
static bool is_last(const struct csid_conf *conf, const struct ipv6_sr_hdr *srh,
		    unsigned int left, unsigned int index)
{
	return !left && (!index || is_zero(conf, csid_at(conf, srh, 0, index - 1)));
}

static int replace_open(struct seg6ext_pkt *pkt, const void *data)
{
	const struct ipv6_sr_hdr *srh = seg6ext_srh(pkt);
	const struct csid_conf *conf = data;
	unsigned int index = pkt->daddr.s6_addr[15] & conf->last_index;

	if (!pkt->srh_off)
		return SEG6EXT_LIST_SPENT;
	if (index && srh->hdrlen < 2)
		return seg6ext_list_malformed(pkt);
	return is_last(conf, srh, srh->segments_left, index) ? SEG6EXT_LIST_SPENT :
							       SEG6EXT_LIST_OWN;
}

static int replace_next(struct seg6ext_pkt *pkt, const void *data, struct in6_addr *next)
{
	const struct ipv6_sr_hdr *srh = seg6ext_srh(pkt);
	const struct csid_conf *conf = data;
	unsigned int index = pkt->daddr.s6_addr[15] & conf->last_index, left = srh->segments_left;
	const void *csid;

	if (pkt->tlvs_off > pkt->srh_end || left > srh->first_segment + !index)
		return seg6ext_list_malformed(pkt);
	if (index && is_zero(conf, csid_at(conf, srh, left, index - 1))) {
		/* The container ends early, and a whole SID follows. */
		pkt->next_left = left - 1;
		pkt->penultimate = !pkt->next_left;
		*next = srh->segments[pkt->next_left];
		return 0;
	}
	left -= !index;
	index = (index - 1) & conf->last_index;
	pkt->next_left = left;
	pkt->penultimate = is_last(conf, srh, left, index);

	csid = csid_at(conf, srh, left, index);
	next_build(pkt, conf, 0, index, next);
	if (conf->len == sizeof(u32))
		memcpy(next->s6_addr + conf->at, csid, sizeof(u32));
	else
		memcpy(next->s6_addr + conf->at, csid, sizeof(u16));
	return 0;
}

static const struct seg6ext_list_ops next_list = { .open = next_open, .next = next_next };
static const struct seg6ext_list_ops replace_list = { .open = replace_open, .next = replace_next };

const struct seg6ext_flavor csid_flavors[] = {
	{
		.step = {
			.name = "next-csid", .conf_size = sizeof(struct csid_conf),
			.init = next_init,
		},
		.bit = SEG6EXT_F_NEXT_CSID,
		.list = &next_list,
		.lblen = NEXT_CSID_LBLEN,
		.nflen = NEXT_CSID_NFLEN,
	},
	{
		.step = {
			.name = "replace-csid", .conf_size = sizeof(struct csid_conf),
			.init = replace_init,
		},
		.bit = SEG6EXT_F_REPLACE_CSID,
		.list = &replace_list,
		.lblen = REPLACE_CSID_LBLEN,
		.nflen = REPLACE_CSID_NFLEN,
	},
	{}
};

/* Section 7. The flavor does the work. */
static int swap_init(struct seg6ext_cfg *cfg, void *data)
{
	if (!(cfg->flavors & SEG6EXT_F_CSID))
		return seg6ext_refuse(cfg, "%s needs the next-csid or replace-csid flavor",
				      cfg->action->step.name);
	return 0;
}

#define WORD_BLOCK \
	SEG6EXT_WORD("block", SEG6EXT_ATTR_BLOCK, sizeof(struct seg6ext_prefix), .required = true)

static const struct seg6ext_word lbs_words[] = { WORD_BLOCK, {} };
static const struct seg6ext_word xlbs_words[] = {
	SEG6EXT_WORD_NH6, SEG6EXT_WORD_OIF, WORD_BLOCK, {}
};

const struct seg6ext_action csid_actions[] = {
	{
		.step = { .name = "End.LBS", .words = lbs_words, .init = swap_init },
		.number = SEG6EXT_ACTION_END_LBS,
		.flavors = SEG6EXT_F_ANY,
	},
	{
		.step = { .name = "End.XLBS", .words = xlbs_words, .init = swap_init },
		.number = SEG6EXT_ACTION_END_XLBS,
		.flavors = SEG6EXT_F_ANY,
	},
	{}
};
