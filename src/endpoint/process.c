// SPDX-License-Identifier: GPL-2.0
/* A packet's way through a SID: RFC 8986 sections 4.1 to 4.3, 4.13 and 4.16.
 * end() reads top to bottom.
 *
 * Whatever can fail comes before the first lasting edit, so that an ICMP error
 * quotes the packet as it arrived. The hop limit is only tested: ip6_forward()
 * or a tunnel lowers it, once for the node however many SIDs the packet passes.
 */
#include <linux/netfilter.h>

#include "endpoint/process.h"
#include "packet/address.h"
#include "packet/hmac.h"
#include "tunnel/local.h"
#include "tunnel/push.h"

/* SIDs of one node that a packet may pass in a row. */
#define MAX_SIDS_IN_A_ROW	32

static void commit(struct seg6ext_pkt *pkt, const struct seg6ext_route *route,
		   const struct seg6ext_notes *notes)
{
	seg6ext_route_set(route, pkt->skb);
	seg6ext_no_redirect(pkt->skb);
	if (pkt->srh_off)
		seg6ext_srh(pkt)->segments_left = pkt->next_left;
	seg6ext_steps_write(pkt, notes);
	if (seg6ext_pops(pkt))
		seg6ext_srh_pop(pkt);
}

static int route_check(struct seg6ext_pkt *pkt, const struct dst_entry *dst)
{
	struct sk_buff *skb = pkt->skb;
	const struct seg6ext_counter *why = seg6ext_route_fault(pkt->sn->net, dst, IP6CB(skb)->iif);
	unsigned int mtu;

	if (why)
		return seg6ext_reject_route(pkt, why, dst);
	/* A tunnel or a further SID knows better what fits. */
	if (skb->len <= IPV6_MIN_MTU || skb->ignore_df || lwtunnel_input_redirect(dst->lwtstate))
		return 0;
	mtu = max_t(u32, seg6ext_route_mtu(dst), IPV6_MIN_MTU);
	mtu += seg6ext_pops(pkt) ? pkt->srh_end - pkt->srh_off : 0;
	return seg6ext_fits(skb, mtu) ? 0 : seg6ext_reject_size(pkt, mtu);
}

static int nexthop_open(struct seg6ext_pkt *pkt, struct seg6ext_route *route)
{
	seg6ext_onward_find(route, pkt, (struct ipv6hdr *)pkt->skb->data,
			    seg6ext_first_header_after(pkt));
	return route_check(pkt, route->dst);
}

/* If conntrack has reassembled the packet, nothing behind the tunnel would. So it
 * is cut as it came, and each piece, which has the SRH, passes the SID anew.
 */
static int too_big(struct seg6ext_pkt *pkt, unsigned int room)
{
	unsigned int pieces = pkt->skb->ignore_df ? IP6CB(pkt->skb)->frag_max_size : 0;

	if (!pieces || pieces > room || room < IPV6_MIN_MTU)
		return seg6ext_reject_size(pkt, room);
	ipv6_hdr(pkt->skb)->daddr = pkt->daddr;
	seg6ext_ip6_fragment(pkt->sn->net, NULL, pkt->skb, seg6ext_sid_resume);
	return SEG6EXT_CONSUMED;
}

static noinline int binding_open(struct seg6ext_pkt *pkt, struct seg6ext_tunnel *tunnel)
{
	const struct seg6ext_counter *why;

	seg6ext_tunnel_init(tunnel, pkt->sid->binding, pkt->sn, NULL, true);
	why = seg6ext_tunnel_open(tunnel, pkt->skb);
	if (why)
		return seg6ext_reject_route(pkt, why, tunnel->route.dst);
	return seg6ext_fits(pkt->skb, tunnel->room) ? 0 : too_big(pkt, tunnel->room);
}

static int forward(struct seg6ext_pkt *pkt, const struct in6_addr *next,
		   const struct seg6ext_notes *notes)
{
	struct seg6ext_tunnel way __uninitialized;	/* without a binding, only its route */
	bool bound = pkt->sid->binding;
	int ret;

	if (!seg6ext_is_routable6(next))
		return seg6ext_drop(pkt, SEG6EXT_WHY(NO_ROUTE));
	/* ECMP hashes the header, so this one edit comes early, and is undone on failure. */
	((struct ipv6hdr *)pkt->skb->data)->daddr = *next;
	ret = bound ? binding_open(pkt, &way) : nexthop_open(pkt, &way.route);
	if (!ret) {
		commit(pkt, &way.route, notes);
		if (bound)
			seg6ext_tunnel_send(&way, pkt->skb);
		ret = bound ? SEG6EXT_CONSUMED : SEG6EXT_ROUTED;
	} else if (ret < 0) {
		ipv6_hdr(pkt->skb)->daddr = pkt->daddr;
	}
	seg6ext_route_put(&way.route);
	return ret;
}

