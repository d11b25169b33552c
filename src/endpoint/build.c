// SPDX-License-Identifier: GPL-2.0
/* Making a SID from a netlink request: its action, its flavors, their words. */
#include <linux/module.h>
#include <net/ip6_fib.h>

#include "base/codepoint.h"
#include "base/registry.h"
#include "base/words.h"
#include "endpoint/sid.h"
#include "fib/lookup.h"
#include "tunnel/layout.h"

static const struct seg6ext_word common_words[] = {
	SEG6EXT_WORD("action", SEG6_LOCAL_ACTION, sizeof(u32)),
	SEG6EXT_WORD("flavors", SEG6_LOCAL_FLAVORS, SEG6EXT_LEN_ANY),
	SEG6EXT_WORD("count", SEG6_LOCAL_COUNTERS, SEG6EXT_LEN_ANY),
	SEG6EXT_WORD("state", SEG6EXT_ATTR_STATE, SEG6EXT_LEN_ANY),
	{}
};

static const struct seg6ext_word flavor_words[] = {
	SEG6EXT_WORD("flavors", SEG6_LOCAL_FLV_OPERATION, sizeof(u32)),
	SEG6EXT_WORD("lblen", SEG6_LOCAL_FLV_LCBLOCK_BITS, sizeof(u8), .min = 8, .max = 120),
	SEG6EXT_WORD("nflen", SEG6_LOCAL_FLV_LCNODE_FN_BITS, sizeof(u8), .min = 8, .max = 120),
	{}
};

/* The kernel's words that no action of ours takes, so that a refusal can name them. */
static const struct seg6ext_word foreign_words[] = {
	SEG6EXT_WORD("iif", SEG6_LOCAL_IIF, sizeof(u32)),
	SEG6EXT_WORD("endpoint", SEG6_LOCAL_BPF, SEG6EXT_LEN_ANY),
	{}
};

/* Reads an attribute that has not been checked yet. */
static u32 peek_u32(const struct nlattr *nest, u16 attr)
{
	const struct nlattr *nla = nest ? nla_find_nested(nest, attr) : NULL;

	return nla && nla_len(nla) >= sizeof(u32) ? nla_get_u32(nla) : 0;
}

static u32 peek_flavors(const struct nlattr *attrs)
{
	return peek_u32(nla_find_nested(attrs, SEG6_LOCAL_FLAVORS), SEG6_LOCAL_FLV_OPERATION);
}

/* Which flavors a kernel honours cannot be probed, so the module serves them all. */
static enum seg6ext_claim sid_claims(const struct nlattr *attrs)
{
	if (seg6ext_is_private(peek_u32(attrs, SEG6_LOCAL_ACTION)) ||
	    seg6ext_has_private_words(attrs) || peek_flavors(attrs) >= BIT(SEG6EXT_FLAVOR_BASE))
		return SEG6EXT_CLAIM_OWN;
	return peek_flavors(attrs) ? SEG6EXT_CLAIM_SHARED : SEG6EXT_CLAIM_PLAIN;
}

static int action_get(struct seg6ext_sid *sid, struct seg6ext_cfg *cfg)
{
	u32 number = peek_u32(cfg->attrs, SEG6_LOCAL_ACTION);
	const struct seg6ext_action *action = NULL;
	bool private = seg6ext_is_private(number);
	struct module *owner;

	if (!number)
		return seg6ext_refuse(cfg, "action is missing");
	if (private || number < SEG6EXT_ACTION_END_X_BL)
		action = seg6ext_action_find(number & SEG6EXT_NUMBER_MASK, &owner);
	if (!action && (number & SEG6EXT_NUMBER_MASK) < SEG6EXT_ACTION_END_X_BL)
		return seg6ext_refuse(cfg, "this action takes no flavors and no seg6ext words");
	if (!action || !try_module_get(owner))
		return seg6ext_refuse(cfg, "action %#x is unknown; is its module missing or too old?",
				      number & SEG6EXT_NUMBER_MASK);
	sid->owner = owner;
	sid->action = action;
	cfg->action = action;

	/* Otherwise a saved route could be restored without the module, and lose words. */
	if (!private && sid_claims(cfg->attrs) == SEG6EXT_CLAIM_OWN)
		return seg6ext_refuse(cfg, "seg6ext words and flavors need SEG6EXT_PRIVATE in the action");
	return 0;
}

