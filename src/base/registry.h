/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_BASE_REGISTRY_H
#define _SEG6EXT_BASE_REGISTRY_H

#include <linux/rculist.h>
#include <linux/rwsem.h>
#include <net/seg6ext.h>

/* Read under seg6ext_registry_lock, or on the packet path under RCU. */
extern struct list_head seg6ext_features;
extern struct rw_semaphore seg6ext_registry_lock;

#define seg6ext_for_each_feature(feature)				\
	list_for_each_entry_rcu(feature, &seg6ext_features, list,	\
				lockdep_is_held(&seg6ext_registry_lock))

/* Rows of one table; @key is the member that is empty in the last row. */
#define seg6ext_for_each_row(row, table, key) \
	for (row = (table); row && row->key; row++)

const struct seg6ext_action *seg6ext_action_find(u16 number, struct module **owner);
const struct seg6ext_flavor *seg6ext_flavor_find(u32 bit);
void seg6ext_own_tlvs_update(struct seg6ext_net *sn);
const struct seg6ext_tlv_handler *seg6ext_tlv_handler_find(const struct seg6ext_net *sn, u8 type);

#endif
