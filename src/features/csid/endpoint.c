// SPDX-License-Identifier: GPL-2.0
/* The next-csid flavor, RFC 9800 section 4.1.1: while the destination has an
 * argument, that moves up in place of this node's CSID, and the SRH waits.
 */
#include "csid.h"

struct csid_conf {
	u8 block;	/* bytes */
	u8 len;
};

static int next_init(struct seg6ext_cfg *cfg, void *data)
{
	struct csid_conf *conf = data;

	conf->block = cfg->lblen / 8;
	conf->len = cfg->nflen / 8;
	if (cfg->prefix_len > cfg->lblen + cfg->nflen)
		seg6ext_warn(cfg, "the prefix is longer than lblen %u and nflen %u, so next-csid takes its end for the next CSID",
			     cfg->lblen, cfg->nflen);
	return 0;
}

static int next_open(struct seg6ext_pkt *pkt, const void *data)
{
	const struct csid_conf *conf = data;
	unsigned int i;

	for (i = conf->block + conf->len; i < sizeof(pkt->daddr); i++)
		if (pkt->daddr.s6_addr[i])
			return SEG6EXT_LIST_OWN;
	return SEG6EXT_LIST_PLAIN;
}

static int next_next(struct seg6ext_pkt *pkt, const void *data, struct in6_addr *next)
{
	const struct csid_conf *conf = data;
	unsigned int i, len = conf->len;

	*next = pkt->daddr;
	for (i = conf->block; i < sizeof(*next); i++)
		next->s6_addr[i] = i + len < sizeof(*next) ? pkt->daddr.s6_addr[i + len] : 0;
	pkt->next_left = pkt->segments_left;
	return 0;
}

static const struct seg6ext_list_ops next_list = { .open = next_open, .next = next_next };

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
	{}
};
