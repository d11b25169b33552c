// SPDX-License-Identifier: GPL-2.0
/* From the words of a request to a policy. */
#include <linux/seg6_iptunnel.h>
#include <net/ipv6.h>

#include "base/registry.h"
#include "base/words.h"
#include "fib/query.h"
#include "headend/words.h"
#include "tunnel/copies.h"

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

/* Whether the request has anything that the kernel does not know. */
bool seg6ext_policy_is_private(const struct nlattr *attrs)
{
	const struct seg6_iptunnel_encap *tunnel = tunnel_attr(attrs);

	return (tunnel && seg6ext_is_private(tunnel->mode)) || seg6ext_has_private_words(attrs);
}

static int segs_apply(struct seg6ext_plan *plan, const struct nlattr *nla)
{
	const struct seg6_iptunnel_encap *tunnel = tunnel_attr(plan->cfg.attrs);
	u32 mode;

	if (!tunnel ||
	    seg6ext_is_private(tunnel->mode) != seg6ext_policy_is_private(plan->cfg.attrs))
		return seg6ext_refuse(&plan->cfg, "seg6ext words need SEG6EXT_PRIVATE in the mode");
	mode = tunnel->mode & SEG6EXT_NUMBER_MASK;
	if (mode >= ARRAY_SIZE(modes))
		return seg6ext_refuse(&plan->cfg, "mode %u is unknown" SEG6EXT_TOO_NEW, mode);
	plan->mode = modes[mode].mode;
	plan->reduced = modes[mode].reduced;
	return seg6ext_plan_read_srh(plan, tunnel->srh, nla_len(nla) - sizeof(*tunnel));
}

static int more_segs_apply(struct seg6ext_plan *plan, const struct nlattr *nla)
{
	unsigned int n = nla_len(nla) / sizeof(struct in6_addr);

	if (nla_len(nla) % sizeof(struct in6_addr))
		return seg6ext_refuse(&plan->cfg, "segs ends in part of an address");
	if (plan->mode == SEG6EXT_MODE_INLINE || plan->nsids + n > SEG6EXT_MAX_SEGMENTS)
		return seg6ext_refuse(&plan->cfg, "segs is longer than an SRH can hold");
	memcpy(plan->sids + plan->nsids, nla_data(nla), nla_len(nla));
	plan->nsids += n;
	return 0;
}

/* The endpoint's SID is only in the way when a service SID on the same node follows it. */
static int service_sid_apply(struct seg6ext_plan *plan, const struct nlattr *nla)
{
	if (plan->mode == SEG6EXT_MODE_INLINE)
		return seg6ext_refuse(&plan->cfg, "mode inline does not take service-sid");
	if (seg6ext_cfg_u32(&plan->cfg, SEG6EXT_ATTR_ENDPOINT_SID, 0) ==
	    SEG6EXT_ENDPOINT_SID_EXCLUDE)
		plan->nsids--;
	plan->sids[plan->nsids++] = nla_get_in6_addr(nla);
	return 0;
}

static int tunsrc_apply(struct seg6ext_plan *plan, const struct nlattr *nla)
{
	plan->saddr = nla_get_in6_addr(nla);
	if (plan->mode == SEG6EXT_MODE_INLINE)
		return seg6ext_refuse(&plan->cfg, "mode inline does not take tunsrc");
	if (ipv6_addr_any(&plan->saddr) || ipv6_addr_is_multicast(&plan->saddr) ||
	    ipv6_addr_loopback(&plan->saddr))
		return seg6ext_refuse(&plan->cfg, "tunsrc cannot be %pI6c", &plan->saddr);
	return 0;
}

static int compress_admit(struct seg6ext_plan *plan, const struct nlattr *nla)
{
	if (plan->mode == SEG6EXT_MODE_INLINE)
		return seg6ext_refuse(&plan->cfg, "mode inline does not take compress");
	return 0;
}

/* Each feature that compresses has a row for the word too, and knows its own methods. */
static int compress_confirm(struct seg6ext_plan *plan, const struct nlattr *nla)
{
	const struct seg6ext_method *words = nla_data(nla);

	if (!plan->compressed)
		return seg6ext_refuse(&plan->cfg, "method %u is unknown" SEG6EXT_TOO_NEW,
				      words->method);
	return 0;
}

