// SPDX-License-Identifier: GPL-2.0
/* End.X.BL and End.X.BLI: adjacencies that also say when a packet must leave.
 * The first has its value in the route; the second finds it in the packet.
 */
#include "sid.h"

/* All but FOUND go as best effort. */
enum outcome {
	NO_VALUE,
	FOUND,
	NO_HOPS,
	DEMOTED,
};

struct bli_note {
	u64 now;	/* 0 until the clock has been read */
	u32 value;
	u16 list;	/* where the TLV is whose BLI Left is to be lowered; or 0 */
	u8 hops;	/* 0 for a type that does not divide */
	u8 outcome;
};

/* A packet that finishes here leaves by the adjacency only if it is decapsulated. */
static bool leaves(const struct seg6ext_pkt *pkt)
{
	return likely(!pkt->final) || (pkt->flavors & SEG6EXT_F_USD);
}

/* Times that count from arrival go by a clock that cannot step. */
static u64 arrival(const struct seg6ext_pkt *pkt)
{
	return pkt->now ? pkt->now - ktime_mono_to_any(0, TK_OFFS_TAI) : ktime_get_ns();
}

static void found(struct bli_note *note, u32 value)
{
	note->value = value;
	note->outcome = FOUND;
}

/* List[m] is stored first, so BLI Left counts from the end. */
static int list_read(struct seg6ext_pkt *pkt, struct bli_tlv *tlv, struct bli_note *note)
{
	unsigned int values = tlv->len / sizeof(__be32);

	if (unlikely(tlv->len != BLI_TLV_LEN(values) || tlv->left > values))
		return seg6ext_tlv_malformed(pkt, tlv);
	if (tlv->left) {
		found(note, be32_to_cpu(tlv->values[values - tlv->left]));
		note->list = (u8 *)tlv - pkt->skb->data;
	}
	return 0;
}

static __always_inline int option_read(struct seg6ext_pkt *pkt, const struct bl_conf *conf,
				       struct bli_note *note)
{
	const struct ipv6_opt_hdr *doh = (void *)pkt->skb->data + pkt->doh_off;
	const u8 *option = (const u8 *)(doh + 1), *end = (const u8 *)doh + ipv6_optlen(doh);

	while (*option != conf->option_type) {
		const u8 *next = option + 1;

		if (*option != IPV6_TLV_PAD1)
			next += 1 + (next < end ? *next : 0);
		if (next >= end)
			return next > end ? seg6ext_tlv_malformed(pkt, option) : 0;
		option = next;
	}
	if (unlikely(option + 2 + sizeof(__be32) > end || option[1] != sizeof(__be32)))
		return seg6ext_tlv_malformed(pkt, option);
	found(note, get_unaligned_be32(option + 2));
	return 0;
}

/* Goes on to the option if no TLV has a value. */
static noinline int tlvs_read(struct seg6ext_pkt *pkt, const struct bl_conf *conf,
			      struct bli_note *note)
{
	struct seg6ext_tlv_walk walk;
	struct sr6_tlv *any;

	seg6ext_for_each_tlv(any, pkt, &walk) {
		struct bli_tlv *tlv = (struct bli_tlv *)any;

		if (!seg6ext_tlv_selected(pkt, &walk))
			continue;
		if (tlv->type == conf->list_type) {
			int err = list_read(pkt, tlv, note);

			if (err || note->list)
				return err;
		} else if (tlv->type == conf->shared_type && !note->outcome) {
			if (unlikely(tlv->len != BLI_TLV_LEN(1)))
				return seg6ext_tlv_malformed(pkt, tlv);
			found(note, be32_to_cpu(tlv->values[0]));
			if (seg6ext_tlv_absent(pkt, conf->list_type))
				return 0;
		}
	}
	return walk.err || note->outcome || !pkt->doh_off ? walk.err : option_read(pkt, conf, note);
}

static int carried_read(struct seg6ext_pkt *pkt, const void *conf, void *note)
{
	if (!leaves(pkt))
		return 0;
	if (pkt->tlvs_off != pkt->srh_end && !seg6ext_none_selected(pkt))
		return tlvs_read(pkt, conf, note);
	return pkt->doh_off ? option_read(pkt, conf, note) : 0;
}

/* From the route, or from the argument of the destination. */
static u32 given_value(const struct seg6ext_pkt *pkt, const struct bl_conf *conf)
{
	return conf->value | (ntohl(pkt->daddr.s6_addr32[3]) & conf->arg_mask);
}

/* From the first Shared BLI TLV, whichever carrier the value has come from; or 0. */
static u8 hops_stated(struct seg6ext_pkt *pkt, const struct bl_conf *conf)
{
	struct seg6ext_tlv_walk walk;
	struct sr6_tlv *tlv;

	seg6ext_for_each_tlv(tlv, pkt, &walk)
		if (tlv->type == conf->shared_type && tlv->len == BLI_TLV_LEN(1) &&
		    seg6ext_tlv_selected(pkt, &walk))
			return ((struct bli_tlv *)tlv)->left;
	return 0;
}

static noinline void hops_read(struct seg6ext_pkt *pkt, const struct bl_conf *conf,
			       struct bli_note *note)
{
	const struct bli_tlv *list = (void *)pkt->skb->data + note->list;

