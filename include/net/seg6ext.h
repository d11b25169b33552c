/* SPDX-License-Identifier: GPL-2.0 */
/* How a feature, or another module, extends seg6ext.
 *
 * A feature is a set of tables, each ended by an empty row, handed to
 * seg6ext_register(). docs/api.md walks through an example.
 */
#ifndef _NET_SEG6EXT_H
#define _NET_SEG6EXT_H

#include <linux/ipv6.h>
#include <linux/seg6.h>
#include <linux/seg6_local.h>
#include <linux/skbuff.h>
#include <net/netlink.h>
#include <uapi/linux/seg6ext.h>

#define SEG6EXT_F_PSP		BIT(SEG6_LOCAL_FLV_OP_PSP)
#define SEG6EXT_F_USP		BIT(SEG6_LOCAL_FLV_OP_USP)
#define SEG6EXT_F_USD		BIT(SEG6_LOCAL_FLV_OP_USD)
#define SEG6EXT_F_NEXT_CSID	BIT(SEG6_LOCAL_FLV_OP_NEXT_CSID)
#define SEG6EXT_F_TPI		BIT(SEG6EXT_FLAVOR_TPI)
#define SEG6EXT_F_IOAM		BIT(SEG6EXT_FLAVOR_IOAM)
#define SEG6EXT_F_USID		BIT(SEG6EXT_FLAVOR_USID)
#define SEG6EXT_F_REPLACE_CSID	BIT(SEG6EXT_FLAVOR_REPLACE_CSID)
#define SEG6EXT_F_ELIMINATE	BIT(SEG6EXT_FLAVOR_ELIMINATE)
#define SEG6EXT_F_POPPING	(SEG6EXT_F_PSP | SEG6EXT_F_USP | SEG6EXT_F_USD)
#define SEG6EXT_F_CSID		(SEG6EXT_F_NEXT_CSID | SEG6EXT_F_REPLACE_CSID)
#define SEG6EXT_F_ANY		U32_MAX

struct seg6ext_codepoint;
struct seg6ext_head_word;
struct seg6ext_list_ops;
struct seg6ext_net;
struct seg6ext_origin;
struct seg6ext_sid;

/**
 * struct seg6ext_counter - a reason to drop or degrade, in "ip sr stats"
 * @name: unique, in lower case with dashes
 * @help: one line that says what happened
 * @slot: set by the core
 * @reason: what tools such as dropwatch are told of a drop; by default, a bad header
 * @mib: the IPSTATS_MIB_* that a drop adds to; by default, input discards
 */
struct seg6ext_counter {
	const char *name;
	const char *help;
	unsigned int slot;
	enum skb_drop_reason reason;
	u8 mib;
};

/**
 * struct seg6ext_word - a netlink attribute of a route
 * @name: as users type it; refusals name it
 * @attr: the attribute's type
 * @len: its exact length, or SEG6EXT_LEN_ANY
 * @required: the route is refused without it
 * @min: for a u32, the least value
 * @max: for a u32, the greatest value; 0 leaves the range unchecked
 */
struct seg6ext_word {
	const char *name;
	u16 attr;
	u16 len;
	bool required;
	u32 min;
	u32 max;
};

#define SEG6EXT_LEN_ANY		U16_MAX

#define SEG6EXT_WORD(_name, _attr, _len, ...) \
	{ .name = _name, .attr = _attr, .len = _len, __VA_ARGS__ }
#define SEG6EXT_WORD_U32(_name, _attr, _min, _max, ...) \
	SEG6EXT_WORD(_name, _attr, sizeof(u32), .min = _min, .max = _max, __VA_ARGS__)

/* An action that takes these words sends packets to that neighbour. */
#define SEG6EXT_WORD_NH6 \
	SEG6EXT_WORD("nh6", SEG6_LOCAL_NH6, sizeof(struct in6_addr), .required = true)
#define SEG6EXT_WORD_OIF SEG6EXT_WORD_U32("oif", SEG6_LOCAL_OIF, 1, INT_MAX)

