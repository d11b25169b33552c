/* SPDX-License-Identifier: GPL-2.0 */
/* A table of the FIB's answers for each CPU. cache.c has the design. */
#ifndef _SEG6EXT_FIB_CACHE_H
#define _SEG6EXT_FIB_CACHE_H

#include <linux/hash.h>
#include <linux/workqueue.h>

#include "fib/query.h"

#define SEG6EXT_CACHE_PROBES	8

struct seg6ext_entry {
	u32 hash;	/* 0 in an empty entry */
	u32 generation;
	struct seg6ext_key key;
	union {
		struct {	/* one of these two, with a reference */
			struct fib6_info *f6i;
			struct dst_entry *neighbour;
		};
		struct in6_addr source;
	};
};

struct seg6ext_table {
	unsigned int shift;	/* from a hash to its first entry */
	unsigned int room;	/* how many more entries it takes */
	struct seg6ext_entry entries[] ____cacheline_aligned;
};

struct seg6ext_cache {
	struct seg6ext_table __rcu *table;	/* NULL while the CPU has no use for one */
	struct delayed_work renewal;		/* pending while there is a table */
	unsigned int bits;			/* of the next table */
	bool wanted;
	int cpu;
};

DECLARE_PER_CPU(struct seg6ext_cache, seg6ext_cache);
extern atomic_t seg6ext_device_changes;

/* Changes whenever an answer may. Its parts only ever grow:
 *
 *  - the FIB's serial number, with each new route, rule, nexthop or address;
 *  - the routes that were deleted, which leave that number alone;
 *  - events on devices, as does losing carrier or joining a VRF.
 */
static inline u32 seg6ext_fib_generation(const struct net *net)
{
	return rt_genid_ipv6(net) + READ_ONCE(net->ipv6.rt6_stats->fib_discarded_routes) +
	       atomic_read(&seg6ext_device_changes);
}

/* A collision costs no more than a lookup, so the hash need not be secret. */
static inline u32 seg6ext_key_hash(const struct seg6ext_key *key)
{
	u64 mix = get_unaligned_be64(key->daddr.s6_addr) + (unsigned long)key->dev + key->question;

	mix = mix * GOLDEN_RATIO_64 + get_unaligned_be64(key->daddr.s6_addr + 8) + key->where;
	return mix * GOLDEN_RATIO_64 >> 32 | 1;
}

static inline bool seg6ext_key_equal(const struct seg6ext_key *a, const struct seg6ext_key *b)
{
	return ipv6_addr_equal(&a->daddr, &b->daddr) && a->dev == b->dev &&
	       a->where == b->where && a->question == b->question;
}

/* All that follow need RCU and bottom halves off. */
static inline struct seg6ext_table *seg6ext_cache_table(void)
{
	return rcu_dereference(this_cpu_ptr(&seg6ext_cache)->table);
}

/* A key is in one of these entries, and before the first that is empty. */
#define seg6ext_for_each_probe(entry, probes, table, hash)			\
	for (entry = &(table)->entries[(hash) >> (table)->shift], probes = 0;	\
	     probes < SEG6EXT_CACHE_PROBES; entry++, probes++)

/* An answer that still holds, or NULL. */
static inline const struct seg6ext_entry *seg6ext_cache_find(const struct net *net,
							     const struct seg6ext_key *key)
{
	const struct seg6ext_table *table = seg6ext_cache_table();
	const struct seg6ext_entry *entry;
	u32 hash = seg6ext_key_hash(key);
	int probes;

	if (!table)
		return NULL;
	seg6ext_for_each_probe(entry, probes, table, hash) {
		if (entry->hash == hash && seg6ext_key_equal(&entry->key, key))
			return entry->generation == seg6ext_fib_generation(net) ? entry : NULL;
		if (!entry->hash)
			break;
	}
	return NULL;
}

bool seg6ext_cache_has_room(void);
struct seg6ext_entry *seg6ext_cache_take(const struct seg6ext_key *key, u32 generation);
int seg6ext_cache_init(void);
void seg6ext_cache_exit(void);

#endif