/* The flavor that takes lblen and nflen, even if the action ignores it. */
static const struct seg6ext_flavor *csid_flavor(const struct seg6ext_sid *sid)
{
	const struct seg6ext_feature *feature;
	const struct seg6ext_flavor *flavor;

	seg6ext_for_each_feature(feature)
		seg6ext_for_each_row(flavor, feature->flavors, bit)
			if (flavor->lblen && (seg6ext_sid_flavors_asked(sid) & flavor->bit))
				return flavor;
	return NULL;
}

static int lengths_read(struct seg6ext_sid *sid, struct seg6ext_cfg *cfg, const struct nlattr *nest)
{
	const struct nlattr *block = nla_find_nested(nest, SEG6_LOCAL_FLV_LCBLOCK_BITS);
	const struct nlattr *csid = nla_find_nested(nest, SEG6_LOCAL_FLV_LCNODE_FN_BITS);
	const struct seg6ext_flavor *flavor = csid_flavor(sid);

	if (!flavor && (block || csid))
		return seg6ext_refuse(cfg, "%s needs the next-csid or replace-csid flavor",
				      block ? "lblen" : "nflen");
	if (!flavor)
		return 0;
	sid->lblen = block ? nla_get_u8(block) : flavor->lblen;
	sid->nflen = csid ? nla_get_u8(csid) : flavor->nflen;
	cfg->lblen = sid->lblen;
	cfg->nflen = sid->nflen;
	return seg6ext_lengths_check(cfg, sid->lblen, sid->nflen);
}

/* A step that has nothing to do for packets takes no place in the SID. */
static int step_add(struct seg6ext_sid *sid, const struct seg6ext_cfg *cfg,
		    const struct seg6ext_step *step)
{
	if (!step->init && !step->read && !step->write)
		return 0;
	if (sid->nsteps == SEG6EXT_MAX_STEPS)
		return seg6ext_refuse(cfg, "%s is one flavor too many", step->name);
	sid->steps[sid->nsteps++].step = step;
	return 0;
}

static int flavor_add(struct seg6ext_sid *sid, const struct seg6ext_cfg *cfg, unsigned int bit)
{
	const struct seg6ext_flavor *other, *flavor = seg6ext_flavor_find(BIT(bit));

	if (!flavor)
		return seg6ext_refuse(cfg, "flavor %u is unknown" SEG6EXT_TOO_NEW, bit);
	if (!(sid->action->flavors & flavor->bit))
		return seg6ext_refuse(cfg, "%s does not take the %s flavor",
				      sid->action->step.name, flavor->step.name);
	if (sid->flavors & flavor->excludes) {
		other = seg6ext_flavor_find(BIT(__ffs(sid->flavors & flavor->excludes)));
		if (other)
			return seg6ext_refuse(cfg, "flavors %s and %s do not combine",
					      flavor->step.name, other->step.name);
	}
	sid->list = flavor->list ?: sid->list;
	return step_add(sid, cfg, &flavor->step);
}

/* The kernel accepts its flavors on any action, and ignores them on most. */
static u32 flavors_ignored(const struct seg6ext_cfg *cfg)
{
	u32 idle = peek_flavors(cfg->attrs) & ~cfg->action->flavors;
	u32 popping = idle & SEG6EXT_F_POPPING;
	/* RFC 9800 gives the decapsulating actions its flavors, with nothing to do. */
	u32 ignored = cfg->action->decap ? idle & SEG6EXT_F_CSID : 0;

	if (!popping || sid_claims(cfg->attrs) == SEG6EXT_CLAIM_OWN)
		return ignored;
	seg6ext_warn(cfg, "the %s flavor means nothing for %s, and is ignored",
		     seg6ext_flavor_find(BIT(__ffs(popping)))->step.name, cfg->action->step.name);
	return ignored | popping;
}

