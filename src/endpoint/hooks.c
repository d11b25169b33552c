// SPDX-License-Identifier: GPL-2.0
/* What a built-in hook may ask of the core. */
#include "endpoint/process.h"
#include "fib/lookup.h"

/* For an init hook: the SID is to send by its oif or dev, and no other. Returns that ifindex. */
int seg6ext_pin_to_link(const struct seg6ext_cfg *cfg, const char *word)
{
	struct seg6ext_sid *sid = seg6ext_sid_of(cfg->origin->lwt);

	sid->oif = sid->oif ?: cfg->origin->ifindex;
	if (!sid->oif)
		return seg6ext_refuse(cfg, "%s needs oif or dev", word);
	if (!seg6ext_has_adjacency(sid) || !seg6ext_is_on_link(cfg->net, sid->oif, &sid->nh6))
		return seg6ext_refuse(cfg, "%s needs an nh6 on the link of oif or dev, and %pI6c is not",
				      word, &sid->nh6);
	sid->question = SEG6EXT_ASK_NEIGHBOUR_ON;
	return sid->oif;
}

/* If @addr is a SID with that flavor, gives the packet to it as it is, and returns
 * what the read hook is to return. Otherwise returns 0.
 */
int seg6ext_pass_to(struct seg6ext_pkt *pkt, const struct in6_addr *addr, u32 flavor)
{
	struct ipv6hdr header = *ipv6_hdr(pkt->skb);
	const struct seg6ext_sid *sid;
	struct seg6ext_route route;
	bool found;

	header.daddr = *addr;
	seg6ext_onward_find(&route, pkt, &header, header.nexthdr);
	sid = seg6ext_dst_sid(route.dst);
	found = sid && (sid->flavors & flavor);
	if (found)
		seg6ext_route_set(&route, pkt->skb);
	seg6ext_route_put(&route);
	return found ? SEG6EXT_AGAIN : 0;
}

/* For a packet that an admit hook has taken, and that still has its SID's route.
 * Needs RCU, and bottom halves off.
 */
void seg6ext_admit_later(struct sk_buff *skb, u8 proto, unsigned int offset)
{
	const struct seg6ext_sid *sid = seg6ext_dst_sid(skb_dst(skb));
	struct seg6ext_pkt pkt = { .skb = skb, .sid = sid, .sn = sid->sn };
	int ret = seg6ext_decap(&pkt, proto, offset);

	if (ret < 0)
		seg6ext_sid_fail(&pkt);
	else if (ret == SEG6EXT_ROUTED)
		dst_input(pkt.skb);
}
