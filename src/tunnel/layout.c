// SPDX-License-Identifier: GPL-2.0
/* Laying a plan out as the bytes that each packet will carry:
 *
 *	[ Destination Options ]  SRH: fixed part, list, TLVs, padding, HMAC
 */
#include <net/ipv6.h>
#include <net/seg6_hmac.h>

#include "packet/address.h"
#include "packet/hmac.h"
#include "tunnel/copies.h"
#include "tunnel/layout.h"
#include "tunnel/mtu.h"

/* The kernel's buffer for the text to sign holds no more. */
#define MAX_HMAC_SEGMENTS	14

struct layout {
	unsigned int entry_size;
	unsigned int entries;	/* in the whole path */
	unsigned int omitted;	/* of those, by a reduced mode */
	unsigned int list_len;
	unsigned int padding;
	unsigned int srh_len;
};

/* Requests carry the list as the kernel's do: an SRH with at most an HMAC TLV. */
int seg6ext_plan_read_srh(struct seg6ext_plan *plan, const struct ipv6_sr_hdr *srh, int len)
{
	const struct sr6_tlv_hmac *hmac;
	unsigned int i, list_end;

	if (len < (int)sizeof(*srh) || srh->type != IPV6_SRCRT_TYPE_4 || ipv6_optlen(srh) != len)
		return seg6ext_refuse(&plan->cfg, "segs is not an SRH, or is longer than one can be");

	plan->nsids = srh->first_segment + 1;
	plan->hmac = sr_has_hmac(srh);
	list_end = struct_size(srh, segments, plan->nsids);
	if (list_end + (plan->hmac ? sizeof(*hmac) : 0) != len || srh->tag ||
	    (srh->flags & ~SR6_FLAG1_HMAC) || srh->segments_left != srh->first_segment)
		return seg6ext_refuse(&plan->cfg, "segs must be an SRH with all segments left, and nothing else but an HMAC");
	if (plan->mode == SEG6EXT_MODE_INLINE && plan->nsids < 2)
		return seg6ext_refuse(&plan->cfg, "segs is empty");

	for (i = 0; i < plan->nsids; i++)
		plan->sids[i] = srh->segments[plan->nsids - 1 - i];
	if (!plan->hmac)
		return 0;
	if (!IS_ENABLED(CONFIG_IPV6_SEG6_HMAC))
		return seg6ext_refuse(&plan->cfg, "hmac needs a kernel with CONFIG_IPV6_SEG6_HMAC");

	hmac = (const void *)srh + list_end;
	if (!seg6ext_is_hmac(hmac))
		return seg6ext_refuse(&plan->cfg, "hmac is not an HMAC TLV");
	plan->hmac_key = hmac->hmackeyid;
	return 0;
}

int seg6ext_plan_check_sids(const struct seg6ext_plan *plan)
{
	unsigned int i, typed = plan->nsids - (plan->mode == SEG6EXT_MODE_INLINE);

	for (i = 0; i < typed; i++)
		if (!seg6ext_is_routable6(&plan->sids[i]))
			return seg6ext_refuse(&plan->cfg, "%pI6c cannot be a segment",
					      &plan->sids[i]);
	return 0;
}

/* Appends a TLV, and returns its value to fill in, or an ERR_PTR(). */
void *seg6ext_plan_tlv(struct seg6ext_plan *plan, u8 type, unsigned int len)
{
	struct sr6_tlv *tlv = (struct sr6_tlv *)(plan->tlvs + plan->tlvs_len);

	if (len > U8_MAX)
		return ERR_PTR(seg6ext_refuse(&plan->cfg, "a TLV needs %u bytes; one holds %u",
					      len, U8_MAX));
	if (plan->tlvs_len + sizeof(*tlv) + len > sizeof(plan->tlvs))
		return ERR_PTR(seg6ext_refuse(&plan->cfg, "the TLVs do not fit; an SRH holds %d bytes",
					      SEG6EXT_MAX_SRH));
	tlv->type = type;
	tlv->len = len;
	plan->tlvs_len += sizeof(*tlv) + len;
	plan->ntlvs++;
	return tlv + 1;
}