	note->hops = hops_stated(pkt, conf);
	if (!note->hops && note->list)
		note->hops = list->len / sizeof(__be32);
	if (!note->hops && conf->packed)
		note->outcome = NO_HOPS;
	else if (!note->hops)
		note->hops = pkt->srh_off ? min(seg6ext_srh(pkt)->first_segment + 1, U8_MAX) : 1;
}

/* The packet counts as it will leave. */
static int police(struct seg6ext_pkt *pkt, const struct bl_conf *conf, struct bli_note *note)
{
	struct seg6ext_size size = seg6ext_size(pkt->skb);
	unsigned int gone = 0;

	if (pkt->final)
		gone = pkt->srh_end;
	else if (seg6ext_pops(pkt))
		gone = pkt->srh_end - pkt->srh_off;
	note->now = arrival(pkt);
	size.bytes -= min(size.bytes, size.packets * gone);
	if (detnet_bucket_take(conf->reservation, note->now, size.bytes, size.packets))
		return 0;
	note->outcome = DEMOTED;
	return conf->demotes ? 0 : seg6ext_drop(pkt, &detnet_counters[DETNET_C_EXCEEDED]);
}

int bl_read(struct seg6ext_pkt *pkt, const void *data, void *scratch)
{
	const struct bl_conf *conf = data;
	struct bli_note *note = scratch;
	int err = 0;

	BUILD_BUG_ON(sizeof(*note) > SEG6EXT_NOTE_SIZE);
	if (!conf->fixed && !conf->arg_mask)
		err = carried_read(pkt, conf, note);
	else if (leaves(pkt))
		found(note, given_value(pkt, conf));
	if (err || note->outcome != FOUND)
		return err;
	if (bli_divides(&conf->type))
		hops_read(pkt, conf, note);
	else if (conf->type.type == SEG6EXT_BLI_E2E_DEADLINE)
		note->hops = pkt->segments_left;
	return conf->reservation && note->outcome == FOUND ? police(pkt, conf, note) : 0;
}

/* Behind a tunnel, or a further SID, the way out is not known here. */
static __always_inline bool lacks_qdisc(const struct detnet_net *dn, const struct dst_entry *dst)
{
	const struct net_device *dev = dst->dev;

	return !detnet_device_in(dn->timed, dev) && !dst->lwtstate && !seg6ext_may_be_tunnel(dev);
}

static __always_inline void time_write(struct seg6ext_pkt *pkt, const struct bl_conf *conf,
				       u32 value, u32 hops, u64 now)
{
	const struct bli_type *type = &conf->type;
	struct sk_buff *skb = pkt->skb;

	if (bli_apply(type, skb, value, hops, now) && lacks_qdisc(type->dn, skb_dst(skb)))
		seg6ext_count(type->sn, &detnet_counters[DETNET_C_NO_QDISC], seg6ext_segs(skb));
}

/* Returns whether the packet has a value to act on. */
static __always_inline bool value_use(struct seg6ext_pkt *pkt, const struct bl_conf *conf,
				      const struct bli_note *note)
{
	static const u8 counters[] = {
		[NO_VALUE] = DETNET_C_NO_VALUE, [NO_HOPS] = DETNET_C_NO_HOPS,
		[DEMOTED] = DETNET_C_DEMOTED,
	};

	if (note->list && !pkt->final)
		((struct bli_tlv *)(pkt->skb->data + note->list))->left--;
	if (note->outcome == FOUND)
		return true;
	if (leaves(pkt))
		bli_best_effort(&conf->type, pkt->skb, counters[note->outcome]);
	return false;
}

void bl_write(struct seg6ext_pkt *pkt, const void *data, const void *scratch)
{
	const struct bli_note *note = scratch;
	const struct bl_conf *conf = data;

	if (!value_use(pkt, conf, note))
		return;
	if (conf->type.type == SEG6EXT_BLI_PRIORITY)
		bli_apply(&conf->type, pkt->skb, note->value, 0, 0);
	else
		time_write(pkt, conf, note->value, note->hops, note->now ?: arrival(pkt));
}

static void carried_time_write(struct seg6ext_pkt *pkt, const void *conf, const void *scratch)
{
	const struct bli_note *note = scratch;
	u64 now;

	if (!value_use(pkt, conf, note))
		return;
	now = arrival(pkt);
	time_write(pkt, conf, note->value, 0, now);
}

static void fixed_priority_write(struct seg6ext_pkt *pkt, const void *data, const void *note)
{
	const struct bl_conf *conf = data;

	if (leaves(pkt))
		pkt->skb->priority = conf->value;
}

static void given_time_write(struct seg6ext_pkt *pkt, const void *conf, const void *note)
{
	u64 now;

	if (!leaves(pkt))
		return;
	now = arrival(pkt);
	time_write(pkt, conf, given_value(pkt, conf), 0, now);
}

/* A SID that neither divides nor polices needs only a part of bl_read(), or none of it. */
const struct seg6ext_step *bl_hooks(const struct bl_conf *conf, const struct seg6ext_step *whole)
{
	static const struct seg6ext_step fixed_priority = { .write = fixed_priority_write };
	static const struct seg6ext_step given_time = { .write = given_time_write };
	static const struct seg6ext_step carried_time = {
		.read = carried_read, .write = carried_time_write,
	};

	if (conf->type.type == SEG6EXT_BLI_PRIORITY)
		return conf->fixed ? &fixed_priority : whole;
	if (conf->involved)
		return whole;
	return conf->fixed || conf->arg_mask ? &given_time : &carried_time;
}
