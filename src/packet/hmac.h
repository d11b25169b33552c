/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_PACKET_HMAC_H
#define _SEG6EXT_PACKET_HMAC_H

#include <net/seg6ext.h>

#include "compat/compat.h"

static inline bool seg6ext_is_hmac(const struct sr6_tlv_hmac *tlv)
{
	return tlv->tlvhdr.type == SR6_TLV_HMAC &&
	       tlv->tlvhdr.len == sizeof(*tlv) - sizeof(tlv->tlvhdr);
}

int seg6ext_hmac_verify(struct seg6ext_pkt *pkt);
int seg6ext_hmac_judge(struct seg6ext_pkt *pkt, int require);

/* seg6_require_hmac is 1 to demand one, 0 to check one that is there, -1 to ignore it. */
static inline int seg6ext_hmac_enforce(struct seg6ext_pkt *pkt)
{
	const struct inet6_dev *idev = __in6_dev_get(pkt->skb->dev);
	int require = idev ? seg6ext_hmac_required(idev) : 1;

	if (!pkt->srh_off || (require <= 0 && !sr_has_hmac(seg6ext_srh(pkt))))
		return 0;
	return seg6ext_hmac_judge(pkt, require);
}

#endif
