// SPDX-License-Identifier: GPL-2.0
/* Making a head-end route from a netlink request, and dumping it. */
#include <linux/seg6_iptunnel.h>
#include <net/ip6_fib.h>
#include <net/ip_fib.h>

#include "codepoint.h"
#include "head.h"
#include "registry.h"
#include "route.h"
#include "words.h"

static const struct {
	enum seg6ext_mode mode;
	bool reduced;
} modes[] = {
	[SEG6_IPTUN_MODE_INLINE] = { SEG6EXT_MODE_INLINE },
	[SEG6_IPTUN_MODE_ENCAP] = { SEG6EXT_MODE_L3 },
	[SEG6_IPTUN_MODE_L2ENCAP] = { SEG6EXT_MODE_L2 },
	[SEG6_IPTUN_MODE_ENCAP_RED] = { SEG6EXT_MODE_L3, true },
	[SEG6_IPTUN_MODE_L2ENCAP_RED] = { SEG6EXT_MODE_L2, true },
};

static const struct seg6_iptunnel_encap *tunnel_attr(const struct nlattr *attrs)
{
	const struct nlattr *nla = nla_find_nested(attrs, SEG6_IPTUNNEL_SRH);

	return nla && nla_len(nla) >= sizeof(struct seg6_iptunnel_encap) ? nla_data(nla) : NULL;
}

static enum seg6ext_claim head_claims(const struct nlattr *attrs)
{
	const struct seg6_iptunnel_encap *tunnel = tunnel_attr(attrs);

	if ((tunnel && seg6ext_is_private(tunnel->mode)) || seg6ext_has_private_words(attrs))
		return SEG6EXT_CLAIM_OWN;
	return SEG6EXT_CLAIM_NONE;
}

static int segs_apply(struct seg6ext_draft *draft, const struct nlattr *nla)
{
	const struct seg6_iptunnel_encap *tunnel = tunnel_attr(draft->cfg.attrs);
	u32 mode;

	if (!tunnel || !seg6ext_is_private(tunnel->mode))
		return seg6ext_refuse(&draft->cfg, "seg6ext words need SEG6EXT_PRIVATE in the mode");
	mode = tunnel->mode & SEG6EXT_NUMBER_MASK;
	if (mode >= ARRAY_SIZE(modes))
		return seg6ext_refuse(&draft->cfg, "mode %u is unknown" SEG6EXT_TOO_NEW, mode);
	draft->mode = modes[mode].mode;
	draft->reduced = modes[mode].reduced;
	return seg6ext_draft_read_srh(draft, tunnel->srh, nla_len(nla) - sizeof(*tunnel));
}

static int more_segs_apply(struct seg6ext_draft *draft, const struct nlattr *nla)
{
	unsigned int n = nla_len(nla) / sizeof(struct in6_addr);

	if (nla_len(nla) % sizeof(struct in6_addr))
		return seg6ext_refuse(&draft->cfg, "segs ends in part of an address");
	if (draft->mode == SEG6EXT_MODE_INLINE || draft->nsids + n > SEG6EXT_MAX_SEGMENTS)
		return seg6ext_refuse(&draft->cfg, "segs is longer than an SRH can hold");
	memcpy(draft->sids + draft->nsids, nla_data(nla), nla_len(nla));
	draft->nsids += n;
	return 0;
}

/* The endpoint's SID is only in the way when a service SID on the same node follows it. */
static int service_sid_apply(struct seg6ext_draft *draft, const struct nlattr *nla)
{
	if (draft->mode == SEG6EXT_MODE_INLINE)
		return seg6ext_refuse(&draft->cfg, "mode inline does not take service-sid");
	if (seg6ext_cfg_u32(&draft->cfg, SEG6EXT_ATTR_ENDPOINT_SID, 0) ==
	    SEG6EXT_ENDPOINT_SID_EXCLUDE)
		draft->nsids--;
	draft->sids[draft->nsids++] = nla_get_in6_addr(nla);
	return 0;
}

static int tunsrc_apply(struct seg6ext_draft *draft, const struct nlattr *nla)
{
	draft->saddr = nla_get_in6_addr(nla);
	if (draft->mode == SEG6EXT_MODE_INLINE)
		return seg6ext_refuse(&draft->cfg, "mode inline does not take tunsrc");
	if (ipv6_addr_any(&draft->saddr) || ipv6_addr_is_multicast(&draft->saddr) ||
	    ipv6_addr_loopback(&draft->saddr))
		return seg6ext_refuse(&draft->cfg, "tunsrc cannot be %pI6c", &draft->saddr);
	return 0;
}

static int tag_apply(struct seg6ext_draft *draft, const struct nlattr *nla)
{
	draft->tag = nla_get_u32(nla);
	return 0;
}

