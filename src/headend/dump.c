// SPDX-License-Identifier: GPL-2.0
/* Dumping a head-end route: the words and numbers that the request used. */
#include "base/words.h"
#include "headend/head.h"

int seg6ext_head_fill(struct sk_buff *skb, struct lwtunnel_state *lwt)
{
	const struct nlattr *words = seg6ext_head_of(lwt)->words;

	return nla_append(skb, nla_len(words), nla_data(words));
}

int seg6ext_head_size(struct lwtunnel_state *lwt)
{
	return nla_len(seg6ext_head_of(lwt)->words);
}

/* The same words give other headers after a table that they refer to has changed. */
bool seg6ext_head_equal(struct lwtunnel_state *lwt_a, struct lwtunnel_state *lwt_b)
{
	const struct seg6ext_head *a = seg6ext_head_of(lwt_a), *b = seg6ext_head_of(lwt_b);

	return seg6ext_words_equal(a->words, b->words) && a->policy->len == b->policy->len &&
	       !memcmp(a->policy->headers, b->policy->headers, a->policy->len);
}