static int plain_next(struct seg6ext_pkt *pkt, struct in6_addr *next)
{
	const struct ipv6_sr_hdr *srh = seg6ext_srh(pkt);
	unsigned int left = srh->segments_left - 1;
	int err = seg6ext_list_check(pkt, srh);

	if (err)
		return err;
	*next = srh->segments[left];
	pkt->next_left = left;
	pkt->penultimate = !left;
	return 0;
}

static int end(struct seg6ext_pkt *pkt)
{
	const struct seg6ext_sid *sid = pkt->sid;
	struct seg6ext_notes notes __uninitialized;
	struct in6_addr next __uninitialized;
	int list, err;

	err = seg6ext_srh_find(pkt) ?: seg6ext_buffer_prepare(pkt);
	if (err)
		return err;
	list = sid->list ? sid->list->open(pkt, sid->list_conf) : SEG6EXT_LIST_PLAIN;
	err = seg6ext_hmac_enforce(pkt);
	if (err)
		return err;

	if (likely(list == SEG6EXT_LIST_PLAIN) ? !pkt->segments_left : list != SEG6EXT_LIST_OWN)
		return list < 0 ? list : seg6ext_finish(pkt);
	if (((struct ipv6hdr *)pkt->skb->data)->hop_limit <= 1)
		return seg6ext_reject(pkt, SEG6EXT_WHY(HOP_LIMIT), ICMPV6_TIME_EXCEED,
				      ICMPV6_EXC_HOPLIMIT, 0);
	if (sid->decap)
		return seg6ext_list_check(pkt, seg6ext_srh(pkt)) ?:
		       seg6ext_param_problem(pkt, SEG6EXT_WHY(SEGMENTS_LEFT),
					     &seg6ext_srh(pkt)->segments_left);

	err = list == SEG6EXT_LIST_PLAIN ? plain_next(pkt, &next) :
					   sid->list->next(pkt, sid->list_conf, &next);
	return err ?: seg6ext_steps_read(pkt, &notes) ?: forward(pkt, &next, &notes);
}

static void account(const struct seg6ext_sid *sid, struct seg6ext_size size, bool failed)
{
	struct seg6ext_sid_stats *stats = this_cpu_ptr(sid->stats);

	u64_stats_update_begin(&stats->syncp);
	if (failed) {
		u64_stats_add(&stats->errors, size.packets);
	} else {
		u64_stats_add(&stats->packets, size.packets);
		u64_stats_add(&stats->bytes, size.bytes);
	}
	u64_stats_update_end(&stats->syncp);
}

noinline int seg6ext_sid_fail(struct seg6ext_pkt *pkt)
{
	/* Another module's hook may have returned an error of its own. */
	if (!pkt->why)
		seg6ext_drop(pkt, SEG6EXT_WHY(BAD_HEADER));
	return seg6ext_bounce(pkt->sn, pkt->skb, pkt->why,
			      SEG6EXT_ICMP(pkt->icmp_type, pkt->icmp_code, pkt->icmp_info));
}

/* Field by field: an initialiser would become a string instruction, which is slow to start.
 * The ICMP error is set with the reason for a drop.
 */
static void pkt_init(struct seg6ext_pkt *pkt, const struct seg6ext_sid *sid, struct sk_buff *skb)
{
	pkt->skb = skb;
	pkt->sid = sid;
	pkt->sn = sid->sn;
	pkt->daddr = ((struct ipv6hdr *)skb->data)->daddr;
	pkt->flavors = sid->flavors;
	pkt->passed_over = 0;
	pkt->types_absent = 0;
	pkt->types_selected = 0;
	pkt->srh_off = 0;
	pkt->srh_end = 0;
	pkt->tlvs_off = 0;
	pkt->link_off = 0;
	pkt->doh_off = 0;
	pkt->bitmap_end = 0;
	pkt->bitmap_len = 0;
	pkt->entry_size = sizeof(struct in6_addr);
	pkt->segments_left = 0;
	pkt->next_left = 0;
	pkt->final = false;
	pkt->penultimate = false;
	pkt->authentic = false;
	pkt->why = NULL;
	pkt->now = 0;
}

