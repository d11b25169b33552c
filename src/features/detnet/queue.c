// SPDX-License-Identifier: GPL-2.0
/* The detnet qdisc: earliest deadline first, at a fixed rate, with no per-flow state.
 *
 *	marked packets ---> held, by earliest time ---> ready, by deadline --+
 *	                                                                     +--> link
 *	all others -------> child qdisc -------------------------------------+
 *
 * It hands the device one packet at a time, as the link frees, so that an
 * urgent packet never finds a queue below it. Ready packets go first while they
 * have credit, which is link time that grows at "share" percent of real time.
 * Without credit they get only what the child leaves unused.
 */
#include "queue.h"

/* The most credit that can be saved up. */
#define MAX_CREDIT_NS		(10 * NSEC_PER_MSEC)
/* Link time that a late timer may make up for. */
#define MAX_CATCH_UP_NS		NSEC_PER_MSEC
/* A GSO packet that would hold the link for longer is segmented. */
#define MAX_GSO_NS		(50 * NSEC_PER_USEC)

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

/* The node shares its memory with next, prev and dev. */
static void take_out(struct Qdisc *sch, struct rb_root_cached *tree, struct sk_buff *skb)
{
	struct detnet_sched *q = qdisc_priv(sch);

	rb_erase_cached(&skb->rbnode, tree);
	skb->next = NULL;
	skb->prev = NULL;
	skb->dev = qdisc_dev(sch);
	q->marked--;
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
	struct sk_buff *held = skb_rb_last(&q->held.rb_root);
	struct sk_buff *victim = skb_rb_last(&q->ready.rb_root);

	if (!victim || (held && due_sooner(&victim->rbnode, &held->rbnode)))
		victim = held;
	if (detnet_cb(victim)->deadline <= deadline)
		return false;
	take_out(sch, victim == held ? &q->held : &q->ready, victim);
	/* The newcomer counts already, or a parent would take the queue for empty. */
	sch->q.qlen++;
	drop_queued(sch, victim);
	sch->q.qlen--;
	__qdisc_drop(victim, to_free);
	return true;
}

static int enqueue_marked(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	struct detnet_sched *q = qdisc_priv(sch);
	struct detnet_skb_cb *cb = detnet_cb(skb);
	s64 now = ktime_get_ns();
	u32 fraction;
	u64 tai;

	tai = div_u64_rem(ktime_mono_to_any(now, TK_OFFS_TAI), NSEC_PER_USEC, &fraction);
	cb->deadline = now - fraction + (s64)detnet_time_left(skb, tai) * NSEC_PER_USEC;
	cb->earliest = cb->deadline - (s64)detnet_window(skb) * NSEC_PER_USEC;
	detnet_unmark(skb);

	if (unlikely(q->marked >= q->limit) && !make_room(sch, cb->deadline, to_free)) {
		q->stats.dropped += seg6ext_segs(skb);
		return qdisc_drop(skb, sch, to_free);
	}
	if (cb->earliest > now)
		rb_add_cached(&skb->rbnode, &q->held, free_sooner);
	else
		rb_add_cached(&skb->rbnode, &q->ready, due_sooner);
	q->marked++;
	return NET_XMIT_SUCCESS;
}

