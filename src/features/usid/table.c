// SPDX-License-Identifier: GPL-2.0
/* The table from U-SIDs and labels to SIDs, one for each namespace.
 *
 * Packets read an rhashtable under RCU. Each entry is also in two trees, for
 * the control path alone: one by name, where a dump can resume exactly whatever
 * has changed meanwhile, and one by SID, for the head-end.
 */
#include <linux/rbtree.h>
#include <linux/rhashtable.h>
#include <net/netns/generic.h>

#include "usid.h"

/* Never changes: a replacement is a new entry. */
struct entry {
	struct rhash_head hashed;
	u64 name;
	struct in6_addr sid;
	struct rb_node by_name;
	union {
		struct rb_node by_sid;
		struct rcu_head rcu;
	};
};

struct table {
	struct rhashtable hash;
	struct mutex lock;	/* guards the trees, and changes to the hash */
	struct rb_root by_name;
	struct rb_root by_sid;
};

static unsigned int net_id __read_mostly;
static struct kmem_cache *entries __read_mostly;

static const struct rhashtable_params params = {
	.head_offset = offsetof(struct entry, hashed),
	.key_offset = offsetof(struct entry, name),
	.key_len = sizeof(u64),
	.automatic_shrinking = true,
};

static struct table *table_of(const struct net *net)
{
	return net_generic(net, net_id);
}

/* Needs RCU. */
bool usid_table_get(const struct net *net, u64 name, struct in6_addr *sid)
{
	const struct entry *entry = rhashtable_lookup(&table_of(net)->hash, &name, params);

	if (entry)
		*sid = entry->sid;
	return entry;
}

static bool name_less(struct rb_node *a, const struct rb_node *b)
{
	return rb_entry(a, struct entry, by_name)->name < rb_entry(b, struct entry, by_name)->name;
}

static bool sid_less(struct rb_node *left, const struct rb_node *right)
{
	const struct entry *a = rb_entry(left, struct entry, by_sid);
	const struct entry *b = rb_entry(right, struct entry, by_sid);
	int order = ipv6_addr_cmp(&a->sid, &b->sid);

	return order ? order < 0 : a->name < b->name;
}

/* The first node that is not less than @key. */
static struct rb_node *lower_bound(const struct rb_root *root, const struct rb_node *key,
				   bool (*less)(struct rb_node *, const struct rb_node *))
{
	struct rb_node *node = root->rb_node, *found = NULL;

	while (node) {
		if (less(node, key)) {
			node = node->rb_right;
		} else {
			found = node;
			node = node->rb_left;
		}
	}
	return found;
}

/* The lowest name that gives the SID. @kind is USID_NAME_LABEL, or 0 for numbers. */
bool usid_table_name(const struct net *net, const struct in6_addr *sid, u64 kind, u64 *name)
{
	struct entry *entry, key = { .name = kind, .sid = *sid };
	struct table *table = table_of(net);
	bool found;

	mutex_lock(&table->lock);
	entry = rb_entry_safe(lower_bound(&table->by_sid, &key.by_sid, sid_less), struct entry,
			      by_sid);
	found = entry && ipv6_addr_equal(&entry->sid, sid) &&
		(entry->name & USID_NAME_LABEL) == kind;
	if (found)
		*name = entry->name;
	mutex_unlock(&table->lock);
	return found;
}

/* Visits entries in order, until one is refused: that one's name is left in @from. */
int usid_table_walk(struct net *net, u64 *from,
		    int (*visit)(u64 name, const struct in6_addr *sid, void *arg), void *arg)
{
	struct entry key = { .name = *from };
	struct table *table = table_of(net);
	struct rb_node *node;
	int err = 0;

	mutex_lock(&table->lock);
	node = lower_bound(&table->by_name, &key.by_name, name_less);
	for (; node && !err; node = rb_next(node)) {
		const struct entry *entry = rb_entry(node, struct entry, by_name);

		err = visit(entry->name, &entry->sid, arg);
		*from = err ? entry->name : entry->name + 1;
	}
	mutex_unlock(&table->lock);
	return err;
}