/* RCU keeps the SID alive after the packet has let go of its route. */
static int visit(struct seg6ext_pkt *pkt, const struct seg6ext_sid *sid, struct sk_buff *skb)
{
	struct seg6ext_size size __uninitialized;
	int ret;

	if (unlikely(sid->stats))
		size = seg6ext_size(skb);
	pkt_init(pkt, sid, skb);
	ret = end(pkt);
	if (unlikely(sid->stats))
		account(sid, size, ret < 0);
	return ret < 0 ? seg6ext_sid_fail(pkt) : ret;
}

/* SIDs in a row are a loop here, so that a packet cannot deepen the stack.
 * Without the hint, the stages' own frames would add 2% to a packet.
 */
static __flatten void visit_all(struct sk_buff *skb, const struct seg6ext_sid *sid)
{
	struct seg6ext_pkt pkt __uninitialized;
	struct dst_entry *dst;
	int visits, ret;

	for (visits = 0; visits < MAX_SIDS_IN_A_ROW; visits++) {
		ret = visit(&pkt, sid, skb);
		if (ret <= SEG6EXT_CONSUMED)
			return;
		skb = pkt.skb;
		dst = skb_dst(skb);
		sid = unlikely(dst->lwtstate) ? seg6ext_dst_sid(dst) : NULL;
		if (!sid || seg6ext_is_ipv4(skb) || (ret == SEG6EXT_ROUTED && seg6ext_nf_hooks())) {
			/* Not dst_input(), which first tests for local delivery. */
			dst->input(skb);
			return;
		}
	}
	seg6ext_discard(sid->sn, skb, SEG6EXT_WHY(LOOP));
}

static int enter_one(struct sk_buff *skb, const struct seg6ext_sid *sid)
{
	if (!seg6ext_nest_enter())
		return seg6ext_discard(sid->sn, skb, SEG6EXT_WHY(LOOP));
	visit_all(skb, sid);
	seg6ext_nest_leave();
	return NET_RX_SUCCESS;
}

static noinline int enter_each(struct sk_buff *chain, const struct seg6ext_sid *sid)
{
	struct sk_buff *skb, *next;

	skb_list_walk_safe(seg6ext_segment(sid->sn, chain), skb, next) {
		skb_mark_not_on_list(skb);
		enter_one(skb, sid);
	}
	return NET_RX_SUCCESS;
}

static inline int enter(struct sk_buff *skb, const struct seg6ext_sid *sid)
{
	return seg6ext_is_fraglist(skb) ? enter_each(skb, sid) : enter_one(skb, sid);
}

/* After a netfilter hook, which may have taken the route away; or for a fragment. */
int seg6ext_sid_resume(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	const struct seg6ext_sid *sid = seg6ext_dst_sid(skb_dst(skb));

	if (!sid)
		return seg6ext_discard(seg6ext_net(net), skb, SEG6EXT_WHY(NO_ROUTE));
	return enter(skb, sid);
}

static noinline int hooked(struct net *net, struct sk_buff *skb)
{
	if (nf_hook(NFPROTO_IPV6, NF_INET_LOCAL_IN, net, NULL, skb, skb->dev, NULL,
		    seg6ext_sid_resume) != 1)
		return NET_RX_DROP;
	return seg6ext_sid_resume(net, NULL, skb);
}

/* Never returns -EOPNOTSUPP, on which lwtunnel_input() frees the skb again. */
int seg6ext_sid_input(struct sk_buff *skb, const struct seg6ext_sid *sid)
{
	/* An IPv4 route can use an IPv6 nexthop object that is a SID. */
	if (skb->protocol != htons(ETH_P_IPV6))
		return seg6ext_discard(sid->sn, skb, SEG6EXT_WHY(WRONG_FAMILY));
	return seg6ext_nf_hooks() ? hooked(sid->sn->net, skb) : enter(skb, sid);
}

/* The node's own packet for a SID is received like any other. */
int seg6ext_sid_output(struct sock *sk, struct sk_buff *skb, const struct seg6ext_sid *sid)
{
	skb->dev = seg6ext_local_device(sid->sn->net, sk, skb, 0);
	seg6ext_priority_distrust(skb);
	return seg6ext_loop_back(sid->sn, skb);
}
