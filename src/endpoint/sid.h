/* SPDX-License-Identifier: GPL-2.0 */
/* A SID: an action, its flavors, and where it sends packets. */
#ifndef _SEG6EXT_ENDPOINT_SID_H
#define _SEG6EXT_ENDPOINT_SID_H

#include <linux/u64_stats_sync.h>

#include "base/lwt.h"
#include "endpoint/hooks.h"
#include "fib/query.h"

#define SEG6EXT_MAX_STEPS	4

#define SEG6EXT_DECAP_IPV4	BIT(0)
#define SEG6EXT_DECAP_IPV6	BIT(1)
#define SEG6EXT_DECAP_ETHERNET	BIT(2)

struct seg6ext_policy;

struct seg6ext_sid_stats {
	u64_stats_t packets;
	u64_stats_t bytes;
	u64_stats_t errors;
	struct u64_stats_sync syncp;
};

struct seg6ext_sid_step {
	const struct seg6ext_step *step;
	void *conf;
};

/* Never changes once it is built. With its lwtunnel_state, it fits in 256 bytes. */
struct seg6ext_sid {
	/* Read by every packet. */
	struct seg6ext_net *sn;
	struct seg6ext_sid_stats __percpu *stats;
	u32 flavors;
	bool reads;		/* whether any step has such a hook */
	bool writes;
	u8 decap;
	u8 question;		/* for the FIB; any but SEG6EXT_ASK_ROUTE is about nh6 */
	const struct seg6ext_list_ops *list;
	struct seg6ext_policy *binding;
	u32 table;
	int oif;
	struct in6_addr nh6;
	struct seg6ext_sid_step steps[SEG6EXT_MAX_STEPS + 1];	/* and an empty one */

	/* Read by the packets of some SIDs. */
	const void *list_conf;
	__be32 nh4;
	int vrf;		/* ifindex of the table's VRF, for inner packets */
	u8 admitter;		/* the step that has an admit hook, counted from 1; or 0 */

	/* For netlink. */
	u8 lblen;		/* 0 without a flavor that takes the two */
	u8 nflen;
	u8 codepoints;
	u8 nsteps;
	u32 ignored;		/* flavors that mean nothing for the action */
	const struct seg6ext_action *action;
	struct module *owner;
	struct nlattr *words;
};

static inline struct seg6ext_sid *seg6ext_sid_of(const struct lwtunnel_state *lwt)
{
	return (struct seg6ext_sid *)lwt->data;
}

static inline u32 seg6ext_sid_flavors_asked(const struct seg6ext_sid *sid)
{
	return sid->flavors | sid->ignored;
}

/* The SID that a route is, if the module serves it. */
static inline const struct seg6ext_sid *seg6ext_dst_sid(const struct dst_entry *dst)
{
	const struct lwtunnel_state *lwt = seg6ext_dst_state(dst, LWTUNNEL_ENCAP_SEG6_LOCAL);

	return lwt ? seg6ext_sid_of(lwt) : NULL;
}

static inline bool seg6ext_has_adjacency(const struct seg6ext_sid *sid)
{
	return sid->question != SEG6EXT_ASK_ROUTE;
}

/* build.c */
extern const struct seg6ext_lwt_ops seg6ext_sid_ops;

/* dump.c */
int seg6ext_sid_fill(struct sk_buff *skb, struct lwtunnel_state *lwt);
int seg6ext_sid_size(struct lwtunnel_state *lwt);
bool seg6ext_sid_equal(struct lwtunnel_state *a, struct lwtunnel_state *b);

/* actions.c */
extern struct seg6ext_feature seg6ext_core_feature;
int seg6ext_sid_target(struct seg6ext_sid *sid, struct seg6ext_cfg *cfg);

/* process.c */
int seg6ext_sid_input(struct sk_buff *skb, const struct seg6ext_sid *sid);
int seg6ext_sid_output(struct sock *sk, struct sk_buff *skb, const struct seg6ext_sid *sid);

#endif
