// SPDX-License-Identifier: GPL-2.0
/* The bli tc action: End.X.BL's promise for any packet that a filter picks,
 * such as one with the label of an SR-MPLS BLI segment.
 */
#include <linux/module.h>
#include <net/act_api.h>
#include <net/pkt_cls.h>

#include "bli.h"

/* Far from the kernel's own, which count up from 0. */
#define TCA_ID_BLI	0xe6

struct bli_params {
	struct bli_type type;
	u32 value;
	struct rcu_head rcu;
};

struct tcf_bli {
	struct tc_action common;
	struct bli_params __rcu *params;	/* replaced under tcf_lock */
};

static struct tc_action_ops bli_ops;

static struct tcf_bli *to_bli(struct tc_action *action)
{
	return container_of(action, struct tcf_bli, common);
}

static int bli_act(struct sk_buff *skb, const struct tc_action *action, struct tcf_result *res)
{
	struct tcf_bli *bli = to_bli((struct tc_action *)action);
	const struct bli_params *params = rcu_dereference_bh(bli->params);

	tcf_lastuse_update(&bli->tcf_tm);
	tcf_action_update_bstats(&bli->common, skb);
	bli_apply(&params->type, skb, params->value, 1, ktime_get_ns());

	/* This tells the time from a socket's own priority. "pass" copies the class there. */
	if (skb->sk && detnet_looks_marked(skb->priority)) {
		skb->tc_index = skb->tc_index ?: 1;
		res->classid = res->classid ?: skb->tc_index;
	}
	return READ_ONCE(bli->tcf_action);
}

static const struct seg6ext_word words[] = {
	SEG6EXT_WORD("index", TCA_BLI_PARMS, sizeof(struct tc_bli)),
	BLI_WORD_TYPE("type"),
	BLI_WORD_HOP_DELAY,
	BLI_WORD_CYCLE_TIME,
	BLI_WORD_CYCLES,
	SEG6EXT_WORD("value", SEG6EXT_ATTR_BLI_VALUE, sizeof(u32)),
	{}
};

static int words_check(const struct seg6ext_cfg *cfg)
{
	if (!cfg->attrs || !seg6ext_cfg_attr(cfg, TCA_BLI_PARMS))
		return seg6ext_refuse(cfg, "bli needs its parameters");
	return seg6ext_words_check(cfg, "bli", words, cfg->attrs);
}

static int params_init(struct bli_params *params, const struct seg6ext_cfg *cfg)
{
	int err;

	if (!seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_BLI_TYPE))
		return seg6ext_refuse(cfg, "bli needs type");
	if (!seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_BLI_VALUE))
		return seg6ext_refuse(cfg, "bli needs value");
	params->value = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_BLI_VALUE, 0);
	err = bli_type_init(&params->type, cfg);
	if (!err && bli_divides(&params->type))
		return seg6ext_refuse(cfg, "%s counts hops, which a tc action cannot",
				      bli_type_name(&params->type));
	return err ?: bli_fixed_check(&params->type, cfg, params->value);
}

static int configure(struct tcf_bli *bli, const struct seg6ext_cfg *cfg, int verdict,
		     struct tcf_proto *tp)
{
	struct bli_params *params = kzalloc(sizeof(*params), GFP_KERNEL_ACCOUNT);
	struct tcf_chain *chain = NULL;
	int err;

	if (!params)
		return -ENOMEM;
	err = params_init(params, cfg) ?:
	      tcf_action_check_ctrlact(verdict, tp, &chain, cfg->extack);
	if (err < 0) {
		kfree(params);
		return err;
	}

	spin_lock_bh(&bli->tcf_lock);
	chain = tcf_action_set_ctrlact(&bli->common, verdict, chain);
	params = rcu_replace_pointer(bli->params, params, lockdep_is_held(&bli->tcf_lock));
	spin_unlock_bh(&bli->tcf_lock);
	if (chain)
		tcf_chain_put_by_act(chain);
	if (params)
		kfree_rcu(params, rcu);
	return 0;
}

static int bli_init(struct net *net, struct nlattr *nla, struct nlattr *est,
		    struct tc_action **action, struct tcf_proto *tp, u32 flags,
		    struct netlink_ext_ack *extack)
{
	struct seg6ext_cfg cfg = {
		.net = net, .sn = seg6ext_net(net), .extack = extack, .attrs = nla,
	};
	struct tc_action_net *tn = net_generic(net, bli_ops.net_id);
	bool bind = flags & TCA_ACT_FLAGS_BIND;
	const struct tc_bli *parms;
	int exists, err;
	u32 index;

