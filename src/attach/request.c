// SPDX-License-Identifier: GPL-2.0
/* Who serves a new route: the module, or the kernel. */
#include <linux/module.h>
#include <net/ip_fib.h>

#include "attach/request.h"
#include "base/netns.h"
#include "base/words.h"

/* Marks a state of the kernel's that is only made to find the route to delete. */
#define STATE_PATTERN	BIT(14)

static int by_kernel(const struct seg6ext_request *request, struct lwtunnel_state **lwt,
		     struct netlink_ext_ack *extack)
{
	return request->front->stock->build_state(request->net, request->attrs, request->family,
						  request->cfg, lwt, extack);
}

/* Each of our routes pins the module. The operations cannot do that through
 * their owner, which also has to suit routes made before the module came.
 */
static int by_module(const struct seg6ext_request *request, const struct nlattr *attrs,
		     struct lwtunnel_state **lwt, struct netlink_ext_ack *extack)
{
	const struct seg6ext_front *front = request->front;
	int err;

	/* No extack here: its text would be gone before it is sent. */
	if (!READ_ONCE(front->open) || !try_module_get(THIS_MODULE))
		return -EAGAIN;

	err = front->ours->build(request->net, attrs, request->family, request->cfg, lwt, extack);
	if (err) {
		module_put(THIS_MODULE);
		return err;
	}
	(*lwt)->type = front->type;
	(*lwt)->flags = SEG6EXT_STATE_OURS | LWTUNNEL_STATE_INPUT_REDIRECT |
			LWTUNNEL_STATE_OUTPUT_REDIRECT;
	return 0;
}

/* Loading the module must not turn a request that worked into one that fails. */
static int shared(const struct seg6ext_request *request, struct lwtunnel_state **lwt,
		  struct netlink_ext_ack *extack)
{
	struct seg6ext_cfg user = { .sn = seg6ext_net(request->net), .extack = extack };
	int err = by_module(request, request->attrs, lwt, extack);

	if (!err || err == -ENOMEM || by_kernel(request, lwt, NULL))
		return err;
	if (extack && extack->_msg)
		seg6ext_warn(&user, "left to the kernel's SRv6: %s", extack->_msg);
	return 0;
}

/* A buffer that holds one nest, with what a dump of the state would show; or NULL. */
static struct sk_buff *dump(const struct seg6ext_front *front, struct lwtunnel_state *lwt,
			    gfp_t gfp)
{
	const struct lwtunnel_encap_ops *ops = &front->ops;
	struct sk_buff *skb = alloc_skb(nla_total_size(ops->get_encap_size(lwt)), gfp);
	struct nlattr *nest = skb ? nla_nest_start(skb, 0) : NULL;

	if (nest && !ops->fill_encap(skb, lwt)) {
		nla_nest_end(skb, nest);
		return skb;
	}
	consume_skb(skb);
	return NULL;
}

/* Under "ip sr serve all". The kernel has judged the request, and what it would
 * dump becomes ours, so the route reads back the same. If the module cannot
 * serve that, the kernel's state stays, and nothing is said.
 */
static int take_over(const struct seg6ext_request *request, struct lwtunnel_state **lwt,
		     struct netlink_ext_ack *extack)
{
	const struct seg6ext_front *front = request->front;
	struct sk_buff *words = dump(front, *lwt, GFP_KERNEL);
	struct netlink_ext_ack said = {};
	struct lwtunnel_state *ours = NULL;
	int err;

	err = words ? by_module(request, (struct nlattr *)words->data, &ours, &said) : -ENOMEM;
	consume_skb(words);
	if (err && err != -ENOMEM)
		return 0;
	if (front->stock->destroy_state)
		front->stock->destroy_state(*lwt);
	kfree(*lwt);
	*lwt = ours;
	if (extack && said._msg)
		extack->_msg = said._msg;
	return err;
}

/* Only IPv4 makes a state for that. */
static bool deletes(const struct seg6ext_request *request)
{
	const struct fib_config *cfg = request->cfg;

	return request->family == AF_INET && cfg->fc_nlinfo.nlh &&
	       cfg->fc_nlinfo.nlh->nlmsg_type == RTM_DELROUTE;
}

static int plain(const struct seg6ext_request *request, struct lwtunnel_state **lwt,
		 struct netlink_ext_ack *extack)
{
	int err = by_kernel(request, lwt, extack);

	if (err)
		return err;
	if (deletes(request))
		(*lwt)->flags |= STATE_PATTERN;
	else if (READ_ONCE(seg6ext_net(request->net)->serve_all))
		return take_over(request, lwt, extack);
	return 0;
}

int seg6ext_request_serve(const struct seg6ext_request *request, struct lwtunnel_state **lwt,
			  struct netlink_ext_ack *extack)
{
	switch (request->front->ours->claims(request->attrs)) {
	case SEG6EXT_CLAIM_PLAIN:
		return plain(request, lwt, extack);
	case SEG6EXT_CLAIM_SHARED:
		return shared(request, lwt, extack);
	default:
		return by_module(request, request->attrs, lwt, extack);
	}
}

/* Runs under RCU. */
static bool dumps_equal(const struct seg6ext_front *front, struct lwtunnel_state *a,
			struct lwtunnel_state *b)
{
	struct sk_buff *one = dump(front, a, GFP_ATOMIC), *other = dump(front, b, GFP_ATOMIC);
	bool equal = one && other && one->len == other->len &&
		     !memcmp(one->data, other->data, one->len);

	consume_skb(one);
	consume_skb(other);
	return equal;
}

/* IPv4 routes with equal states share one, so who serves them counts; but not for deleting. */
bool seg6ext_states_equal(const struct seg6ext_front *front, struct lwtunnel_state *a,
			  struct lwtunnel_state *b)
{
	if (seg6ext_is_ours(a) != seg6ext_is_ours(b))
		return ((a->flags | b->flags) & STATE_PATTERN) && dumps_equal(front, a, b);
	return seg6ext_is_ours(a) ? front->ours->equal(a, b) : !front->stock->cmp_encap(a, b);
}
