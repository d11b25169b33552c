// SPDX-License-Identifier: GPL-2.0
/* Learning from a Packet Too Big that comes from inside a tunnel: RFC 2473 section 6.7.
 *
 * The error quotes the outer header as some later segment left it, which names
 * neither the policy nor the sender's VRF. So it cannot be passed on. What it
 * teaches is kept by outer source and inner destination, and the next packet
 * that is too big is answered at the tunnel's entry.
 *
 * Entries are read and written without a lock. A torn one gives one packet the
 * MTU of another destination.
 */
#include <linux/icmpv6.h>
#include <linux/netfilter_ipv6.h>
#include <linux/siphash.h>
#include <net/ip6_checksum.h>

#include "packet/buffer.h"
#include "tunnel/mtu.h"
#include "tunnel/pull.h"

#define ENTRIES		1024
/* Anybody can forge the error, so it never stops what every path must carry. */
#define IPV4_FLOOR	576

struct entry {
	unsigned long expires;
	u32 digest;
	u16 mtu;	/* 0 in an empty entry */
};

struct seg6ext_path_mtus {
	struct nf_hook_ops hook;
	siphash_key_t secret;
	struct entry entries[ENTRIES];
};

/* Guards the making of each namespace's table. */
static DEFINE_MUTEX(listen_lock);

static struct entry *entry_of(struct seg6ext_path_mtus *mtus, const struct in6_addr *source,
			      const struct in6_addr *destination, u32 *digest)
{
	struct in6_addr key[2] __aligned(SIPHASH_ALIGNMENT) = { *source, *destination };
	u64 hash = siphash(key, sizeof(key), &mtus->secret);

	*digest = hash >> 32;
	return &mtus->entries[hash & (ENTRIES - 1)];
}

static unsigned int entry_mtu(const struct entry *entry, u32 digest)
{
	if (READ_ONCE(entry->digest) != digest || time_after(jiffies, READ_ONCE(entry->expires)))
		return U16_MAX;
	return READ_ONCE(entry->mtu) ?: U16_MAX;
}

/* Of the IP header at @offset; an IPv4 address comes out mapped. */
static bool destination_read(const struct sk_buff *skb, unsigned int offset, bool ipv4,
			     struct in6_addr *addr)
{
	if (!ipv4)
		return !skb_copy_bits(skb, offset + offsetof(struct ipv6hdr, daddr), addr,
				      sizeof(*addr));
	ipv6_addr_set_v4mapped(0, addr);
	return !skb_copy_bits(skb, offset + offsetof(struct iphdr, daddr), &addr->s6_addr32[3],
			      sizeof(__be32));
}

unsigned int seg6ext_mtu_lookup(struct seg6ext_net *sn, const struct in6_addr *source,
				const struct sk_buff *skb)
{
	/* Pairs with seg6ext_mtu_learn(). */
	unsigned long until = smp_load_acquire(&sn->path_mtus_until);
	struct in6_addr destination;
	struct entry *entry;
	u32 digest;

	if (time_after(jiffies, until))
		cmpxchg(&sn->path_mtus_until, until, 0);
	if (skb->len <= IPV4_FLOOR || !destination_read(skb, 0, seg6ext_is_ipv4(skb), &destination))
		return U16_MAX;
	entry = entry_of(sn->path_mtus, source, &destination, &digest);
	return entry_mtu(entry, digest);
}

