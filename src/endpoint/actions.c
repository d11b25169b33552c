// SPDX-License-Identifier: GPL-2.0
/* The kernel's own actions and flavors, as the module serves them.
 *
 * End, End.X and End.T differ only in their words: where a packet goes next
 * follows from which of nh6, oif, table and the like a SID has.
 */
#include <linux/module.h>
#include <net/l3mdev.h>

#include "base/counters.h"
#include "endpoint/sid.h"
#include "fib/lookup.h"
#include "headend/words.h"

#define WORDS(...) ((const struct seg6ext_word[]) { __VA_ARGS__, {} })

#define WORD_TABLE(...) \
	SEG6EXT_WORD_U32("table", SEG6_LOCAL_TABLE, 1, U32_MAX, __VA_ARGS__)
#define WORD_VRFTABLE(...) \
	SEG6EXT_WORD_U32("vrftable", SEG6_LOCAL_VRFTABLE, 1, U32_MAX, __VA_ARGS__)

/* The flavors that a binding SID takes, and those that pop or advance a list. */
#define BINDING		(SEG6EXT_F_ANY & ~SEG6EXT_F_POPPING)
#define ADVANCING	(SEG6EXT_F_POPPING | SEG6EXT_F_CSID)

#define KERNELS(id)	SEG6_LOCAL_ACTION_##id

#define ACTION(_name, id, _flavors, _decap, _words) {	\
	.step = { .name = _name, .words = _words },	\
	.number = id,					\
	.flavors = (u32)(_flavors),			\
	.decap = _decap,				\
}

static const struct seg6ext_word binding_words[] = {
	SEG6EXT_WORD("srh", SEG6_LOCAL_SRH, SEG6EXT_LEN_ANY, .required = true),
	SEG6EXT_WORD("a head-end's words", SEG6EXT_ATTR_BINDING, SEG6EXT_LEN_ANY),
	{}
};

static const struct seg6ext_action actions[] = {
	ACTION("End", KERNELS(END), SEG6EXT_F_ANY, 0, NULL),
	ACTION("End.X", KERNELS(END_X), SEG6EXT_F_ANY, 0,
	       WORDS(SEG6EXT_WORD_NH6, SEG6EXT_WORD_OIF)),
	ACTION("End.T", KERNELS(END_T), SEG6EXT_F_ANY, 0, WORDS(WORD_TABLE(.required = true))),
	ACTION("End.B6.Encaps", KERNELS(END_B6_ENCAP), BINDING, 0, binding_words),
	ACTION("End.B6.Encaps.Red", SEG6EXT_ACTION_END_B6_ENCAP_RED, BINDING, 0, binding_words),
	ACTION("End.DX2", KERNELS(END_DX2), SEG6EXT_F_ANY & ~ADVANCING, SEG6EXT_DECAP_ETHERNET,
	       WORDS(SEG6EXT_WORD_U32("oif", SEG6_LOCAL_OIF, 1, INT_MAX, .required = true))),
	ACTION("End.DX4", KERNELS(END_DX4), SEG6EXT_F_ANY & ~ADVANCING, SEG6EXT_DECAP_IPV4,
	       WORDS(SEG6EXT_WORD("nh4", SEG6_LOCAL_NH4, sizeof(__be32), .required = true))),
	ACTION("End.DX6", KERNELS(END_DX6), SEG6EXT_F_ANY & ~ADVANCING, SEG6EXT_DECAP_IPV6,
	       WORDS(SEG6EXT_WORD_NH6, SEG6EXT_WORD_OIF)),
	ACTION("End.DT4", KERNELS(END_DT4), SEG6EXT_F_ANY & ~ADVANCING, SEG6EXT_DECAP_IPV4,
	       WORDS(WORD_VRFTABLE(.required = true))),
	ACTION("End.DT6", KERNELS(END_DT6), SEG6EXT_F_ANY & ~ADVANCING, SEG6EXT_DECAP_IPV6,
	       WORDS(WORD_TABLE(), WORD_VRFTABLE())),
	ACTION("End.DT46", KERNELS(END_DT46), SEG6EXT_F_ANY & ~ADVANCING,
	       SEG6EXT_DECAP_IPV4 | SEG6EXT_DECAP_IPV6, WORDS(WORD_VRFTABLE(.required = true))),
	{}
};

