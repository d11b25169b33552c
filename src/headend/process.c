// SPDX-License-Identifier: GPL-2.0
/* A packet's way through a head-end route, forwarded or local: RFC 8986 section 5.
 * head_end() reads top to bottom.
 *
 * What keeps a packet out of the tunnel is settled before it is wrapped, while an
 * ICMP error can still reach its sender. A SID does not reassemble, so a packet
 * that is too big and may be fragmented is fragmented inside the tunnel.
 */
#include <linux/netfilter.h>

#include "headend/head.h"
#include "packet/address.h"
#include "packet/buffer.h"
#include "packet/chain.h"
#include "tunnel/copies.h"
#include "tunnel/icmp.h"
#include "tunnel/local.h"
#include "tunnel/push.h"

static int resume_forwarded(struct net *net, struct sock *sk, struct sk_buff *skb);
static int resume_local(struct net *net, struct sock *sk, struct sk_buff *skb);

static int send(const struct seg6ext_tunnel *tunnel, struct sk_buff *skb)
{
	return tunnel->policy->next ? seg6ext_copies_send(tunnel, skb) :
				      seg6ext_tunnel_send(tunnel, skb);
}

/* ignore_df marks a local packet that may be fragmented, or one that conntrack
 * reassembled from pieces of up to frag_max_size.
 */
static bool may_fragment(const struct seg6ext_tunnel *tunnel, const struct sk_buff *skb)
{
	if (tunnel->policy->mode == SEG6EXT_MODE_L2)
		return false;
	if (!seg6ext_is_ipv4(skb))
		return skb->ignore_df && tunnel->room >= IPV6_MIN_MTU &&
		       IP6CB(skb)->frag_max_size <= tunnel->room;
	return tunnel->room >= IPV4_MIN_MTU &&
	       (!(ip_hdr(skb)->frag_off & htons(IP_DF)) ||
		(skb->ignore_df && IPCB(skb)->frag_max_size <= tunnel->room));
}

/* Each piece comes round again. */
static int fragment(const struct seg6ext_tunnel *tunnel, struct sk_buff *skb, u16 limit)
{
	typeof(resume_local) *again = tunnel->forwarded ? resume_forwarded : resume_local;
	bool ipv4 = seg6ext_is_ipv4(skb);
	u16 *size = ipv4 ? &IPCB(skb)->frag_max_size : &IP6CB(skb)->frag_max_size;

	if (seg6ext_checksum_resolve(skb))
		return seg6ext_discard(tunnel->sn, skb, SEG6EXT_WHY(NO_MEMORY));
	*size = min_not_zero(*size, limit);
	if (ipv4)
		return ip_do_fragment(tunnel->sn->net, tunnel->sk, skb, again);
	return seg6ext_ip6_fragment(tunnel->sn->net, tunnel->sk, skb, again);
}

static int divide(const struct seg6ext_tunnel *tunnel, struct sk_buff *skb)
{
	unsigned int limit = min(tunnel->room, dst_mtu(skb_dst(skb)));
	struct sk_buff *segs, *next;
	int err = 0;

	segs = skb_is_gso(skb) ? seg6ext_segment(tunnel->sn, skb) : skb;
	if (!segs)
		return -ENOMEM;
	skb_list_walk_safe(segs, skb, next) {
		skb_mark_not_on_list(skb);
		/* The last segment may fit, and RFC 8021 rules out a packet of one fragment. */
		if (skb->len <= limit)
			err = send(tunnel, skb) ?: err;
		else
			err = fragment(tunnel, skb, limit) ?: err;
	}
	return err;
}

static noinline int too_big(const struct seg6ext_tunnel *tunnel, struct sk_buff *skb)
{
	unsigned int least = seg6ext_is_ipv4(skb) ? IPV4_MIN_MTU : IPV6_MIN_MTU;
	int err;

	if (!tunnel->forwarded)
		skb_dst_update_pmtu_no_confirm(skb, max(tunnel->room, least));
	if (may_fragment(tunnel, skb))
		return divide(tunnel, skb);
	err = seg6ext_bounce(tunnel->sn, skb, SEG6EXT_WHY(TOO_BIG),
			     SEG6EXT_ICMP(ICMPV6_PKT_TOOBIG, 0, tunnel->room));
	/* TCP sends again at once what the error names, but waits for a timer after a failure. */
	return tunnel->sk && sk_is_tcp(tunnel->sk) ? 0 : err;
}

static const struct seg6ext_counter *payload_fault(const struct seg6ext_tunnel *tunnel,
						   struct sk_buff *skb)
{
	if (!seg6ext_is_ipv4(skb) && skb->protocol != htons(ETH_P_IPV6))
		return SEG6EXT_WHY(WRONG_FAMILY);
	switch (tunnel->policy->mode) {
	case SEG6EXT_MODE_INLINE:
		if (seg6ext_is_ipv4(skb))
			return SEG6EXT_WHY(WRONG_FAMILY);
		if (ipv6_hdr(skb)->nexthdr == NEXTHDR_HOP &&
		    !seg6ext_header_pull(skb, sizeof(struct ipv6hdr)))
			return SEG6EXT_WHY(BAD_HEADER);
		break;
	case SEG6EXT_MODE_L2:
		if (!tunnel->forwarded || !skb_mac_header_was_set(skb) ||
		    skb->data - skb_mac_header(skb) < ETH_HLEN)
			return SEG6EXT_WHY(WRONG_FAMILY);
	}
	return NULL;
}