/**
 * struct seg6ext_cfg - a route that is being made
 * @net: its namespace
 * @sn: the module's state for @net
 * @extack: where seg6ext_refuse() leaves its message
 * @attrs: the nest of words, already checked against their rows
 * @action: a SID's action, or NULL at a head-end
 * @flavors: a SID's flavors
 * @prefix_len: of the route; 0 in a nexthop object
 * @codepoints: for the core
 * @lblen: bits in the locator block, at a SID with a CSID flavor
 * @nflen: bits in a CSID, likewise
 * @origin: for the core, which route or nexthop object this is
 * @variant: an init hook may name other hooks here, which then stand for all of its
 *	step's, destroy and dump too
 */
struct seg6ext_cfg {
	struct net *net;
	struct seg6ext_net *sn;
	struct netlink_ext_ack *extack;
	const struct nlattr *attrs;
	const struct seg6ext_action *action;
	u32 flavors;
	u8 prefix_len;
	u8 codepoints;
	u8 lblen;
	u8 nflen;
	const struct seg6ext_origin *origin;
	const struct seg6ext_step *variant;
};

static inline const struct nlattr *seg6ext_cfg_attr(const struct seg6ext_cfg *cfg, u16 attr)
{
	return nla_find_nested(cfg->attrs, attr);
}

static inline u32 seg6ext_cfg_u32(const struct seg6ext_cfg *cfg, u16 attr, u32 otherwise)
{
	const struct nlattr *nla = seg6ext_cfg_attr(cfg, attr);

	return nla ? nla_get_u32(nla) : otherwise;
}

__printf(2, 3) int seg6ext_refuse(const struct seg6ext_cfg *cfg, const char *fmt, ...);

/**
 * struct seg6ext_pkt - a packet at a SID
 * @skb: linear and writable from the IPv6 header to the end of the SRH
 * @sid: the SID
 * @sn: the module's state for the namespace
 * @daddr: the destination as it arrived
 * @flavors: the SID's, and any that the packet asks for itself
 * @srh_off: where the SRH starts, from the IPv6 header; 0 without one
 * @srh_end: where it ends; without one, where the headers before it would
 * @tlvs_off: where its TLVs start; past @srh_end if Last Entry is wrong
 * @link_off: the Next Header byte that names the header at @srh_off
 * @doh_off: the Destination Options header before the SRH; 0 without one
 * @bitmap_end: where the bitmap that selects TLVs ends; 0 if all are selected
 * @bitmap_len: its bytes; 0 if none is selected
 * @entry_size: bytes in each entry of the segment list
 * @segments_left: as it arrived
 * @next_left: Segments Left as it will leave
 * @final: the packet finishes here
 * @penultimate: the next segment is the last
 * @authentic: its HMAC has been verified
 * @icmp_type: the ICMPv6 error that answers a drop; 0 for none
 * @icmp_code: its code
 * @icmp_info: its pointer or MTU
 * @why: the counter to charge for the drop
 * @now: for seg6ext_now()
 * @passed_over: a bit for each of the first 32 TLVs that the bitmap does not select
 * @types_absent: for seg6ext_tlv_absent()
 * @types_selected: for seg6ext_tlv_all_selected()
 */
struct seg6ext_pkt {
	struct sk_buff *skb;
	const struct seg6ext_sid *sid;
	struct seg6ext_net *sn;
	struct in6_addr daddr;
	u32 flavors;

	u32 passed_over;
	u32 types_absent;
	u32 types_selected;
	u32 srh_off;
	u32 srh_end;
	u32 tlvs_off;
	u16 link_off;
	u16 doh_off;
	u16 bitmap_end;
	u8 bitmap_len;
	u8 entry_size;
	u8 segments_left;
	u8 next_left;
	bool final;
	bool penultimate;
	bool authentic;

	u8 icmp_type;
	u8 icmp_code;
	u32 icmp_info;
	const struct seg6ext_counter *why;
	ktime_t now;
};

/* The time of arrival, in CLOCK_TAI. The clock is read once for a packet. */
static inline ktime_t seg6ext_now(struct seg6ext_pkt *pkt)
{
	if (!pkt->now)
		pkt->now = ktime_get_clocktai();
	return pkt->now;
}

static inline struct ipv6_sr_hdr *seg6ext_srh(const struct seg6ext_pkt *pkt)
{
	return (struct ipv6_sr_hdr *)(pkt->skb->data + pkt->srh_off);
}

/* Whether the SRH will be popped before the packet leaves. */
static inline bool seg6ext_pops(const struct seg6ext_pkt *pkt)
{
	return pkt->penultimate && (pkt->flavors & SEG6EXT_F_PSP);
}

