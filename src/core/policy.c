// SPDX-License-Identifier: GPL-2.0
/* Laying a draft out as the bytes that each packet will carry:
 *
 *	[ Destination Options ]  SRH: fixed part, list, TLVs, padding, HMAC
 */
#include <net/ipv6.h>
#include <net/seg6_hmac.h>

#include "head.h"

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
int seg6ext_draft_read_srh(struct seg6ext_draft *draft, const struct ipv6_sr_hdr *srh, int len)
{
	const struct sr6_tlv_hmac *hmac;
	unsigned int i, list_end;

	if (len < (int)sizeof(*srh) || srh->type != IPV6_SRCRT_TYPE_4 || ipv6_optlen(srh) != len)
		return seg6ext_refuse(&draft->cfg, "segs is not an SRH, or is longer than one can be");

	draft->nsids = srh->first_segment + 1;
	draft->hmac = sr_has_hmac(srh);
	list_end = struct_size(srh, segments, draft->nsids);
	if (list_end + (draft->hmac ? sizeof(*hmac) : 0) != len || srh->tag ||
	    (srh->flags & ~SR6_FLAG1_HMAC) || srh->segments_left != srh->first_segment)
		return seg6ext_refuse(&draft->cfg, "segs must be an SRH with all segments left, and nothing else but an HMAC");
	if (draft->mode == SEG6EXT_MODE_INLINE && draft->nsids < 2)
		return seg6ext_refuse(&draft->cfg, "segs is empty");

	for (i = 0; i < draft->nsids; i++)
		draft->sids[i] = srh->segments[draft->nsids - 1 - i];
	if (!draft->hmac)
		return 0;
	if (!IS_ENABLED(CONFIG_IPV6_SEG6_HMAC))
		return seg6ext_refuse(&draft->cfg, "hmac needs a kernel with CONFIG_IPV6_SEG6_HMAC");

	hmac = (const void *)srh + list_end;
	if (hmac->tlvhdr.type != SR6_TLV_HMAC ||
	    hmac->tlvhdr.len != sizeof(*hmac) - sizeof(hmac->tlvhdr))
		return seg6ext_refuse(&draft->cfg, "hmac is not an HMAC TLV");
	draft->hmac_key = hmac->hmackeyid;
	return 0;
}

/* Appends a TLV, and returns its value to fill in, or an ERR_PTR(). */
void *seg6ext_draft_tlv(struct seg6ext_draft *draft, u8 type, unsigned int len)
{
	struct sr6_tlv *tlv = (struct sr6_tlv *)(draft->tlvs + draft->tlvs_len);

	if (len > U8_MAX)
		return ERR_PTR(seg6ext_refuse(&draft->cfg, "a TLV needs %u bytes; one holds %u",
					      len, U8_MAX));
	if (draft->tlvs_len + sizeof(*tlv) + len > sizeof(draft->tlvs))
		return ERR_PTR(seg6ext_refuse(&draft->cfg, "the TLVs do not fit; an SRH holds %d bytes",
					      SEG6EXT_MAX_SRH));
	tlv->type = type;
	tlv->len = len;
	draft->tlvs_len += sizeof(*tlv) + len;
	draft->ntlvs++;
	return tlv + 1;
}

/* The same, but before all others; returns the whole TLV. */
void *seg6ext_draft_first_tlv(struct seg6ext_draft *draft, u8 type, unsigned int len)
{
	unsigned int i, others = draft->tlvs_len, size = sizeof(struct sr6_tlv) + len;
	void *value = seg6ext_draft_tlv(draft, type, len);

	if (IS_ERR(value))
		return value;
	memmove(draft->tlvs + size, draft->tlvs, others);
	memset(draft->tlvs, 0, size);
	draft->tlvs[0] = type;
	draft->tlvs[1] = len;
	for (i = 0; i < draft->nstamps; i++)
		if (draft->stamps[i].area == SEG6EXT_AREA_TLVS)
			draft->stamps[i].offset += size;
	return draft->tlvs;
}

int seg6ext_draft_stamp(struct seg6ext_draft *draft, const struct seg6ext_stamp *stamp)
{
	if (draft->nstamps == SEG6EXT_MAX_STAMPS)
		return seg6ext_refuse(&draft->cfg, "more than %d values change with each packet",
				      SEG6EXT_MAX_STAMPS);
	draft->stamps[draft->nstamps++] = *stamp;
	return 0;
}

static bool needs_srh(const struct seg6ext_draft *draft)
{
	return draft->tag || draft->hmac || draft->tlvs_len || draft->has_doh || draft->keep_first;
}

