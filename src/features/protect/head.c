// SPDX-License-Identifier: GPL-2.0
/* The head-end's word "replicate": further lists, and a number in each one's last SID. */
#include "protect.h"

#define MAX_COPIES	8

/* Where the last SID is. In a list of one it is the destination, and may be nowhere else. */
#define IN_SRH		BIT(0)
#define IN_DESTINATION	BIT(1)

static void number_put(struct in6_addr *sid, unsigned int offset, u16 number)
{
	u32 bits = number << (8 - offset % 8);
	u8 *first = sid->s6_addr + offset / 8;

	first[0] |= bits >> 16;
	first[1] |= bits >> 8;
	if (offset % 8)
		first[2] |= bits;
}

static void number_stamp(const struct seg6ext_stamp *stamp, struct seg6ext_stamping *pkt,
			 void *field)
{
	struct ipv6hdr *ip6h = ipv6_hdr(pkt->skb);
	struct ipv6_sr_hdr *srh = (struct ipv6_sr_hdr *)pkt->srh;

	if (stamp->data & IN_DESTINATION)
		number_put(&ip6h->daddr, stamp->arg, pkt->number);
	if ((stamp->data & IN_SRH) &&
	    (ip6h->nexthdr == NEXTHDR_ROUTING || ip6h->nexthdr == NEXTHDR_DEST))
		number_put(srh->segments, stamp->arg, pkt->number);
}

static int lists_apply(struct seg6ext_plan *plan, const struct nlattr *nest)
{
	int rem, err = seg6ext_nest_check(&plan->cfg, "replicate", nest);
	const struct nlattr *list;

	if (err)
		return err;
	if (plan->mode == SEG6EXT_MODE_INLINE)
		return seg6ext_refuse(&plan->cfg, "mode inline does not take replicate");
	plan->copies = 1;
	nla_for_each_nested(list, nest, rem) {
		if (!nla_len(list) || nla_len(list) % sizeof(struct in6_addr))
			return seg6ext_refuse(&plan->cfg, "replicate needs a list of whole SIDs");
		if (plan->copies++ != plan->copy)
			continue;
		plan->nsids = nla_len(list) / sizeof(struct in6_addr);
		memcpy(plan->sids, nla_data(list), nla_len(list));
	}
	if (plan->copies < 2 || plan->copies > MAX_COPIES)
		return seg6ext_refuse(&plan->cfg, "replicate takes 1 to %d lists", MAX_COPIES - 1);
	return 0;
}

static_assert(SEG6EXT_MAX_WORDS_SIZE / sizeof(struct in6_addr) <= SEG6EXT_MAX_SEGMENTS);

static int number_apply(struct seg6ext_plan *plan, const struct nlattr *nest)
{
	struct seg6ext_stamp stamp = {
		.write = number_stamp,
		.arg = seg6ext_cfg_u32(&plan->cfg, SEG6EXT_ATTR_SEQ_OFFSET, PROTECT_SEQ_OFFSET),
	};

	if (protect_number(&plan->last_sid, stamp.arg))
		return seg6ext_refuse(&plan->cfg, "%pI6c has bits set where replicate puts its number, from seq-offset %u on",
				      &plan->last_sid, stamp.arg);
	stamp.data = plan->visits == 1 ? IN_DESTINATION : 0;
	/* There, IOAM has the low half of the slot. */
	if (plan->visits > 1 || !seg6ext_cfg_attr(&plan->cfg, SEG6EXT_ATTR_IOAM))
		stamp.data |= IN_SRH;
	return seg6ext_plan_stamp(plan, &stamp);
}

#define WORD_REPLICATE SEG6EXT_WORD("replicate", SEG6EXT_ATTR_REPLICATE, SEG6EXT_LEN_ANY)

const struct seg6ext_head_word protect_head_words[] = {
	{ WORD_REPLICATE, .stage = SEG6EXT_STAGE_PATH, .apply = lists_apply },
	{ WORD_REPLICATE, .stage = SEG6EXT_STAGE_LAST, .apply = number_apply },
	{ PROTECT_WORD_SEQ_OFFSET, .needs = SEG6EXT_ATTR_REPLICATE },
	{}
};
