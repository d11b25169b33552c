/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_IOAM_H
#define _SEG6EXT_IOAM_H

#include "features/builtin.h"

#define IOAM_UNAVAILABLE	U64_MAX
#define IOAM_RESERVED		(SEG6EXT_IOAM_CHECKSUM + 1)

enum {
	IOAM_CP_SELECTOR,
};

enum {
	IOAM_C_RESERVED_FLAG,
	IOAM_C_FLOWS_FULL,
	IOAM_C_HMAC,
	IOAM_C_NO_DEFAULT,
};

/* FLAG, within the upper half of a SID. */
struct ioam_field {
	u64 mask;
	u8 shift;
};

#define IOAM_WORD_OFFSET SEG6EXT_WORD_U32("flag-offset", SEG6EXT_ATTR_FLAG_OFFSET, 0, 127)
#define IOAM_WORD_LEN SEG6EXT_WORD_U32("flag-len", SEG6EXT_ATTR_FLAG_LEN, 1, 64)
#define IOAM_WORD_NS_DATA SEG6EXT_WORD("ns-data", SEG6EXT_ATTR_NS_DATA, sizeof(u64))

/* All reserved values come out as IOAM_RESERVED. */
static inline u8 ioam_flag(const struct ioam_field *field, const struct in6_addr *sid)
{
	return min_t(u64, (get_unaligned_be64(sid) & field->mask) >> field->shift, IOAM_RESERVED);
}

/* A packet at a node that records, be it the source or an endpoint. */
struct ioam_hop {
	struct seg6ext_net *sn;
	struct sk_buff *skb;
	const void *slot;	/* the 64 bits that will be overwritten; NULL at the last node */
	u64 ns_data;
	int iif;
	__be16 tag;
	u8 hop_limit;		/* as it will be sent */
};

/* data.c */
int ioam_field_init(struct ioam_field *field, const struct seg6ext_cfg *cfg);
u64 ioam_ns_data(const struct seg6ext_cfg *cfg);
u64 ioam_data(const struct ioam_hop *hop, u8 flag);

static inline u64 ioam_timestamp(ktime_t time)
{
	u32 nanoseconds;
	u64 seconds = div_u64_rem(time, NSEC_PER_SEC, &nanoseconds);

	return seconds << 32 | nanoseconds;
}

/* flows.c */
u64 ioam_flow_count(struct net *net, const struct in6_addr *source, __be16 tag, u32 packets);
int ioam_flows_init(void);
void ioam_flows_exit(void);

extern struct seg6ext_codepoint ioam_codepoints[];
extern struct seg6ext_counter ioam_counters[];
extern const struct seg6ext_action ioam_actions[];
extern const struct seg6ext_flavor ioam_flavors[];
extern const struct seg6ext_head_word ioam_head_words[];

#endif