static int flavors_add(struct seg6ext_sid *sid, struct seg6ext_cfg *cfg)
{
	const struct nlattr *nest = seg6ext_cfg_attr(cfg, SEG6_LOCAL_FLAVORS);
	unsigned long flavors;
	unsigned int bit;
	int err;

	if ((peek_flavors(cfg->attrs) & SEG6EXT_F_CSID) == SEG6EXT_F_CSID)
		return seg6ext_refuse(cfg, "flavors next-csid and replace-csid do not combine");
	sid->ignored = flavors_ignored(cfg);
	flavors = peek_flavors(cfg->attrs) & ~sid->ignored;
	sid->flavors = flavors;
	cfg->flavors = flavors;
	for_each_set_bit(bit, &flavors, 32) {
		err = flavor_add(sid, cfg, bit);
		if (err)
			return err;
	}
	if (!nest)
		return 0;
	return seg6ext_words_check(cfg, "flavors", flavor_words, nest) ?:
	       lengths_read(sid, cfg, nest);
}

static const struct seg6ext_word *word_taken(const struct seg6ext_sid *sid, u16 attr)
{
	const struct seg6ext_word *word = seg6ext_word_find(common_words, attr) ?:
					  seg6ext_word_find(sid->action->step.words, attr);
	int i;

	for (i = 0; !word && i < sid->nsteps; i++)
		word = seg6ext_word_find(sid->steps[i].step->words, attr);
	return word;
}

static int word_refuse(const struct seg6ext_cfg *cfg, u16 attr)
{
	const struct seg6ext_word *word = seg6ext_word_find(foreign_words, attr);
	const struct seg6ext_feature *feature;
	const struct seg6ext_action *action;
	const struct seg6ext_flavor *flavor;

	seg6ext_for_each_feature(feature) {
		seg6ext_for_each_row(flavor, feature->flavors, bit) {
			const struct seg6ext_word *own;

			own = seg6ext_word_find(flavor->step.words, attr);
			if (own && (cfg->action->flavors & flavor->bit))
				return seg6ext_refuse(cfg, "%s needs the %s flavor", own->name,
						      flavor->step.name);
			word = word ?: own;
		}
		seg6ext_for_each_row(action, feature->actions, number)
			word = word ?: seg6ext_word_find(action->step.words, attr);
	}
	if (word)
		return seg6ext_refuse(cfg, "%s does not take %s", cfg->action->step.name,
				      word->name);
	return seg6ext_refuse(cfg, "attribute %#x is unknown" SEG6EXT_TOO_NEW, attr);
}

static int words_present(const struct seg6ext_cfg *cfg, const struct seg6ext_step *step)
{
	const struct seg6ext_word *word;

	seg6ext_for_each_row(word, step->words, name)
		if (word->required && !seg6ext_cfg_attr(cfg, word->attr))
			return seg6ext_refuse(cfg, "%s needs %s", step->name, word->name);
	return 0;
}

static int words_check(const struct seg6ext_sid *sid, const struct seg6ext_cfg *cfg)
{
	const struct seg6ext_word *word;
	const struct nlattr *nla;
	int err, rem;

	nla_for_each_nested(nla, cfg->attrs, rem) {
		word = word_taken(sid, nla_type(nla));
		if (!word)
			return word_refuse(cfg, nla_type(nla));
		err = seg6ext_word_check(cfg, word, cfg->attrs, nla);
		if (err)
			return err;
	}
	return words_present(cfg, &sid->action->step);
}

static int steps_init(struct seg6ext_sid *sid, struct seg6ext_cfg *cfg)
{
	int i, err;

	for (i = 0; i < sid->nsteps; i++) {
		const struct seg6ext_step *step = sid->steps[i].step;

		err = words_present(cfg, step);
		if (err)
			return err;
		sid->steps[i].conf = kzalloc(step->conf_size, GFP_KERNEL_ACCOUNT);
		if (!sid->steps[i].conf)
			return -ENOMEM;
		cfg->variant = step;
		err = step->init ? step->init(cfg, sid->steps[i].conf) : 0;
		if (err)
			return err;
		sid->steps[i].step = cfg->variant;
		/* Another module's write hook may count on a note of zeros. */
		sid->reads |= cfg->variant->read || sid->owner != THIS_MODULE;
		sid->writes |= !!cfg->variant->write;
		if (cfg->variant->admit && step != &sid->action->step)
			sid->admitter = i + 1;
		if (step != &sid->action->step &&
		    container_of(step, struct seg6ext_flavor, step)->list)
			sid->list_conf = sid->steps[i].conf;
	}
	return 0;
}

