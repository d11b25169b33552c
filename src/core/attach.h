/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_ATTACH_H
#define _SEG6EXT_ATTACH_H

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

	return lwt && lwt->type == type && seg6ext_is_ours(lwt) ? lwt : NULL;
}

enum seg6ext_claim {
	SEG6EXT_CLAIM_NONE,	/* the kernel's route */
	SEG6EXT_CLAIM_SHARED,	/* only the kernel's numbers: what the module refuses, it may take */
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

int seg6ext_attach_prepare(void);
int seg6ext_attach(void);
void seg6ext_detach(void);

#endif
