// SPDX-License-Identifier: GPL-2.0
/* A packet at a SID. Two bytes choose among all the SIDs that can be made, one says how
 * much of the packet is linear, and one has switches. A pull always moves the buffer,
 * and what lies beyond the linear part is poisoned.
 */
#include <net/protocol.h>
#include <net/seg6_hmac.h>

#include "base/genl.h"
#include "fuzz.h"

#define HEADROOM	16

static struct lwtunnel_state *sids[4096];
static unsigned int nsids, endings;
static const u8 *paged;	/* the part of the packet that is not linear */
static struct rt6_info route;
static struct inet6_dev idev;
static u8 switches;

struct genl_family seg6ext_genl_family = { .n_mcgrps = 1 };
typeof(inet6_protos) inet6_protos;

static void buffer_set(struct sk_buff *skb, const u8 *old, unsigned int had, unsigned int more)
{
	unsigned int end = ALIGN(HEADROOM + had + more, 8) + 64;
	u8 *head = calloc(1, end + sizeof(struct skb_shared_info));

	memcpy(head + HEADROOM, old, had);
	memcpy(head + HEADROOM + had, paged, more);
	paged += more;
	skb->data_len -= more;
	free(skb->head);
	skb->head = head;
	skb->data = head + HEADROOM;
	skb->network_header = HEADROOM;
	skb->tail = HEADROOM + had + more;
	skb->end = end;
	skb->cloned = 0;
	__asan_poison_memory_region(head + skb->tail, end - skb->tail);
}

void *__pskb_pull_tail(struct sk_buff *skb, int more)
{
	must(more <= skb->data_len);
	buffer_set(skb, skb->data, skb_headlen(skb), more);
	return skb_tail_pointer(skb);
}

int skb_copy_bits(const struct sk_buff *skb, int offset, void *to, int len)
{
	int i;

	if (offset + len > skb->len)
		return -EFAULT;
	for (i = offset; i < offset + len; i++)
		*(u8 *)to++ = i < skb_headlen(skb) ? skb->data[i] : paged[i - skb_headlen(skb)];
	return 0;
}

static int ends(struct sk_buff *skb)
{
	must(skb_headlen(skb) >= sizeof(struct ipv6hdr));
	endings++;
	return 0;
}

void sk_skb_reason_drop(struct sock *sk, struct sk_buff *skb, enum skb_drop_reason reason)
{
	ends(skb);
}

int seg6ext_decap(struct seg6ext_pkt *pkt, u8 proto, unsigned int offset)
{
	must(offset <= pkt->skb->len);
	ends(pkt->skb);
	return SEG6EXT_CONSUMED;
}

void icmp6_send(struct sk_buff *skb, u8 type, u8 code, __u32 info, const struct in6_addr *saddr,
		const struct inet6_skb_parm *parm)
{
	must(type != ICMPV6_PARAMPROB || info <= skb->len);
}

void seg6ext_report(struct seg6ext_pkt *pkt, u16 attr, const void *data, unsigned int len)
{
	static u8 copy[32768];

	memcpy(copy, pkt->skb->data, pkt->srh_end);
	memcpy(copy, data, len);
}

int netlink_has_listeners(struct sock *sk, unsigned int group)
{
	return 1;
}

/* It never has a table. */
DEFINE_PER_CPU(struct seg6ext_cache, seg6ext_cache);

void seg6ext_route_ask(struct seg6ext_route *to, struct seg6ext_net *sn, struct sk_buff *skb,
		       const struct seg6ext_query *query)
{
	route.dst.error = switches & 4 ? -ENETUNREACH : 0;
	*to = (struct seg6ext_route) { &route.dst };
}

bool usid_table_get(const struct net *net, u64 name, struct in6_addr *sid)
{
	*sid = (struct in6_addr) { .s6_addr = { 0xfc } };
	return name % 3;
}

u64 ioam_flow_count(struct net *net, const struct in6_addr *source, __be16 tag, u32 packets)
{
	return tag;
}

ktime_t ktime_get_with_offset(enum tk_offsets offset)
{
	return 1800000000 * NSEC_PER_SEC;
}

struct seg6_hmac_info *seg6_hmac_info_lookup(struct net *net, u32 key)
{
	return key & 1 ? (void *)&idev : NULL;
}

int seg6_hmac_compute(struct seg6_hmac_info *key, struct ipv6_sr_hdr *srh, struct in6_addr *source,
		      u8 *digest)
{
	*digest = ((u8 *)(srh + 1))[16 * srh->first_segment + 15];
	return 0;
}

unsigned long __crypto_memneq(const void *a, const void *b, size_t size)
{
	return ((const u8 *)b)[size - 1] & 1;
}

static void word_add(u8 **at, u16 type, const void *data, size_t len)
{
	*(struct nlattr *)*at = (struct nlattr) { NLA_HDRLEN + len, type };
	memcpy(*at + NLA_HDRLEN, data, len);
	*at += NLA_HDRLEN + len;
}

#define WORD(at, type, ...) \
	word_add(at, type, (u32[]) { __VA_ARGS__ }, sizeof((u32[]) { __VA_ARGS__ }))

