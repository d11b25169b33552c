// SPDX-License-Identifier: GPL-2.0
/* Making a head-end route from a netlink request. */
#include <net/ip6_fib.h>
#include <net/ip_fib.h>

#include "base/codepoint.h"
#include "base/registry.h"
#include "base/words.h"
#include "fib/lookup.h"
#include "headend/head.h"
#include "headend/words.h"

static enum seg6ext_claim head_claims(const struct nlattr *attrs)
{
	return seg6ext_policy_is_private(attrs) ? SEG6EXT_CLAIM_OWN : SEG6EXT_CLAIM_PLAIN;
}

static int head_init(struct seg6ext_head *head, struct seg6ext_cfg *cfg, unsigned int family,
		     const void *fib_cfg)
{
	const struct fib6_config *fib6 = fib_cfg;
	const struct fib_config *fib4 = fib_cfg;
	struct seg6ext_policy *policy;
	u32 table;
	int err;

	if (family != AF_INET && family != AF_INET6)
		return seg6ext_refuse(cfg, "seg6 needs an IPv4 or IPv6 route");
	err = family == AF_INET6 ? seg6ext_device_check(cfg, fib6) : 0;
	if (err)
		return err;

	down_read(&seg6ext_registry_lock);
	err = seg6ext_policy_from_words(&head->policy, cfg);
	up_read(&seg6ext_registry_lock);
	head->codepoints = cfg->codepoints;
	if (err)
		return err;
	if (family == AF_INET && head->policy->mode == SEG6EXT_MODE_INLINE)
		return seg6ext_refuse(cfg, "mode inline needs an IPv6 route");

	table = family == AF_INET ? fib4->fc_table : fib6->fc_table;
	for (policy = head->policy; policy; policy = policy->next) {
		policy->vrf = seg6ext_vrf_of_table(cfg->net, table);
		if (policy->vrf && !policy->table)
			policy->table = table;
	}
	head->words = seg6ext_words_save(cfg->attrs);
	return head->words ? 0 : -ENOMEM;
}

static void head_destroy(struct lwtunnel_state *lwt)
{
	struct seg6ext_head *head = seg6ext_head_of(lwt);

	kfree(head->words);
	seg6ext_policy_free(head->policy);
	seg6ext_codepoints_release(head->sn, head->codepoints);
	seg6ext_net_put(head->sn);
}

/* The state has no headroom, which the kernel would take off each MTU that a socket is told. */
static int head_build(struct net *net, const struct nlattr *attrs, unsigned int family,
		      const void *fib_cfg, struct lwtunnel_state **result,
		      struct netlink_ext_ack *extack)
{
	struct seg6ext_cfg cfg = {
		.net = net, .sn = seg6ext_net(net), .extack = extack, .attrs = attrs,
	};
	struct lwtunnel_state *lwt;
	int err;

	lwt = kzalloc(sizeof(*lwt) + sizeof(struct seg6ext_head), GFP_KERNEL_ACCOUNT);
	if (!lwt)
		return -ENOMEM;
	seg6ext_head_of(lwt)->sn = seg6ext_net_get(cfg.sn);
	err = head_init(seg6ext_head_of(lwt), &cfg, family, fib_cfg);
	if (err) {
		head_destroy(lwt);
		kfree(lwt);
		return err;
	}
	*result = lwt;
	return 0;
}

const struct seg6ext_lwt_ops seg6ext_head_ops = {
	.claims = head_claims,
	.build = head_build,
	.destroy = head_destroy,
	.fill = seg6ext_head_fill,
	.size = seg6ext_head_size,
	.equal = seg6ext_head_equal,
};