/* These two return the error that a hook passes on; the core frees the skb. */
int seg6ext_drop(struct seg6ext_pkt *pkt, const struct seg6ext_counter *why);
int seg6ext_param_problem(struct seg6ext_pkt *pkt, const struct seg6ext_counter *why,
			  const void *field);
/* For a packet that goes on, with less than it asked for. */
void seg6ext_degrade(struct seg6ext_pkt *pkt, const struct seg6ext_counter *why);

/**
 * struct seg6ext_tlv_walk - a walk over the TLVs of a packet's SRH
 * @next: the first byte that has not been read
 * @end: the end of the SRH
 * @count: TLVs seen so far, without padding
 * @err: set when the walk ends at a malformed SRH, for the hook to return
 */
struct seg6ext_tlv_walk {
	u8 *next;
	u8 *end;
	unsigned int count;
	int err;
};

int seg6ext_list_malformed(struct seg6ext_pkt *pkt);
int seg6ext_tlv_malformed(struct seg6ext_pkt *pkt, const void *tlv);

static inline void seg6ext_tlv_start(struct seg6ext_pkt *pkt, struct seg6ext_tlv_walk *walk)
{
	walk->next = pkt->skb->data + pkt->tlvs_off;
	walk->end = pkt->skb->data + pkt->srh_end;
	walk->count = 0;
	/* Last Entry has not been checked for a packet that finishes or is shifted here. */
	walk->err = unlikely(walk->next > walk->end) ? seg6ext_list_malformed(pkt) : 0;
}

/* The next TLV that is not padding, whole within the SRH; or NULL. */
static inline struct sr6_tlv *seg6ext_tlv_next(struct seg6ext_pkt *pkt,
					       struct seg6ext_tlv_walk *walk)
{
	while (walk->next < walk->end) {
		struct sr6_tlv *tlv = (struct sr6_tlv *)walk->next++;

		if (unlikely(!tlv->type))	/* Pad1 */
			continue;
		/* Without a Length, the TLV ends one byte too late. */
		walk->next += 1 + (likely(walk->next < walk->end) ? tlv->len : 0);
		if (unlikely(walk->next > walk->end)) {
			walk->err = seg6ext_tlv_malformed(pkt, tlv);
			break;
		}
		if (tlv->type != SR6_TLV_PADDING) {
			walk->count++;
			return tlv;
		}
	}
	return NULL;
}

#define seg6ext_for_each_tlv(tlv, pkt, walk) \
	for (seg6ext_tlv_start(pkt, walk); (tlv = seg6ext_tlv_next(pkt, walk));)

static inline bool seg6ext_none_selected(const struct seg6ext_pkt *pkt)
{
	return pkt->bitmap_end && !pkt->bitmap_len;
}

/* Whether the ingress has chosen this node for the TLV that the walk gave last. */
static inline bool seg6ext_tlv_selected(const struct seg6ext_pkt *pkt,
					const struct seg6ext_tlv_walk *walk)
{
	unsigned int byte = (walk->count - 1) / 8, bit = (walk->count - 1) % 8;

	if (likely(walk->count <= 32))
		return !(pkt->passed_over >> (walk->count - 1) & 1);
	return !pkt->bitmap_end ||
	       (byte < pkt->bitmap_len && (pkt->skb->data[pkt->bitmap_end - 1 - byte] & BIT(bit)));
}

/* The tpi flavor notes the types that it meets, which can spare later steps a
 * walk. Types share bits, so these two are sure only when they say true. Then
 * every TLV is also known to be whole.
 */
static inline u32 seg6ext_tlv_bit(u8 type)
{
	return 1U << type % 32;
}

static inline bool seg6ext_tlv_absent(const struct seg6ext_pkt *pkt, u8 type)
{
	return pkt->types_absent & seg6ext_tlv_bit(type);
}

static inline bool seg6ext_tlv_all_selected(const struct seg6ext_pkt *pkt, u8 type)
{
	return pkt->types_selected & seg6ext_tlv_bit(type);
}

