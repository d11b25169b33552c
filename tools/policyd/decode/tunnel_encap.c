// SPDX-License-Identifier: GPL-2.0
/* A candidate path, from the Tunnel Encapsulation attribute (RFC 9012, RFC 9830). */
#include "decode/bgp.h"

#define TUNNEL_SR_POLICY	15
#define DEFAULT_PREFERENCE	100
#define FIRST_LONG_SUB_TLV	128

enum {
	PREFERENCE = 12, BINDING_SID, ENLP, PRIORITY, SRV6_BINDING_SID = 20,
	SEGMENT_LIST = 128, PATH_NAME, POLICY_NAME,
};

enum { WEIGHT = 9, SEGMENT_B = 13, SEGMENT_I, SEGMENT_J, SEGMENT_K };

#define BINDING_SPECIFIED_ONLY	0x80
#define BINDING_DROP_INVALID	0x40
#define STRUCTURE_SIZE		8

/* The bytes before the SID, which is optional in the types of RFC 9831. 0 for other types. */
static size_t segment_start(uint8_t type)
{
	static const uint8_t starts[] = {
		[SEGMENT_B] = 2, [SEGMENT_I] = 18, [SEGMENT_J] = 42, [SEGMENT_K] = 34,
	};

	return type < sizeof(starts) ? starts[type] : 0;
}

static const char *segment_parse(struct segment_list *list, uint8_t type, struct bytes value)
{
	struct in6_addr sid;

	bytes_take(&value, segment_start(type));
	if (!value.overrun && !value.len && type != SEGMENT_B) {
		list->fault = "a segment names a node or a link, but not its SID";
		return NULL;
	}
	if (value.len != sizeof(sid) && value.len != sizeof(sid) + STRUCTURE_SIZE)
		return "a segment has an impossible length";
	bytes_copy(&value, &sid, sizeof(sid));
	list->unpackable |= !may_shift(list->behavior);
	list->irreplaceable |= list->nsegments && !replaces(list->behavior);
	list->behavior = bytes_number(&value, 2);
	bytes_take(&value, 2);
	if (value.len) {
		list->structure.block = bytes_number(&value, 1);
		list->structure.node = bytes_number(&value, 1);
		list->structure.function = bytes_number(&value, 1);
	}

	if (!is_segment(&sid))
		list->fault = "a segment is no SID";
	if (list->nsegments == MAX_SEGMENTS)
		list->fault = "it has more than 126 segments";
	else
		list->segments[list->nsegments++] = sid;
	return NULL;
}

static const char *list_parse(struct path *path, struct segment_list *list, struct bytes all)
{
	const char *fault = NULL;
	bool weighed = false;

	bytes_take(&all, 1);
	while (all.len && !fault) {
		uint8_t type = bytes_number(&all, 1);
		struct bytes value = bytes_counted(&all, 1);

		if (segment_start(type)) {
			fault = segment_parse(list, type, value);
		} else if (type == WEIGHT) {
			fault = value.len == 6 ? NULL : "a weight has an impossible length";
			bytes_take(&value, 2);
			list->weight = weighed ? list->weight : bytes_number(&value, 4);
			weighed = true;
		} else if (type && type < SEGMENT_B) {
			list->fault = "a segment is no SRv6 SID";
		} else {
			path->unknown = type;
		}
	}
	if (!list->fault && (!list->nsegments || !list->weight))
		list->fault = list->nsegments ? "its weight is 0" : "it is empty";
	return all.overrun ? "a sub-TLV runs past its segment list" : fault;
}

/* An MPLS binding SID is of no use here, but its flags count. */
static const char *binding_parse(struct path *path, uint8_t type, struct bytes value)
{
	struct in6_addr sid;
	uint8_t flags;

	if (value.len != 18 && (type == BINDING_SID ? value.len != 2 && value.len != 6 :
						      value.len != 26))
		return "a binding SID has an impossible length";
	flags = bytes_number(&value, 2) >> 8;
	path->binding_required |= flags & BINDING_SPECIFIED_ONLY;
	path->drop_if_invalid |= flags & BINDING_DROP_INVALID;
	bytes_copy(&value, &sid, sizeof(sid));
	if (IN6_IS_ADDR_UNSPECIFIED(&sid))
		return NULL;
	if (!is_segment(&sid))
		return "the binding SID is no SID";
	for (unsigned int i = 0; i < path->nbindings; i++)
		if (IN6_ARE_ADDR_EQUAL(&path->bindings[i], &sid))
			return NULL;
	if (path->nbindings == MAX_BINDINGS)
		return "there are more than 8 binding SIDs";
	path->bindings[path->nbindings++] = sid;
	return NULL;
}

static const char *sub_tlv_parse(struct path *path, struct path_room *room, uint8_t type,
				 struct bytes value)
{
	switch (type) {
	case PREFERENCE:
		if (value.len != 6)
			return "the preference has an impossible length";
		bytes_take(&value, 2);
		path->preference = bytes_number(&value, 4);
		return NULL;
	case BINDING_SID:
	case SRV6_BINDING_SID:
		return binding_parse(path, type, value);
	case SEGMENT_LIST:
		if (path->nlists == MAX_LISTS)
			return "there are more than 64 segment lists";
		room->lists[path->nlists] = (struct segment_list) {
			.weight = 1, .segments = room->segments[path->nlists],
		};
		return list_parse(path, &room->lists[path->nlists++], value);
	case ENLP:
		return value.len == 3 ? NULL : "the ENLP has an impossible length";
	case PRIORITY:
		return value.len == 2 ? NULL : "the priority has an impossible length";
	case 1 ... PREFERENCE - 1:	/* of other kinds of tunnel */
	case PATH_NAME:
	case POLICY_NAME:
		return NULL;
	default:
		path->unknown = type;
		return NULL;
	}
}

/* The path points into @room. */
const char *path_parse(struct path *path, struct path_room *room, struct bytes attribute,
		       struct flag_codepoint codepoint)
{
	const char *fault = NULL;
	bool seen[256] = {};
	struct bytes all;

	*path = (struct path) {
		.preference = DEFAULT_PREFERENCE, .unknown = -1, .lists = room->lists,
	};
	if (bytes_number(&attribute, 2) != TUNNEL_SR_POLICY)
		return "there is no Tunnel Encapsulation attribute of type SR Policy";
	all = bytes_counted(&attribute, 2);
	if (attribute.overrun || attribute.len)
		return "the Tunnel Encapsulation attribute does not hold exactly one tunnel";

	while (all.len && !fault) {
		uint8_t type = bytes_number(&all, 1);
		struct bytes value = bytes_counted(&all, type < FIRST_LONG_SUB_TLV ? 1 : 2);

		if (all.overrun)
			return "a sub-TLV runs past the Tunnel Encapsulation attribute";
		if (seen[type] && type != SEGMENT_LIST && type != SRV6_BINDING_SID)
			continue;
		seen[type] = true;
		if (type != codepoint.type)
			fault = sub_tlv_parse(path, room, type, value);
		else if (value.len < 2)
			fault = "the Administrative Flags have an impossible length";
		else
			path->n_flag = bytes_number(&value, 2) & codepoint.n_flag ? N_INCLUDE :
										    N_EXCLUDE;
	}
	return fault;
}