/* @variant is the BLI type, and also chooses among the words of each flavor. */
static void sid_add(u32 action, u32 flavors, u32 variant)
{
	u8 words[256], *at = words;

	WORD(&at, SEG6_LOCAL_ACTION, SEG6EXT_PRIVATE | action);
	if (flavors & SEG6EXT_F_CSID && variant & 2)
		WORD(&at, SEG6_LOCAL_FLAVORS, SEG6_LOCAL_FLV_OPERATION << 16 | 8, flavors,
		     SEG6_LOCAL_FLV_LCNODE_FN_BITS << 16 | 5, variant & 1 ? 16 : 32);
	else
		WORD(&at, SEG6_LOCAL_FLAVORS, SEG6_LOCAL_FLV_OPERATION << 16 | 8, flavors);
	if (flavors & SEG6EXT_F_USID && variant >= 4)
		WORD(&at, SEG6EXT_ATTR_NEXT_SIZE, variant - 4);
	if (flavors & SEG6EXT_F_ELIMINATE)
		WORD(&at, SEG6EXT_ATTR_WINDOW, 3 << variant);
	if (action == SEG6EXT_ACTION_END_LBS)
		WORD(&at, SEG6EXT_ATTR_BLOCK, 16 + 8 * variant, 0xfc, 0, 0, 0);
	if (action == SEG6EXT_ACTION_END_X_BLI && flavors == SEG6EXT_F_USD)
		WORD(&at, SEG6EXT_ATTR_BLI_FROM, SEG6EXT_BLI_FROM_ARG);
	if (flavors & SEG6EXT_F_USID)
		WORD(&at, SEG6EXT_ATTR_EXPAND, 2 + variant % 2, variant % 2 ? 0 : 41, 0, 0, 0, 0);
	if (action == SEG6_LOCAL_ACTION_END_DT6)
		WORD(&at, SEG6_LOCAL_TABLE, 1);
	if (action == SEG6EXT_ACTION_END_X_BLI) {
		WORD(&at, SEG6_LOCAL_NH6, 1, 2, 3, 4);
		WORD(&at, SEG6EXT_ATTR_BLI_TYPE, variant);
		if (variant == SEG6EXT_BLI_LOCAL_JITTER || variant == SEG6EXT_BLI_E2E_JITTER)
			WORD(&at, SEG6EXT_ATTR_HOP_DELAY, 9);
		if (variant == SEG6EXT_BLI_TIME_RESOURCE) {
			WORD(&at, SEG6EXT_ATTR_CYCLE_TIME, 100);
			WORD(&at, SEG6EXT_ATTR_CYCLES, 3);
		}
	}
	must(nsids < ARRAY_SIZE(sids));
	sids[nsids] = fuzz_build(&seg6ext_sid_ops, words, at - words, 48);
	nsids += !!sids[nsids];
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	static struct Qdisc qdisc = { .enqueue = (void *)1 };	/* only tested */
	static struct netdev_queue queue = { .qdisc = &qdisc };
	static struct ipstats_mib mib;
	static u32 metrics[RTAX_MAX];
	static struct ipv6_devconf all = { .forwarding = 1 };
	u32 bits, variant;

	fuzz_init();
	fuzz_net.mib.ipv6_statistics = &mib;
	idev.stats.ipv6 = &mib;
	idev.cnf.mtu6 = 1500;
	route.rt6i_idev = &idev;
	route.dst._metrics = (unsigned long)metrics;
	fuzz_net.ipv6.devconf_all = &all;
	fuzz_dev.ip6_ptr = &idev;
	fuzz_dev._tx = &queue;
	fuzz_dev.real_num_tx_queues = 1;
	route.dst.dev = &fuzz_dev;
	route.dst.input = ends;

	for (bits = 0; bits < 512; bits++) {
		u32 flavors = (bits & 15) << 1 | bits >> 4 << SEG6EXT_FLAVOR_BASE;

		for (variant = 0; variant < 8; variant++) {
			sid_add(SEG6EXT_ACTION_END_X_BLI, flavors, variant);
			sid_add(SEG6EXT_ACTION_END_LBS, flavors, variant);
			sid_add(variant < 6 ? SEG6_LOCAL_ACTION_END : SEG6_LOCAL_ACTION_END_DT6,
				flavors, variant);
		}
	}
	must(nsids > 1800);
	return 0;
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct sk_buff skb = {
		.dev = &fuzz_dev, .protocol = htons(ETH_P_IPV6), .mac_header = U16_MAX,
		.skb_iif = LOOPBACK_IFINDEX + 1,
		._skb_refdst = (unsigned long)&route.dst | SKB_DST_NOREF,
	};
	unsigned int linear;

	if (size < 4 + sizeof(struct ipv6hdr))
		return 0;
	switches = data[3];
	jiffies += switches >> 7;
	idev.cnf.seg6_require_hmac = switches & 1 ? 1 : switches & 2 ? -1 : 0;
	paged = data + 4;
	skb.len = size - 4;
	skb.data_len = skb.len;
	linear = data[2] == U8_MAX ? skb.len : sizeof(struct ipv6hdr) + data[2];
	buffer_set(&skb, data, 0, min(linear, skb.len));

	endings = 0;
	seg6ext_sid_input(&skb, seg6ext_sid_of(sids[get_unaligned_le16(data) % nsids]));
	must(endings == 1 && !seg6ext_nesting);
	free(skb.head);
	return 0;
}
