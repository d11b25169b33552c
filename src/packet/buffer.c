// SPDX-License-Identifier: GPL-2.0
/* Taking apart a packet that stands for several. */
#include "packet/buffer.h"

/* Consumes a GSO packet, and gives the list of its segments, or NULL after a counted drop. */
struct sk_buff *seg6ext_segment(struct seg6ext_net *sn, struct sk_buff *skb)
{
	bool framed = skb_mac_header_was_set(skb) &&
		      skb->data - skb_mac_header(skb) == skb->mac_len;
	unsigned int link = framed ? skb->mac_len : 0;
	netdev_features_t features = 0;
	struct sk_buff *segs;

	/* Chained packets still have their own checksums. Told that none can be
	 * left open, some kernels work them out anew from the destination
	 * address, which is the wrong one while an SRH has segments left.
	 */
	if (seg6ext_is_fraglist(skb))
		features = NETIF_F_HW_CSUM;
	/* Netfilter may yet look at the frame's addresses. */
	__skb_push(skb, link);
	segs = skb_gso_segment(skb, features);
	if (IS_ERR_OR_NULL(segs)) {
		seg6ext_discard(sn, skb, SEG6EXT_WHY(NO_MEMORY));
		return NULL;
	}
	consume_skb(skb);
	for (skb = segs; skb; skb = skb->next)
		__skb_pull(skb, link);
	return segs;
}
