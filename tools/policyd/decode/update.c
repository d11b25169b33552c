// SPDX-License-Identifier: GPL-2.0
/* A BGP UPDATE (RFC 4271, RFC 4760), with the error handling of RFC 7606. */
#include <sys/param.h>

#include "decode/bgp.h"

#define BGP_MARKER		16
#define BGP_UPDATE		2
#define NO_ADVERTISE		0xffffff02
#define DEFAULT_LOCAL_PREF	100

#define OPTIONAL		0x80
#define TRANSITIVE		0x40
#define EXTENDED_LENGTH		0x10

enum {
	ORIGIN = 1, AS_PATH, MED = 4, LOCAL_PREF, COMMUNITIES = 8, ORIGINATOR_ID, CLUSTER_LIST,
	MP_REACH = 14, MP_UNREACH, EXTENDED, TUNNEL_ENCAP = 23, PREFIX_SID = 40, ATTRIBUTES
};

enum { AS_SET = 1, AS_SEQUENCE, AS_CONFED_SEQUENCE, AS_CONFED_SET };

/* A length is exact, or else a multiple of the unit, or else free. */
static const struct {
	const char *fault;
	uint8_t flags;
	uint8_t len;
	uint8_t unit;
} rules[ATTRIBUTES] = {
	[ORIGIN] = { "malformed ORIGIN", TRANSITIVE, 1, 0 },
	[AS_PATH] = { "malformed AS_PATH", TRANSITIVE, 0, 0 },
	[MED] = { "malformed MULTI_EXIT_DISC", OPTIONAL, 4, 0 },
	[LOCAL_PREF] = { "malformed LOCAL_PREF", TRANSITIVE, 4, 0 },
	[COMMUNITIES] = { "malformed communities", OPTIONAL | TRANSITIVE, 0, 4 },
	[ORIGINATOR_ID] = { "malformed ORIGINATOR_ID", OPTIONAL, 4, 0 },
	[CLUSTER_LIST] = { "malformed CLUSTER_LIST", OPTIONAL, 0, 4 },
	[MP_REACH] = { "wrong flags on MP_REACH_NLRI", OPTIONAL, 0, 0 },
	[MP_UNREACH] = { "wrong flags on MP_UNREACH_NLRI", OPTIONAL, 0, 0 },
	[EXTENDED] = { "malformed extended communities", OPTIONAL | TRANSITIVE, 0, 8 },
	[TUNNEL_ENCAP] = { "wrong flags on Tunnel Encapsulation", OPTIONAL | TRANSITIVE, 0, 0 },
	[PREFIX_SID] = { "wrong flags on Prefix-SID", OPTIONAL | TRANSITIVE, 0, 0 },
};

static bool keeps_rule(unsigned int type, uint8_t flags, size_t len)
{
	if ((flags & (OPTIONAL | TRANSITIVE)) != rules[type].flags)
		return false;
	if (rules[type].unit)
		return len && len % rules[type].unit == 0;
	return !rules[type].len || len == rules[type].len;
}

/* Of an attribute that is repeated, the first counts. */
static const char *attributes_find(struct update *update, struct bytes all, struct bytes *found)
{
	while (all.len) {
		uint8_t flags = bytes_number(&all, 1), type = bytes_number(&all, 1);
		struct bytes value = bytes_counted(&all, flags & EXTENDED_LENGTH ? 2 : 1);

		if (all.overrun) {
			update->fault = "an attribute runs past the UPDATE";
			return found[MP_REACH].at || found[MP_UNREACH].at ? NULL : update->fault;
		}
		if (type >= ATTRIBUTES || !rules[type].fault)
			continue;
		if (found[type].at && (type == MP_REACH || type == MP_UNREACH))
			return "MP_REACH_NLRI or MP_UNREACH_NLRI is repeated";
		if (found[type].at)
			continue;
		found[type] = value;
		if (!keeps_rule(type, flags, value.len))
			update->fault = rules[type].fault;
	}
	return NULL;
}

static void as_path_parse(struct update *update, struct bytes path, unsigned int as_size)
{
	while (path.len) {
		uint8_t type = bytes_number(&path, 1), count = bytes_number(&path, 1);
		struct bytes numbers = bytes_take(&path, count * as_size);

		if (path.overrun || !count || type < AS_SET || type > AS_CONFED_SET)
			update->fault = rules[AS_PATH].fault;
		update->rank.as_path_len += type == AS_SEQUENCE ? count : type == AS_SET;
		while (numbers.len) {
			update->origin_as = bytes_number(&numbers, as_size);
			if (type == AS_SEQUENCE && !update->rank.neighbor_as)
				update->rank.neighbor_as = update->origin_as;
		}
	}
}

static struct family family_take(struct bytes *from)
{
	uint16_t afi = bytes_number(from, 2);

	return (struct family) { afi, bytes_number(from, 1) };
}

static struct in6_addr address_take(struct bytes *from, bool ipv4)
{
	struct in6_addr address = { .s6_addr = { [10] = 0xff, 0xff } };

	bytes_copy(from, address.s6_addr + (ipv4 ? 12 : 0), ipv4 ? 4 : 16);
	return address;
}

/* A VPN's next hop starts with a route distinguisher, and may end with a link-local twin. */
static void reach_parse(struct update *update, struct bytes reach)
{
	struct bytes next_hop;

	update->reach_family = family_take(&reach);
	next_hop = bytes_counted(&reach, 1);
	bytes_take(&reach, 1);
	update->reach = reach;
	if (update->reach_family.safi != SAFI_VPN)
		return;
	if (next_hop.len != 12 && next_hop.len != 24 && next_hop.len != 40 && next_hop.len != 48)
		update->fault = "the next hop has an impossible length";
	bytes_take(&next_hop, 8);
	update->next_hop = address_take(&next_hop, next_hop.len == 4);
}