static const struct seg6ext_head_word *row_find(u16 attr, bool tlv)
{
	const struct seg6ext_feature *feature;
	const struct seg6ext_head_word *row;

	seg6ext_for_each_feature(feature)
		seg6ext_for_each_row(row, feature->head_words, word.name)
			if (row->word.attr == attr &&
			    (tlv ? row->stage == SEG6EXT_STAGE_TLV : row->stage < SEG6EXT_STAGES))
				return row;
	return NULL;
}

static int tlvs_apply(struct seg6ext_draft *draft, const struct nlattr *nest)
{
	const struct seg6ext_head_word *row;
	const struct nlattr *nla;
	int err, rem;

	err = seg6ext_nest_check(&draft->cfg, "tlv", nest);
	if (err)
		return err;
	nla_for_each_nested(nla, nest, rem) {
		row = row_find(nla_type(nla), true);
		if (!row)
			return seg6ext_refuse(&draft->cfg, "tlv kind %d is unknown" SEG6EXT_TOO_NEW,
					      nla_type(nla));
		err = seg6ext_word_check(&draft->cfg, &row->word, NULL, nla) ?:
		      row->apply(draft, nla);
		if (err)
			return err;
	}
	return 0;
}

/* Within a stage, rows apply in this order. */
const struct seg6ext_head_word seg6ext_core_head_words[] = {
	{ SEG6EXT_WORD("segs", SEG6_IPTUNNEL_SRH, SEG6EXT_LEN_ANY),
	  .stage = SEG6EXT_STAGE_LIST, .apply = segs_apply },
	{ SEG6EXT_WORD("segs", SEG6EXT_ATTR_MORE_SEGS, SEG6EXT_LEN_ANY),
	  .stage = SEG6EXT_STAGE_LIST, .apply = more_segs_apply },
	{ SEG6EXT_WORD("service-sid", SEG6EXT_ATTR_SERVICE_SID, sizeof(struct in6_addr)),
	  .stage = SEG6EXT_STAGE_LIST, .apply = service_sid_apply },
	{ SEG6EXT_WORD_U32("endpoint-sid", SEG6EXT_ATTR_ENDPOINT_SID, 0,
			   SEG6EXT_ENDPOINT_SID_EXCLUDE) },
	{ SEG6EXT_WORD("tunsrc", SEG6EXT_IPTUNNEL_SRC, sizeof(struct in6_addr)),
	  .stage = SEG6EXT_STAGE_FIELDS, .apply = tunsrc_apply },
	{ SEG6EXT_WORD_U32("lookup", SEG6EXT_IPTUNNEL_TABLE, 1, U32_MAX) },
	{ SEG6EXT_WORD_U32("tag", SEG6EXT_ATTR_TAG, 0, U16_MAX),
	  .stage = SEG6EXT_STAGE_FIELDS, .apply = tag_apply },
	{ SEG6EXT_WORD("tlv", SEG6EXT_ATTR_TLVS, SEG6EXT_LEN_ANY),
	  .stage = SEG6EXT_STAGE_FIELDS, .apply = tlvs_apply },
	{}
};

static int words_check(const struct seg6ext_cfg *cfg)
{
	const struct seg6ext_head_word *row;
	const struct nlattr *nla;
	int err, rem;

	if (!seg6ext_cfg_attr(cfg, SEG6_IPTUNNEL_SRH))
		return seg6ext_refuse(cfg, "mode and segs are missing");
	nla_for_each_nested(nla, cfg->attrs, rem) {
		row = row_find(nla_type(nla), false);
		if (!row)
			return seg6ext_refuse(cfg, "attribute %#x is unknown" SEG6EXT_TOO_NEW,
					      nla_type(nla));
		err = seg6ext_word_check(cfg, &row->word, cfg->attrs, nla);
		if (err)
			return err;
		if (row->needs && !seg6ext_cfg_attr(cfg, row->needs))
			return seg6ext_refuse(cfg, "%s needs %s", row->word.name,
					      row_find(row->needs, false)->word.name);
	}
	return 0;
}

static int stage_apply(struct seg6ext_draft *draft, enum seg6ext_stage stage)
{
	const struct seg6ext_feature *feature;
	const struct seg6ext_head_word *row;
	const struct nlattr *nla;
	int err;

	seg6ext_for_each_feature(feature)
		seg6ext_for_each_row(row, feature->head_words, word.name) {
			nla = seg6ext_cfg_attr(&draft->cfg, row->word.attr);
			if (!nla || row->stage != stage || !row->apply)
				continue;
			err = row->apply(draft, nla);
			if (err)
				return err;
		}
	return 0;
}

static int sids_check(const struct seg6ext_draft *draft)
{
	unsigned int i, typed = draft->nsids - (draft->mode == SEG6EXT_MODE_INLINE);

	for (i = 0; i < typed; i++)
		if (ipv6_addr_any(&draft->sids[i]) || ipv6_addr_is_multicast(&draft->sids[i]))
			return seg6ext_refuse(&draft->cfg, "%pI6c cannot be a segment",
					      &draft->sids[i]);
	return 0;
}