static int enqueue_one(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	struct detnet_sched *q = qdisc_priv(sch);
	unsigned int len = qdisc_pkt_len(skb);
	int ret;

	if (detnet_is_marked(skb)) {
		ret = enqueue_marked(skb, sch, to_free);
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

static int enqueue_segments(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	/* The packet itself may become the first segment. */
	unsigned int whole = qdisc_pkt_len(skb);
	struct sk_buff *segs, *seg, *next;
	int packets = 0, bytes = 0;

	segs = skb_gso_segment(skb, netif_skb_features(skb) & ~NETIF_F_GSO_MASK);
	if (IS_ERR_OR_NULL(segs))
		return qdisc_drop(skb, sch, to_free);

	skb_list_walk_safe(segs, seg, next) {
		unsigned int len = seg->len;

		skb_mark_not_on_list(seg);
		seg6ext_qdisc_cb_init(seg);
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

	if (skb_is_gso(skb) && psched_l2t_ns(&q->rate, qdisc_pkt_len(skb)) > MAX_GSO_NS)
		return enqueue_segments(skb, sch, to_free);
	return enqueue_one(skb, sch, to_free);
}

static struct sk_buff *first(const struct rb_root_cached *tree)
{
	return rb_to_skb(rb_first_cached(tree));
}

static void release_held(struct detnet_sched *q, s64 now)
{
	struct sk_buff *skb;

	while ((skb = first(&q->held)) && detnet_cb(skb)->earliest <= now) {
		rb_erase_cached(&skb->rbnode, &q->held);
		rb_add_cached(&skb->rbnode, &q->ready, due_sooner);
	}
}

static struct sk_buff *dequeue_ready(struct Qdisc *sch, s64 now)
{
	struct detnet_sched *q = qdisc_priv(sch);
	struct sk_buff *skb;

	while ((skb = first(&q->ready))) {
		s64 lateness = now - detnet_cb(skb)->deadline;

		take_out(sch, &q->ready, skb);
		if (likely(lateness <= 0))
			break;
		q->stats.late += seg6ext_segs(skb);
		q->stats.worst_lateness = max(q->stats.worst_lateness, detnet_us(lateness));
		if (!q->drop_late)
			break;
		drop_queued(sch, skb);
		kfree_skb(skb);
	}
	if (skb)
		q->stats.sent += seg6ext_segs(skb);
	return skb;
}

static struct sk_buff *choose(struct Qdisc *sch, s64 now)
{
	struct detnet_sched *q = qdisc_priv(sch);
	u64 elapsed = min_t(s64, now - q->credit_time, 1000LL * NSEC_PER_SEC);
	struct sk_buff *skb;

	q->credit = min_t(s64, q->credit + div_u64(elapsed * q->share, 100), MAX_CREDIT_NS);
	q->credit_time = now;

	if (q->credit < 0)
		return qdisc_dequeue_peeked(q->child) ?: dequeue_ready(sch, now);
	skb = dequeue_ready(sch, now);
	if (!skb)
		return qdisc_dequeue_peeked(q->child);
	q->credit -= psched_l2t_ns(&q->rate, qdisc_pkt_len(skb));
	return skb;
}

struct sk_buff *detnet_dequeue(struct Qdisc *sch)
{
	struct detnet_sched *q = qdisc_priv(sch);
	struct sk_buff *skb;
	s64 now, start;

	if (!q->marked && !q->child->q.qlen) {
		q->link_awaited = false;
		return NULL;
	}
	now = ktime_get_ns();
	if (now < q->link_free) {
		q->link_awaited = true;
		qdisc_qstats_overlimit(sch);
		qdisc_watchdog_schedule_ns(&q->watchdog, q->link_free);
		return NULL;
	}

	release_held(q, now);
	skb = choose(sch, now);
	if (!skb) {
		q->link_awaited = false;
		if (first(&q->held))
			qdisc_watchdog_schedule_ns(&q->watchdog,
						   detnet_cb(first(&q->held))->earliest);
		return NULL;
	}

	/* An idle link saves nothing up, but a timer that fires late loses nothing. */
	start = q->link_awaited ? max(q->link_free, now - MAX_CATCH_UP_NS) : now;
	q->link_free = start + psched_l2t_ns(&q->rate, qdisc_pkt_len(skb));
	forget(sch, skb);
	qdisc_bstats_update(sch, skb);
	return skb;
}

void detnet_reset(struct Qdisc *sch)
{
	struct detnet_sched *q = qdisc_priv(sch);
	struct sk_buff *skb;

	release_held(q, S64_MAX);
	while ((skb = first(&q->ready))) {
		take_out(sch, &q->ready, skb);
		rtnl_kfree_skbs(skb, skb);
	}
	q->link_free = 0;
	q->link_awaited = false;
	q->credit = MAX_CREDIT_NS;
	qdisc_reset(q->child);
	qdisc_watchdog_cancel(&q->watchdog);
}
