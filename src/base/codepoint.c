// SPDX-License-Identifier: GPL-2.0
/* "ip sr codepoint": the drafts' numbers are unassigned, and a network may need others. */
#include "base/codepoint.h"
#include "base/genl.h"
#include "base/registry.h"

#define TLV_MAY_CHANGE		0x80
/* Grace periods between the deletion of a route and the freeing of its state. */
#define ROUTE_GRACE_PERIODS	4

u8 seg6ext_codepoint_use(struct seg6ext_cfg *cfg, const struct seg6ext_codepoint *cp)
{
	if (!(cfg->codepoints & BIT(cp->slot))) {
		cfg->codepoints |= BIT(cp->slot);
		spin_lock_bh(&cfg->sn->lock);
		cfg->sn->codepoint_users[cp->slot]++;
		spin_unlock_bh(&cfg->sn->lock);
	}
	return seg6ext_codepoint(cfg->sn, cp);
}

void seg6ext_codepoints_release(struct seg6ext_net *sn, unsigned long slots)
{
	unsigned int slot;

	spin_lock_bh(&sn->lock);
	for_each_set_bit(slot, &slots, SEG6EXT_MAX_CODEPOINTS)
		sn->codepoint_users[slot]--;
	spin_unlock_bh(&sn->lock);
}

/* They are so few that they fit in one buffer. */
int seg6ext_codepoint_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	const struct seg6ext_net *sn = seg6ext_net(sock_net(skb->sk));
	const struct seg6ext_feature *feature;
	const struct seg6ext_codepoint *cp;
	int err = 0;

	down_read(&seg6ext_registry_lock);
	seg6ext_for_each_feature(feature)
		seg6ext_for_each_row(cp, feature->codepoints, name)
			err = err ?: seg6ext_genl_put_setting(skb, cb, SEG6EXT_CMD_CODEPOINT_GET,
							      cp->name, seg6ext_codepoint(sn, cp));
	up_read(&seg6ext_registry_lock);
	return err;
}

static const struct seg6ext_codepoint *codepoint_find(const char *name)
{
	const struct seg6ext_feature *feature;
	const struct seg6ext_codepoint *cp;

	seg6ext_for_each_feature(feature)
		seg6ext_for_each_row(cp, feature->codepoints, name)
			if (!strcmp(cp->name, name))
				return cp;
	return NULL;
}

static const char *tlv_type_fault(const struct seg6ext_net *sn, const struct seg6ext_codepoint *cp,
				  u8 type)
{
	const struct seg6ext_feature *feature;
	const struct seg6ext_codepoint *other;

	if ((type ^ cp->standard) & TLV_MAY_CHANGE)
		return "the top bit of a TLV's type says whether it may change, and must stay";
	if (type == SR6_TLV_PADDING || type == SR6_TLV_HMAC)
		return "that type is taken by PadN or HMAC";
	seg6ext_for_each_feature(feature)
		seg6ext_for_each_row(other, feature->codepoints, name)
			if (!other->fault && seg6ext_codepoint(sn, other) == type)
				return "that type is taken by another code point";
	return NULL;
}

static int codepoint_change(const struct seg6ext_cfg *cfg, const char *name, u32 value)
{
	const struct seg6ext_codepoint *cp = codepoint_find(name);
	struct seg6ext_net *sn = cfg->sn;
	const char *fault;
	int err = 0;

	if (!cp)
		return seg6ext_refuse(cfg, "there is no code point \"%s\"; see \"ip sr codepoint show\"",
				      name);
	if (!value || value > U8_MAX)
		return seg6ext_refuse(cfg, "%s %u is out of range; it takes 1 to 255", name, value);
	if (value == seg6ext_codepoint(sn, cp))
		return 0;

	spin_lock_bh(&sn->lock);
	fault = cp->fault ? cp->fault(value) : tlv_type_fault(sn, cp, value);
	if (fault)
		err = seg6ext_refuse(cfg, "%s cannot be %u: %s", name, value, fault);
	else if (sn->codepoint_users[cp->slot])
		err = -EBUSY;
	else
		WRITE_ONCE(sn->codepoints[cp->slot], value);
	spin_unlock_bh(&sn->lock);
	seg6ext_own_tlvs_update(sn);
	return err;
}

int seg6ext_codepoint_set(struct sk_buff *skb, struct genl_info *info)
{
	struct seg6ext_cfg cfg = seg6ext_genl_cfg(info);
	const char *name;
	int tries, err;

	if (!info->attrs[SEG6EXT_A_NAME] || !info->attrs[SEG6EXT_A_VALUE])
		return seg6ext_refuse(&cfg, "a code point needs a name and a value");
	name = nla_data(info->attrs[SEG6EXT_A_NAME]);

	for (tries = 0; tries <= ROUTE_GRACE_PERIODS; tries++) {
		down_read(&seg6ext_registry_lock);
		err = codepoint_change(&cfg, name, nla_get_u32(info->attrs[SEG6EXT_A_VALUE]));
		up_read(&seg6ext_registry_lock);
		if (err != -EBUSY)
			return err;
		rcu_barrier();
	}
	seg6ext_refuse(&cfg, "%s is in use by a route", name);
	return -EBUSY;
}
