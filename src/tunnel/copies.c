// SPDX-License-Identifier: GPL-2.0
/* A policy that has several tunnels, and sends a numbered copy of each packet down each. */
#include <linux/hashtable.h>

#include "packet/buffer.h"
#include "tunnel/copies.h"

/* Shared by the routes of a namespace that end in one SID. Every CPU counts in it. */
struct seg6ext_sequence {
	atomic_t next;
	unsigned int users;
	const struct seg6ext_net *sn;
	struct in6_addr sid;
	struct hlist_node node;
};

static DEFINE_HASHTABLE(sequences, 10);
static DEFINE_SPINLOCK(sequences_lock);	/* guards the table, and the users of each */

struct seg6ext_sequence *seg6ext_sequence_get(const struct seg6ext_net *sn,
					      const struct in6_addr *sid)
{
	struct seg6ext_sequence *sequence, *fresh = kzalloc(sizeof(*fresh), GFP_KERNEL_ACCOUNT);
	u32 hash = __ipv6_addr_jhash(sid, net_hash_mix(sn->net));

	if (!fresh)
		return NULL;
	spin_lock_bh(&sequences_lock);
	hash_for_each_possible(sequences, sequence, node, hash)
		if (sequence->sn == sn && ipv6_addr_equal(&sequence->sid, sid))
			break;
	if (!sequence) {
		swap(sequence, fresh);
		sequence->sn = sn;
		sequence->sid = *sid;
		hash_add(sequences, &sequence->node, hash);
	}
	sequence->users++;
	spin_unlock_bh(&sequences_lock);
	kfree(fresh);
	return sequence;
}

void seg6ext_sequence_put(struct seg6ext_sequence *sequence)
{
	spin_lock_bh(&sequences_lock);
	if (!--sequence->users) {
		hash_del(&sequence->node);
		kfree(sequence);
	}
	spin_unlock_bh(&sequences_lock);
}

/* Gives @tunnel the room that all usable ways have. With none, it fails as the first does. */
const struct seg6ext_counter *seg6ext_copies_open(struct seg6ext_tunnel *tunnel,
						  struct sk_buff *skb)
{
	const struct seg6ext_policy *policy;
	unsigned int room = UINT_MAX;
	struct seg6ext_tunnel way;

	for (policy = tunnel->policy; policy; policy = policy->next) {
		seg6ext_tunnel_init(&way, policy, tunnel->sn, tunnel->sk, tunnel->forwarded);
		if (!seg6ext_tunnel_open(&way, skb))
			room = min(room, way.room);
		seg6ext_tunnel_close(&way);
	}
	tunnel->room = room;
	return room == UINT_MAX ? seg6ext_tunnel_open(tunnel, skb) : NULL;
}

static int copy_send(const struct seg6ext_tunnel *tunnel, const struct seg6ext_policy *policy,
		     struct sk_buff *skb, u16 number)
{
	const struct seg6ext_counter *why;
	struct seg6ext_tunnel way;
	int err;

	if (!skb) {
		seg6ext_count(tunnel->sn, SEG6EXT_WHY(NO_MEMORY), 1);
		return -ENOMEM;
	}
	seg6ext_tunnel_init(&way, policy, tunnel->sn, tunnel->sk, tunnel->forwarded);
	way.number = number;
	why = seg6ext_tunnel_open(&way, skb);
	err = why ? seg6ext_discard(tunnel->sn, skb, why) : seg6ext_tunnel_send(&way, skb);
	seg6ext_tunnel_close(&way);
	return err;
}

/* Consumes the packet, and fails only if no copy has gone. */
int seg6ext_copies_send(const struct seg6ext_tunnel *tunnel, struct sk_buff *skb)
{
	struct sk_buff *next, *segs = skb_is_gso(skb) ? seg6ext_segment(tunnel->sn, skb) : skb;
	const struct seg6ext_policy *policy;
	bool sent = false;
	int err = -ENOMEM;

	skb_list_walk_safe(segs, skb, next) {
		u16 number = atomic_fetch_inc(&tunnel->policy->sequence->next);

		skb_mark_not_on_list(skb);
		for (policy = tunnel->policy; policy; policy = policy->next) {
			err = copy_send(tunnel, policy,
					policy->next ? skb_clone(skb, GFP_ATOMIC) : skb, number);
			sent |= !err;
		}
	}
	return sent ? 0 : err;
}