static int draft_fill(struct seg6ext_draft *draft)
{
	enum seg6ext_stage stage;
	int err;

	down_read(&seg6ext_registry_lock);
	err = seg6ext_nest_check(&draft->cfg, "the route", draft->cfg.attrs) ?:
	      words_check(&draft->cfg) ?:
	      stage_apply(draft, SEG6EXT_STAGE_LIST) ?:
	      sids_check(draft);
	for (stage = SEG6EXT_STAGE_COMPRESS; !err && stage < SEG6EXT_STAGES; stage++)
		err = stage_apply(draft, stage);
	up_read(&seg6ext_registry_lock);
	return err;
}

static int head_init(struct seg6ext_head *head, struct seg6ext_draft *draft, unsigned int family,
		     const void *fib_cfg)
{
	const struct fib6_config *fib6 = fib_cfg;
	const struct fib_config *fib4 = fib_cfg;
	u32 table;
	int err;

	if (family != AF_INET && family != AF_INET6)
		return seg6ext_refuse(&draft->cfg, "seg6 needs an IPv4 or IPv6 route");
	err = family == AF_INET6 ? seg6ext_device_check(&draft->cfg, fib6) : 0;
	err = err ?: draft_fill(draft);
	head->codepoints = draft->cfg.codepoints;
	if (err)
		return err;
	if (family == AF_INET && draft->mode == SEG6EXT_MODE_INLINE)
		return seg6ext_refuse(&draft->cfg, "mode inline needs an IPv6 route");

	err = seg6ext_policy_make(&head->policy, draft);
	if (err)
		return err;
	head->policy->table = seg6ext_cfg_u32(&draft->cfg, SEG6EXT_IPTUNNEL_TABLE, 0);
	table = family == AF_INET ? fib4->fc_table : fib6->fc_table;
	if (seg6ext_vrf_of_table(draft->cfg.net, table))
		head->policy->vrf_table = table;

	head->words = seg6ext_words_save(draft->cfg.attrs);
	return head->words ? 0 : -ENOMEM;
}

static void head_destroy(struct lwtunnel_state *lwt)
{
	struct seg6ext_head *head = seg6ext_head_of(lwt);

	kfree(head->words);
	kfree(head->policy);
	seg6ext_codepoints_release(head->sn, head->codepoints);
	seg6ext_net_put(head->sn);
}

static int head_build(struct net *net, const struct nlattr *attrs, unsigned int family,
		      const void *fib_cfg, struct lwtunnel_state **result,
		      struct netlink_ext_ack *extack)
{
	struct seg6ext_draft *draft = kvzalloc(sizeof(*draft), GFP_KERNEL);
	struct lwtunnel_state *lwt = NULL;
	struct seg6ext_head *head;
	int err = -ENOMEM;

	if (draft)
		lwt = kzalloc(sizeof(*lwt) + sizeof(*head), GFP_KERNEL_ACCOUNT);
	if (!lwt)
		goto out;

	head = seg6ext_head_of(lwt);
	head->sn = seg6ext_net_get(seg6ext_net(net));
	draft->cfg = (struct seg6ext_cfg) {
		.net = net, .sn = head->sn, .extack = extack, .attrs = attrs,
	};
	err = head_init(head, draft, family, fib_cfg);
	if (err) {
		head_destroy(lwt);
		kfree(lwt);
		goto out;
	}
	lwt->flags = LWTUNNEL_STATE_INPUT_REDIRECT | LWTUNNEL_STATE_OUTPUT_REDIRECT;
	lwt->headroom = head->policy->overhead;
	*result = lwt;
out:
	kvfree(draft);
	return err;
}

static int head_fill(struct sk_buff *skb, struct lwtunnel_state *lwt)
{
	const struct nlattr *words = seg6ext_head_of(lwt)->words;

	return nla_append(skb, nla_len(words), nla_data(words));
}

static int head_size(struct lwtunnel_state *lwt)
{
	return nla_len(seg6ext_head_of(lwt)->words);
}

/* The same words give other headers after a table that they refer to has changed. */
static bool head_equal(struct lwtunnel_state *lwt_a, struct lwtunnel_state *lwt_b)
{
	const struct seg6ext_head *a = seg6ext_head_of(lwt_a), *b = seg6ext_head_of(lwt_b);

	return seg6ext_words_equal(a->words, b->words) && a->policy->len == b->policy->len &&
	       !memcmp(a->policy->headers, b->policy->headers, a->policy->len);
}

const struct seg6ext_lwt_ops seg6ext_head_ops = {
	.claims = head_claims,
	.build = head_build,
	.destroy = head_destroy,
	.fill = head_fill,
	.size = head_size,
	.equal = head_equal,
};
