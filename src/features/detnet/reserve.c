// SPDX-License-Identifier: GPL-2.0
/* Admission: whether earliest deadline first can keep every promise on a link.
 *
 * It can if the rates fit, and if for each budget d the link can send in d what may be in
 * the way, and all that can arrive and fall due within d. Both sides of that are straight
 * between budgets, so one pass over the reservations in their order decides it.
 *
 * Amounts are in millionths of a byte, which is a rate times microseconds. Under mq, any
 * flow may take any queue, so all reservations are held against the weakest.
 */
#include "queue.h"
#include "reserve.h"

#define WHOLE(bytes)	((u64)(bytes) * USEC_PER_SEC)

/* The reservations of one link, for as long as it has any. */
struct detnet_ledger {
	struct list_head list;
	struct list_head reservations;
	const struct seg6ext_net *sn;
	int ifindex;
	unsigned int count;
};

/* Guards all ledgers, and each qdisc's link. Routes are freed in softirq, after their namespace. */
static DEFINE_SPINLOCK(lock);
static LIST_HEAD(ledgers);

static struct detnet_ledger *ledger_find(const struct seg6ext_net *sn, int ifindex)
{
	struct detnet_ledger *ledger;

	list_for_each_entry(ledger, &ledgers, list)
		if (ledger->sn == sn && ledger->ifindex == ifindex)
			return ledger;
	return NULL;
}

static void link_narrow(struct detnet_link *all, const struct detnet_link *one)
{
	all->rate = min_not_zero(all->rate, one->rate);
	all->share = min_not_zero(all->share, one->share);
	all->overhead = max(all->overhead, one->overhead);
	all->mpu = max(all->mpu, one->mpu);
}

/* A frame that has been started, a quantum, the other queues' turn, and control frames. */
static void standing_complete(struct detnet_standing *st, const struct net_device *dev)
{
	const struct detnet_link *link = &st->link;
	u64 frame = WHOLE(detnet_wire_bytes(psched_mtu(dev), 1, link->overhead, link->mpu));

	frame = max(frame, link->rate * (DETNET_MAX_GSO_NS / NSEC_PER_USEC));
	st->blocking = frame + link->rate * (DETNET_QUANTUM_NS / NSEC_PER_USEC);
	if (rcu_dereference(dev->qdisc)->flags & TCQ_F_MQROOT)
		st->blocking *= 2;
	st->blocking += WHOLE(DETNET_CONTROL_BURST);
	st->allowed = min(div_u64(link->rate * link->share, 100),
			  link->rate - detnet_control_rate(link->rate));
	st->header = dev->hard_header_len;
}

static const char *queues_read(struct detnet_link *link, const struct net_device *dev)
{
	unsigned int i;

	for (i = 0; i < READ_ONCE(dev->real_num_tx_queues); i++) {
		struct Qdisc *sch = seg6ext_queue_qdisc(netdev_get_tx_queue(dev, i));
		const struct qdisc_size_table *table = rcu_dereference(sch->stab);
		const struct detnet_sched *q = qdisc_priv(sch);

		if (sch->ops != &detnet_qdisc_ops)
			return "the link has no detnet qdisc at its root, or on each queue of mq";
		if (table && (table->szopts.tsize || table->szopts.overhead > 0))
			return "the qdisc has a size table; use its overhead and mpu instead";
		link_narrow(link, &q->link);
	}
	return NULL;
}

static void standing_read(struct detnet_standing *st, struct net *net, int ifindex)
{
	const struct net_device *dev = dev_get_by_index_rcu(net, ifindex);
	struct detnet_link link = {};

	*st = (struct detnet_standing) { .ifindex = ifindex };
	st->problem = dev ? queues_read(&link, dev) : "the device has gone";
	if (st->problem)
		return;
	st->link = link;
	standing_complete(st, dev);
}

/* What the link can send in that time, less what a mark may round away. */
static u64 capacity(const struct detnet_standing *st, u32 time)
{
	return st->link.rate * (time - min(time, 2 + time / 2048));
}

