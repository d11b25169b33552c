// SPDX-License-Identifier: GPL-2.0
/* The detnet qdisc: earliest deadline first, at a fixed rate, with no per-flow state.
 *
 *	the node's ND and ARP, up to a rate -------------------------------+
 *	reserved ---> held, by earliest time ---> ready, by deadline ------+--> link
 *	timed ------> held, by earliest time ---> ready, by deadline ------+
 *	all others -> child qdisc -----------------------------------------+
 *
 * They go in that order, and never more than a quantum ahead of the link, so that an
 * urgent packet finds no queue below. Timed packets need credit to pass the child. That is
 * link time, which grows at "share" percent of real time, and which reserved ones use too.
 */
#include <linux/if_vlan.h>
#include <net/ndisc.h>

#include "queue.h"

/* The most credit that can be saved up. */
#define MAX_CREDIT_NS		(10 * NSEC_PER_MSEC)
/* Link time that a late timer may make up for. */
#define MAX_CATCH_UP_NS		NSEC_PER_MSEC
/* With a reserved packet this late, the device has stopped, and the queue must not grow. */
#define STALLED_NS		NSEC_PER_SEC

/* CLOCK_MONOTONIC, in nanoseconds. */
struct detnet_skb_cb {
	s64 earliest;
	s64 deadline;
};

static struct detnet_skb_cb *detnet_cb(struct sk_buff *skb)
{
	qdisc_cb_private_validate(skb, sizeof(struct detnet_skb_cb));
	return (struct detnet_skb_cb *)qdisc_skb_cb(skb)->data;
}

static bool due_sooner(struct rb_node *a, const struct rb_node *b)
{
	return detnet_cb(rb_to_skb(a))->deadline < detnet_cb(rb_to_skb(b))->deadline;
}

static bool free_sooner(struct rb_node *a, const struct rb_node *b)
{
	return detnet_cb(rb_to_skb(a))->earliest < detnet_cb(rb_to_skb(b))->earliest;
}

static struct sk_buff *first(const struct rb_root_cached *tree)
{
	return rb_to_skb(rb_first_cached(tree));
}

static u32 wire_bytes(const struct detnet_sched *q, const struct sk_buff *skb)
{
	return detnet_wire_bytes(qdisc_pkt_len(skb), seg6ext_segs(skb), q->overhead, q->mpu);
}

static s64 wire_time(const struct detnet_sched *q, const struct sk_buff *skb)
{
	return psched_l2t_ns(&q->rate, wire_bytes(q, skb));
}

/* The node shares its memory with next, prev and dev. */
static void take_out(struct Qdisc *sch, struct detnet_class *class, struct rb_root_cached *tree,
		     struct sk_buff *skb)
{
	rb_erase_cached(&skb->rbnode, tree);
	skb->next = NULL;
	skb->prev = NULL;
	skb->dev = qdisc_dev(sch);
	class->count--;
}

static void forget(struct Qdisc *sch, struct sk_buff *skb)
{
	sch->q.qlen--;
	qdisc_qstats_backlog_dec(sch, skb);
}

static void drop_queued(struct Qdisc *sch, struct sk_buff *skb)
{
	struct detnet_sched *q = qdisc_priv(sch);

	q->stats.dropped += seg6ext_segs(skb);
	forget(sch, skb);
	qdisc_qstats_drop(sch);
	qdisc_tree_reduce_backlog(sch, 1, qdisc_pkt_len(skb));
}

/* A flood of distant deadlines must not shut out a near one. */
static bool make_room(struct Qdisc *sch, s64 deadline, struct sk_buff **to_free)
{
	struct detnet_sched *q = qdisc_priv(sch);
	struct sk_buff *held = skb_rb_last(&q->timed.held.rb_root);
	struct sk_buff *victim = skb_rb_last(&q->timed.ready.rb_root);

	if (!victim || (held && due_sooner(&victim->rbnode, &held->rbnode)))
		victim = held;
	if (detnet_cb(victim)->deadline <= deadline)
		return false;
	take_out(sch, &q->timed, victim == held ? &q->timed.held : &q->timed.ready, victim);
	/* The newcomer counts already, or a parent would take the queue for empty. */
	sch->q.qlen++;
	drop_queued(sch, victim);
	sch->q.qlen--;
	__qdisc_drop(victim, to_free);
	return true;
}

static bool is_stalled(const struct detnet_class *class, s64 now)
{
	struct sk_buff *ready = first(&class->ready), *held = first(&class->held);

	return (ready && now - detnet_cb(ready)->deadline > STALLED_NS) ||
	       (held && now - detnet_cb(held)->deadline > STALLED_NS);
}

