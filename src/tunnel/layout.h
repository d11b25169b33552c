/* SPDX-License-Identifier: GPL-2.0 */
/* A tunnel's headers are planned and laid out once, when its route is made. */
#ifndef _SEG6EXT_TUNNEL_LAYOUT_H
#define _SEG6EXT_TUNNEL_LAYOUT_H

#include <net/seg6ext.h>

#define SEG6EXT_MAX_SEGMENTS	256	/* entries that Last Entry can count */
#define SEG6EXT_MAX_SRH		2048
#define SEG6EXT_MAX_STAMPS	256
#define SEG6EXT_DOH_SIZE	8

enum seg6ext_mode {
	SEG6EXT_MODE_INLINE,
	SEG6EXT_MODE_L3,
	SEG6EXT_MODE_L2,
};

/* A packet whose headers have been pushed; skb_dst() is its route out. */
struct seg6ext_stamping {
	struct seg6ext_net *sn;
	struct sk_buff *skb;
	const struct ipv6_sr_hdr *srh;
	int iif;	/* 0 for a local packet */
	u8 hop_limit;	/* as it will be sent */
	u16 number;	/* which the copies of a packet share */
	ktime_t now;	/* CLOCK_TAI; 0 until a stamp has read it */
};

static inline ktime_t seg6ext_stamping_now(struct seg6ext_stamping *pkt)
{
	if (!pkt->now)
		pkt->now = ktime_get_clocktai();
	return pkt->now;
}

enum seg6ext_area {
	SEG6EXT_AREA_DOH,
	SEG6EXT_AREA_FIRST_SID,
	SEG6EXT_AREA_TLVS,
};

/* A field that each packet gets afresh. */
struct seg6ext_stamp {
	void (*write)(const struct seg6ext_stamp *stamp, struct seg6ext_stamping *pkt, void *field);
	u64 data;
	u32 arg;
	u16 offset;	/* within the area; in a policy, within its headers */
	u8 area;
};

struct seg6ext_sequence;

/* One allocation, which never changes. */
struct seg6ext_policy {
	struct in6_addr daddr;
	struct in6_addr saddr;
	const struct seg6ext_stamp *stamps;
	struct seg6ext_policy *next;		/* for a further copy of each packet */
	struct seg6ext_sequence *sequence;	/* in the first of several */
	u32 table;	/* in which to look @daddr up: that of "lookup", or the VRF's; or 0 */
	int vrf;	/* the ifindex of the VRF that the route is in, if that is known */
	u16 nstamps;
	u16 len;	/* of @headers; 0 if a reduced mode needs no SRH */
	u16 srh_off;	/* in @headers; not 0 if Destination Options come first */
	u16 overhead;
	u8 first_header;	/* of @headers, or 0 */
	u8 mode;
	u8 question;	/* for the FIB */
	bool has_saddr;
	bool hmac;
	u8 headers[] __aligned(8);
};

/* The headers while they are put together. Lists are in travel order. */
struct seg6ext_plan {
	struct seg6ext_cfg cfg;
	enum seg6ext_mode mode;
	bool reduced;
	bool hmac;
	__be32 hmac_key;
	struct in6_addr saddr;

	/* The segments as they are sent; for inline, the last stands for the destination. */
	struct in6_addr sids[SEG6EXT_MAX_SEGMENTS + 1];
	unsigned int nsids;
	unsigned int visits;	/* segments, before any are packed together */

	/* The words are applied once for each copy of a packet. A word may ask for several. */
	unsigned int copy;
	unsigned int copies;
	struct in6_addr last_sid;	/* before any packing */

	/* Set by a word that compresses. */
	bool compressed;
	bool keep_first;	/* even in a reduced mode */
	bool uncounted;		/* Segments Left does not fall by one step for each segment */
	/* Entries that replace @sids on the wire. They grow down from the end of @list. */
	u8 list[SEG6EXT_MAX_SRH + sizeof(struct in6_addr)];
	unsigned int list_len;
	unsigned int entry_size;		/* of the first; 0 without any */
	u16 entry_of[SEG6EXT_MAX_SEGMENTS];	/* where each segment's first entry is in @list */

	u8 flags;
	u16 tag;
	u8 doh[SEG6EXT_DOH_SIZE];
	bool has_doh;
	u8 tlvs[SEG6EXT_MAX_SRH];
	unsigned int tlvs_len;
	unsigned int ntlvs;
	struct seg6ext_stamp stamps[SEG6EXT_MAX_STAMPS];
	unsigned int nstamps;
};

/* How many of the segments may be packed. Copies need the last whole, for their number. */
static inline unsigned int seg6ext_plan_packable(const struct seg6ext_plan *plan)
{
	return plan->nsids - !!plan->copies;
}

static inline unsigned int seg6ext_plan_list_start(const struct seg6ext_plan *plan)
{
	return sizeof(plan->list) - plan->list_len;
}

/* Segments Left when a packet reaches that segment, counted from 0. */
static inline u8 seg6ext_plan_segments_left(const struct seg6ext_plan *plan, unsigned int i)
{
	if (!plan->entry_size)
		return plan->nsids - 1 - i;
	return (plan->entry_of[i] - seg6ext_plan_list_start(plan)) / plan->entry_size;
}

void *seg6ext_plan_tlv(struct seg6ext_plan *plan, u8 type, unsigned int len);
void *seg6ext_plan_first_tlv(struct seg6ext_plan *plan, u8 type, unsigned int len);
int seg6ext_plan_stamp(struct seg6ext_plan *plan, const struct seg6ext_stamp *stamp);
int seg6ext_plan_read_srh(struct seg6ext_plan *plan, const struct ipv6_sr_hdr *srh, int len);
int seg6ext_plan_check_sids(const struct seg6ext_plan *plan);
int seg6ext_policy_make(struct seg6ext_policy **policy, const struct seg6ext_plan *plan);
void seg6ext_policy_free(struct seg6ext_policy *policy);

#endif
