/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_DETNET_H
#define _SEG6EXT_DETNET_H

#include <net/netns/generic.h>

#include "features/builtin.h"
#include "mark.h"

enum {
	DETNET_CP_LIST,
	DETNET_CP_SHARED,
	DETNET_CP_OPTION,
};

enum {
	DETNET_C_NO_VALUE,
	DETNET_C_BEYOND_HORIZON,
	DETNET_C_RESERVED_PRIORITY,
	DETNET_C_NO_QDISC,
	DETNET_C_NO_HOPS,
	DETNET_C_EXCEEDED,
	DETNET_C_DEMOTED,
	DETNET_C_RAISED,
};

/* The BLI List and Shared BLI TLVs. */
struct bli_tlv {
	u8 type;
	u8 len;
	u8 left;	/* in the Shared BLI TLV, the number of hops or 0 */
	u8 reserved;
	__be32 values[];
} __packed;

#define BLI_TLV_LEN(values)	(2 + (values) * sizeof(__be32))

#define DETNET_DEVICE_BITS	4096

/* Devices share bits, by their ifindex. That costs a count, or leaves a mark on a packet. */
struct detnet_net {
	bool any;
	DECLARE_BITMAP(timed, DETNET_DEVICE_BITS);	/* has a detnet qdisc, or is above one */
	DECLARE_BITMAP(above, DETNET_DEVICE_BITS);
	struct list_head qdiscs;			/* guarded by RTNL */
};

static inline bool detnet_device_in(const unsigned long *set, const struct net_device *dev)
{
	unsigned int bit = (unsigned int)dev->ifindex % DETNET_DEVICE_BITS;

	return READ_ONCE(set[BIT_WORD(bit)]) >> bit % BITS_PER_LONG & 1;
}

/* feature.c */
extern struct seg6ext_codepoint detnet_codepoints[];
extern struct seg6ext_counter detnet_counters[];

/* devices.c */
extern unsigned int detnet_net_id;
void detnet_devices_survey(struct detnet_net *dn);
int detnet_devices_init(void);
void detnet_devices_exit(void);

static inline struct detnet_net *detnet_net(const struct net *net)
{
	return net_generic(net, detnet_net_id);
}

static inline u64 detnet_us(ktime_t time)
{
	return div_u64(time, NSEC_PER_USEC);
}

/* sid.c, head.c */
extern const struct seg6ext_action detnet_actions[];
extern const struct seg6ext_head_word detnet_head_words[];

/* sch_detnet.c, genl.c, act_bli.c */
extern struct genl_family detnet_genl_family;
extern struct Qdisc_ops detnet_qdisc_ops;
int bli_action_register(void);
void bli_action_unregister(void);

#endif
