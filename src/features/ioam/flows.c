// SPDX-License-Identifier: GPL-2.0
/* The packet counter of FLAG 2: one for each source address and tag, in each namespace.
 *
 * A lookup takes no lock. A flow's first packet allocates its entry, and every
 * packet adds to a count that all CPUs share, because it must carry the total.
 */
#include <linux/memcontrol.h>
#include <linux/rhashtable.h>
#include <linux/sched/mm.h>
#include <net/netns/generic.h>

#include "ioam.h"

#define MAX_FLOWS	131072
#define MAX_IDLE	(300 * HZ)
#define SWEEP_INTERVAL	(30 * HZ)

struct flow_key {
	struct in6_addr source;
	u32 tag;
};

struct flow {
	struct rhash_head node;
	struct flow_key key;
	u32 seen;	/* jiffies */
	atomic64_t packets;
	struct rcu_head rcu;
};

struct flows {
	struct rhashtable table;
	atomic_t count;
	struct delayed_work sweep;	/* pending while there are flows */
	struct mem_cgroup *memcg;	/* of whoever made the namespace */
};

static unsigned int net_id __read_mostly;

static const struct rhashtable_params params = {
	.head_offset = offsetof(struct flow, node),
	.key_offset = offsetof(struct flow, key),
	.key_len = sizeof(struct flow_key),
	.automatic_shrinking = true,
};

static struct flow *flow_alloc(struct flows *flows)
{
	struct mem_cgroup *before = set_active_memcg(flows->memcg);
	struct flow *flow = kzalloc(sizeof(*flow), GFP_ATOMIC | __GFP_ACCOUNT | __GFP_NOWARN);

	set_active_memcg(before);
	return flow;
}

static noinline struct flow *flow_add(struct flows *flows, const struct flow_key *key)
{
	struct flow *flow, *other = NULL;

	if (!atomic_add_unless(&flows->count, 1, MAX_FLOWS))
		return NULL;
	flow = flow_alloc(flows);
	if (flow) {
		flow->key = *key;
		flow->seen = jiffies;
		other = rhashtable_lookup_get_insert_fast(&flows->table, &flow->node, params);
	}
	if (!flow || other) {
		kfree(flow);
		atomic_dec(&flows->count);
		return IS_ERR(other) ? NULL : other;
	}
	queue_delayed_work(system_long_wq, &flows->sweep, SWEEP_INTERVAL);
	return flow;
}

/* Returns the count with these packets, or 0 if there is no room for the flow. */
u64 ioam_flow_count(struct net *net, const struct in6_addr *source, __be16 tag, u32 packets)
{
	struct flow_key key = { .source = *source, .tag = (__force u16)tag };
	struct flows *flows = net_generic(net, net_id);
	struct flow *flow = rhashtable_lookup(&flows->table, &key, params) ?: flow_add(flows, &key);

	if (unlikely(!flow))
		return 0;
	WRITE_ONCE(flow->seen, jiffies);
	return atomic64_add_return(packets, &flow->packets);
}

static bool flow_expire(struct flows *flows, struct flow *flow)
{
	if ((s32)((u32)jiffies - READ_ONCE(flow->seen)) < MAX_IDLE ||
	    rhashtable_remove_fast(&flows->table, &flow->node, params))
		return false;
	kfree_rcu(flow, rcu);
	atomic_dec(&flows->count);
	return true;
}

static void sweep(struct work_struct *work)
{
	struct flows *flows = container_of(to_delayed_work(work), struct flows, sweep);
	struct rhashtable_iter iter;
	unsigned int walked = 0;
	struct flow *flow;

	rhashtable_walk_enter(&flows->table, &iter);
	rhashtable_walk_start(&iter);
	while ((flow = rhashtable_walk_next(&iter))) {
		/* A walk that resumes may read its last entry, so it pauses only at one that
		 * stays. Nothing but this work frees an entry.
		 */
		walked++;
		if (IS_ERR(flow) || flow_expire(flows, flow) || walked < 1024)
			continue;
		walked = 0;
		rhashtable_walk_stop(&iter);
		cond_resched();
		rhashtable_walk_start(&iter);
	}
	rhashtable_walk_stop(&iter);
	rhashtable_walk_exit(&iter);

	if (atomic_read(&flows->count))
		queue_delayed_work(system_long_wq, &flows->sweep, SWEEP_INTERVAL);
}

static int __net_init net_init(struct net *net)
{
	struct flows *flows = net_generic(net, net_id);
	int err = rhashtable_init(&flows->table, &params);

	if (err)
		return err;
	INIT_DELAYED_WORK(&flows->sweep, sweep);
	flows->memcg = get_mem_cgroup_from_mm(current->mm);
	return 0;
}

static void flow_free(void *flow, void *arg)
{
	kfree(flow);
}

static void __net_exit net_exit(struct net *net)
{
	struct flows *flows = net_generic(net, net_id);

	cancel_delayed_work_sync(&flows->sweep);
	rhashtable_free_and_destroy(&flows->table, flow_free, NULL);
	mem_cgroup_put(flows->memcg);
}

/* A subsystem, so that it ends after the namespace's devices and their packets. */
static struct pernet_operations net_ops = {
	.init = net_init,
	.exit = net_exit,
	.id = &net_id,
	.size = sizeof(struct flows),
};

int ioam_flows_init(void)
{
	return register_pernet_subsys(&net_ops);
}

void ioam_flows_exit(void)
{
	unregister_pernet_subsys(&net_ops);
}