static int enqueue_marked(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	struct detnet_sched *q = qdisc_priv(sch);
	struct detnet_class *class = skb->priority & MARK_RESERVED ? &q->reserved : &q->timed;
	struct detnet_skb_cb *cb = detnet_cb(skb);
	s64 now = ktime_get_ns();

	cb->deadline = detnet_deadline(skb, now);
	cb->earliest = detnet_earliest(skb, cb->deadline);
	if (class == &q->reserved ? is_stalled(class, now) :
	    class->count >= q->limit && !make_room(sch, cb->deadline, to_free)) {
		q->stats.dropped += seg6ext_segs(skb);
		return qdisc_drop(skb, sch, to_free);
	}
	if (cb->earliest > now)
		rb_add_cached(&skb->rbnode, &class->held, free_sooner);
	else
		rb_add_cached(&skb->rbnode, &class->ready, due_sooner);
	class->count++;
	return NET_XMIT_SUCCESS;
}

static bool is_control(const struct sk_buff *skb)
{
	struct {
		struct ipv6hdr ip6;
		u8 type;
	} __packed start;
	__be16 protocol;

	if (skb->skb_iif)
		return false;
	protocol = skb_protocol(skb, true);
	if (protocol != htons(ETH_P_IPV6))
		return protocol == htons(ETH_P_ARP);
	/* Only the kernel's own, or a privileged program's, come from a raw socket. */
	if (!skb->sk || !sk_fullsock(skb->sk) || skb->sk->sk_type != SOCK_RAW ||
	    skb_copy_bits(skb, skb_network_offset(skb), &start, sizeof(start)))
		return false;
	return start.ip6.nexthdr == IPPROTO_ICMPV6 && start.type >= NDISC_ROUTER_SOLICITATION &&
	       start.type <= NDISC_NEIGHBOUR_ADVERTISEMENT;
}

static bool control_take(struct detnet_sched *q, const struct sk_buff *skb)
{
	s64 now = ktime_get_ns();
	s64 then = max(q->control_full_at, now) + (s64)wire_bytes(q, skb) * q->control_price;

	if (then - now > (s64)DETNET_CONTROL_BURST * q->control_price ||
	    skb_queue_len(&q->control) > DETNET_CONTROL_BURST / ETH_HLEN)
		return false;
	q->control_full_at = then;
	return true;
}

static int enqueue_one(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	struct detnet_sched *q = qdisc_priv(sch);
	unsigned int len = qdisc_pkt_len(skb);
	int ret;

	if (detnet_is_marked(skb)) {
		ret = enqueue_marked(skb, sch, to_free);
	} else if (is_control(skb) && control_take(q, skb)) {
		__skb_queue_tail(&q->control, skb);
		ret = NET_XMIT_SUCCESS;
	} else {
		ret = qdisc_enqueue(skb, q->child, to_free);
		if (ret != NET_XMIT_SUCCESS && net_xmit_drop_count(ret))
			qdisc_qstats_drop(sch);
	}
	if (ret == NET_XMIT_SUCCESS) {
		sch->q.qlen++;
		sch->qstats.backlog += len;
	}
	return ret;
}

/* The kernel has applied the table to the whole, and has no call for a module to do it again. */
static unsigned int size_by_table(const struct qdisc_size_table *table, unsigned int len)
{
	const struct tc_sizespec *spec = &table->szopts;
	int size = len + spec->overhead;
	unsigned int cell = max(size + spec->cell_align, 0) >> spec->cell_log;

	if (spec->tsize)
		size = (cell / spec->tsize * table->data[spec->tsize - 1] +
			table->data[cell % spec->tsize]) << spec->size_log;
	return clamp(size, 1, U16_MAX);
}

static const struct qdisc_size_table *size_table(const struct Qdisc *sch)
{
	return rcu_dereference_bh(qdisc_root_bh(sch)->stab);
}

static int enqueue_segments(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	const struct qdisc_size_table *table = size_table(sch);
	/* The packet itself may become the first segment. */
	unsigned int whole = qdisc_pkt_len(skb);
	struct sk_buff *segs, *seg, *next;
	int packets = 0, bytes = 0;

	segs = skb_gso_segment(skb, netif_skb_features(skb) & ~NETIF_F_GSO_MASK);
	if (IS_ERR_OR_NULL(segs))
		return qdisc_drop(skb, sch, to_free);

	skb_list_walk_safe(segs, seg, next) {
		unsigned int len = table ? size_by_table(table, seg->len) : seg->len;

		skb_mark_not_on_list(seg);
		seg6ext_qdisc_cb_init(seg, len);
		if (enqueue_one(seg, sch, to_free) == NET_XMIT_SUCCESS) {
			packets++;
			bytes += len;
		}
	}
	/* On success the parents count the one packet that they passed down. */
	if (packets)
		qdisc_tree_reduce_backlog(sch, 1 - packets, whole - bytes);
	consume_skb(skb);
	return packets ? NET_XMIT_SUCCESS : NET_XMIT_DROP;
}

int detnet_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	struct detnet_sched *q = qdisc_priv(sch);

	if (skb_is_gso(skb) && (wire_time(q, skb) > DETNET_MAX_GSO_NS || size_table(sch)))
		return enqueue_segments(skb, sch, to_free);
	return enqueue_one(skb, sch, to_free);
}

