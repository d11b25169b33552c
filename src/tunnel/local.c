// SPDX-License-Identifier: GPL-2.0
/* The node's own packets, which have come by no device. */
#include <linux/etherdevice.h>
#include <net/l3mdev.h>
#include <net/sock.h>

#include "fib/route.h"
#include "packet/buffer.h"
#include "tunnel/local.h"

/* The device to stand in for one: the VRF that the packet is known to be in, or else lo.
 * A nexthop object does not know which table it serves, so @vrf may be 0 in a VRF too.
 */
struct net_device *seg6ext_local_device(struct net *net, const struct sock *sk,
					const struct sk_buff *skb, int vrf)
{
	int bound = sk ? READ_ONCE(sk->sk_bound_dev_if) : 0;
	struct net_device *dev = skb->dev;

	if (dev && netif_is_l3_master(dev) && net_eq(dev_net(dev), net))
		return dev;
	vrf = (bound ? l3mdev_master_ifindex_by_index(net, bound) : 0) ?: vrf;
	dev = vrf ? dev_get_by_index_rcu(net, vrf) : NULL;
	return dev && netif_is_l3_master(dev) ? dev : net->loopback_dev;
}

/* Has skb->dev receive a packet whose route is a SID, and keeps that route. It goes
 * through a queue, since the sender may hold a lock that receiving would take.
 */
int seg6ext_loop_back(struct seg6ext_net *sn, struct sk_buff *skb)
{
	struct ethhdr *frame;

	/* Input would look at the IPv6 side of the SID's dev. */
	if (!seg6ext_is_ipv4(skb) && seg6ext_leads_nowhere(skb_dst(skb)))
		return seg6ext_discard(sn, skb, SEG6EXT_WHY(NO_DEVICE));
	if (skb_cow_head(skb, ETH_HLEN))
		return seg6ext_discard(sn, skb, SEG6EXT_WHY(NO_MEMORY));
	skb_set_mac_header(skb, -ETH_HLEN);
	frame = eth_hdr(skb);
	*frame = (struct ethhdr) { .h_proto = skb->protocol };

	skb_orphan(skb);
	skb_dst_force(skb);
	skb_clear_tstamp(skb);
	skb->pkt_type = netif_is_l3_master(skb->dev) ? PACKET_LOOPBACK : PACKET_HOST;
	return netif_rx(skb);
}