static int layout_plan(struct layout *layout, const struct seg6ext_draft *draft)
{
	unsigned int used;

	layout->entry_size = draft->nentries ? sizeof(__be32) : sizeof(struct in6_addr);
	layout->entries = draft->nentries ?: draft->nsids;
	layout->omitted = draft->reduced && !draft->keep_first && layout->entries > 1;
	layout->list_len = (layout->entries - layout->omitted) * layout->entry_size;

	/* Linux misreads Pad1, so one missing byte becomes nine. */
	used = sizeof(struct ipv6_sr_hdr) + layout->list_len + draft->tlvs_len;
	layout->padding = -used % 8 == 1 ? 9 : -used % 8;
	layout->srh_len = used + layout->padding + (draft->hmac ? sizeof(struct sr6_tlv_hmac) : 0);

	if (draft->hmac &&
	    (draft->nentries || layout->entries - layout->omitted > MAX_HMAC_SEGMENTS))
		return seg6ext_refuse(&draft->cfg, "hmac covers only 128-bit lists of up to %d segments",
				      MAX_HMAC_SEGMENTS);
	if (layout->srh_len > SEG6EXT_MAX_SRH)
		return seg6ext_refuse(&draft->cfg, "segs and TLVs take %u bytes; an SRH holds %d",
				      layout->srh_len, SEG6EXT_MAX_SRH);
	if (draft->reduced && layout->entries == 1 && !needs_srh(draft))
		layout->srh_len = 0;
	return 0;
}

static u8 *list_write(u8 *at, const struct seg6ext_draft *draft, const struct layout *layout)
{
	const void *list = draft->nentries ? (const void *)draft->entries : draft->sids;
	unsigned int i;

	for (i = layout->entries; i > layout->omitted; i--, at += layout->entry_size)
		memcpy(at, list + (i - 1) * layout->entry_size, layout->entry_size);
	return at;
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

static void srh_write(struct ipv6_sr_hdr *srh, const struct seg6ext_draft *draft,
		      const struct layout *layout)
{
	struct sr6_tlv_hmac *hmac;
	u8 *at;

	srh->hdrlen = layout->srh_len / 8 - 1;
	srh->type = IPV6_SRCRT_TYPE_4;
	srh->segments_left = layout->entries - 1;
	srh->first_segment = layout->entries - layout->omitted - 1;
	srh->flags = draft->flags;
	srh->tag = (__force u16)htons(draft->tag);

	at = list_write((u8 *)(srh + 1), draft, layout);
	memcpy(at, draft->tlvs, draft->tlvs_len);
	hmac = (struct sr6_tlv_hmac *)padding_write(at + draft->tlvs_len, layout->padding);
	if (draft->hmac) {
		srh->flags |= SR6_FLAG1_HMAC;
		hmac->tlvhdr.type = SR6_TLV_HMAC;
		hmac->tlvhdr.len = sizeof(*hmac) - sizeof(hmac->tlvhdr);
		hmac->hmackeyid = draft->hmac_key;
	}
}

static void stamps_write(struct seg6ext_policy *policy, const struct seg6ext_draft *draft,
			 const struct layout *layout)
{
	unsigned int i, list_end = policy->srh_off + sizeof(struct ipv6_sr_hdr) + layout->list_len;
	struct seg6ext_stamp *stamps = (void *)policy->headers + policy->len;
	const unsigned int area_start[] = {
		[SEG6EXT_AREA_DOH] = 0,
		[SEG6EXT_AREA_FIRST_SID] = list_end - layout->entry_size,
		[SEG6EXT_AREA_TLVS] = list_end,
	};

	for (i = 0; i < draft->nstamps; i++) {
		stamps[i] = draft->stamps[i];
		stamps[i].offset += area_start[stamps[i].area];
	}
	policy->stamps = stamps;
	policy->nstamps = draft->nstamps;
}

int seg6ext_policy_make(struct seg6ext_policy **result, const struct seg6ext_draft *draft)
{
	unsigned int doh_len = draft->has_doh ? sizeof(draft->doh) : 0;
	struct seg6ext_policy *policy;
	struct layout layout;
	int err;

	err = layout_plan(&layout, draft);
	if (err)
		return err;
	policy = kzalloc(struct_size(policy, headers, doh_len + layout.srh_len) +
			 draft->nstamps * sizeof(struct seg6ext_stamp), GFP_KERNEL_ACCOUNT);
	if (!policy)
		return -ENOMEM;

	policy->daddr = draft->sids[0];
	policy->saddr = draft->saddr;
	policy->mode = draft->mode;
	policy->hmac = draft->hmac;
	policy->srh_off = doh_len;
	policy->len = doh_len + layout.srh_len;
	policy->overhead = policy->len;
	if (draft->mode != SEG6EXT_MODE_INLINE)
		policy->overhead += sizeof(struct ipv6hdr);

	memcpy(policy->headers, draft->doh, doh_len);
	if (layout.srh_len)
		srh_write((struct ipv6_sr_hdr *)(policy->headers + doh_len), draft, &layout);
	stamps_write(policy, draft, &layout);
	*result = policy;
	return 0;
}

/* For End.B6.Encaps. */
int seg6ext_policy_from_srh(struct seg6ext_policy **policy, const struct seg6ext_cfg *cfg,
			    const struct nlattr *srh)
{
	struct seg6ext_draft *draft = kvzalloc(sizeof(*draft), GFP_KERNEL);
	int err;

	if (!draft)
		return -ENOMEM;
	draft->cfg = *cfg;
	draft->mode = SEG6EXT_MODE_L3;
	err = seg6ext_draft_read_srh(draft, nla_data(srh), nla_len(srh)) ?:
	      seg6ext_policy_make(policy, draft);
	kvfree(draft);
	return err;
}
