// SPDX-License-Identifier: GPL-2.0
/* Dumping a SID: the words and numbers that the request used, and its counters. */
#include "base/words.h"
#include "endpoint/sid.h"

#define MAX_STATE_SIZE	64

static int stats_put(struct sk_buff *skb, const struct seg6ext_sid *sid)
{
	u64 packets = 0, bytes = 0, errors = 0;
	int cpu;

	for_each_possible_cpu(cpu) {
		const struct seg6ext_sid_stats *stats = per_cpu_ptr(sid->stats, cpu);
		unsigned int start;
		u64 p, b, e;

		do {
			start = u64_stats_fetch_begin(&stats->syncp);
			p = u64_stats_read(&stats->packets);
			b = u64_stats_read(&stats->bytes);
			e = u64_stats_read(&stats->errors);
		} while (u64_stats_fetch_retry(&stats->syncp, start));
		packets += p;
		bytes += b;
		errors += e;
	}
	return nla_put_u64_64bit(skb, SEG6_LOCAL_CNT_PACKETS, packets, SEG6_LOCAL_CNT_PAD) ?:
	       nla_put_u64_64bit(skb, SEG6_LOCAL_CNT_BYTES, bytes, SEG6_LOCAL_CNT_PAD) ?:
	       nla_put_u64_64bit(skb, SEG6_LOCAL_CNT_ERRORS, errors, SEG6_LOCAL_CNT_PAD);
}

/* Like the kernel, state the lengths of a CSID even when they are the defaults. */
static int flavors_put(struct sk_buff *skb, const struct seg6ext_sid *sid)
{
	int err = nla_put_u32(skb, SEG6_LOCAL_FLV_OPERATION, seg6ext_sid_flavors_asked(sid));

	if (err || !sid->lblen)
		return err;
	return nla_put_u8(skb, SEG6_LOCAL_FLV_LCBLOCK_BITS, sid->lblen) ?:
	       nla_put_u8(skb, SEG6_LOCAL_FLV_LCNODE_FN_BITS, sid->nflen);
}

static bool is_rebuilt(const struct nlattr *nla)
{
	return nla_type(nla) == SEG6_LOCAL_COUNTERS || nla_type(nla) == SEG6_LOCAL_FLAVORS;
}

static int word_put(struct sk_buff *skb, const struct seg6ext_sid *sid, const struct nlattr *nla)
{
	struct nlattr *nest;
	int err;

	if (!is_rebuilt(nla))
		return nla_put(skb, nla_type(nla), nla_len(nla), nla_data(nla));

	nest = nla_nest_start(skb, nla_type(nla));
	if (!nest)
		return -EMSGSIZE;
	err = nla_type(nla) == SEG6_LOCAL_COUNTERS ? stats_put(skb, sid) : flavors_put(skb, sid);
	nla_nest_end(skb, nest);
	return err;
}

static int state_put(struct sk_buff *skb, const struct seg6ext_sid *sid)
{
	const struct seg6ext_sid_step *each;
	struct nlattr *nest = NULL;

	for (each = sid->steps; each->step; each++) {
		if (!each->step->dump)
			continue;
		nest = nest ?: nla_nest_start(skb, SEG6EXT_ATTR_STATE);
		if (!nest || each->step->dump(skb, each->conf))
			return -EMSGSIZE;
		nla_nest_end(skb, nest);
	}
	return 0;
}

int seg6ext_sid_fill(struct sk_buff *skb, struct lwtunnel_state *lwt)
{
	const struct seg6ext_sid *sid = seg6ext_sid_of(lwt);
	const struct nlattr *nla;
	int rem;

	nla_for_each_nested(nla, sid->words, rem)
		if (word_put(skb, sid, nla))
			return -EMSGSIZE;
	return state_put(skb, sid);
}

int seg6ext_sid_size(struct lwtunnel_state *lwt)
{
	return nla_len(seg6ext_sid_of(lwt)->words) + 3 * nla_total_size_64bit(sizeof(u64)) +
	       3 * nla_total_size(sizeof(u32)) + MAX_STATE_SIZE;
}

static bool words_within(const struct nlattr *words, const struct nlattr *others)
{
	const struct nlattr *nla, *other;
	int rem;

	nla_for_each_nested(nla, words, rem) {
		other = nla_find_nested(others, nla_type(nla));
		if (!other || (!is_rebuilt(nla) && !seg6ext_words_equal(nla, other)))
			return false;
	}
	return true;
}

bool seg6ext_sid_equal(struct lwtunnel_state *lwt_a, struct lwtunnel_state *lwt_b)
{
	const struct seg6ext_sid *a = seg6ext_sid_of(lwt_a), *b = seg6ext_sid_of(lwt_b);

	return seg6ext_sid_flavors_asked(a) == seg6ext_sid_flavors_asked(b) &&
	       a->lblen == b->lblen && a->nflen == b->nflen &&
	       words_within(a->words, b->words) && words_within(b->words, a->words);
}
