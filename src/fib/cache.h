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
	unsigned int bits;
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

/* Where a key is, or would go. */
struct seg6ext_slot {
	struct seg6ext_table *table;
	struct seg6ext_entry *entry;	/* NULL if there is no place for the key */
	u32 hash;
	u32 generation;
};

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

	mix = mix * GOLDEN_RATIO_64 + get_unaligned_be64(key->daddr.s6_addr + 8);
	mix += key->table + key->oif;
	return (mix ^ mix >> 29) * GOLDEN_RATIO_64 >> 32 | 1;
}

static inline bool seg6ext_key_equal(const struct seg6ext_key *a, const struct seg6ext_key *b)
{
	return ipv6_addr_equal(&a->daddr, &b->daddr) && a->dev == b->dev &&
	       a->table == b->table && a->oif == b->oif && a->question == b->question;
}

/* Returns whether the slot has an answer that still holds. Needs RCU and bottom halves off. */
static inline bool seg6ext_cache_find(struct seg6ext_slot *slot, const struct net *net,
				      const struct seg6ext_key *key)
{
	struct seg6ext_entry *entry;
	int probes;

	slot->generation = seg6ext_fib_generation(net);
	slot->hash = seg6ext_key_hash(key);
	slot->table = rcu_dereference(this_cpu_ptr(&seg6ext_cache)->table);
	slot->entry = NULL;
	if (!slot->table)
		return false;

	entry = &slot->table->entries[slot->hash >> (32 - slot->table->bits)];
	for (probes = 0; probes < SEG6EXT_CACHE_PROBES; probes++, entry++) {
		if (entry->hash == slot->hash && seg6ext_key_equal(&entry->key, key)) {
			slot->entry = entry;
			return entry->generation == slot->generation;
		}
		if (!entry->hash) {
			slot->entry = slot->table->room ? entry : NULL;
			break;
		}
	}
	return false;
}

bool seg6ext_cache_has_room(const struct seg6ext_slot *slot);
struct seg6ext_entry *seg6ext_cache_take(const struct seg6ext_slot *slot,
					 const struct seg6ext_key *key);
int seg6ext_cache_init(void);
void seg6ext_cache_exit(void);

#endif
