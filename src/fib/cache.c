// SPDX-License-Identifier: GPL-2.0
/* The life of the tables that spare a packet its second lookup.
 *
 * Each CPU has one table, for all routes and namespaces, and only that CPU
 * reads or writes its entries. An entry holds while the FIB's generation is the
 * same. None is ever evicted: once a second, a new table takes the place of the
 * old. That one step also
 *
 *  - ends what no generation covers, such as a sysctl or an address's lifetime;
 *  - lets go of deleted routes, and of the devices that they hold;
 *  - fits the table to the traffic: four times the size if it has filled up,
 *    half if it has stayed nearly empty, and none for a CPU that is idle.
 */
#include <linux/netdevice.h>

#include "fib/cache.h"

#define MIN_BITS	10
#define MAX_BITS	15
#define LIFETIME	HZ

DEFINE_PER_CPU(struct seg6ext_cache, seg6ext_cache);
atomic_t seg6ext_device_changes __read_mostly;
static struct workqueue_struct *workqueue;

/* The last few are for probes that start near the end. */
static unsigned int length(unsigned int bits)
{
	return (1 << bits) + SEG6EXT_CACHE_PROBES;
}

/* Half stays empty, which keeps the probes short. */
static unsigned int capacity(unsigned int bits)
{
	return 1 << (bits - 1);
}

static void entry_release(struct seg6ext_entry *entry)
{
	if (seg6ext_asked(&entry->key) == SEG6EXT_ASK_SOURCE)
		return;
	fib6_info_release(entry->f6i);
	dst_release(entry->neighbour);
}

static unsigned int bits_of(const struct seg6ext_table *table)
{
	return 32 - table->shift;
}

/* Whether another answer can be kept. If there is no table, this asks for one. */
bool seg6ext_cache_has_room(void)
{
	struct seg6ext_cache *cache = this_cpu_ptr(&seg6ext_cache);
	const struct seg6ext_table *table = seg6ext_cache_table();

	if (!table && !READ_ONCE(cache->wanted)) {
		WRITE_ONCE(cache->wanted, true);
		queue_delayed_work(workqueue, &cache->renewal, 0);
	}
	return table && table->room;
}

/* An empty entry for the caller to put in an answer of that generation; or NULL. */
struct seg6ext_entry *seg6ext_cache_take(const struct seg6ext_key *key, u32 generation)
{
	struct seg6ext_table *table = seg6ext_cache_table();
	u32 hash = seg6ext_key_hash(key);
	struct seg6ext_entry *entry;
	int probes;

	if (!table || !table->room)
		return NULL;
	seg6ext_for_each_probe(entry, probes, table, hash)
		if (!entry->hash || seg6ext_key_equal(&entry->key, key))
			break;
	if (probes == SEG6EXT_CACHE_PROBES)
		return NULL;
	if (entry->hash) {
		entry_release(entry);
	} else {
		WRITE_ONCE(table->room, table->room - 1);
		if (!table->room && bits_of(table) < MAX_BITS)
			mod_delayed_work(workqueue, &this_cpu_ptr(&seg6ext_cache)->renewal, 0);
	}
	*entry = (struct seg6ext_entry) { .hash = hash, .generation = generation, .key = *key };
	return entry;
}

static struct seg6ext_table *table_alloc(const struct seg6ext_cache *cache)
{
	struct seg6ext_table *table;

	table = kvzalloc_node(struct_size(table, entries, length(cache->bits)),
			      GFP_KERNEL | __GFP_NOWARN, cpu_to_node(cache->cpu));
	if (table) {
		table->shift = 32 - cache->bits;
		table->room = capacity(cache->bits);
	}
	return table;
}

static void table_free(struct seg6ext_table *table)
{
	unsigned int i;

	for (i = 0; i < length(bits_of(table)); i++)
		if (table->entries[i].hash)
			entry_release(&table->entries[i]);
	kvfree(table);
}

static void renew(struct work_struct *work)
{
	struct seg6ext_cache *cache = container_of(work, struct seg6ext_cache, renewal.work);
	/* Only this work changes the pointer. */
	struct seg6ext_table *old = rcu_dereference_protected(cache->table, true);
	unsigned int used = old ? capacity(bits_of(old)) - READ_ONCE(old->room) : 0;
	bool busy = used || READ_ONCE(cache->wanted);

	if (used == capacity(cache->bits))
		cache->bits = min_t(unsigned int, cache->bits + 2, MAX_BITS);
	else if (used && used < capacity(cache->bits) / 8 && cache->bits > MIN_BITS)
		cache->bits--;

	rcu_assign_pointer(cache->table, busy ? table_alloc(cache) : NULL);
	if (busy) {
		queue_delayed_work(workqueue, &cache->renewal, LIFETIME);
		WRITE_ONCE(cache->wanted, false);
	}
	if (old) {
		synchronize_rcu();
		table_free(old);
	}
}

static void renew_all(void)
{
	int cpu;

	for_each_possible_cpu(cpu) {
		struct seg6ext_cache *cache = per_cpu_ptr(&seg6ext_cache, cpu);

		if (rcu_access_pointer(cache->table))
			mod_delayed_work(workqueue, &cache->renewal, 0);
	}
}

static int device_event(struct notifier_block *nb, unsigned long event, void *info)
{
	atomic_inc(&seg6ext_device_changes);
	/* The kernel waits for the device's last reference. */
	if (event == NETDEV_UNREGISTER)
		renew_all();
	return NOTIFY_DONE;
}

/* A neighbour's dst gives its device up, but cannot be released once its namespace is gone. */
static void __net_exit nets_exit(struct list_head *nets)
{
	int cpu;

	renew_all();
	for_each_possible_cpu(cpu)
		flush_delayed_work(&per_cpu_ptr(&seg6ext_cache, cpu)->renewal);
}

static struct pernet_operations net_ops = { .exit_batch = nets_exit };

static struct notifier_block device_notifier = {
	.notifier_call = device_event,
	.priority = -100,	/* after IPv6 has marked its routes */
};

int seg6ext_cache_init(void)
{
	int cpu, err;

	workqueue = alloc_workqueue("seg6ext", WQ_UNBOUND, 0);
	if (!workqueue)
		return -ENOMEM;
	for_each_possible_cpu(cpu) {
		struct seg6ext_cache *cache = per_cpu_ptr(&seg6ext_cache, cpu);

		INIT_DELAYED_WORK(&cache->renewal, renew);
		cache->bits = MIN_BITS;
		cache->cpu = cpu;
	}
	err = register_pernet_subsys(&net_ops);
	if (err)
		goto destroy;
	err = register_netdevice_notifier(&device_notifier);
	if (err)
		goto unregister;
	return 0;

unregister:
	unregister_pernet_subsys(&net_ops);
destroy:
	destroy_workqueue(workqueue);
	return err;
}

/* No packet can be in the module any more. */
void seg6ext_cache_exit(void)
{
	int cpu;

	unregister_netdevice_notifier(&device_notifier);
	unregister_pernet_subsys(&net_ops);
	for_each_possible_cpu(cpu) {
		struct seg6ext_cache *cache = per_cpu_ptr(&seg6ext_cache, cpu);

		cancel_delayed_work_sync(&cache->renewal);
		if (rcu_access_pointer(cache->table))
			table_free(rcu_dereference_protected(cache->table, true));
	}
	destroy_workqueue(workqueue);
}
