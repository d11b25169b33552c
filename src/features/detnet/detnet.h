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
};

/* The BLI List and Shared BLI TLVs. */
struct bli_tlv {
	u8 type;
	u8 len;
	u8 left;	/* reserved in the Shared BLI TLV */
	u8 reserved;
	__be32 values[];
} __packed;

#define BLI_TLV_LEN(values)	(2 + (values) * sizeof(__be32))

struct detnet_net {
	atomic_t qdiscs;
};

/* feature.c */
extern struct seg6ext_codepoint detnet_codepoints[];
extern struct seg6ext_counter detnet_counters[];
extern unsigned int detnet_net_id;

static inline struct detnet_net *detnet_net(const struct net *net)
{
	return net_generic(net, detnet_net_id);
}

static inline u64 detnet_us(ktime_t time)
{
	return div_u64(time, NSEC_PER_USEC);
}

/* endpoint.c, head.c */
extern const struct seg6ext_action detnet_actions[];
extern const struct seg6ext_head_word detnet_head_words[];

/* sch_detnet.c, act_bli.c */
extern struct Qdisc_ops detnet_qdisc_ops;
int bli_action_register(void);
void bli_action_unregister(void);

#endif