/* The same, but before all others; returns the whole TLV. */
void *seg6ext_plan_first_tlv(struct seg6ext_plan *plan, u8 type, unsigned int len)
{
	unsigned int i, others = plan->tlvs_len, size = sizeof(struct sr6_tlv) + len;
	void *value = seg6ext_plan_tlv(plan, type, len);

	if (IS_ERR(value))
		return value;
	memmove(plan->tlvs + size, plan->tlvs, others);
	memset(plan->tlvs, 0, size);
	plan->tlvs[0] = type;
	plan->tlvs[1] = len;
	for (i = 0; i < plan->nstamps; i++)
		if (plan->stamps[i].area == SEG6EXT_AREA_TLVS)
			plan->stamps[i].offset += size;
	return plan->tlvs;
}

int seg6ext_plan_stamp(struct seg6ext_plan *plan, const struct seg6ext_stamp *stamp)
{
	if (plan->nstamps == SEG6EXT_MAX_STAMPS)
		return seg6ext_refuse(&plan->cfg, "more than %d values change with each packet",
				      SEG6EXT_MAX_STAMPS);
	plan->stamps[plan->nstamps++] = *stamp;
	return 0;
}

static bool needs_srh(const struct seg6ext_plan *plan)
{
	return plan->tag || plan->hmac || plan->tlvs_len || plan->has_doh || plan->keep_first;
}

static int layout_measure(struct layout *layout, const struct seg6ext_plan *plan)
{
	unsigned int used;

	layout->entry_size = plan->entry_size ?: sizeof(struct in6_addr);
	layout->entries = plan->entry_size ? plan->list_len / plan->entry_size : plan->nsids;
	layout->omitted = plan->reduced && !plan->keep_first && layout->entries > 1;
	layout->list_len = (layout->entries - layout->omitted) * layout->entry_size;

	/* Linux misreads Pad1, so one missing byte becomes nine. */
	used = sizeof(struct ipv6_sr_hdr) + layout->list_len + plan->tlvs_len;
	layout->padding = -used % 8 == 1 ? 9 : -used % 8;
	layout->srh_len = used + layout->padding + (plan->hmac ? sizeof(struct sr6_tlv_hmac) : 0);

	if (plan->hmac &&
	    (plan->entry_size || layout->entries - layout->omitted > MAX_HMAC_SEGMENTS))
		return seg6ext_refuse(&plan->cfg, "hmac covers only 128-bit lists of up to %d segments",
				      MAX_HMAC_SEGMENTS);
	if (layout->srh_len > SEG6EXT_MAX_SRH)
		return seg6ext_refuse(&plan->cfg, "segs and TLVs take %u bytes; an SRH holds %d",
				      layout->srh_len, SEG6EXT_MAX_SRH);
	if (plan->reduced && layout->entries == 1 && !needs_srh(plan))
		layout->srh_len = 0;
	return 0;
}

static u8 *list_write(u8 *at, const struct seg6ext_plan *plan, const struct layout *layout)
{
	struct in6_addr *slots = (struct in6_addr *)at;
	unsigned int i;

	if (plan->entry_size)
		memcpy(at, plan->list + seg6ext_plan_list_start(plan), layout->list_len);
	else
		for (i = layout->omitted; i < plan->nsids; i++)
			slots[plan->nsids - 1 - i] = plan->sids[i];
	return at + layout->list_len;
}

/* RFC 8754 allows a PadN no more than five bytes of value. */
static u8 *padding_write(u8 *at, unsigned int padding)
{
	while (padding) {
		unsigned int len = min(padding, 7U);

		at[0] = SR6_TLV_PADDING;
		at[1] = len - sizeof(struct sr6_tlv);
		at += len;
		padding -= len;
	}
	return at;
}

