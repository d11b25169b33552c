// SPDX-License-Identifier: GPL-2.0
/* FLAG, and the 64 bits that each of its values asks for. */
#include <net/addrconf.h>
#include <net/lwtunnel.h>
#include <net/sch_generic.h>

#include "ioam.h"

#define DEFAULT_FLAG_OFFSET	48
#define DEFAULT_FLAG_LEN	8

int ioam_field_init(struct ioam_field *field, const struct seg6ext_cfg *cfg)
{
	u32 offset = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_FLAG_OFFSET, DEFAULT_FLAG_OFFSET);
	u32 len = seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_FLAG_LEN, DEFAULT_FLAG_LEN);

	if (offset + len > 64)
		return seg6ext_refuse(cfg, "flag-offset %u and flag-len %u put FLAG outside the upper 64 bits; the lower ones are overwritten",
				      offset, len);
	field->shift = 64 - offset - len;
	field->mask = GENMASK_ULL(63 - offset, field->shift);
	return 0;
}

u64 ioam_ns_data(const struct seg6ext_cfg *cfg)
{
	const struct nlattr *nla = seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_NS_DATA);

	return nla ? nla_get_u64(nla) : IOAM_UNAVAILABLE;
}

/* NULL if the packet ends here, or goes on to a tunnel or another SID of this node. */
static struct net_device *egress(const struct ioam_hop *hop)
{
	const struct dst_entry *dst = hop->slot ? skb_dst(hop->skb) : NULL;

	return dst && !lwtunnel_input_redirect(dst->lwtstate) &&
	       !lwtunnel_output_redirect(dst->lwtstate) ? dst->dev : NULL;
}

/* Without the qdisc's lock: a count that is a packet off is better than contention. */
static int qdisc_depth(struct Qdisc *qdisc, bool bytes)
{
	u32 packets, backlog;

	qdisc_qstats_qlen_backlog(qdisc, &packets, &backlog);
	/* A sum over CPUs may see a packet leave that it has not seen arrive. */
	return max_t(int, bytes ? backlog : packets, 0);
}

static struct Qdisc *queue_qdisc(const struct net_device *dev, unsigned int queue)
{
	return rcu_dereference_bh(netdev_get_tx_queue(dev, queue)->qdisc);
}

/* The first on the way down that has a qdisc, or the last. NULL if the way cannot be told. */
static struct net_device *queueing_device(struct net_device *dev)
{
	while (!queue_qdisc(dev, 0)->enqueue) {
		struct list_head *iter = &dev->adj_list.lower;
		struct net_device *lower = netdev_next_lower_dev_rcu(dev, &iter);

		if (!lower)
			return seg6ext_may_be_tunnel(dev) ? NULL : dev;
		if (netdev_next_lower_dev_rcu(dev, &iter))
			return NULL;
		dev = lower;
	}
	return dev;
}

/* The queue that the packet will take; if that cannot be foreseen, all of them. */
static u64 queue_depth(struct net_device *dev, struct sk_buff *skb, bool bytes)
{
	const struct Qdisc *counted = NULL;
	unsigned int queue, queues;
	u32 depth = 0;

	dev = queueing_device(dev);
	if (!dev)
		return IOAM_UNAVAILABLE;
	queues = READ_ONCE(dev->real_num_tx_queues);
	if (queues > 1 && !dev->netdev_ops->ndo_select_queue && !netdev_get_num_tc(dev)) {
		seg6ext_sender_cpu_set(skb);
		queue = netdev_pick_tx(dev, skb, NULL);
		return qdisc_depth(queue_qdisc(dev, queue < queues ? queue : 0), bytes);
	}
	for (queue = 0; queue < queues; queue++) {
		struct Qdisc *qdisc = queue_qdisc(dev, queue);

		if (qdisc != counted)
			depth += qdisc_depth(qdisc, bytes);
		counted = qdisc;
	}
	return depth;
}

static u16 interface_id(const struct net_device *dev)
{
	const struct inet6_dev *idev = dev ? __in6_dev_get(dev) : NULL;

	return idev ? READ_ONCE(idev->cnf.ioam6_id) : U16_MAX;
}

/* Put in a slot that is otherwise zeros, the old sum keeps the sum. */
static u16 slot_sum(const void *slot)
{
	u64 old = get_unaligned_be64(slot);
	u32 sum = (u16)old + (u16)(old >> 16) + (u16)(old >> 32) + (old >> 48);

	sum = (u16)sum + (sum >> 16);
	return sum + (sum >> 16);
}

static u64 unavailable(const struct ioam_hop *hop, unsigned int counter)
{
	seg6ext_count(hop->sn, &ioam_counters[counter], seg6ext_segs(hop->skb));
	return IOAM_UNAVAILABLE;
}

u64 ioam_data(const struct ioam_hop *hop, u8 flag)
{
	struct net *net = hop->sn->net;
	struct net_device *out;

	switch (flag) {
	case SEG6EXT_IOAM_TIMESTAMP:
		return ioam_timestamp(ktime_get_clocktai());
	case SEG6EXT_IOAM_COUNTER:
		return ioam_flow_count(net, &ipv6_hdr(hop->skb)->saddr, hop->tag,
				       seg6ext_segs(hop->skb)) ?:
		       unavailable(hop, IOAM_C_FLOWS_FULL);
	case SEG6EXT_IOAM_QUEUE_PACKETS:
	case SEG6EXT_IOAM_QUEUE_BYTES:
		out = egress(hop);
		return out ? queue_depth(out, hop->skb, flag == SEG6EXT_IOAM_QUEUE_BYTES) :
			     IOAM_UNAVAILABLE;
	case SEG6EXT_IOAM_INTERFACES:
		return (u32)interface_id(dev_get_by_index_rcu(net, hop->iif)) << 16 |
		       interface_id(egress(hop));
	case SEG6EXT_IOAM_NODE:
		return (u64)hop->hop_limit << 56 |
		       (READ_ONCE(net->ipv6.sysctl.ioam6_id_wide) & GENMASK_ULL(55, 0));
	case SEG6EXT_IOAM_NS_DATA:
		return hop->ns_data;
	case SEG6EXT_IOAM_CHECKSUM:
		return hop->slot ? slot_sum(hop->slot) : IOAM_UNAVAILABLE;
	default:
		return unavailable(hop, IOAM_C_RESERVED_FLAG);
	}
}