static const struct seg6ext_flavor flavors[] = {
	{ .step.name = "psp", .bit = SEG6EXT_F_PSP },
	{ .step.name = "usp", .bit = SEG6EXT_F_USP },
	{ .step.name = "usd", .bit = SEG6EXT_F_USD },
	{}
};

struct seg6ext_feature seg6ext_core_feature = {
	.owner = THIS_MODULE,
	.actions = actions,
	.flavors = flavors,
	.head_words = seg6ext_core_head_words,
	.counters = seg6ext_core_counters,
};

static int vrf_find(struct seg6ext_sid *sid, const struct seg6ext_cfg *cfg, u32 table)
{
	int vrf = l3mdev_ifindex_lookup_by_table_id(L3MDEV_TYPE_VRF, cfg->net, table);

	if (vrf == -EPERM)
		return seg6ext_refuse(cfg, "vrftable needs the sysctl net.vrf.strict_mode=1");
	if (vrf < 0)
		return seg6ext_refuse(cfg, "vrftable %u belongs to no VRF", table);
	sid->vrf = vrf;
	return 0;
}

static int tables_find(struct seg6ext_sid *sid, const struct seg6ext_cfg *cfg)
{
	u32 vrftable = seg6ext_cfg_u32(cfg, SEG6_LOCAL_VRFTABLE, 0);

	sid->table = seg6ext_cfg_u32(cfg, SEG6_LOCAL_TABLE, 0);
	if (cfg->action->number == SEG6_LOCAL_ACTION_END_DT6 && !sid->table == !vrftable)
		return seg6ext_refuse(cfg, "End.DT6 needs either table or vrftable");
	if (vrftable)
		return vrf_find(sid, cfg, vrftable);
	sid->vrf = seg6ext_vrf_of_table(cfg->net, sid->table);
	return 0;
}

static int neighbour_find(struct seg6ext_sid *sid, const struct seg6ext_cfg *cfg)
{
	const struct nlattr *nh6 = seg6ext_cfg_attr(cfg, SEG6_LOCAL_NH6);
	const struct nlattr *nh4 = seg6ext_cfg_attr(cfg, SEG6_LOCAL_NH4);
	bool exists;

	if (nh4)
		sid->nh4 = nla_get_in_addr(nh4);
	if (nh6)
		sid->nh6 = nla_get_in6_addr(nh6);
	if (ipv6_addr_is_multicast(&sid->nh6) || ipv6_addr_loopback(&sid->nh6))
		return seg6ext_refuse(cfg, "nh6 %pI6c cannot be a neighbour", &sid->nh6);

	sid->oif = seg6ext_cfg_u32(cfg, SEG6_LOCAL_OIF, 0);
	if (!ipv6_addr_any(&sid->nh6))
		sid->question = sid->oif || (ipv6_addr_type(&sid->nh6) & IPV6_ADDR_LINKLOCAL) ?
				SEG6EXT_ASK_NEIGHBOUR_ON : SEG6EXT_ASK_NEIGHBOUR;
	if (!sid->oif)
		return 0;
	if (nh6 && ipv6_addr_any(&sid->nh6))
		return seg6ext_refuse(cfg, "oif needs an nh6 other than ::");
	rcu_read_lock();
	exists = dev_get_by_index_rcu(cfg->net, sid->oif);
	rcu_read_unlock();
	return exists ? 0 : seg6ext_refuse(cfg, "oif %d is no device", sid->oif);
}

/* Fill in where the SID sends packets. */
int seg6ext_sid_target(struct seg6ext_sid *sid, struct seg6ext_cfg *cfg)
{
	sid->decap = cfg->action->decap;
	if (seg6ext_cfg_attr(cfg, SEG6_LOCAL_SRH))
		return seg6ext_policy_of_binding(&sid->binding, cfg);
	return tables_find(sid, cfg) ?: neighbour_find(sid, cfg);
}