static void srh_write(struct ipv6_sr_hdr *srh, const struct seg6ext_plan *plan,
		      const struct layout *layout)
{
	struct sr6_tlv_hmac *hmac;
	u8 *at;

	srh->hdrlen = layout->srh_len / 8 - 1;
	srh->type = IPV6_SRCRT_TYPE_4;
	srh->segments_left = layout->entries - 1;
	srh->first_segment = layout->entries - layout->omitted - 1;
	srh->flags = plan->flags;
	srh->tag = (__force u16)htons(plan->tag);

	at = list_write((u8 *)(srh + 1), plan, layout);
	memcpy(at, plan->tlvs, plan->tlvs_len);
	hmac = (struct sr6_tlv_hmac *)padding_write(at + plan->tlvs_len, layout->padding);
	if (plan->hmac) {
		srh->flags |= SR6_FLAG1_HMAC;
		hmac->tlvhdr.type = SR6_TLV_HMAC;
		hmac->tlvhdr.len = sizeof(*hmac) - sizeof(hmac->tlvhdr);
		hmac->hmackeyid = plan->hmac_key;
	}
}

static void stamps_write(struct seg6ext_policy *policy, const struct seg6ext_plan *plan,
			 const struct layout *layout)
{
	unsigned int i, list_end = policy->srh_off + sizeof(struct ipv6_sr_hdr) + layout->list_len;
	struct seg6ext_stamp *stamps = (void *)policy->headers + policy->len;
	const unsigned int area_start[] = {
		[SEG6EXT_AREA_DOH] = 0,
		[SEG6EXT_AREA_FIRST_SID] = list_end - layout->entry_size,
		[SEG6EXT_AREA_TLVS] = list_end,
	};

	for (i = 0; i < plan->nstamps; i++) {
		stamps[i] = plan->stamps[i];
		stamps[i].offset += area_start[stamps[i].area];
	}
	policy->stamps = stamps;
	policy->nstamps = plan->nstamps;
}

int seg6ext_policy_make(struct seg6ext_policy **result, const struct seg6ext_plan *plan)
{
	unsigned int doh_len = plan->has_doh ? sizeof(plan->doh) : 0;
	struct seg6ext_policy *policy;
	struct layout layout;
	int err;

	err = layout_measure(&layout, plan) ?: seg6ext_mtu_listen(plan->cfg.sn);
	if (err)
		return err;
	policy = kzalloc(struct_size(policy, headers, doh_len + layout.srh_len) +
			 plan->nstamps * sizeof(struct seg6ext_stamp), GFP_KERNEL_ACCOUNT);
	if (!policy)
		return -ENOMEM;

	policy->daddr = plan->sids[0];
	policy->saddr = plan->saddr;
	policy->has_saddr = !ipv6_addr_any(&plan->saddr);
	policy->mode = plan->mode;
	policy->hmac = plan->hmac;
	policy->srh_off = doh_len;
	policy->len = doh_len + layout.srh_len;
	if (policy->len)
		policy->first_header = doh_len ? NEXTHDR_DEST : NEXTHDR_ROUTING;
	policy->overhead = policy->len;
	if (plan->mode != SEG6EXT_MODE_INLINE)
		policy->overhead += sizeof(struct ipv6hdr);

	memcpy(policy->headers, plan->doh, doh_len);
	if (layout.srh_len)
		srh_write((struct ipv6_sr_hdr *)(policy->headers + doh_len), plan, &layout);
	stamps_write(policy, plan, &layout);
	*result = policy;
	return 0;
}

void seg6ext_policy_free(struct seg6ext_policy *policy)
{
	struct seg6ext_policy *next;

	for (; policy; policy = next) {
		next = policy->next;
		if (policy->sequence)
			seg6ext_sequence_put(policy->sequence);
		kfree(policy);
	}
}