static void entry_free(struct rcu_head *rcu)
{
	kmem_cache_free(entries, container_of(rcu, struct entry, rcu));
}

/* For an entry that has left the hash. */
static void entry_retire(struct table *table, struct entry *entry)
{
	lockdep_assert_held(&table->lock);
	rb_erase(&entry->by_name, &table->by_name);
	rb_erase(&entry->by_sid, &table->by_sid);
	call_rcu(&entry->rcu, entry_free);
}

static int entry_hash(struct table *table, struct entry *entry)
{
	if (atomic_read(&table->hash.nelems) >= USID_MAX_ENTRIES)
		return -ENOSPC;
	if (!rhashtable_insert_fast(&table->hash, &entry->hashed, params))
		return 0;
	/* A batch has outrun the worker that grows the hash. */
	flush_work(&table->hash.run_work);
	return rhashtable_insert_fast(&table->hash, &entry->hashed, params);
}

int usid_table_set(struct net *net, u64 name, const struct in6_addr *sid, bool replace)
{
	struct entry *old, *entry = kmem_cache_zalloc(entries, GFP_KERNEL);
	struct table *table = table_of(net);
	int err = -EEXIST;

	if (!entry)
		return -ENOMEM;
	entry->name = name;
	entry->sid = *sid;

	mutex_lock(&table->lock);
	old = rhashtable_lookup_fast(&table->hash, &name, params);
	if (!old)
		err = entry_hash(table, entry);
	else if (replace)
		err = rhashtable_replace_fast(&table->hash, &old->hashed, &entry->hashed, params);
	if (err) {
		kmem_cache_free(entries, entry);
	} else {
		if (old)
			entry_retire(table, old);
		rb_add(&entry->by_name, &table->by_name, name_less);
		rb_add(&entry->by_sid, &table->by_sid, sid_less);
	}
	mutex_unlock(&table->lock);
	return err;
}

static void entry_del(struct table *table, struct entry *entry)
{
	rhashtable_remove_fast(&table->hash, &entry->hashed, params);
	entry_retire(table, entry);
}

/* With a @sid, only if the entry has it. */
int usid_table_del(struct net *net, u64 name, const struct in6_addr *sid)
{
	struct table *table = table_of(net);
	struct entry *entry;
	int err = -ENOENT;

	mutex_lock(&table->lock);
	entry = rhashtable_lookup_fast(&table->hash, &name, params);
	if (entry && (!sid || ipv6_addr_equal(sid, &entry->sid))) {
		entry_del(table, entry);
		err = 0;
	}
	mutex_unlock(&table->lock);
	return err;
}

void usid_table_flush(struct net *net)
{
	struct table *table = table_of(net);
	struct rb_node *node;

	mutex_lock(&table->lock);
	while ((node = rb_first(&table->by_name))) {
		entry_del(table, rb_entry(node, struct entry, by_name));
		cond_resched();
	}
	mutex_unlock(&table->lock);
}

static int __net_init net_init(struct net *net)
{
	mutex_init(&table_of(net)->lock);
	return rhashtable_init(&table_of(net)->hash, &params);
}

static void entry_destroy(void *entry, void *arg)
{
	kmem_cache_free(entries, entry);
}

static void __net_exit net_exit(struct net *net)
{
	rhashtable_free_and_destroy(&table_of(net)->hash, entry_destroy, NULL);
}

/* A subsystem, so that it ends after the namespace's devices and their packets. */
static struct pernet_operations net_ops = {
	.init = net_init,
	.exit = net_exit,
	.id = &net_id,
	.size = sizeof(struct table),
};

int usid_table_init(void)
{
	int err;

	entries = kmem_cache_create("seg6ext_usid", sizeof(struct entry), 0, SLAB_ACCOUNT, NULL);
	if (!entries)
		return -ENOMEM;
	err = register_pernet_subsys(&net_ops);
	if (err)
		kmem_cache_destroy(entries);
	return err;
}

void usid_table_exit(void)
{
	unregister_pernet_subsys(&net_ops);
	rcu_barrier();
	kmem_cache_destroy(entries);
}
