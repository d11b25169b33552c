// SPDX-License-Identifier: GPL-2.0
/* What the core keeps for each network namespace. */
#include <linux/moduleparam.h>
#include <linux/rtnetlink.h>
#include <net/net_namespace.h>
#include <net/netns/generic.h>

#include "compat/compat.h"
#include "base/netns.h"

static unsigned int net_id __read_mostly;

static bool serve_all;
module_param(serve_all, bool, 0644);
MODULE_PARM_DESC(serve_all, "Start each namespace with \"ip sr serve all\"");

static struct seg6ext_net **net_slot(const struct net *net)
{
	return net_generic(net, net_id);
}

struct seg6ext_net *seg6ext_net(const struct net *net)
{
	return *net_slot(net);
}

void seg6ext_net_put(struct seg6ext_net *sn)
{
	if (!refcount_dec_and_test(&sn->refs))
		return;
	free_percpu(sn->counters);
	kfree(sn);
}

u64 seg6ext_counter_read(const struct seg6ext_net *sn, const struct seg6ext_counter *counter)
{
	u64 sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(per_cpu_ptr(sn->counters, cpu)[counter->slot]);
	return sum;
}

/* Leave the slot clean for its next owner. Nothing counts in it any more. */
void seg6ext_counter_reset(const struct seg6ext_counter *counter)
{
	struct net *net;
	int cpu;

	down_read(&net_rwsem);
	for_each_net(net)
		for_each_possible_cpu(cpu)
			per_cpu_ptr(seg6ext_net(net)->counters, cpu)[counter->slot] = 0;
	up_read(&net_rwsem);
}

/* A packet in a netfilter queue may be due to resume in this module, and holds
 * no reference to it. Drop the queues, as removing any netfilter hook does.
 */
void seg6ext_drop_queued(void)
{
	struct net *net;

	down_read(&net_rwsem);
	rcu_read_lock();
	for_each_net(net)
		nf_queue_nf_hook_drop(net);
	rcu_read_unlock();
	up_read(&net_rwsem);
	synchronize_net();
}

static int __net_init net_init(struct net *net)
{
	struct seg6ext_net *sn = kzalloc(sizeof(*sn), GFP_KERNEL_ACCOUNT);

	if (!sn)
		return -ENOMEM;
	sn->counters = __alloc_percpu_gfp(SEG6EXT_MAX_COUNTERS * sizeof(u64), sizeof(u64),
					  GFP_KERNEL_ACCOUNT);
	if (!sn->counters) {
		kfree(sn);
		return -ENOMEM;
	}
	sn->net = net;
	sn->serve_all = READ_ONCE(serve_all);
	sn->report_rate = SEG6EXT_REPORT_RATE;
	sn->report_second = jiffies;
	spin_lock_init(&sn->lock);
	refcount_set(&sn->refs, 1);
	*net_slot(net) = sn;
	return 0;
}

static void __net_exit net_exit(struct net *net)
{
	seg6ext_net_put(seg6ext_net(net));
}

static struct pernet_operations net_ops = {
	.init = net_init,
	.exit = net_exit,
	.id = &net_id,
	.size = sizeof(struct seg6ext_net *),
};

int seg6ext_netns_init(void)
{
	return register_pernet_subsys(&net_ops);
}

void seg6ext_netns_exit(void)
{
	unregister_pernet_subsys(&net_ops);
}