static void release_held(struct detnet_class *class, s64 now)
{
	struct sk_buff *skb;

	while ((skb = first(&class->held)) && detnet_cb(skb)->earliest <= now) {
		rb_erase_cached(&skb->rbnode, &class->held);
		rb_add_cached(&skb->rbnode, &class->ready, due_sooner);
	}
}

/* A detnet below this one gets the deadline too, but has made no promise. */
static void unmark(const struct detnet_sched *q, struct sk_buff *skb)
{
	if (detnet_device_in(q->dn->above, q->dev)) {
		skb->priority &= ~(MARK_RESERVED | MARK_HELD);
		return;
	}
	skb->priority = q->priority;
	if (skb_vlan_tag_present(skb))
		skb->vlan_tci = (skb->vlan_tci & ~VLAN_PRIO_MASK) |
				min(q->priority, 7U) << VLAN_PRIO_SHIFT;
}

static struct sk_buff *dequeue_ready(struct Qdisc *sch, struct detnet_class *class, s64 now)
{
	struct detnet_sched *q = qdisc_priv(sch);
	struct sk_buff *skb;

	release_held(class, now);
	while ((skb = first(&class->ready))) {
		s64 lateness = max(now, q->link_free) - detnet_cb(skb)->deadline;

		take_out(sch, class, &class->ready, skb);
		if (lateness <= 0)
			break;
		q->stats.late += seg6ext_segs(skb);
		q->stats.worst_lateness = max(q->stats.worst_lateness, detnet_us(lateness));
		if (!q->drop_late)
			break;
		drop_queued(sch, skb);
		kfree_skb(skb);
	}
	if (skb) {
		q->stats.sent += seg6ext_segs(skb);
		unmark(q, skb);
	}
	return skb;
}

static struct sk_buff *choose(struct Qdisc *sch, s64 now)
{
	struct detnet_sched *q = qdisc_priv(sch);
	u64 elapsed = min_t(s64, now - q->credit_time, 1000LL * NSEC_PER_SEC);
	struct sk_buff *skb = __skb_dequeue(&q->control);

	if (skb)
		return skb;
	q->credit = min_t(s64, q->credit + div_u64(elapsed * q->share, 100), MAX_CREDIT_NS);
	q->credit_time = now;

	skb = dequeue_ready(sch, &q->reserved, now);
	if (!skb && q->credit >= 0)
		skb = dequeue_ready(sch, &q->timed, now);
	if (!skb)
		return qdisc_dequeue_peeked(q->child) ?: dequeue_ready(sch, &q->timed, now);
	q->credit -= wire_time(q, skb);
	return skb;
}

static s64 next_release(const struct detnet_class *class)
{
	return first(&class->held) ? detnet_cb(first(&class->held))->earliest : S64_MAX;
}

struct sk_buff *detnet_dequeue(struct Qdisc *sch)
{
	struct detnet_sched *q = qdisc_priv(sch);
	struct sk_buff *skb;
	s64 now, start;

	if (!sch->q.qlen) {
		q->link_awaited = false;
		return NULL;
	}
	now = ktime_get_ns();
	if (q->link_free - now > DETNET_QUANTUM_NS) {
		q->link_awaited = true;
		qdisc_qstats_overlimit(sch);
		/* A timer that is pending will do: it is set for when the link was to be free. */
		if (!hrtimer_is_queued(&q->watchdog.timer) ||
		    hrtimer_get_softexpires(&q->watchdog.timer) > q->link_free)
			qdisc_watchdog_schedule_ns(&q->watchdog, q->link_free);
		return NULL;
	}

	skb = choose(sch, now);
	if (!skb) {
		q->link_awaited = false;
		start = min(next_release(&q->reserved), next_release(&q->timed));
		if (start != S64_MAX)
			qdisc_watchdog_schedule_ns(&q->watchdog, start);
		return NULL;
	}

	/* An idle link saves nothing up, but a timer that fires late loses nothing. */
	start = max(q->link_free, q->link_awaited ? now - MAX_CATCH_UP_NS : now);
	q->link_free = start + wire_time(q, skb);
	forget(sch, skb);
	qdisc_bstats_update(sch, skb);
	return skb;
}

static void class_reset(struct Qdisc *sch, struct detnet_class *class)
{
	struct sk_buff *skb;

	release_held(class, S64_MAX);
	while ((skb = first(&class->ready))) {
		take_out(sch, class, &class->ready, skb);
		rtnl_kfree_skbs(skb, skb);
	}
}

void detnet_reset(struct Qdisc *sch)
{
	struct detnet_sched *q = qdisc_priv(sch);

	__skb_queue_purge(&q->control);
	class_reset(sch, &q->reserved);
	class_reset(sch, &q->timed);
	q->link_free = 0;
	q->link_awaited = false;
	q->credit = MAX_CREDIT_NS;
	qdisc_reset(q->child);
	qdisc_watchdog_cancel(&q->watchdog);
}