	err = words_check(&cfg);
	if (err)
		return err;
	parms = nla_data(seg6ext_cfg_attr(&cfg, TCA_BLI_PARMS));
	index = parms->index;

	exists = tcf_idr_check_alloc(tn, &index, action, bind);
	if (exists < 0 || (exists && bind))
		return min(exists, 0);
	if (!exists) {
		err = tcf_idr_create_from_flags(tn, index, est, action, &bli_ops, bind, flags);
		if (err) {
			tcf_idr_cleanup(tn, index);
			return err;
		}
	}

	if (exists && !(flags & TCA_ACT_FLAGS_REPLACE))
		err = -EEXIST;
	else
		err = configure(to_bli(*action), &cfg, parms->action, tp);
	if (err) {
		tcf_idr_release(*action, bind);
		return err;
	}
	return exists ? 0 : ACT_P_CREATED;
}

static int params_put(struct sk_buff *skb, const struct bli_params *params)
{
	const struct bli_type *type = &params->type;
	int err;

	err = nla_put_u32(skb, SEG6EXT_ATTR_BLI_TYPE, type->type) ?:
	      nla_put_u32(skb, SEG6EXT_ATTR_BLI_VALUE, params->value);
	if (!err && type->type == SEG6EXT_BLI_LOCAL_JITTER)
		err = nla_put_u32(skb, SEG6EXT_ATTR_HOP_DELAY, type->hop_delay);
	if (!err && type->cycles)
		err = nla_put_u32(skb, SEG6EXT_ATTR_CYCLE_TIME, type->cycle_time) ?:
		      nla_put_u32(skb, SEG6EXT_ATTR_CYCLES, type->cycles);
	return err;
}

static int bli_dump(struct sk_buff *skb, struct tc_action *action, int bind, int ref)
{
	struct tcf_bli *bli = to_bli(action);
	struct tc_bli parms = {
		.index = bli->tcf_index,
		.refcnt = refcount_read(&bli->tcf_refcnt) - ref,
		.bindcnt = atomic_read(&bli->tcf_bindcnt) - bind,
	};
	void *start = skb_tail_pointer(skb);
	struct tcf_t times;
	int err;

	spin_lock_bh(&bli->tcf_lock);
	parms.action = bli->tcf_action;
	tcf_tm_dump(&times, &bli->tcf_tm);
	err = nla_put(skb, TCA_BLI_PARMS, sizeof(parms), &parms) ?:
	      nla_put_64bit(skb, TCA_BLI_TM, sizeof(times), &times, TCA_BLI_PAD) ?:
	      params_put(skb, rcu_dereference_protected(bli->params,
							lockdep_is_held(&bli->tcf_lock)));
	spin_unlock_bh(&bli->tcf_lock);
	if (err)
		nlmsg_trim(skb, start);
	return err ? -1 : skb->len;
}

static size_t bli_fill_size(const struct tc_action *action)
{
	return nla_total_size(sizeof(struct tc_bli)) + 4 * nla_total_size(sizeof(u32));
}

static void bli_cleanup(struct tc_action *action)
{
	struct bli_params *params = rcu_dereference_protected(to_bli(action)->params, true);

	if (params)
		kfree_rcu(params, rcu);
}

static struct tc_action_ops bli_ops = {
	.kind = "bli",
	.id = TCA_ID_BLI,
	.size = sizeof(struct tcf_bli),
	.owner = THIS_MODULE,
	.act = bli_act,
	.init = bli_init,
	.dump = bli_dump,
	.get_fill_size = bli_fill_size,
	.cleanup = bli_cleanup,
};

static int __net_init net_init(struct net *net)
{
	return tc_action_net_init(net, net_generic(net, bli_ops.net_id), &bli_ops);
}

static void __net_exit net_exit(struct list_head *nets)
{
	tc_action_net_exit(nets, bli_ops.net_id);
}

static struct pernet_operations net_ops = {
	.init = net_init,
	.exit_batch = net_exit,
	.id = &bli_ops.net_id,
	.size = sizeof(struct tc_action_net),
};

int bli_action_register(void)
{
	return tcf_register_action(&bli_ops, &net_ops);
}

void bli_action_unregister(void)
{
	tcf_unregister_action(&bli_ops, &net_ops);
}

MODULE_ALIAS("act_bli");
MODULE_ALIAS("net-act-bli");
