/* SPDX-License-Identifier: GPL-2.0 */
/* A head-end route: a policy, and the words that it was made from. */
#ifndef _SEG6EXT_HEADEND_HEAD_H
#define _SEG6EXT_HEADEND_HEAD_H

#include "base/lwt.h"
#include "tunnel/layout.h"

struct seg6ext_head {
	struct seg6ext_net *sn;
	struct seg6ext_policy *policy;
	struct nlattr *words;
	u8 codepoints;
};

static inline struct seg6ext_head *seg6ext_head_of(const struct lwtunnel_state *lwt)
{
	return (struct seg6ext_head *)lwt->data;
}

/* build.c */
extern const struct seg6ext_lwt_ops seg6ext_head_ops;

/* dump.c */
int seg6ext_head_fill(struct sk_buff *skb, struct lwtunnel_state *lwt);
int seg6ext_head_size(struct lwtunnel_state *lwt);
bool seg6ext_head_equal(struct lwtunnel_state *a, struct lwtunnel_state *b);

/* process.c */
int seg6ext_head_input(struct sk_buff *skb, const struct seg6ext_head *head);
int seg6ext_head_output(struct sock *sk, struct sk_buff *skb, const struct seg6ext_head *head);

#endif
