/* SPDX-License-Identifier: GPL-2.0 */
/* What a SID and a head-end route have in common: each is a lightweight tunnel's state. */
#ifndef _SEG6EXT_BASE_LWT_H
#define _SEG6EXT_BASE_LWT_H

#include <net/dst.h>
#include <net/lwtunnel.h>

/* Marks the routes that the module serves; the kernel uses the low bits. */
#define SEG6EXT_STATE_OURS	BIT(15)

static inline bool seg6ext_is_ours(const struct lwtunnel_state *lwt)
{
	return lwt->flags & SEG6EXT_STATE_OURS;
}

/* A route's state, if it is of that type and the module serves it. */
static inline const struct lwtunnel_state *seg6ext_dst_state(const struct dst_entry *dst, u16 type)
{
	const struct lwtunnel_state *lwt = dst ? dst->lwtstate : NULL;

	return lwt && seg6ext_is_ours(lwt) && lwt->type == type ? lwt : NULL;
}

/* Whether a route is a SID, be it the module's or the kernel's. */
static inline bool seg6ext_is_sid(const struct dst_entry *dst)
{
	return dst->lwtstate && dst->lwtstate->type == LWTUNNEL_ENCAP_SEG6_LOCAL;
}

enum seg6ext_claim {
	SEG6EXT_CLAIM_PLAIN,	/* the kernel's route, unless "ip sr serve" says all */
	SEG6EXT_CLAIM_SHARED,	/* the kernel's numbers: it may take what the module refuses */
	SEG6EXT_CLAIM_OWN,
};

/* The module's half of one encapsulation type. */
struct seg6ext_lwt_ops {
	enum seg6ext_claim (*claims)(const struct nlattr *attrs);
	int (*build)(struct net *net, const struct nlattr *attrs, unsigned int family,
		     const void *fib_cfg, struct lwtunnel_state **lwt,
		     struct netlink_ext_ack *extack);
	void (*destroy)(struct lwtunnel_state *lwt);
	int (*fill)(struct sk_buff *skb, struct lwtunnel_state *lwt);
	int (*size)(struct lwtunnel_state *lwt);
	bool (*equal)(struct lwtunnel_state *a, struct lwtunnel_state *b);
};

static inline bool seg6ext_nf_hooks(void)
{
	return static_branch_unlikely(&nf_hooks_lwtunnel_enabled);
}

/* Head-ends and SIDs that hand a packet to each other nest on the stack. */
#define SEG6EXT_MAX_NESTING	4

DECLARE_PER_CPU(unsigned int, seg6ext_nesting);

static inline bool seg6ext_nest_enter(void)
{
	if (__this_cpu_read(seg6ext_nesting) >= SEG6EXT_MAX_NESTING)
		return false;
	__this_cpu_inc(seg6ext_nesting);
	return true;
}

static inline void seg6ext_nest_leave(void)
{
	__this_cpu_dec(seg6ext_nesting);
}

#endif
