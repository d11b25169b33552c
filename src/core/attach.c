// SPDX-License-Identifier: GPL-2.0
/* Standing in front of the kernel's seg6 and seg6local encapsulations.
 *
 * The kernel has no call to add a seg6local action. So the module replaces
 * two entries of the private array lwtun_encaps with its own operations,
 * serves the routes that it claims, and hands every other call to the
 * original. This is the only file that touches a symbol that is not exported.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/delay.h>
#include <linux/kallsyms.h>
#include <linux/module.h>
#include <linux/netdevice.h>

#include "attach.h"
#include "head.h"
#include "netns.h"
#include "sid.h"
#include "words.h"

#define MAX_SYMBOLS_WALKED	8192

struct front {
	struct lwtunnel_encap_ops ops;
	const struct lwtunnel_encap_ops *stock;
	const struct seg6ext_lwt_ops *ours;
	const char *stock_name;
	enum lwtunnel_encap_types type;
};

static struct front sid_front, head_front;
static const struct lwtunnel_encap_ops **encaps;
static bool attached;
/* Calls that the kernel makes outside RCU, and that may sleep. */
static atomic_t calls_in_flight;

static struct front *front_of(const struct lwtunnel_state *lwt)
{
	return lwt->type == LWTUNNEL_ENCAP_SEG6 ? &head_front : &sid_front;
}

/* Each of our routes pins the module. The operations cannot do that through
 * their owner, which also has to suit routes made before the module came.
 */
static int build_ours(const struct front *front, struct net *net, struct nlattr *attrs,
		      unsigned int family, const void *cfg, struct lwtunnel_state **lwt,
		      struct netlink_ext_ack *extack)
{
	int err;

	/* No extack here: its text would be gone before it is sent. */
	if (!READ_ONCE(attached) || !try_module_get(THIS_MODULE))
		return -EAGAIN;

	err = front->ours->build(net, attrs, family, cfg, lwt, extack);
	if (err) {
		module_put(THIS_MODULE);
		return err;
	}
	(*lwt)->type = front->type;
	(*lwt)->flags |= SEG6EXT_STATE_OURS;
	return 0;
}

/* Loading the module must not turn a request that worked into one that fails. */
static int build_instead(const struct front *front, struct net *net, struct nlattr *attrs,
			 unsigned int family, const void *cfg, struct lwtunnel_state **lwt,
			 struct netlink_ext_ack *extack)
{
	int err = front->stock->build_state(net, attrs, family, cfg, lwt, NULL);

	if (!err && extack && extack->_msg) {
		struct seg6ext_cfg user = { .sn = seg6ext_net(net), .extack = extack };

		seg6ext_warn(&user, "left to the kernel's SRv6: %s", extack->_msg);
	}
	return err;
}

static int build(const struct front *front, struct net *net, struct nlattr *attrs,
		 unsigned int family, const void *cfg, struct lwtunnel_state **lwt,
		 struct netlink_ext_ack *extack)
{
	enum seg6ext_claim claim;
	int err;

	atomic_inc(&calls_in_flight);
	claim = front->ours->claims(attrs);
	if (claim == SEG6EXT_CLAIM_NONE)
		err = front->stock->build_state(net, attrs, family, cfg, lwt, extack);
	else
		err = build_ours(front, net, attrs, family, cfg, lwt, extack);
	if (claim == SEG6EXT_CLAIM_SHARED && err && err != -ENOMEM &&
	    !build_instead(front, net, attrs, family, cfg, lwt, extack))
		err = 0;
	atomic_dec(&calls_in_flight);
	return err;
}

static int sid_build(struct net *net, struct nlattr *attrs, unsigned int family, const void *cfg,
		     struct lwtunnel_state **lwt, struct netlink_ext_ack *extack)
{
	return build(&sid_front, net, attrs, family, cfg, lwt, extack);
}

static int head_build(struct net *net, struct nlattr *attrs, unsigned int family, const void *cfg,
		      struct lwtunnel_state **lwt, struct netlink_ext_ack *extack)
{
	return build(&head_front, net, attrs, family, cfg, lwt, extack);
}

static void destroy(struct lwtunnel_state *lwt)
{
	const struct front *front = front_of(lwt);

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
	const struct front *front = front_of(lwt);

	return seg6ext_is_ours(lwt) ? front->ours->fill(skb, lwt) :
				      front->stock->fill_encap(skb, lwt);
}

