// SPDX-License-Identifier: GPL-2.0
/* What a tunnel is for one packet: its outer header, its way out, and the room in it.
 * Nothing here edits the packet, so an ICMP error can still quote it.
 */
#include <net/dsfield.h>
#include <net/seg6.h>

#include "packet/buffer.h"
#include "tunnel/mtu.h"
#include "tunnel/push.h"

static bool source_choose(struct seg6ext_tunnel *tunnel, const struct sk_buff *skb)
{
	const struct seg6ext_policy *policy = tunnel->policy;
	const struct in6_addr *saddr = &policy->saddr;

	if (policy->mode == SEG6EXT_MODE_INLINE)
		saddr = &ipv6_hdr(skb)->saddr;
	else if (!policy->has_saddr)
		saddr = rcu_dereference(seg6_pernet(tunnel->sn->net)->tun_src);
	tunnel->saddr = *saddr;
	return !ipv6_addr_any(saddr) || policy->mode == SEG6EXT_MODE_INLINE ||
	       seg6ext_source_find(&tunnel->saddr, skb_dst(skb)->dev, &policy->daddr);
}

/* The class is the inner one, with its ECN field (RFC 6040). The label follows seg6_flowlabel. */
static __be32 flowinfo_choose(const struct seg6ext_tunnel *tunnel, struct sk_buff *skb)
{
	int label_mode = READ_ONCE(tunnel->sn->net->ipv6.sysctl.seg6_flowlabel);
	__be32 flowinfo = seg6ext_is_ipv4(skb) ? ip6_make_flowinfo(ip_hdr(skb)->tos, 0) :
						 ip6_flowinfo(ipv6_hdr(skb));

	if (!label_mode || tunnel->policy->mode == SEG6EXT_MODE_INLINE)
		return flowinfo;
	flowinfo &= IPV6_TCLASS_MASK;
	if (label_mode > 0)
		flowinfo |= (__force __be32)rol32(skb_get_hash(skb), 16) & IPV6_FLOWLABEL_MASK;
	return flowinfo;
}

static void underlay_find(struct seg6ext_tunnel *tunnel, struct sk_buff *skb)
{
	const struct seg6ext_policy *policy = tunnel->policy;
	struct seg6ext_query *query = &tunnel->outer;

	query->key.daddr = policy->daddr;
	query->key.dev = skb->dev;
	query->key.table = policy->table;
	query->key.oif = skb_dst(skb)->dev->ifindex;
	query->key.question = policy->question;
	query->saddr = &tunnel->saddr;
	query->flowinfo = flowinfo_choose(tunnel, skb);
	query->proto = policy->first_header ?: seg6ext_inner_proto(policy, skb);
	seg6ext_route_find(&tunnel->route, tunnel->sn, skb, query);
}

/* Whether the kernel processes an SRH that is addressed to a plain address of the node. */
static bool takes_srh(const struct net_device *dev)
{
	const struct inet6_dev *idev = __in6_dev_get(dev);

	return idev && READ_ONCE(idev->cnf.seg6_enabled) &&
	       READ_ONCE(dev_net(dev)->ipv6.devconf_all->seg6_enabled);
}

static const struct seg6ext_counter *underlay_fault(const struct seg6ext_tunnel *tunnel,
						    const struct sk_buff *skb)
{
	const struct dst_entry *dst = tunnel->route.dst;
	const struct seg6ext_counter *why;

	if (dst->lwtstate == skb_dst(skb)->lwtstate && !seg6ext_is_sid(dst))
		return SEG6EXT_WHY(LOOP);
	if (!tunnel->forwarded)
		return seg6ext_leads_nowhere(dst) ? SEG6EXT_WHY(NO_ROUTE) : NULL;
	why = seg6ext_route_fault(tunnel->sn->net, dst, seg6ext_iif(skb));
	return why == SEG6EXT_WHY(NEXT_IS_LOCAL) && takes_srh(tunnel->route.found_in) ? NULL : why;
}

/* The least of what the way out leaves, the route's own mtu, and what later routers have told. */
static unsigned int room_find(const struct seg6ext_tunnel *tunnel, const struct sk_buff *skb)
{
	int room = seg6ext_route_mtu(tunnel->route.dst) - tunnel->policy->overhead;
	int own = dst_metric_raw(skb_dst(skb), RTAX_MTU);

	if (tunnel->policy->mode == SEG6EXT_MODE_L2)
		room -= skb->data - skb_mac_header(skb);
	if (unlikely(own))
		room = min(room, own);
	return seg6ext_mtu_learnt(tunnel->sn, &tunnel->saddr, skb, max(room, 0));
}

/* skb_dst() is the route of the policy or the binding SID. Returns why the packet cannot enter. */
const struct seg6ext_counter *seg6ext_tunnel_open(struct seg6ext_tunnel *tunnel,
						  struct sk_buff *skb)
{
	const struct seg6ext_counter *why;

	if (!source_choose(tunnel, skb))
		return SEG6EXT_WHY(NO_SOURCE);
	underlay_find(tunnel, skb);
	why = underlay_fault(tunnel, skb);
	if (why)
		return why;
	tunnel->hop_limit = dst_metric_raw(skb_dst(skb), RTAX_HOPLIMIT) ?:
			    READ_ONCE(dst_rt6_info(tunnel->route.dst)->rt6i_idev->cnf.hop_limit);
	tunnel->room = room_find(tunnel, skb);
	return NULL;
}
