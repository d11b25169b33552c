// SPDX-License-Identifier: GPL-2.0
/* The word "order": packet ordering as in RFC 9550, behind the elimination.
 *
 * A packet waits until those before it have passed or its time is up, and is then
 * ready. One CPU at a time sends what is ready, without the lock, since a packet
 * that has been decapsulated may come to this SID again.
 *
 * A held packet keeps its route, and through that the SID; its device; and lo, which
 * cannot leave, and so keeps the namespace. None does so for longer than the word's time.
 */
#include "protect.h"

#define MAX_WAITING	1024
#define MAX_HELD	(2 * MAX_WAITING)
/* Packets that one CPU sends in a row, before it leaves the rest to the timer. */
#define BUDGET		MAX_HELD

struct held_cb {
	struct inet6_skb_parm ip6;
	ktime_t due;
	u32 offset;
	u16 number;
	u8 proto;
};

static_assert(sizeof(struct held_cb) <= sizeof_field(struct sk_buff, cb));

static struct held_cb *cb_of(struct sk_buff *skb)
{
	return (struct held_cb *)skb->cb;
}

static bool is_after(u16 a, u16 b)
{
	return (s16)(a - b) > 0;
}

static void timer_arm(struct protect_order *order, ktime_t when)
{
	order->armed = true;
	hrtimer_start(&order->timer, when, HRTIMER_MODE_ABS_SOFT);
}

/* Whatever is missing before the first waiting packet is given up. */
static void first_make_ready(struct protect_order *order)
{
	struct sk_buff *skb = __skb_dequeue(&order->waiting);

	order->expected = cb_of(skb)->number + 1;
	__skb_queue_tail(&order->ready, skb);
}

static void advance(struct protect_order *order)
{
	struct sk_buff *skb;

	while ((skb = skb_peek(&order->waiting)) &&
	       (cb_of(skb)->number == order->expected ||
		skb_queue_len(&order->waiting) > MAX_WAITING))
		first_make_ready(order);
}

static void waiting_insert(struct protect_order *order, struct sk_buff *skb)
{
	struct sk_buff *other = skb_peek(&order->waiting);
	u16 number = cb_of(skb)->number;

	if (!other || is_after(cb_of(other)->number, number)) {
		__skb_queue_head(&order->waiting, skb);
		return;
	}
	skb_queue_reverse_walk(&order->waiting, other)
		if (!is_after(cb_of(other)->number, number))
			break;
	__skb_queue_after(&order->waiting, other, skb);
}

/* These three need the lock. */
void protect_order_restart(struct protect_order *order, u16 number)
{
	skb_queue_splice_tail_init(&order->waiting, &order->ready);
	order->expected = number;
}

/* Returns whether it has taken the packet. */
bool protect_order_add(struct protect_order *order, struct sk_buff *skb, u16 number, u8 proto,
		       unsigned int offset)
{
	struct held_cb *cb = cb_of(skb);

	if (protect_order_held(order) >= MAX_HELD || !skb_dst_force(skb))
		return false;
	dev_hold(skb->dev);
	dev_hold(order->sn->net->loopback_dev);
	cb->offset = offset;
	cb->number = number;
	cb->proto = proto;
	/* Its turn has been given up. */
	if (is_after(order->expected, number)) {
		__skb_queue_tail(&order->ready, skb);
		return true;
	}
	cb->due = 0;
	if (number != order->expected) {
		cb->due = ktime_get() + order->patience;
		if (!order->armed)
			timer_arm(order, cb->due);
	}
	waiting_insert(order, skb);
	advance(order);
	return true;
}

static void send(struct seg6ext_net *sn, struct sk_buff *skb)
{
	struct net_device *dev = skb->dev;

	if (READ_ONCE(dev->reg_state) == NETREG_REGISTERED && net_eq(dev_net(dev), sn->net)) {
		seg6ext_admit_later(skb, cb_of(skb)->proto, cb_of(skb)->offset);
	} else {
		seg6ext_count(sn, &protect_counters[PROTECT_C_HELD_DROPPED], 1);
		kfree_skb_reason(skb, SKB_DROP_REASON_DEV_READY);
	}
	dev_put(dev);
	dev_put(sn->net->loopback_dev);
}

/* Lets go of the lock meanwhile. */
void protect_order_release(struct protect_order *order) __must_hold(order->lock)
{
	unsigned int budget = BUDGET;
	struct sk_buff *skb;

	if (order->releasing)
		return;
	order->releasing = true;
	while (budget-- && (skb = __skb_dequeue(&order->ready))) {
		spin_unlock(order->lock);
		send(order->sn, skb);
		spin_lock(order->lock);
	}
	order->releasing = false;
	if (!skb_queue_empty(&order->ready))
		timer_arm(order, ktime_get());
}

static void overdue_make_ready(struct protect_order *order)
{
	ktime_t now = ktime_get(), earliest = KTIME_MAX;
	struct sk_buff *skb, *last = NULL;

	skb_queue_walk(&order->waiting, skb)
		if (cb_of(skb)->due <= now)
			last = skb;
	while (last && skb_peek_tail(&order->ready) != last)
		first_make_ready(order);
	advance(order);

	skb_queue_walk(&order->waiting, skb)
		earliest = min(earliest, cb_of(skb)->due);
	order->armed = false;
	if (earliest != KTIME_MAX)
		timer_arm(order, earliest);
}

static enum hrtimer_restart time_is_up(struct hrtimer *timer)
{
	struct protect_order *order = container_of(timer, struct protect_order, timer);

	rcu_read_lock();
	spin_lock(order->lock);
	overdue_make_ready(order);
	protect_order_release(order);
	spin_unlock(order->lock);
	rcu_read_unlock();
	return HRTIMER_NORESTART;
}

struct protect_order *protect_order_new(struct seg6ext_net *sn, spinlock_t *lock, u32 usecs)
{
	struct protect_order *order = kzalloc(sizeof(*order), GFP_KERNEL_ACCOUNT);

	if (!order)
		return NULL;
	__skb_queue_head_init(&order->waiting);
	__skb_queue_head_init(&order->ready);
	hrtimer_setup(&order->timer, time_is_up, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_SOFT);
	order->lock = lock;
	order->sn = sn;
	order->patience = (u64)usecs * NSEC_PER_USEC;
	return order;
}

/* Nothing is held any more, but the timer may still be set. */
void protect_order_free(struct protect_order *order)
{
	if (order)
		hrtimer_cancel(&order->timer);
	kfree(order);
}