/* Works out what each reservation has to spare. Returns whether all have something. */
static bool fits(struct detnet_standing *st, const struct detnet_ledger *ledger)
{
	u64 rates = detnet_control_rate(st->link.rate), demand = st->blocking;
	struct detnet_reservation *res;
	s64 spare = S64_MAX;
	u32 at = 0;

	st->reserved = 0;
	st->short_at = 0;
	list_for_each_entry(res, &ledger->reservations, list) {
		res->spare = -1;
		st->reserved += res->counts ? res->rate : 0;
		if (!res->counts || st->reserved > st->allowed || st->short_at)
			continue;
		demand += rates * (res->budget - at) + WHOLE(res->burst) + res->rate * res->gathers;
		rates += res->rate;
		at = res->budget;
		res->spare = capacity(st, at) - demand;
		if (res->spare < 0) {
			st->short_at = at;
			st->demand = demand;
		}
	}
	list_for_each_entry_reverse(res, &ledger->reservations, list)
		if (res->counts) {
			spare = min(spare, res->spare);
			res->spare = spare;
		}
	return spare >= 0;
}

/* Leaves out those whose routes have gone, though they have yet to be freed. */
static void recount(struct detnet_ledger *ledger, struct net *net, const struct seg6ext_origin *new)
{
	struct detnet_reservation *res;

	list_for_each_entry(res, &ledger->reservations, list)
		res->counts = (new && res->origin.request == new->request) ||
			      (!(new && seg6ext_origin_replaces(new, &res->origin)) &&
			       seg6ext_origin_is_live(net, &res->origin));
}

static int refuse(const struct seg6ext_cfg *cfg, const struct detnet_standing *st)
{
	if (st->reserved > st->allowed)
		return seg6ext_refuse(cfg, "the link's reservations would take %llu bit/s, and its share is %llu",
				      st->reserved * 8, st->allowed * 8);
	return seg6ext_refuse(cfg, "within %u us the link would have to send %llu bytes, of which %llu are in the way, and can send %llu",
			      st->short_at, DIV_ROUND_UP_ULL(st->demand, USEC_PER_SEC),
			      DIV_ROUND_UP_ULL(st->blocking, USEC_PER_SEC),
			      div_u64(capacity(st, st->short_at), USEC_PER_SEC));
}

static void sizes_tell(struct detnet_reservation *res, const struct detnet_standing *st)
{
	WRITE_ONCE(res->overhead, st->link.overhead + st->header);
	WRITE_ONCE(res->mpu, st->link.mpu);
}

static void ledger_insert(struct detnet_ledger *ledger, struct detnet_reservation *new)
{
	s64 empty = (ktime_get() << BUCKET_SHIFT) + new->depth;
	struct list_head *after = &ledger->reservations;
	struct detnet_reservation *res;

	list_for_each_entry(res, &ledger->reservations, list) {
		/* Replacing a route must not fill its bucket. */
		if (seg6ext_origin_replaces(&new->origin, &res->origin))
			atomic64_set(&new->full_at, min(atomic64_read(&res->full_at), empty));
		if (res->budget <= new->budget)
			after = &res->list;
		res->counts = true;
	}
	list_add(&new->list, after);
	new->counts = true;
	new->ledger = ledger;
	ledger->count++;
}

static void ledger_remove(struct detnet_reservation *res)
{
	list_del(&res->list);
	if (!--res->ledger->count) {
		list_del(&res->ledger->list);
		kfree(res->ledger);
	}
	res->ledger = NULL;
}

/* Takes *@spare for the ledger if the link has none. */
static int admit(struct detnet_reservation *res, const struct seg6ext_cfg *cfg, int ifindex,
		 struct detnet_ledger **spare)
{
	struct detnet_ledger *ledger = ledger_find(cfg->sn, ifindex);
	struct detnet_standing st;

	standing_read(&st, cfg->net, ifindex);
	if (st.problem)
		return seg6ext_refuse(cfg, "cannot reserve: %s", st.problem);
	if (!ledger) {
		swap(ledger, *spare);
		*ledger = (struct detnet_ledger) { .sn = cfg->sn, .ifindex = ifindex };
		INIT_LIST_HEAD(&ledger->reservations);
		list_add(&ledger->list, &ledgers);
	}
	if (ledger->count == DETNET_MAX_RESERVATIONS)
		return seg6ext_refuse(cfg, "a link takes %d reservations", DETNET_MAX_RESERVATIONS);
	sizes_tell(res, &st);
	ledger_insert(ledger, res);
	if (fits(&st, ledger))
		return 0;
	recount(ledger, cfg->net, &res->origin);
	if (fits(&st, ledger))
		return 0;
	ledger_remove(res);
	return refuse(cfg, &st);
}