static void attributes_read(struct update *update, struct bytes *found, unsigned int as_size)
{
	if (!update->fault && (!found[ORIGIN].at || !found[AS_PATH].at))
		update->fault = "ORIGIN or AS_PATH is missing";
	update->rank.origin = bytes_number(&found[ORIGIN], 1);
	if (update->rank.origin > 2)
		update->fault = rules[ORIGIN].fault;
	as_path_parse(update, found[AS_PATH], as_size);
	update->rank.med = bytes_number(&found[MED], 4);
	update->rank.local_pref = found[LOCAL_PREF].at ? bytes_number(&found[LOCAL_PREF], 4) :
							 DEFAULT_LOCAL_PREF;
	update->rank.originator_id = bytes_number(&found[ORIGINATOR_ID], 4);
	update->rank.cluster_list_len = MIN(found[CLUSTER_LIST].len / 4, UINT8_MAX);
	while (found[COMMUNITIES].len)
		update->no_advertise |= bytes_number(&found[COMMUNITIES], 4) == NO_ADVERTISE;
	update->extended = found[EXTENDED];
	update->tunnel = found[TUNNEL_ENCAP];
	update->prefix_sid = found[PREFIX_SID];
}

/* Returns a fault only if it cannot be told which routes the message is about. */
const char *update_parse(struct update *update, struct bytes message, unsigned int as_size)
{
	struct bytes attributes, found[ATTRIBUTES] = {};
	size_t len = message.len;
	const char *fault;

	*update = (struct update) {};
	bytes_take(&message, BGP_MARKER);
	if (bytes_number(&message, 2) != len || bytes_number(&message, 1) != BGP_UPDATE)
		return "route monitoring does not hold exactly one UPDATE";
	bytes_counted(&message, 2);
	attributes = bytes_counted(&message, 2);
	if (message.overrun)
		return "the lengths in an UPDATE exceed it";
	fault = attributes_find(update, attributes, found);
	if (fault)
		return fault;

	if (found[MP_UNREACH].at) {
		update->unreach_family = family_take(&found[MP_UNREACH]);
		update->unreach = found[MP_UNREACH];
	}
	if (found[MP_REACH].at) {
		reach_parse(update, found[MP_REACH]);
		attributes_read(update, found, as_size);
	}
	if (update->reach.overrun || update->unreach.overrun)
		return "MP_REACH_NLRI or MP_UNREACH_NLRI is cut short";
	return NULL;
}

bool community_next(struct bytes *extended, struct community *community)
{
	unsigned int size = 4;

	if (extended->len < 8)
		return false;
	switch (bytes_number(extended, 2)) {
	case 0x0002:
		size = 2;
		community->kind = COMMUNITY_AS_TARGET;
		break;
	case 0x0202:
		community->kind = COMMUNITY_AS_TARGET;
		break;
	case 0x0102:
		community->kind = COMMUNITY_IP_TARGET;
		break;
	case 0x0103:
		community->kind = COMMUNITY_IP_ORIGIN;
		break;
	case 0x030b:
		size = 2;
		community->kind = COMMUNITY_COLOR;
		break;
	default:
		community->kind = COMMUNITY_OTHER;
	}
	community->administrator = bytes_number(extended, size);
	community->value = bytes_number(extended, 6 - size);
	return true;
}

static const char *vpn_nlri_next(struct bytes *nlris, uint16_t afi, struct vpn_nlri *nlri)
{
	unsigned int bits = bytes_number(nlris, 1), len = bits - 88;
	struct bytes value = bytes_take(nlris, (bits + 7) / 8);

	if (value.overrun || len > (afi == AFI_IPV4 ? 32 : 128))
		return "a VPN prefix has an impossible length";
	*nlri = (struct vpn_nlri) {
		.prefix = { .len = len, .af = afi == AFI_IPV4 ? AF_INET : AF_INET6 },
		.label = bytes_number(&value, 3),
	};
	bytes_copy(&value, nlri->rd, sizeof(nlri->rd));
	bytes_copy(&value, &nlri->prefix.address, value.len);
	if (len % 8)
		nlri->prefix.address.s6_addr[len / 8] &= 0xff00 >> len % 8;
	return NULL;
}

static const char *policy_nlri_next(struct bytes *nlris, uint16_t afi, struct policy_nlri *nlri)
{
	unsigned int bits = bytes_number(nlris, 1);
	struct bytes value = bytes_take(nlris, (bits + 7) / 8);

	if (value.overrun || bits != (afi == AFI_IPV4 ? 96 : 192))
		return "an SR Policy NLRI has an impossible length";
	nlri->distinguisher = bytes_number(&value, 4);
	nlri->name.color = bytes_number(&value, 4);
	nlri->name.endpoint = address_take(&value, afi == AFI_IPV4);
	return NULL;
}

/* For a family that the daemon takes. */
const char *nlri_next(struct bytes *nlris, struct family family, bool path_ids, struct nlri *nlri)
{
	memset(nlri, 0, sizeof(*nlri));
	nlri->family = family;
	nlri->path_id = path_ids ? bytes_number(nlris, 4) : 0;
	return family.safi == SAFI_VPN ? vpn_nlri_next(nlris, family.afi, &nlri->vpn) :
					 policy_nlri_next(nlris, family.afi, &nlri->policy);
}

bool nlris_are_whole(struct bytes nlris, struct family family, bool path_ids)
{
	struct nlri nlri;

	while (nlris.len)
		if (nlri_next(&nlris, family, path_ids, &nlri))
			return false;
	return true;
}
