// SPDX-License-Identifier: GPL-2.0
/* The list of features, and lookups in their tables. */
#include <linux/module.h>

#include "base/codepoint.h"
#include "base/registry.h"

LIST_HEAD(seg6ext_features);
DECLARE_RWSEM(seg6ext_registry_lock);

/* Guarded by seg6ext_registry_lock. */
static DECLARE_BITMAP(counter_slots, SEG6EXT_MAX_COUNTERS);
static unsigned int codepoint_slots;

const struct seg6ext_action *seg6ext_action_find(u16 number, struct module **owner)
{
	const struct seg6ext_feature *feature;
	const struct seg6ext_action *action;

	seg6ext_for_each_feature(feature)
		seg6ext_for_each_row(action, feature->actions, number)
			if (action->number == number) {
				*owner = feature->owner;
				return action;
			}
	return NULL;
}

const struct seg6ext_flavor *seg6ext_flavor_find(u32 bit)
{
	const struct seg6ext_feature *feature;
	const struct seg6ext_flavor *flavor;

	seg6ext_for_each_feature(feature)
		seg6ext_for_each_row(flavor, feature->flavors, bit)
			if (flavor->bit == bit)
				return flavor;
	return NULL;
}

/* Without a namespace, code points have their standard values. */
static u8 handler_type(const struct seg6ext_net *sn, const struct seg6ext_tlv_handler *row)
{
	if (!row->codepoint)
		return row->type;
	return sn ? seg6ext_codepoint(sn, row->codepoint) : row->codepoint->standard;
}

/* Called when a code point changes, and before a SID relies on the result. */
void seg6ext_own_tlvs_update(struct seg6ext_net *sn)
{
	const struct seg6ext_tlv_handler *row;
	const struct seg6ext_feature *feature;
	DECLARE_BITMAP(types, 256) = {};
	int i;

	spin_lock_bh(&sn->lock);
	seg6ext_for_each_feature(feature)
		seg6ext_for_each_row(row, feature->tlv_handlers, name)
			if (feature->owner == THIS_MODULE && !row->process)
				__set_bit(handler_type(sn, row), types);
	for (i = 0; i < ARRAY_SIZE(sn->own_tlvs); i++)
		WRITE_ONCE(sn->own_tlvs[i], test_bit(i, types));
	spin_unlock_bh(&sn->lock);
}

const struct seg6ext_tlv_handler *seg6ext_tlv_handler_find(const struct seg6ext_net *sn, u8 type)
{
	const struct seg6ext_tlv_handler *row;
	const struct seg6ext_feature *feature;

	seg6ext_for_each_feature(feature)
		seg6ext_for_each_row(row, feature->tlv_handlers, name)
			if (type == handler_type(sn, row))
				return row;
	return NULL;
}

static int handlers_check(const struct seg6ext_feature *feature)
{
	const struct seg6ext_tlv_handler *row;

	seg6ext_for_each_row(row, feature->tlv_handlers, name) {
		if (row->codepoint || !row->type || row->type == SR6_TLV_PADDING)
			return -EINVAL;
		if (seg6ext_tlv_handler_find(NULL, row->type))
			return -EEXIST;
	}
	return 0;
}

static bool counter_exists(const char *name)
{
	const struct seg6ext_feature *feature;
	const struct seg6ext_counter *counter;

	seg6ext_for_each_feature(feature)
		seg6ext_for_each_row(counter, feature->counters, name)
			if (!strcmp(counter->name, name))
				return true;
	return false;
}

static int feature_check(const struct seg6ext_feature *feature)
{
	unsigned int slots = bitmap_weight(counter_slots, SEG6EXT_MAX_COUNTERS);
	bool foreign = feature->owner != THIS_MODULE;
	const struct seg6ext_codepoint *codepoint;
	const struct seg6ext_counter *counter;
	const struct seg6ext_action *action;
	struct module *owner;

	if (foreign && (feature->flavors || feature->head_words || feature->codepoints))
		return -EINVAL;

	seg6ext_for_each_row(action, feature->actions, number) {
		if (foreign && (action->number < SEG6EXT_ACTION_OTHER_MODULES || action->decap))
			return -EINVAL;
		if (seg6ext_action_find(action->number, &owner))
			return -EEXIST;
	}
	seg6ext_for_each_row(counter, feature->counters, name) {
		if (counter_exists(counter->name))
			return -EEXIST;
		if (++slots > SEG6EXT_MAX_COUNTERS)
			return -ENOSPC;
	}
	slots = codepoint_slots;
	seg6ext_for_each_row(codepoint, feature->codepoints, name)
		if (++slots > SEG6EXT_MAX_CODEPOINTS)
			return -ENOSPC;
	return foreign ? handlers_check(feature) : 0;
}

/**
 * seg6ext_register() - add a feature's tables, in every namespace
 * @feature: must last until seg6ext_unregister() returns
 *
 * Return: 0; -EEXIST if a number or a name is taken; -ENOSPC if there are too
 * many counters; -EINVAL for a row that another module may not add.
 */
int seg6ext_register(struct seg6ext_feature *feature)
{
	struct seg6ext_codepoint *codepoint;
	struct seg6ext_counter *counter;
	int err;

	down_write(&seg6ext_registry_lock);
	err = feature_check(feature);
	if (!err) {
		seg6ext_for_each_row(counter, feature->counters, name) {
			counter->slot = find_first_zero_bit(counter_slots, SEG6EXT_MAX_COUNTERS);
			__set_bit(counter->slot, counter_slots);
		}
		seg6ext_for_each_row(codepoint, feature->codepoints, name)
			codepoint->slot = codepoint_slots++;
		list_add_tail_rcu(&feature->list, &seg6ext_features);
	}
	up_write(&seg6ext_registry_lock);
	return err;
}
EXPORT_SYMBOL_GPL(seg6ext_register);

/**
 * seg6ext_unregister() - remove a feature, and wait for packets inside it
 * @feature: as registered
 */
void seg6ext_unregister(struct seg6ext_feature *feature)
{
	const struct seg6ext_counter *counter;

	down_write(&seg6ext_registry_lock);
	list_del_rcu(&feature->list);
	up_write(&seg6ext_registry_lock);
	synchronize_net();

	seg6ext_for_each_row(counter, feature->counters, name)
		seg6ext_counter_reset(counter);

	down_write(&seg6ext_registry_lock);
	seg6ext_for_each_row(counter, feature->counters, name)
		__clear_bit(counter->slot, counter_slots);
	up_write(&seg6ext_registry_lock);
}
EXPORT_SYMBOL_GPL(seg6ext_unregister);
