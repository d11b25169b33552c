// SPDX-License-Identifier: GPL-2.0
/* The detnet qdisc's settings, and its one class, which holds the child. queue.c schedules. */
#include <linux/module.h>

#include "queue.h"

#define DEFAULT_SHARE		75
#define DEFAULT_LIMIT		10000
#define MAX_LIMIT		1000000
#define MAX_CHILD_LIMIT		1000U

#define CHILD_CLASS		1

static const struct nla_policy policy[TCA_DETNET_MAX + 1] = {
	[TCA_DETNET_RATE] = { .type = NLA_U64 },
	[TCA_DETNET_SHARE] = { .type = NLA_U32 },
	[TCA_DETNET_LIMIT] = { .type = NLA_U32 },
	[TCA_DETNET_DROP_LATE] = NLA_POLICY_MAX(NLA_U32, 1),
};

static int detnet_change(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack)
{
	struct detnet_sched *q = qdisc_priv(sch);
	struct nlattr *tb[TCA_DETNET_MAX + 1] = {};
	struct tc_ratespec spec = {};
	u32 share, limit;
	u64 rate;
	int err;

	err = opt ? nla_parse_nested(tb, TCA_DETNET_MAX, opt, policy, extack) : 0;
	if (err)
		return err;
	rate = tb[TCA_DETNET_RATE] ? nla_get_u64(tb[TCA_DETNET_RATE]) : q->rate.rate_bytes_ps;
	share = nla_get_u32_default(tb[TCA_DETNET_SHARE], q->share);
	limit = nla_get_u32_default(tb[TCA_DETNET_LIMIT], q->limit);
	if (rate < 1000) {
		NL_SET_ERR_MSG(extack, "detnet needs a rate, of at least 8kbit");
		return -EINVAL;
	}
	if (share < 1 || share > 100) {
		NL_SET_ERR_MSG(extack, "share is out of range; it takes 1 to 100");
		return -EINVAL;
	}
	if (limit < 1 || limit > MAX_LIMIT) {
		NL_SET_ERR_MSG(extack, "limit is out of range; it takes 1 to "
				       __stringify(MAX_LIMIT));
		return -EINVAL;
	}
	err = q->own_child ? fifo_set_limit(q->child, min(limit, MAX_CHILD_LIMIT)) : 0;
	if (err)
		return err;

	sch_tree_lock(sch);
	psched_ratecfg_precompute(&q->rate, &spec, rate);
	q->share = share;
	q->limit = limit;
	q->drop_late = nla_get_u32_default(tb[TCA_DETNET_DROP_LATE], q->drop_late);
	sch_tree_unlock(sch);
	return 0;
}

static struct Qdisc *child_create(struct Qdisc *sch, struct netlink_ext_ack *extack)
{
	struct detnet_sched *q = qdisc_priv(sch);
	struct Qdisc *child;

	child = fifo_create_dflt(sch, &pfifo_qdisc_ops, min(q->limit, MAX_CHILD_LIMIT), extack);
	if (!IS_ERR(child))
		qdisc_hash_add(child, true);
	return child;
}

/* If this fails, the kernel calls destroy. */
static int detnet_init(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack)
{
	struct detnet_sched *q = qdisc_priv(sch);
	struct Qdisc *child;
	int err;

	qdisc_watchdog_init(&q->watchdog, sch);
	q->child = &noop_qdisc;
	q->share = DEFAULT_SHARE;
	q->limit = DEFAULT_LIMIT;
	q->dn = detnet_net(qdisc_net(sch));
	atomic_inc(&q->dn->qdiscs);

	err = detnet_change(sch, opt, extack);
	if (err)
		return err;
	child = child_create(sch, extack);
	if (IS_ERR(child))
		return PTR_ERR(child);
	q->child = child;
	q->own_child = true;
	return 0;
}

static void detnet_destroy(struct Qdisc *sch)
{
	struct detnet_sched *q = qdisc_priv(sch);

	qdisc_watchdog_cancel(&q->watchdog);
	qdisc_put(q->child);
	atomic_dec(&q->dn->qdiscs);
}

static int detnet_dump(struct Qdisc *sch, struct sk_buff *skb)
{
	struct nlattr *nest = nla_nest_start_noflag(skb, TCA_OPTIONS);
	const struct detnet_sched *q = qdisc_priv(sch);

	if (!nest ||
	    nla_put_u64_64bit(skb, TCA_DETNET_RATE, q->rate.rate_bytes_ps, TCA_DETNET_PAD) ||
	    nla_put_u32(skb, TCA_DETNET_SHARE, q->share) ||
	    nla_put_u32(skb, TCA_DETNET_LIMIT, q->limit) ||
	    nla_put_u32(skb, TCA_DETNET_DROP_LATE, q->drop_late)) {
		nla_nest_cancel(skb, nest);
		return -EMSGSIZE;
	}
	return nla_nest_end(skb, nest);
}

static int detnet_dump_stats(struct Qdisc *sch, struct gnet_dump *d)
{
	struct detnet_sched *q = qdisc_priv(sch);

	return gnet_stats_copy_app(d, &q->stats, sizeof(q->stats));
}

/* Deleting the child brings the FIFO back, and not a queue that drops everything. */
static int class_graft(struct Qdisc *sch, unsigned long class, struct Qdisc *new,
		       struct Qdisc **old, struct netlink_ext_ack *extack)
{
	struct Qdisc *child = new ?: child_create(sch, extack);
	struct detnet_sched *q = qdisc_priv(sch);

	if (IS_ERR(child))
		return PTR_ERR(child);
	*old = qdisc_replace(sch, child, &q->child);
	q->own_child = !new;
	return 0;
}

static struct Qdisc *class_leaf(struct Qdisc *sch, unsigned long class)
{
	struct detnet_sched *q = qdisc_priv(sch);

	return q->child;
}

static unsigned long class_find(struct Qdisc *sch, u32 classid)
{
	return CHILD_CLASS;
}

static void class_walk(struct Qdisc *sch, struct qdisc_walker *walker)
{
	if (!walker->stop)
		tc_qdisc_stats_dump(sch, CHILD_CLASS, walker);
}

static int class_dump(struct Qdisc *sch, unsigned long class, struct sk_buff *skb,
		      struct tcmsg *tcm)
{
	tcm->tcm_handle |= CHILD_CLASS;
	tcm->tcm_info = class_leaf(sch, class)->handle;
	return 0;
}

static const struct Qdisc_class_ops class_ops = {
	.graft = class_graft,
	.leaf = class_leaf,
	.find = class_find,
	.walk = class_walk,
	.dump = class_dump,
};

struct Qdisc_ops detnet_qdisc_ops __read_mostly = {
	.id = "detnet",
	.priv_size = sizeof(struct detnet_sched),
	.cl_ops = &class_ops,
	.enqueue = detnet_enqueue,
	.dequeue = detnet_dequeue,
	.peek = qdisc_peek_dequeued,
	.init = detnet_init,
	.reset = detnet_reset,
	.destroy = detnet_destroy,
	.change = detnet_change,
	.dump = detnet_dump,
	.dump_stats = detnet_dump_stats,
	.owner = THIS_MODULE,
};

MODULE_ALIAS("sch_detnet");
MODULE_ALIAS("net-sch-detnet");