/* The tunnel packet that starts at @outer has met a link with that MTU. */
void seg6ext_mtu_learn(struct seg6ext_net *sn, const struct sk_buff *skb, unsigned int outer,
		       u32 mtu)
{
	/* Pairs with seg6ext_mtu_listen(). */
	struct seg6ext_path_mtus *mtus = smp_load_acquire(&sn->path_mtus);
	unsigned long expires = jiffies + READ_ONCE(sn->net->ipv6.sysctl.ip6_rt_mtu_expires);
	struct in6_addr source, destination;
	struct entry *entry;
	int inner, room;
	u32 digest;
	u8 proto;

	inner = seg6ext_inner_find(skb, outer, &proto);
	if (!mtus || inner < 0 || mtu < IPV6_MIN_MTU || mtu > U16_MAX ||
	    skb_copy_bits(skb, outer + offsetof(struct ipv6hdr, saddr), &source, sizeof(source)) ||
	    !destination_read(skb, inner, proto == IPPROTO_IPIP, &destination))
		return;

	room = mtu - (inner - outer);
	if (outer && proto == IPPROTO_IPV6 && room < IPV6_MIN_MTU)
		seg6ext_count(sn, SEG6EXT_WHY(TUNNEL_TOO_SMALL), 1);
	room = max(room, proto == IPPROTO_IPIP ? IPV4_FLOOR : IPV6_MIN_MTU);
	entry = entry_of(mtus, &source, &destination, &digest);
	if (room >= entry_mtu(entry, digest))
		return;
	WRITE_ONCE(entry->mtu, room);
	WRITE_ONCE(entry->digest, digest);
	WRITE_ONCE(entry->expires, expires);
	/* The table must be seen before the news that it has entries. */
	smp_store_release(&sn->path_mtus_until, expires ?: 1);
}

/* Takes the ICMPv6 message at @offset. True if it says that a packet from here was too big. */
bool seg6ext_mtu_hear(struct seg6ext_net *sn, const struct sk_buff *skb, unsigned int offset)
{
	const struct ipv6hdr *ip6h = ipv6_hdr(skb);
	unsigned int len = skb->len - offset;
	struct {
		struct icmp6hdr icmp;
		struct ipv6hdr quote;
	} error;

	if (skb_copy_bits(skb, offset, &error, sizeof(error)) ||
	    error.icmp.icmp6_type != ICMPV6_PKT_TOOBIG ||
	    !ipv6_addr_equal(&error.quote.saddr, &ip6h->daddr) ||
	    csum_ipv6_magic(&ip6h->saddr, &ip6h->daddr, len, IPPROTO_ICMPV6,
			    skb_checksum(skb, offset, len, 0)))
		return false;
	seg6ext_mtu_learn(sn, skb, offset + sizeof(error.icmp), ntohl(error.icmp.icmp6_mtu));
	return true;
}

static unsigned int local_in(void *sn, struct sk_buff *skb, const struct nf_hook_state *state)
{
	if (ipv6_hdr(skb)->nexthdr == IPPROTO_ICMPV6)
		seg6ext_mtu_hear(sn, skb, sizeof(struct ipv6hdr));
	return NF_ACCEPT;
}

static int table_make(struct seg6ext_net *sn)
{
	struct seg6ext_path_mtus *mtus = kvzalloc(sizeof(*mtus), GFP_KERNEL_ACCOUNT);
	int err;

	if (!mtus)
		return -ENOMEM;
	get_random_bytes(&mtus->secret, sizeof(mtus->secret));
	/* Last, so that the node's input rules decide which errors count. */
	mtus->hook = (struct nf_hook_ops) {
		.hook = local_in, .priv = sn, .pf = NFPROTO_IPV6, .hooknum = NF_INET_LOCAL_IN,
		.priority = NF_IP6_PRI_LAST,
	};
	err = nf_register_net_hook(sn->net, &mtus->hook);
	if (err) {
		kvfree(mtus);
		return err;
	}
	/* Pairs with seg6ext_mtu_learn(). */
	smp_store_release(&sn->path_mtus, mtus);
	return 0;
}

/* A namespace without a tunnel has neither the table nor the hook. */
int seg6ext_mtu_listen(struct seg6ext_net *sn)
{
	int err;

	mutex_lock(&listen_lock);
	err = sn->path_mtus ? 0 : table_make(sn);
	mutex_unlock(&listen_lock);
	return err;
}

static void __net_exit net_pre_exit(struct net *net)
{
	struct seg6ext_path_mtus *mtus = seg6ext_net(net)->path_mtus;

	if (mtus)
		nf_unregister_net_hook(net, &mtus->hook);
}

static void __net_exit net_exit(struct net *net)
{
	kvfree(seg6ext_net(net)->path_mtus);
}

static struct pernet_operations net_ops = {
	.pre_exit = net_pre_exit,
	.exit = net_exit,
};

int seg6ext_mtu_init(void)
{
	return register_pernet_subsys(&net_ops);
}

void seg6ext_mtu_exit(void)
{
	unregister_pernet_subsys(&net_ops);
}