static int stats_init(struct seg6ext_sid *sid, const struct seg6ext_cfg *cfg)
{
	if (!seg6ext_cfg_attr(cfg, SEG6_LOCAL_COUNTERS))
		return 0;
	sid->stats = __netdev_alloc_pcpu_stats(struct seg6ext_sid_stats, GFP_KERNEL_ACCOUNT);
	return sid->stats ? 0 : -ENOMEM;
}

static int sid_init(struct seg6ext_sid *sid, struct seg6ext_cfg *cfg)
{
	int err;

	down_read(&seg6ext_registry_lock);
	err = seg6ext_nest_check(cfg, "the SID", cfg->attrs) ?:
	      action_get(sid, cfg) ?:
	      flavors_add(sid, cfg) ?:
	      step_add(sid, cfg, &sid->action->step) ?:
	      words_check(sid, cfg) ?:
	      seg6ext_sid_target(sid, cfg) ?:
	      steps_init(sid, cfg) ?:
	      stats_init(sid, cfg);
	up_read(&seg6ext_registry_lock);
	sid->codepoints = cfg->codepoints;
	if (err)
		return err;

	sid->words = seg6ext_words_save(cfg->attrs);
	return sid->words ? 0 : -ENOMEM;
}

static void sid_destroy(struct lwtunnel_state *lwt)
{
	struct seg6ext_sid *sid = seg6ext_sid_of(lwt);
	int i;

	for (i = 0; i < sid->nsteps && sid->steps[i].conf; i++) {
		if (sid->steps[i].step->destroy)
			sid->steps[i].step->destroy(sid->steps[i].conf);
		kfree(sid->steps[i].conf);
	}
	kfree(sid->words);
	seg6ext_policy_free(sid->binding);
	free_percpu(sid->stats);
	seg6ext_codepoints_release(sid->sn, sid->codepoints);
	seg6ext_net_put(sid->sn);
	module_put(sid->owner);
}

static int sid_build(struct net *net, const struct nlattr *attrs, unsigned int family,
		     const void *fib_cfg, struct lwtunnel_state **result,
		     struct netlink_ext_ack *extack)
{
	struct seg6ext_cfg cfg = {
		.net = net, .sn = seg6ext_net(net), .extack = extack, .attrs = attrs,
	};
	const struct fib6_config *fib6 = fib_cfg;
	struct seg6ext_origin origin;
	struct lwtunnel_state *lwt;
	int err;

	if (family != AF_INET6)
		return seg6ext_refuse(&cfg, "a SID must be an IPv6 route");
	err = seg6ext_device_check(&cfg, fib6);
	if (err)
		return err;
	cfg.prefix_len = fib6->fc_dst_len;

	lwt = kzalloc(sizeof(*lwt) + sizeof(struct seg6ext_sid), GFP_KERNEL_ACCOUNT);
	if (!lwt)
		return -ENOMEM;
	seg6ext_origin_init(&origin, fib6, lwt);
	cfg.origin = &origin;
	seg6ext_sid_of(lwt)->sn = seg6ext_net_get(cfg.sn);
	err = sid_init(seg6ext_sid_of(lwt), &cfg);
	if (err) {
		sid_destroy(lwt);
		kfree(lwt);
		return err;
	}
	/* A nexthop object has no prefix. */
	if (fib6->fc_dst_len && !(fib6->fc_flags & RTF_LOCAL) &&
	    seg6ext_is_own_address(net, fib6->fc_table, &fib6->fc_dst) &&
	    (fib6->fc_dst_len == 128 || !seg6ext_sid_of(lwt)->lblen))
		seg6ext_warn(&cfg, "%pI6c is an address of this node, so its packets will not reach the SID",
			     &fib6->fc_dst);
	*result = lwt;
	return 0;
}

const struct seg6ext_lwt_ops seg6ext_sid_ops = {
	.claims = sid_claims,
	.build = sid_build,
	.destroy = sid_destroy,
	.fill = seg6ext_sid_fill,
	.size = seg6ext_sid_size,
	.equal = seg6ext_sid_equal,
};
