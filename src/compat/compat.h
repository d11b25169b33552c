/* SPDX-License-Identifier: GPL-2.0 */
/* Every difference between the kernels that the module builds on.
 *
 * Distributions backport freely, so version numbers tell nothing: probe.sh
 * reads the headers, and defines a SEG6EXT_HAVE_* for each thing that it finds.
 */
#ifndef _SEG6EXT_COMPAT_H
#define _SEG6EXT_COMPAT_H

#include <net/addrconf.h>
#include <net/genetlink.h>
#include <net/ip6_fib.h>
#include <net/ip_fib.h>
#include <net/ipv6.h>
#include <net/sch_generic.h>
#include <net/seg6_hmac.h>

#include "compat/config.h"

#ifdef SEG6EXT_HAVE_GSO_H
#include <net/gso.h>
#endif

#ifdef SEG6EXT_HAVE_CRYPTO_UTILS_H
#include <crypto/utils.h>
#else
#include <crypto/algapi.h>
#endif

/* Exported, but declared in a header that modules do not get. */
void nf_queue_nf_hook_drop(struct net *net);

#ifdef SEG6EXT_HAVE_UNALIGNED_H
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

#ifndef SEG6EXT_HAVE_HRTIMER_SETUP
static inline void hrtimer_setup(struct hrtimer *timer,
				 enum hrtimer_restart (*function)(struct hrtimer *timer),
				 clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#endif

/* For a qdisc. Where this exists, the older call takes a lock that the qdisc's caller holds. */
#ifndef SEG6EXT_HAVE_NETIF_KSETTINGS
#define netif_get_link_ksettings	__ethtool_get_link_ksettings
#endif

/* For a segment that a qdisc has cut from a GSO packet. */
static inline void seg6ext_qdisc_cb_init(struct sk_buff *skb, unsigned int len)
{
	qdisc_skb_cb(skb)->pkt_len = len;
#ifdef SEG6EXT_HAVE_QDISC_PKT_SEGS
	qdisc_skb_cb(skb)->pkt_segs = 1;
#endif
}

/* The qdisc of a transmit queue, also while the link is down. Needs RCU. */
static inline struct Qdisc *seg6ext_queue_qdisc(const struct netdev_queue *queue)
{
	return (__force struct Qdisc *)READ_ONCE(queue->qdisc_sleeping);
}

/* As transmission does before it picks a queue; until then the field holds a NAPI id. */
static inline void seg6ext_sender_cpu_set(struct sk_buff *skb)
{
#ifdef CONFIG_XPS
	if (skb->sender_cpu - 1 >= nr_cpu_ids)
		skb->sender_cpu = smp_processor_id() + 1;
#endif
}

/* As ip6_forward() decides for a packet from that device. */
static inline bool seg6ext_forwards(struct net *net, int iif)
{
#ifdef SEG6EXT_HAVE_FORCE_FORWARDING
	const struct inet6_dev *idev;

	if (READ_ONCE(net->ipv6.devconf_all->forwarding))
		return true;
	idev = __in6_dev_get_safely(dev_get_by_index_rcu(net, iif));
	return idev && READ_ONCE(idev->cnf.force_forwarding);
#else
	return READ_ONCE(net->ipv6.devconf_all->forwarding);
#endif
}

/* Without CONFIG_IPV6_SEG6_HMAC there are no keys, and HMACs are ignored. */
#ifdef CONFIG_IPV6_SEG6_HMAC
#define seg6ext_hmac_required(idev)	READ_ONCE((idev)->cnf.seg6_require_hmac)
#else
#define seg6ext_hmac_required(...)	-1
#define seg6_hmac_info_lookup(...)	NULL
#define seg6_hmac_compute(...)		-EOPNOTSUPP
#define seg6_push_hmac(...)		-EOPNOTSUPP
#endif

#ifdef SEG6EXT_HAVE_DST_UNCACHED
#define seg6ext_rt6_is_uncached(rt)	((rt)->dst.rt_uncached_list)
#else
#define seg6ext_rt6_is_uncached(rt)	(!list_empty(&(rt)->rt6i_uncached))
#endif

#ifndef SEG6EXT_HAVE_MULTIPATH_HASH_SEED
#define fib_multipath_hash_from_keys(net, keys)	((void)(net), flow_hash_from_keys(keys))
#endif

/* The class of an IPv4 packet, as ip_route_input_noref() takes it. */
#ifdef SEG6EXT_HAVE_INPUT_DSCP
#define seg6ext_input_dscp(iph)	inet_dsfield_to_dscp((iph)->tos)
#else
#define seg6ext_input_dscp(iph)	((iph)->tos)
#endif

#ifndef SEG6EXT_HAVE_NLA_DEFAULT
static inline u32 nla_get_u32_default(const struct nlattr *nla, u32 otherwise)
{
	return nla ? nla_get_u32(nla) : otherwise;
}
#endif

#ifndef __uninitialized
#if __has_attribute(__uninitialized__)
#define __uninitialized __attribute__((__uninitialized__))
#else
#define __uninitialized
#endif
#endif

#ifndef __flatten
#define __flatten __attribute__((__flatten__))
#endif

#ifndef GENL_MCAST_CAP_NET_ADMIN
#define GENL_MCAST_CAP_NET_ADMIN GENL_UNS_ADMIN_PERM
#endif

#ifndef dst_rt6_info
#define dst_rt6_info(ptr) container_of(ptr, struct rt6_info, dst)
#endif

#ifdef SEG6EXT_HAVE_PRIVATE_RULES_LOOKUP
#define SEG6EXT_CAN_WALK_RULES	false
#else
#define SEG6EXT_CAN_WALK_RULES	true
#endif

/* The part of the flow information that a policy rule can match. */
#ifdef SEG6EXT_HAVE_RULE_FLOWLABEL
#define SEG6EXT_RULE_FLOWINFO	IPV6_FLOWINFO_MASK
#else
#define SEG6EXT_RULE_FLOWINFO	IPV6_TCLASS_MASK
#endif

#ifdef SEG6EXT_HAVE_IPV6_STUBS_H
#include <net/ipv6_stubs.h>
#define seg6ext_ip6_fragment	ipv6_stub->ipv6_fragment
#else
#define seg6ext_ip6_fragment	ip6_fragment
#endif

#endif
