// SPDX-License-Identifier: GPL-2.0
/* The detnet qdisc's settings, and its one class, which holds the child. queue.c schedules. */
#include <linux/ethtool.h>
#include <linux/module.h>

#include "queue.h"
#include "reserve.h"

#define DEFAULT_SHARE		75
#define DEFAULT_LIMIT		10000
#define MAX_LIMIT		1000000
#define MAX_OVERHEAD		1024
/* Preamble, check sequence and gap; and the shortest frame with those. */
#define ETHERNET_OVERHEAD	24
#define ETHERNET_MPU		84

/* The default child holds so long a queue, within these numbers of full frames. */
#define CHILD_MS		20
#define MIN_CHILD_FRAMES	6
#define MAX_CHILD_FRAMES	1000U

#define CHILD_CLASS		1

static const struct nla_policy policy[TCA_DETNET_MAX + 1] = {
	[TCA_DETNET_RATE] = { .type = NLA_U64 },
	[TCA_DETNET_SHARE] = { .type = NLA_U32 },
	[TCA_DETNET_LIMIT] = { .type = NLA_U32 },
	[TCA_DETNET_DROP_LATE] = NLA_POLICY_MAX(NLA_U32, 1),
	[TCA_DETNET_OVERHEAD] = NLA_POLICY_MAX(NLA_U32, MAX_OVERHEAD),
	[TCA_DETNET_MPU] = NLA_POLICY_MAX(NLA_U32, MAX_OVERHEAD),
	[TCA_DETNET_PRIORITY] = { .type = NLA_U32 },
};

/* 98% of what the device reports, which the queues of mq share; or 0. */
static u64 default_rate(const struct Qdisc *sch)
{
	struct net_device *dev = qdisc_dev(sch);
	struct ethtool_link_ksettings link;
	u64 rate;

	if (netif_get_link_ksettings(dev, &link) || link.base.speed == SPEED_UNKNOWN)
		return 0;
	rate = (u64)link.base.speed * (1000000 / 8 * 98 / 100);
	if (sch->parent != TC_H_ROOT && (rtnl_dereference(dev->qdisc)->flags & TCQ_F_MQROOT))
		rate = div_u64(rate, dev->real_num_tx_queues);
	return rate;
}

static u32 child_bytes(const struct detnet_sched *q)
{
	u64 frame = psched_mtu(q->dev), bytes = div_u64(q->link.rate * CHILD_MS, MSEC_PER_SEC);

	return min(max(bytes, MIN_CHILD_FRAMES * frame), min(q->limit, MAX_CHILD_FRAMES) * frame);
}

static int settings_check(const struct seg6ext_cfg *cfg, const struct detnet_link *link, u32 limit,
			  u32 priority)
{
	if (link->rate < DETNET_MIN_RATE)
		return seg6ext_refuse(cfg, "detnet needs a rate, of at least 8kbit");
	if (link->rate > DETNET_MAX_RATE)
		return seg6ext_refuse(cfg, "rate is out of range; it takes 8kbit to 8tbit");
	if (link->share < 1 || link->share > 100)
		return seg6ext_refuse(cfg, "share is out of range; it takes 1 to 100");
	if (limit < 1 || limit > MAX_LIMIT)
		return seg6ext_refuse(cfg, "limit is out of range; it takes 1 to %d", MAX_LIMIT);
	if (detnet_looks_marked(priority))
		return seg6ext_refuse(cfg, "priority %#x is reserved for deadlines", priority);
	return 0;
}

static int detnet_change(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack)
{
	struct net *net = qdisc_net(sch);
	struct seg6ext_cfg cfg = { .net = net, .sn = seg6ext_net(net), .extack = extack };
	struct detnet_sched *q = qdisc_priv(sch);
	struct nlattr *tb[TCA_DETNET_MAX + 1] = {};
	struct tc_ratespec spec = {};
	struct detnet_link link;
	u32 limit, priority;
	int err;

	err = opt ? nla_parse_nested(tb, TCA_DETNET_MAX, opt, policy, extack) : 0;
	if (err)
		return err;
	link.rate = tb[TCA_DETNET_RATE] ? nla_get_u64(tb[TCA_DETNET_RATE]) :
					  q->link.rate ?: default_rate(sch);
	link.share = nla_get_u32_default(tb[TCA_DETNET_SHARE], q->share);
	link.overhead = nla_get_u32_default(tb[TCA_DETNET_OVERHEAD], q->overhead);
	link.mpu = nla_get_u32_default(tb[TCA_DETNET_MPU], q->mpu);
	limit = nla_get_u32_default(tb[TCA_DETNET_LIMIT], q->limit);
	priority = nla_get_u32_default(tb[TCA_DETNET_PRIORITY], q->priority);
	err = settings_check(&cfg, &link, limit, priority) ?: detnet_link_change(q, &link, &cfg);
	if (err)
		return err;

	sch_tree_lock(sch);
	psched_ratecfg_precompute(&q->rate, &spec, link.rate);
	q->control_price = DIV_ROUND_UP(NSEC_PER_SEC, detnet_control_rate(link.rate));
	q->share = link.share;
	q->overhead = link.overhead;
	q->mpu = link.mpu;
	q->limit = limit;
	q->priority = priority;
	q->drop_late = nla_get_u32_default(tb[TCA_DETNET_DROP_LATE], q->drop_late);
	if (q->own_child)
		WRITE_ONCE(q->child->limit, child_bytes(q));
	sch_tree_unlock(sch);
	return 0;
}

static struct Qdisc *child_create(struct Qdisc *sch, struct netlink_ext_ack *extack)
{
	struct detnet_sched *q = qdisc_priv(sch);
	struct Qdisc *child;

	child = fifo_create_dflt(sch, &bfifo_qdisc_ops, child_bytes(q), extack);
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
	q->dev = qdisc_dev(sch);
	if (q->dev->type == ARPHRD_ETHER) {
		q->overhead = ETHERNET_OVERHEAD;
		q->mpu = ETHERNET_MPU;
	}
	__skb_queue_head_init(&q->control);
	list_add(&q->list, &q->dn->qdiscs);
	detnet_devices_survey(q->dn);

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
	list_del(&q->list);
	detnet_devices_survey(q->dn);
}

static int detnet_dump(struct Qdisc *sch, struct sk_buff *skb)
{
	struct nlattr *nest = nla_nest_start_noflag(skb, TCA_OPTIONS);
	const struct detnet_sched *q = qdisc_priv(sch);

	if (!nest ||
	    nla_put_u64_64bit(skb, TCA_DETNET_RATE, q->rate.rate_bytes_ps, TCA_DETNET_PAD) ||
	    nla_put_u32(skb, TCA_DETNET_SHARE, q->share) ||
	    nla_put_u32(skb, TCA_DETNET_LIMIT, q->limit) ||
	    nla_put_u32(skb, TCA_DETNET_DROP_LATE, q->drop_late) ||
	    nla_put_u32(skb, TCA_DETNET_OVERHEAD, q->overhead) ||
	    nla_put_u32(skb, TCA_DETNET_MPU, q->mpu) ||
	    nla_put_u32(skb, TCA_DETNET_PRIORITY, q->priority)) {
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
