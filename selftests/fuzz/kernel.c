// SPDX-License-Identifier: GPL-2.0
/* As much of a kernel as making a route needs. */
#include <linux/module.h>

#include "features/detnet/detnet.h"
#include "features/usid/usid.h"
#include "fuzz.h"

struct module __this_module;
struct net fuzz_net;
struct net_device fuzz_dev;
typeof(kmalloc_caches) kmalloc_caches;
struct cpumask __cpu_possible_mask;
unsigned int nr_cpu_ids = 1;
unsigned int detnet_net_id;
typeof(jiffies) jiffies;
DEFINE_PER_CPU(unsigned long, this_cpu_off);

static struct seg6ext_net sn = { .net = &fuzz_net, .refs = REFCOUNT_INIT(1) };

typedef long (stand_in)(void);

/* These take any arguments, and look at none. */
#define GIVES(value, name)			\
	stand_in fuzz_##name asm(#name);	\
	long fuzz_##name(void)			\
	{					\
		return (long)(value);		\
	}
#define NOTHING(name) GIVES(0, name)

NOTHING(down_read) NOTHING(up_read) NOTHING(down_write) NOTHING(up_write) NOTHING(module_put)
NOTHING(_raw_spin_lock_bh) NOTHING(_raw_spin_unlock_bh) NOTHING(seg6ext_net_put)
NOTHING(_raw_spin_lock) NOTHING(_raw_spin_unlock)
NOTHING(__rcu_read_lock) NOTHING(__rcu_read_unlock)
GIVES(1, try_module_get) GIVES(1, __list_add_valid_or_report) GIVES(&sn, seg6ext_net)
GIVES(0, detnet_devices_init) GIVES(0, register_qdisc) GIVES(0, bli_action_register)
GIVES(0, ioam_flows_init) GIVES(0, usid_table_init) GIVES(0, genl_register_family)
GIVES(0, seg6ext_vrf_of_table) GIVES(1, l3mdev_ifindex_lookup_by_table_id)
GIVES(&fuzz_dev, dev_get_by_index_rcu) GIVES(0, seg6ext_mtu_listen)
NOTHING(seg6ext_origin_init) GIVES(0, detnet_reserve) NOTHING(detnet_release)
GIVES(1800000000, ktime_get) GIVES(1800000000, ktime_mono_to_any) NOTHING(__skb_get_hash_net)
NOTHING(gnet_stats_add_queue)
NOTHING(hrtimer_init) NOTHING(hrtimer_cancel) GIVES(1, __usecs_to_jiffies)
GIVES(0, seg6ext_mtu_hear) GIVES(0, seg6ext_is_own_address) GIVES(1, ipv6_chk_addr)

/* Its callers expect every other register to be kept. */
asm(".globl __sw_hweight64; __sw_hweight64: popcnt %rdi, %rax; ret");

void *__kmalloc_noprof(size_t size, gfp_t flags)
{
	return calloc(1, size);
}

void *__kmalloc_cache_noprof(struct kmem_cache *cache, gfp_t flags, size_t size)
{
	return calloc(1, size);
}

void *__kvmalloc_node_noprof(DECL_BUCKET_PARAMS(size, buckets), gfp_t flags, int node)
{
	return calloc(1, size);
}

void __percpu *pcpu_alloc_noprof(size_t size, size_t align, bool reserved, gfp_t flags)
{
	return calloc(1, size);
}

unsigned long *bitmap_zalloc(unsigned int bits, gfp_t flags)
{
	return calloc(BITS_TO_LONGS(bits), sizeof(long));
}

void kfree(const void *memory)
{
	free((void *)memory);
}

void kvfree(const void *memory) __alias(kfree);
void bitmap_free(const unsigned long *memory) __alias(kfree);
void free_percpu(void __percpu *memory) __alias(kfree);

struct nlattr *nla_find(const struct nlattr *head, int len, int type)
{
	const struct nlattr *nla;
	int rem;

	nla_for_each_attr(nla, head, len, rem)
		if (nla_type(nla) == type)
			return (struct nlattr *)nla;
	return NULL;
}

int nla_memcpy(void *to, const struct nlattr *nla, int size)
{
	must(nla_len(nla) >= size);
	memcpy(to, nla_data(nla), size);
	return size;
}

void *memchr_inv(const void *start, int value, size_t size)
{
	const u8 *at = start;

	for (; size; size--, at++)
		if (*at != value)
			return (void *)at;
	return NULL;
}

static unsigned long bit_find(const unsigned long *bits, unsigned long size, unsigned long i,
			      bool value)
{
	while (i < size && !!(bits[BIT_WORD(i)] & BIT_MASK(i)) != value)
		i++;
	return min(i, size);
}

unsigned long _find_next_bit(const unsigned long *bits, unsigned long size, unsigned long from)
{
	return bit_find(bits, size, from, true);
}

unsigned long _find_first_zero_bit(const unsigned long *bits, unsigned long size)
{
	return bit_find(bits, size, 0, false);
}

void __bitmap_clear(unsigned long *bits, unsigned int i, int count)
{
	for (; count > 0; count--, i++)
		bits[BIT_WORD(i)] &= ~BIT_MASK(i);
}

unsigned int __bitmap_weight(const unsigned long *bits, unsigned int size)
{
	unsigned int i, n = 0;

	for (i = 0; i < size; i++)
		n += !!(bits[BIT_WORD(i)] & BIT_MASK(i));
	return n;
}

int __ipv6_addr_type(const struct in6_addr *addr)
{
	return addr->s6_addr[0] == 0xfe ? IPV6_ADDR_LINKLOCAL : IPV6_ADDR_UNICAST;
}

/* Every SID is in the table, and those that end in an odd byte have a key. */
bool usid_table_name(const struct net *net, const struct in6_addr *sid, u64 kind, u64 *name)
{
	*name = kind ? usid_label_name(sid->s6_addr[15] & 1 ? USID_FUNC : 0, 7) : 7;
	return true;
}

void fuzz_init(void)
{
	static u64 counters[SEG6EXT_MAX_COUNTERS];
	static struct detnet_net dn = { .any = true };
	static long generic[8];

	/* Every id is 0, and only detnet asks. */
	generic[0] = (long)&dn;
	fuzz_net.gen = (void *)generic;
	sn.counters = counters;
	must(!seg6ext_register(&seg6ext_core_feature) && !seg6ext_csid_init() &&
	     !seg6ext_detnet_init() && !seg6ext_tpi_init() && !seg6ext_ioam_init() &&
	     !seg6ext_usid_init() && !seg6ext_protect_init());
}

/* NULL if the words are refused, which they must be with a reason. */
struct lwtunnel_state *fuzz_build(const struct seg6ext_lwt_ops *ops, const void *words, size_t len,
				  int prefix_len)
{
	struct fib6_config fib6 = { .fc_dst_len = prefix_len };
	struct nlattr *nest = malloc(NLA_HDRLEN + len);
	struct netlink_ext_ack extack = {};
	struct lwtunnel_state *lwt = NULL;

	refcount_set(&sn.refs, 1);
	nest->nla_len = NLA_HDRLEN + len;
	memcpy(nla_data(nest), words, len);
	if (ops->build(&fuzz_net, nest, AF_INET6, &fib6, &lwt, &extack))
		must(extack._msg);
	free(nest);
	return lwt;
}