static int tag_apply(struct seg6ext_plan *plan, const struct nlattr *nla)
{
	plan->tag = nla_get_u32(nla);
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

static int tlvs_apply(struct seg6ext_plan *plan, const struct nlattr *nest)
{
	const struct seg6ext_head_word *row;
	const struct nlattr *nla;
	int err, rem;

	err = seg6ext_nest_check(&plan->cfg, "tlv", nest);
	if (err)
		return err;
	nla_for_each_nested(nla, nest, rem) {
		row = row_find(nla_type(nla), true);
		if (!row)
			return seg6ext_refuse(&plan->cfg, "tlv kind %d is unknown" SEG6EXT_TOO_NEW,
					      nla_type(nla));
		err = seg6ext_word_check(&plan->cfg, &row->word, NULL, nla) ?:
		      row->apply(plan, nla);
		if (err)
			return err;
	}
	return 0;
}

/* Within a stage, rows apply in this order. */
const struct seg6ext_head_word seg6ext_core_head_words[] = {
	{ SEG6EXT_WORD("segs", SEG6_IPTUNNEL_SRH, SEG6EXT_LEN_ANY),
	  .stage = SEG6EXT_STAGE_PATH, .apply = segs_apply },
	{ SEG6EXT_WORD("segs", SEG6EXT_ATTR_MORE_SEGS, SEG6EXT_LEN_ANY),
	  .stage = SEG6EXT_STAGE_PATH, .apply = more_segs_apply },
	{ SEG6EXT_WORD("service-sid", SEG6EXT_ATTR_SERVICE_SID, sizeof(struct in6_addr)),
	  .stage = SEG6EXT_STAGE_LIST, .apply = service_sid_apply },
	{ SEG6EXT_WORD_U32("endpoint-sid", SEG6EXT_ATTR_ENDPOINT_SID, 0,
			   SEG6EXT_ENDPOINT_SID_EXCLUDE) },
	{ SEG6EXT_WORD_COMPRESS, .stage = SEG6EXT_STAGE_LIST, .apply = compress_admit },
	{ SEG6EXT_WORD_COMPRESS, .stage = SEG6EXT_STAGE_FIELDS, .apply = compress_confirm },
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

static int stage_apply(struct seg6ext_plan *plan, enum seg6ext_stage stage)
{
	const struct seg6ext_feature *feature;
	const struct seg6ext_head_word *row;
	const struct nlattr *nla;
	int err;

	seg6ext_for_each_feature(feature)
		seg6ext_for_each_row(row, feature->head_words, word.name) {
			nla = seg6ext_cfg_attr(&plan->cfg, row->word.attr);
			if (!nla || row->stage != stage || !row->apply)
				continue;
			err = row->apply(plan, nla);
			if (err)
				return err;
		}
	return 0;
}

static int plan_fill(struct seg6ext_plan *plan)
{
	enum seg6ext_stage stage;
	int err;

	err = seg6ext_nest_check(&plan->cfg, "the route", plan->cfg.attrs) ?:
	      words_check(&plan->cfg) ?:
	      stage_apply(plan, SEG6EXT_STAGE_PATH) ?:
	      stage_apply(plan, SEG6EXT_STAGE_LIST) ?:
	      seg6ext_plan_check_sids(plan);
	if (err)
		return err;
	plan->visits = plan->nsids;
	plan->last_sid = plan->sids[plan->nsids - 1];
	for (stage = SEG6EXT_STAGE_COMPRESS; !err && stage < SEG6EXT_STAGES; stage++)
		err = stage_apply(plan, stage);
	return err;
}

/* A binding SID has its list beside the words, and its mode in its action. */
static int binding_start(struct seg6ext_plan *plan, const struct seg6ext_cfg *cfg)
{
	static const struct nlattr none = { .nla_len = NLA_HDRLEN };
	const struct nlattr *srh = seg6ext_cfg_attr(cfg, SEG6_LOCAL_SRH);

	plan->cfg.attrs = seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_BINDING) ?: &none;
	plan->cfg.action = NULL;
	plan->cfg.flavors = 0;
	plan->mode = SEG6EXT_MODE_L3;
	plan->reduced = cfg->action->number == SEG6EXT_ACTION_END_B6_ENCAP_RED;
	if (seg6ext_cfg_attr(&plan->cfg, SEG6_IPTUNNEL_SRH))
		return seg6ext_refuse(cfg, "%s takes no mode", cfg->action->step.name);
	if (seg6ext_cfg_attr(&plan->cfg, SEG6EXT_ATTR_REPLICATE))
		return seg6ext_refuse(cfg, "%s sends one packet; replicate needs a head-end route",
				      cfg->action->step.name);
	return seg6ext_plan_read_srh(plan, nla_data(srh), nla_len(srh));
}

static int route_start(struct seg6ext_plan *plan, const struct seg6ext_cfg *cfg)
{
	if (!seg6ext_cfg_attr(cfg, SEG6_IPTUNNEL_SRH))
		return seg6ext_refuse(cfg, "mode and segs are missing");
	return 0;
}

static int policy_add(struct seg6ext_policy **policy, struct seg6ext_plan *plan)
{
	int err = plan_fill(plan) ?: seg6ext_policy_make(policy, plan);

	if (err)
		return err;
	(*policy)->table = seg6ext_cfg_u32(&plan->cfg, SEG6EXT_IPTUNNEL_TABLE, 0);
	(*policy)->question = (*policy)->table ? SEG6EXT_ASK_UNDERLAY_IN : SEG6EXT_ASK_UNDERLAY;
	if (!plan->copies || plan->copy)
		return 0;
	(*policy)->sequence = seg6ext_sequence_get(plan->cfg.sn, &plan->last_sid);
	return (*policy)->sequence ? 0 : -ENOMEM;
}

/* Needs the registry's lock. Even after a failure, @cfg has the code points that were taken,
 * and @policy what there is to free.
 */
static int policy_from(struct seg6ext_policy **policy, struct seg6ext_cfg *cfg,
		       int (*start)(struct seg6ext_plan *plan, const struct seg6ext_cfg *cfg))
{
	struct seg6ext_plan *plan = kvzalloc(sizeof(*plan), GFP_KERNEL);
	unsigned int copy;
	int err;

	if (!plan)
		return -ENOMEM;
	for (copy = 0; ; copy++, policy = &(*policy)->next) {
		plan->cfg = *cfg;
		plan->copy = copy;
		err = start(plan, cfg) ?: policy_add(policy, plan);
		cfg->codepoints = plan->cfg.codepoints;
		if (err || copy + 1 >= plan->copies)
			break;
		memset(plan, 0, sizeof(*plan));
	}
	kvfree(plan);
	return err;
}

int seg6ext_policy_from_words(struct seg6ext_policy **policy, struct seg6ext_cfg *cfg)
{
	return policy_from(policy, cfg, route_start);
}

int seg6ext_policy_of_binding(struct seg6ext_policy **policy, struct seg6ext_cfg *cfg)
{
	return policy_from(policy, cfg, binding_start);
}
