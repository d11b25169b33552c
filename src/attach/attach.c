// SPDX-License-Identifier: GPL-2.0
/* Standing in front of the kernel's seg6 and seg6local encapsulations.
 *
 * The kernel has no call to add a seg6local action. So the module replaces
 * two entries of the private array lwtun_encaps with its own operations,
 * serves the routes that it claims, and hands every other call to the
 * original.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/delay.h>
#include <linux/module.h>

#include "attach/attach.h"
#include "attach/request.h"
#include "attach/symbol.h"
#include "endpoint/sid.h"
#include "headend/head.h"

static struct seg6ext_front sid_front, head_front;
static const struct lwtunnel_encap_ops **encaps;
/* Calls that the kernel makes outside RCU, and that may sleep. */
static atomic_t calls_in_flight;

static struct seg6ext_front *front_of(const struct lwtunnel_state *lwt)
{
	return lwt->type == LWTUNNEL_ENCAP_SEG6 ? &head_front : &sid_front;
}

static int build(const struct seg6ext_request *request, struct lwtunnel_state **lwt,
		 struct netlink_ext_ack *extack)
{
	int err;

	atomic_inc(&calls_in_flight);
	err = seg6ext_request_serve(request, lwt, extack);
	atomic_dec(&calls_in_flight);
	return err;
}

static int sid_build(struct net *net, struct nlattr *attrs, unsigned int family, const void *cfg,
		     struct lwtunnel_state **lwt, struct netlink_ext_ack *extack)
{
	struct seg6ext_request request = { &sid_front, net, attrs, family, cfg };

	return build(&request, lwt, extack);
}

static int head_build(struct net *net, struct nlattr *attrs, unsigned int family, const void *cfg,
		      struct lwtunnel_state **lwt, struct netlink_ext_ack *extack)
{
	struct seg6ext_request request = { &head_front, net, attrs, family, cfg };

	return build(&request, lwt, extack);
}

static void destroy(struct lwtunnel_state *lwt)
{
	const struct seg6ext_front *front = front_of(lwt);

	atomic_inc(&calls_in_flight);
	if (seg6ext_is_ours(lwt)) {
		front->ours->destroy(lwt);
		module_put(THIS_MODULE);
	} else if (front->stock->destroy_state) {
		front->stock->destroy_state(lwt);
	}
	atomic_dec(&calls_in_flight);
}

static int fill(struct sk_buff *skb, struct lwtunnel_state *lwt)
{
	const struct seg6ext_front *front = front_of(lwt);

	return seg6ext_is_ours(lwt) ? front->ours->fill(skb, lwt) :
				      front->stock->fill_encap(skb, lwt);
}

static int size(struct lwtunnel_state *lwt)
{
	const struct seg6ext_front *front = front_of(lwt);

	return seg6ext_is_ours(lwt) ? front->ours->size(lwt) : front->stock->get_encap_size(lwt);
}

static int cmp(struct lwtunnel_state *a, struct lwtunnel_state *b)
{
	return !seg6ext_states_equal(front_of(a), a, b);
}

static int sid_input(struct sk_buff *skb)
{
	const struct lwtunnel_state *lwt = skb_dst(skb)->lwtstate;

	if (seg6ext_is_ours(lwt))
		return seg6ext_sid_input(skb, seg6ext_sid_of(lwt));
	return sid_front.stock->input(skb);
}

/* A SID of the kernel's does not ask for this, unless a later kernel has the operation. */
static int sid_output(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	const struct lwtunnel_state *lwt = skb_dst(skb)->lwtstate;

	if (seg6ext_is_ours(lwt))
		return seg6ext_sid_output(sk, skb, seg6ext_sid_of(lwt));
	return sid_front.stock->output ? sid_front.stock->output(net, sk, skb) : -EOPNOTSUPP;
}

static int head_input(struct sk_buff *skb)
{
	const struct lwtunnel_state *lwt = skb_dst(skb)->lwtstate;

	if (seg6ext_is_ours(lwt))
		return seg6ext_head_input(skb, seg6ext_head_of(lwt));
	return head_front.stock->input(skb);
}

static int head_output(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	const struct lwtunnel_state *lwt = skb_dst(skb)->lwtstate;

	if (seg6ext_is_ours(lwt))
		return seg6ext_head_output(sk, skb, seg6ext_head_of(lwt));
	return head_front.stock->output(net, sk, skb);
}

static struct seg6ext_front sid_front __read_mostly = {
	.ops = { .build_state = sid_build, .input = sid_input, .output = sid_output },
	.ours = &seg6ext_sid_ops,
	.stock_name = "seg6_local_ops",
	.type = LWTUNNEL_ENCAP_SEG6_LOCAL,
};

static struct seg6ext_front head_front __read_mostly = {
	.ops = { .build_state = head_build, .input = head_input, .output = head_output },
	.ours = &seg6ext_head_ops,
	.stock_name = "seg6_iptun_ops",
	.type = LWTUNNEL_ENCAP_SEG6,
};

static int front_prepare(struct seg6ext_front *front)
{
	const struct lwtunnel_encap_ops *stock = READ_ONCE(encaps[front->type]);

	if (!stock) {
		pr_err("cannot attach: the kernel's SRv6 is not running; is IPv6 disabled?\n");
		return -EOPNOTSUPP;
	}
	if (!seg6ext_symbol_is(stock, front->stock_name)) {
		pr_err("cannot attach: %ps stands where %s should\n", stock, front->stock_name);
		return -EBUSY;
	}
	if (stock->xmit) {
		pr_err("cannot attach: %s has an operation that this module does not know\n",
		       front->stock_name);
		return -EOPNOTSUPP;
	}
	front->stock = stock;
	front->ops.owner = stock->owner;
	front->ops.destroy_state = destroy;
	front->ops.fill_encap = fill;
	front->ops.get_encap_size = size;
	front->ops.cmp_encap = cmp;
	return 0;
}

/* Comes first, so that a kernel that does not suit is refused before anything is in use. */
int seg6ext_attach_prepare(void)
{
	encaps = seg6ext_encaps_find();
	if (!encaps) {
		pr_err("cannot attach: lwtun_encaps is not in the kernel's symbol table\n");
		return -EOPNOTSUPP;
	}
	return front_prepare(&sid_front) ?: front_prepare(&head_front);
}

/* One exchange: a slot that is empty for a moment would crash lwtstate_free(). */
static bool front_install(struct seg6ext_front *front)
{
	return cmpxchg(&encaps[front->type], front->stock, &front->ops) == front->stock;
}

int seg6ext_attach(void)
{
	if (!front_install(&sid_front) || !front_install(&head_front)) {
		pr_err("cannot attach: another module is changing lwtun_encaps\n");
		seg6ext_detach();
		return -EBUSY;
	}
	WRITE_ONCE(sid_front.open, true);
	WRITE_ONCE(head_front.open, true);
	return 0;
}

void seg6ext_detach(void)
{
	WRITE_ONCE(sid_front.open, false);
	WRITE_ONCE(head_front.open, false);
	cmpxchg(&encaps[sid_front.type], &sid_front.ops, sid_front.stock);
	cmpxchg(&encaps[head_front.type], &head_front.ops, head_front.stock);
	synchronize_rcu();

	/* A task may have read the slot and not yet have been counted, or have
	 * left the count and still be about to read ops->owner. It does not
	 * sleep in either stretch, so a grace period of RCU Tasks covers each.
	 */
	synchronize_rcu_tasks();
	while (atomic_read(&calls_in_flight))
		msleep(20);
	synchronize_rcu_tasks();
	rcu_barrier();
}