static int head_end(struct seg6ext_tunnel *tunnel, struct sk_buff *skb)
{
	const struct seg6ext_counter *why = payload_fault(tunnel, skb);
	bool ipv4 = seg6ext_is_ipv4(skb);

	if (why)
		return seg6ext_discard(tunnel->sn, skb, why);

	/* A router's checks; the kernel only gets to see the outer header. A frame is bridged. */
	if (tunnel->forwarded && tunnel->policy->mode != SEG6EXT_MODE_L2) {
		if ((ipv4 ? ip_hdr(skb)->ttl : ipv6_hdr(skb)->hop_limit) <= 1)
			return seg6ext_bounce(tunnel->sn, skb, SEG6EXT_WHY(HOP_LIMIT),
					      SEG6EXT_ICMP(ICMPV6_TIME_EXCEED));
		if (!ipv4 && !seg6ext_is_routable6(&ipv6_hdr(skb)->saddr))
			return seg6ext_bounce(tunnel->sn, skb, SEG6EXT_WHY(BAD_INNER),
					      SEG6EXT_ICMP(ICMPV6_DEST_UNREACH,
							   ICMPV6_NOT_NEIGHBOUR));
	}

	why = tunnel->policy->next ? seg6ext_copies_open(tunnel, skb) :
				     seg6ext_tunnel_open(tunnel, skb);
	if (why)
		return seg6ext_bounce(tunnel->sn, skb, why,
				      seg6ext_icmp_of_route(tunnel->route.dst));
	if (!seg6ext_fits(skb, tunnel->room))
		return too_big(tunnel, skb);
	return send(tunnel, skb);
}

static int enter(struct sk_buff *skb, const struct seg6ext_head *head, struct sock *sk,
		 bool forwarded)
{
	struct seg6ext_tunnel tunnel __uninitialized;
	int err;

	seg6ext_tunnel_init(&tunnel, head->policy, head->sn, sk, forwarded);
	if (!forwarded) {
		skb->dev = seg6ext_local_device(head->sn->net, sk, skb, head->policy->vrf);
		seg6ext_priority_distrust(skb);
	}
	if (!seg6ext_nest_enter())
		return seg6ext_discard(head->sn, skb, SEG6EXT_WHY(LOOP));
	err = head_end(&tunnel, skb);
	seg6ext_tunnel_close(&tunnel);
	seg6ext_nest_leave();
	/* On this error the lwtunnel core would free the skb a second time. */
	return err == -EOPNOTSUPP ? -EINVAL : err;
}

/* After a netfilter hook, which may have taken the route away; or for a fragment. */
static int resume(struct net *net, struct sock *sk, struct sk_buff *skb, bool forwarded)
{
	const struct lwtunnel_state *lwt = seg6ext_dst_state(skb_dst(skb), LWTUNNEL_ENCAP_SEG6);
	int err;

	/* For a local packet, older point releases of lwtunnel_output() have not done this. */
	local_bh_disable();
	if (lwt)
		err = enter(skb, seg6ext_head_of(lwt), sk, forwarded);
	else
		err = seg6ext_discard(seg6ext_net(net), skb, SEG6EXT_WHY(NO_ROUTE));
	local_bh_enable();
	return err;
}

static int resume_forwarded(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	return resume(net, NULL, skb, true);
}

static int resume_local(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	return resume(net, sk, skb, false);
}

static noinline int hooked(struct net *net, struct sock *sk, struct sk_buff *skb,
			   typeof(resume_local) *then)
{
	return NF_HOOK(seg6ext_is_ipv4(skb) ? NFPROTO_IPV4 : NFPROTO_IPV6, NF_INET_POST_ROUTING,
		       net, sk, skb, NULL, skb_dst(skb)->dev, then);
}

int seg6ext_head_input(struct sk_buff *skb, const struct seg6ext_head *head)
{
	if (seg6ext_nf_hooks())
		return hooked(head->sn->net, NULL, skb, resume_forwarded);
	return enter(skb, head, NULL, true);
}

int seg6ext_head_output(struct sock *sk, struct sk_buff *skb, const struct seg6ext_head *head)
{
	if (!seg6ext_nf_hooks())
		return resume_local(head->sn->net, sk, skb);
	/* Hooks expect the packet to have a device. */
	skb->dev = seg6ext_local_device(head->sn->net, sk, skb, head->policy->vrf);
	return hooked(head->sn->net, sk, skb, resume_local);
}