/* The caller has filled in the rate, the burst and the times. */
int detnet_reserve(struct detnet_reservation *res, const struct seg6ext_cfg *cfg)
{
	int err, ifindex = seg6ext_pin_to_link(cfg, "reserve");
	struct detnet_ledger *spare;

	if (ifindex < 0)
		return ifindex;
	spare = kmalloc(sizeof(*spare), GFP_KERNEL_ACCOUNT);
	if (!spare)
		return -ENOMEM;
	res->origin = *cfg->origin;
	res->price = div64_u64((u64)NSEC_PER_SEC << (BUCKET_SHIFT + BUCKET_PRICE_SHIFT), res->rate);
	res->depth = mul_u64_u32_shr(res->price, res->burst, BUCKET_PRICE_SHIFT);

	rcu_read_lock();
	spin_lock_bh(&lock);
	err = admit(res, cfg, ifindex, &spare);
	spin_unlock_bh(&lock);
	rcu_read_unlock();
	kfree(spare);
	return err;
}

void detnet_release(struct detnet_reservation *res)
{
	spin_lock_bh(&lock);
	if (res->ledger)
		ledger_remove(res);
	spin_unlock_bh(&lock);
}

static int link_change(struct detnet_sched *q, const struct detnet_link *link,
		       const struct seg6ext_cfg *cfg)
{
	struct detnet_ledger *ledger = ledger_find(cfg->sn, q->dev->ifindex);
	struct detnet_standing st = { .link = *link };
	struct detnet_link before = q->link;
	struct detnet_reservation *res;

	q->link = *link;
	if (!ledger)
		return 0;
	/* A new qdisc is not in place yet, and what it replaces does not count. */
	if (before.rate)
		queues_read(&st.link, q->dev);
	standing_complete(&st, q->dev);
	recount(ledger, cfg->net, NULL);
	if (!fits(&st, ledger)) {
		q->link = before;
		return refuse(cfg, &st);
	}
	/* Unless it is the root, other queues keep their overhead. */
	if (!before.rate && q->watchdog.qdisc->parent != TC_H_ROOT)
		queues_read(&st.link, q->dev);
	list_for_each_entry(res, &ledger->reservations, list)
		sizes_tell(res, &st);
	return 0;
}

/* Gives a qdisc those figures, unless that would break a promise. */
int detnet_link_change(struct detnet_sched *q, const struct detnet_link *link,
		       const struct seg6ext_cfg *cfg)
{
	int err;

	rcu_read_lock();
	spin_lock_bh(&lock);
	err = link_change(q, link, cfg);
	spin_unlock_bh(&lock);
	rcu_read_unlock();
	return err;
}

static int ledger_walk(struct net *net, int ifindex, long *done, const struct detnet_walker *walker)
{
	struct detnet_ledger *ledger = ledger_find(seg6ext_net(net), ifindex);
	const struct detnet_reservation *res;
	struct detnet_standing st;
	long at = 1;

	standing_read(&st, net, ifindex);
	if (ledger) {
		recount(ledger, net, NULL);
		if (!fits(&st, ledger) && !st.problem)
			st.problem = "the reservations no longer fit; has the MTU grown?";
	}
	/* What has no qdisc and no promise is of no interest. */
	if (st.problem && !st.reserved)
		return 0;
	if (!*done && walker->link(&st, walker->arg))
		return -EMSGSIZE;
	*done = max(*done, at);
	if (!ledger)
		return 0;
	list_for_each_entry(res, &ledger->reservations, list) {
		if (!res->counts || at++ < *done)
			continue;
		if (walker->reservation(&st, res, walker->arg))
			return -EMSGSIZE;
		*done = at;
	}
	return 0;
}

/* Shows a link and its reservations, but for the first *@done of those. Needs RCU. */
int detnet_ledger_walk(struct net *net, int ifindex, long *done, const struct detnet_walker *walker)
{
	int err;

	spin_lock_bh(&lock);
	err = ledger_walk(net, ifindex, done, walker);
	spin_unlock_bh(&lock);
	return err;
}

/* The lowest ifindex from @from on that has a ledger, or 0. */
int detnet_ledger_next(const struct net *net, int from)
{
	const struct detnet_ledger *ledger;
	int next = 0;

	spin_lock_bh(&lock);
	list_for_each_entry(ledger, &ledgers, list)
		if (ledger->sn == seg6ext_net(net) && ledger->ifindex >= from)
			next = min_not_zero(next, ledger->ifindex);
	spin_unlock_bh(&lock);
	return next;
}
