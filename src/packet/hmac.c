// SPDX-License-Identifier: GPL-2.0
/* Checking an SRH's HMAC, in Linux's format and with the kernel's keys. */
#include "base/counters.h"
#include "packet/hmac.h"

/* Linux takes only the last TLV for an HMAC, and only if a flag says so. */
static const struct sr6_tlv_hmac *hmac_tlv(const struct seg6ext_pkt *pkt)
{
	const struct sr6_tlv_hmac *tlv;

	if (!sr_has_hmac(seg6ext_srh(pkt)) || pkt->tlvs_off + sizeof(*tlv) > pkt->srh_end)
		return NULL;
	tlv = (const void *)pkt->skb->data + pkt->srh_end - sizeof(*tlv);
	return seg6ext_is_hmac(tlv) ? tlv : NULL;
}

int seg6ext_hmac_verify(struct seg6ext_pkt *pkt)
{
	const struct sr6_tlv_hmac *tlv = hmac_tlv(pkt);
	u8 expected[SEG6_HMAC_FIELD_LEN];
	struct seg6_hmac_info *key;

	if (pkt->authentic)
		return 0;
	if (!tlv || pkt->entry_size != sizeof(struct in6_addr))
		return seg6ext_drop(pkt, SEG6EXT_WHY(HMAC_BAD));
	key = seg6_hmac_info_lookup(pkt->sn->net, be32_to_cpu(tlv->hmackeyid));
	if (!key)
		return seg6ext_drop(pkt, SEG6EXT_WHY(HMAC_NO_KEY));
	if (seg6_hmac_compute(key, seg6ext_srh(pkt), &ipv6_hdr(pkt->skb)->saddr, expected) ||
	    crypto_memneq(expected, tlv->hmac, sizeof(expected)))
		return seg6ext_drop(pkt, SEG6EXT_WHY(HMAC_BAD));
	pkt->authentic = true;
	return 0;
}

/* For an SRH that has an HMAC, or ought to. */
int seg6ext_hmac_judge(struct seg6ext_pkt *pkt, int require)
{
	if (pkt->entry_size != sizeof(struct in6_addr))
		return seg6ext_drop(pkt, SEG6EXT_WHY(HMAC_BAD));
	if (!hmac_tlv(pkt))
		return require > 0 ? seg6ext_drop(pkt, SEG6EXT_WHY(HMAC_MISSING)) : 0;
	return require < 0 ? 0 : seg6ext_hmac_verify(pkt);
}
