/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_SID_H
#define _SEG6EXT_SID_H

#include <linux/u64_stats_sync.h>
#include <net/seg6ext.h>

#include "attach.h"
#include "route.h"

#define SEG6EXT_MAX_STEPS	3

#define SEG6EXT_DECAP_IPV4	BIT(0)
#define SEG6EXT_DECAP_IPV6	BIT(1)
#define SEG6EXT_DECAP_ETHERNET	BIT(2)

struct seg6ext_policy;

/* What the open hook of a list makes of a packet, unless it is an error. */
enum {
	SEG6EXT_LIST_PLAIN,	/* 128-bit SIDs, which the core reads */
	SEG6EXT_LIST_OWN,	/* the next hook gives the next SID */
	SEG6EXT_LIST_SPENT,	/* the packet finishes here */
};

/* Both get the configuration of their flavor, and must not edit the packet. */
struct seg6ext_list_ops {
	/* Runs before the HMAC is checked. It may set entry_size, tlvs_off and flavors. */
	int (*open)(struct seg6ext_pkt *pkt, const void *conf);
	/* Sets next_left and penultimate too. */
	int (*next)(struct seg6ext_pkt *pkt, const void *conf, struct in6_addr *next);
};

struct seg6ext_sid_stats {
	u64_stats_t packets;
	u64_stats_t bytes;
	u64_stats_t errors;
	struct u64_stats_sync syncp;
};

/* The hooks are copied from the step, which spares a packet one pointer. */
struct seg6ext_sid_step {
	int (*read)(struct seg6ext_pkt *pkt, const void *conf, void *note);
	void (*write)(struct seg6ext_pkt *pkt, const void *conf, const void *note);
	void *conf;
	const struct seg6ext_step *step;
};

/* Never changes once it is built. With its lwtunnel_state, it just fills 256 bytes. */
struct seg6ext_sid {
	/* Read by every packet. */
	struct seg6ext_net *sn;
	struct seg6ext_sid_stats __percpu *stats;
	u32 flavors;
	u8 nsteps;
	u8 decap;
	bool on_route_dev;	/* nh6 is link-local, and there is no oif */
	const struct seg6ext_list_ops *list;
	struct seg6ext_policy *binding;
	u64 scope;		/* has the oif too */
	struct in6_addr nh6;	/* :: to route by the destination */
	struct seg6ext_sid_step steps[SEG6EXT_MAX_STEPS];

	/* Read by the packets of some SIDs. */
	const void *list_conf;
	__be32 nh4;
	u32 table;
	int vrf;		/* ifindex of the table's VRF, for inner packets */
	u8 csid_block;		/* bytes */
	u8 csid_len;		/* bytes */

	/* For netlink. */
	u8 codepoints;
	u8 ignored;		/* flavors that mean nothing for the action */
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
	return sid->scope & SEG6EXT_SCOPE_ADJACENCY;
}

/* skb_dst() must still be the SID's route, whose dev a link-local nh6 is on. */
static inline u64 seg6ext_sid_scope(const struct seg6ext_sid *sid, const struct sk_buff *skb)
{
	return unlikely(sid->on_route_dev) ? sid->scope | skb_dst(skb)->dev->ifindex : sid->scope;
}

extern const struct seg6ext_lwt_ops seg6ext_sid_ops;

/* csid.c */
extern const struct seg6ext_list_ops seg6ext_csid_list;

/* sid_dump.c */
int seg6ext_sid_fill(struct sk_buff *skb, struct lwtunnel_state *lwt);
int seg6ext_sid_size(struct lwtunnel_state *lwt);
bool seg6ext_sid_equal(struct lwtunnel_state *a, struct lwtunnel_state *b);

/* actions.c */
extern struct seg6ext_feature seg6ext_core_feature;
int seg6ext_sid_target(struct seg6ext_sid *sid, const struct seg6ext_cfg *cfg);

/* end.c */
int seg6ext_sid_input(struct sk_buff *skb, const struct seg6ext_sid *sid);

#endif