/**
 * struct seg6ext_tlv_handler - what a tpi SID does with a selected TLV
 * @name: for the reader
 * @type: the TLV's type
 * @codepoint: gives the type instead; only for features built into seg6ext
 * @process: may set the skb's metadata, change the TLV's value, or drop the
 *	packet. It runs before the route lookup, and after the HMAC has been
 *	verified. @tlv->len is within the SRH, and otherwise unchecked. Without
 *	this hook, the TLV is only kept from being reported.
 */
struct seg6ext_tlv_handler {
	const char *name;
	u8 type;
	const struct seg6ext_codepoint *codepoint;
	int (*process)(struct seg6ext_pkt *pkt, struct sr6_tlv *tlv);
};

#define SEG6EXT_NOTE_SIZE	16

/**
 * struct seg6ext_step - what an action or a flavor adds to a SID
 * @name: as users type it
 * @words: the words that it takes
 * @conf_size: bytes of configuration that it keeps in each SID
 * @init: fills @conf from the words, or refuses the route
 * @read: inspects the packet as it arrived, and may drop it. It must not edit
 *	the packet, which an ICMP error may yet quote; it leaves what @write
 *	needs in @note, SEG6EXT_NOTE_SIZE bytes that start as zeros.
 * @write: edits the packet. The destination is the next SID, skb_dst() is
 *	the route out, and PSP has not yet run. When the packet is final there
 *	is no such route, and the headers must stay as they are.
 * @admit: only for features built into seg6ext: has the last word before a
 *	packet is decapsulated, and may take it
 * @dump: likewise: adds one attribute to the SID's SEG6EXT_ATTR_STATE
 * @destroy: releases what @conf holds, also after @init has failed. No packet
 *	is at the SID any more. It must not sleep.
 *
 * Every hook is optional. Flavors run before the action, lowest bit first.
 * Packet hooks run under RCU with bottom halves off.
 */
struct seg6ext_step {
	const char *name;
	const struct seg6ext_word *words;
	size_t conf_size;
	int (*init)(struct seg6ext_cfg *cfg, void *conf);
	int (*read)(struct seg6ext_pkt *pkt, const void *conf, void *note);
	void (*write)(struct seg6ext_pkt *pkt, const void *conf, const void *note);
	int (*admit)(struct seg6ext_pkt *pkt, void *conf, u8 proto, unsigned int offset);
	int (*dump)(struct sk_buff *skb, void *conf);
	void (*destroy)(void *conf);
};

/**
 * struct seg6ext_action - a seg6local action, built on End
 * @step: its name, words and hooks
 * @number: its number, without SEG6EXT_PRIVATE
 * @flavors: the flavors that it takes
 * @decap: for the core's actions that only decapsulate, what they accept
 */
struct seg6ext_action {
	struct seg6ext_step step;
	u16 number;
	u32 flavors;
	u8 decap;
};

/**
 * struct seg6ext_flavor - a flavor
 * @step: its name, words and hooks
 * @bit: its bit in SEG6_LOCAL_FLV_OPERATION, as a mask
 * @excludes: the flavors that it does not combine with
 * @list: for a flavor that finds the next SID in a way of its own
 * @lblen: for a flavor that takes "lblen" and "nflen", the default of the first
 * @nflen: and of the second
 */
struct seg6ext_flavor {
	struct seg6ext_step step;
	u32 bit;
	u32 excludes;
	const struct seg6ext_list_ops *list;
	u8 lblen;
	u8 nflen;
};

/**
 * struct seg6ext_feature - tables to register; any may be NULL
 * @owner: THIS_MODULE; each route that uses @actions holds a reference
 * @actions: seg6local actions
 * @tlv_handlers: TLV handlers
 * @flavors: flavors; only for features built into seg6ext
 * @head_words: head-end words; only for features built into seg6ext
 * @codepoints: code points; only for features built into seg6ext
 * @counters: counters
 * @list: for the core
 */
struct seg6ext_feature {
	struct module *owner;
	const struct seg6ext_action *actions;
	const struct seg6ext_tlv_handler *tlv_handlers;
	const struct seg6ext_flavor *flavors;
	const struct seg6ext_head_word *head_words;
	struct seg6ext_codepoint *codepoints;
	struct seg6ext_counter *counters;
	struct list_head list;
};

int seg6ext_register(struct seg6ext_feature *feature);
void seg6ext_unregister(struct seg6ext_feature *feature);

#endif /* _NET_SEG6EXT_H */