static int size(struct lwtunnel_state *lwt)
{
	const struct front *front = front_of(lwt);

	return seg6ext_is_ours(lwt) ? front->ours->size(lwt) : front->stock->get_encap_size(lwt);
}

static int cmp(struct lwtunnel_state *a, struct lwtunnel_state *b)
{
	const struct front *front = front_of(a);

	if (seg6ext_is_ours(a) != seg6ext_is_ours(b))
		return 1;
	return seg6ext_is_ours(a) ? !front->ours->equal(a, b) : front->stock->cmp_encap(a, b);
}

static int sid_input(struct sk_buff *skb)
{
	const struct lwtunnel_state *lwt = skb_dst(skb)->lwtstate;

	if (seg6ext_is_ours(lwt))
		return seg6ext_sid_input(skb, seg6ext_sid_of(lwt));
	return sid_front.stock->input(skb);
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
	if (seg6ext_is_ours(skb_dst(skb)->lwtstate))
		return seg6ext_head_output(net, sk, skb);
	return head_front.stock->output(net, sk, skb);
}

static struct front sid_front __read_mostly = {
	.ops = { .build_state = sid_build, .input = sid_input },
	.ours = &seg6ext_sid_ops,
	.stock_name = "seg6_local_ops",
	.type = LWTUNNEL_ENCAP_SEG6_LOCAL,
};

static struct front head_front __read_mostly = {
	.ops = { .build_state = head_build, .input = head_input, .output = head_output },
	.ours = &seg6ext_head_ops,
	.stock_name = "seg6_iptun_ops",
	.type = LWTUNNEL_ENCAP_SEG6,
};

struct symbol {
	char text[KSYM_SYMBOL_LEN];
	unsigned long start;
	unsigned long size;
};

/* sprint_symbol() writes "name+0xoffset/0xsize"; keep the name alone. */
static bool symbol_at(struct symbol *sym, unsigned long addr)
{
	unsigned long offset;
	char *plus;

	sprint_symbol(sym->text, addr);
	plus = strchr(sym->text, '+');
	if (!plus || sscanf(plus, "+%lx/%lx", &offset, &sym->size) != 2 || offset >= sym->size)
		return false;
	sym->start = addr - offset;
	/* Link-time optimisation adds a suffix to the names of statics. */
	sym->text[strcspn(sym->text, ".+")] = '\0';
	return true;
}

/* The array is __read_mostly, so walk that section from an exported member. */
static void *find_encaps(struct symbol *sym, bool forward)
{
	unsigned long addr = (unsigned long)&sysctl_fb_tunnels_only_for_init_net;
	int i;

	for (i = 0; i < MAX_SYMBOLS_WALKED && symbol_at(sym, addr); i++) {
		if (!strcmp(sym->text, "lwtun_encaps") &&
		    sym->size >= (LWTUNNEL_ENCAP_MAX + 1) * sizeof(void *))
			return (void *)sym->start;
		addr = forward ? sym->start + sym->size : sym->start - 1;
		cond_resched();
	}
	return NULL;
}

static int front_prepare(struct front *front, struct symbol *sym)
{
	const struct lwtunnel_encap_ops *stock = READ_ONCE(encaps[front->type]);

	if (!stock) {
		pr_err("cannot attach: the kernel's SRv6 is not running; is IPv6 disabled?\n");
		return -EOPNOTSUPP;
	}
	if (!symbol_at(sym, (unsigned long)stock) || sym->start != (unsigned long)stock ||
	    strcmp(sym->text, front->stock_name)) {
		pr_err("cannot attach: %ps stands where %s should\n", stock, front->stock_name);
		return -EBUSY;
	}
	if (stock->xmit || !stock->output != !front->ops.output) {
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
	struct symbol *sym = kmalloc(sizeof(*sym), GFP_KERNEL);
	int err = -EOPNOTSUPP;

	if (!sym)
		return -ENOMEM;
	encaps = find_encaps(sym, true) ?: find_encaps(sym, false);
	if (encaps)
		err = front_prepare(&sid_front, sym) ?: front_prepare(&head_front, sym);
	else
		pr_err("cannot attach: lwtun_encaps is not in the kernel's symbol table\n");
	kfree(sym);
	return err;
}

/* One exchange: a slot that is empty for a moment would crash lwtstate_free(). */
static bool front_install(struct front *front)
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
	WRITE_ONCE(attached, true);
	return 0;
}

void seg6ext_detach(void)
{
	WRITE_ONCE(attached, false);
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
