// SPDX-License-Identifier: GPL-2.0
/* From a frame to each SRH in it, through link headers, mirror feeds and tunnels.
 *
 * Each function steps over one header and names the next. Headers are never empty,
 * so the frame's length bounds the walk.
 */
#include <net/ethernet.h>

#include "ioam.h"

#define ETHERTYPE_BRIDGED	0x6558
#define ETHERTYPE_MPLS		0x8847
#define ETHERTYPE_QINQ		0x88a8
#define ETHERTYPE_ERSPAN	0x88be
#define ETHERTYPE_OLD_QINQ	0x9100
#define ETHERTYPE_ERSPAN_3	0x22eb

#define PORT_GRE		4754
#define PORT_VXLAN		4789
#define PORT_VXLAN_GPE		4790
#define PORT_GENEVE		6081
#define PORT_MPLS		6635
#define PORT_VXLAN_LINUX	8472

#define GRE_CHECKSUM		0x8000
#define GRE_KEY			0x2000
#define GRE_SEQUENCE		0x1000
#define ERSPAN_SESSION		0x03ff
#define VXLAN_VALID		0x08
#define VXLAN_HAS_PROTOCOL	0x04

/* Returns the header's start, or NULL if the frame ends within it. */
static const uint8_t *pull(struct walk *walk, size_t len)
{
	const uint8_t *header = walk->at;

	if (len > walk->left) {
		walk->cut = true;
		return NULL;
	}
	walk->at += len;
	walk->left -= len;
	return header;
}

/* For what tells one link from another, and is the same for all packets of a flow. */
static void place_add(struct walk *walk, const uint8_t *bytes, size_t len)
{
	walk->place = hash_bytes(walk->place, bytes, len);
}

static enum layer by_ethertype(unsigned int type)
{
	switch (type) {
	case ETHERTYPE_IP:
	case ETHERTYPE_IPV6:
		return LAYER_IP;
	case ETHERTYPE_VLAN:
	case ETHERTYPE_QINQ:
	case ETHERTYPE_OLD_QINQ:
		return LAYER_VLAN;
	case ETHERTYPE_BRIDGED:
		return LAYER_ETHERNET;
	case ETHERTYPE_MPLS:
		return LAYER_MPLS;
	default:
		return LAYER_NONE;
	}
}

static enum layer by_protocol(unsigned int protocol)
{
	switch (protocol) {
	case IPPROTO_IPIP:
	case IPPROTO_IPV6:
		return LAYER_IP;
	case IPPROTO_ETHERNET:
		return LAYER_ETHERNET;
	case IPPROTO_GRE:
		return LAYER_GRE;
	case IPPROTO_UDP:
		return LAYER_UDP;
	case IPPROTO_MPLS:
		return LAYER_MPLS;
	case IPPROTO_HOPOPTS:
	case IPPROTO_DSTOPTS:
		return LAYER_OPTIONS;
	case IPPROTO_ROUTING:
		return LAYER_ROUTING;
	case IPPROTO_FRAGMENT:
		return LAYER_FRAGMENT;
	default:
		return LAYER_NONE;
	}
}

static enum layer link_header(struct walk *walk, size_t len, size_t type_at)
{
	const uint8_t *header = pull(walk, len);

	if (!header)
		return LAYER_NONE;
	place_add(walk, header, len);
	return by_ethertype(be16_at(header + type_at));
}

static enum layer ipv4(struct walk *walk)
{
	size_t len = 4 * (walk->at[0] & 0xf);
	const uint8_t *header = len >= 20 ? pull(walk, len) : NULL;

	walk->ip6 = NULL;
	if (!header || be16_at(header + 6) & 0x1fff)	/* not the first fragment */
		return LAYER_NONE;
	place_add(walk, header + 12, 8);
	return by_protocol(header[9]);
}

static enum layer ipv6(struct walk *walk)
{
	const uint8_t *header = pull(walk, 40);
	size_t len;

	if (!header)
		return LAYER_NONE;
	/* What follows is a link's padding or checksum. Offloads leave a length of 0. */
	len = be16_at(header + 4);
	if (len && len < walk->left)
		walk->left = len;
	walk->ip6 = header;
	place_add(walk, header + 7, 33);	/* the hop limit and the addresses */
	return by_protocol(header[6]);
}

static enum layer ip(struct walk *walk)
{
	unsigned int version = walk->left ? walk->at[0] >> 4 : 0;

	walk->cut = !walk->left;
	return version == 6 ? ipv6(walk) : version == 4 ? ipv4(walk) : LAYER_NONE;
}

static enum layer extension(struct walk *walk)
{
	const uint8_t *header = walk->ip6 ? pull(walk, 8) : NULL;

	return header && pull(walk, 8 * header[1]) ? by_protocol(header[0]) : LAYER_NONE;
}

static enum layer fragment(struct walk *walk)
{
	const uint8_t *header = walk->ip6 ? pull(walk, 8) : NULL;

	return header && !(be16_at(header + 2) & 0xfff8) ? by_protocol(header[0]) : LAYER_NONE;
}

static enum layer mpls(struct walk *walk)
{
	const uint8_t *label = pull(walk, 4);

	if (!label)
		return LAYER_NONE;
	place_add(walk, label, 4);
	return label[2] & 1 ? LAYER_IP : LAYER_MPLS;
}

static enum layer erspan(struct walk *walk, bool type_3)
{
	const uint8_t *header = pull(walk, type_3 ? 12 : 8);
	unsigned int flags;

	if (!header)
		return LAYER_NONE;
	walk->place = hash_word(walk->place, be16_at(header + 2) & ERSPAN_SESSION);
	if (!type_3) {
		place_add(walk, header + 4, 4);	/* the port and the direction */
		return LAYER_ETHERNET;
	}
	/* A frame type (5 bits), an engine (6), the direction, 2 more, and "a subheader follows" */
	flags = be16_at(header + 10);
	walk->place = hash_word(walk->place, flags);
	if (flags & 1 && !pull(walk, 8))
		return LAYER_NONE;
	flags = flags >> 10 & 0x1f;
	return flags == 0 ? LAYER_ETHERNET : flags == 2 ? LAYER_IP : LAYER_NONE;
}

static enum layer gre(struct walk *walk)
{
	const uint8_t *header = pull(walk, 4);
	unsigned int flags, type;

	if (!header)
		return LAYER_NONE;
	flags = be16_at(header);
	type = be16_at(header + 2);
	if (flags & ~(GRE_CHECKSUM | GRE_KEY | GRE_SEQUENCE) ||
	    !pull(walk, 4 * __builtin_popcount(flags)))
		return LAYER_NONE;
	if (flags & GRE_KEY)
		place_add(walk, header + (flags & GRE_CHECKSUM ? 8 : 4), 4);
	/* ERSPAN type I has no sequence number, and no header of its own. */
	if (type == ETHERTYPE_ERSPAN)
		return flags & GRE_SEQUENCE ? erspan(walk, false) : LAYER_ETHERNET;
	return type == ETHERTYPE_ERSPAN_3 ? erspan(walk, true) : by_ethertype(type);
}

static enum layer vxlan(struct walk *walk, bool gpe)
{
	static const enum layer protocols[] = {
		[1] = LAYER_IP, [2] = LAYER_IP, [3] = LAYER_ETHERNET, [5] = LAYER_MPLS,
	};
	const uint8_t *header = pull(walk, 8);

	if (!header || !(header[0] & VXLAN_VALID))
		return LAYER_NONE;
	place_add(walk, header + 4, 3);
	if (gpe && header[0] & VXLAN_HAS_PROTOCOL)
		return header[3] < ARRAY_SIZE(protocols) ? protocols[header[3]] : LAYER_NONE;
	return LAYER_ETHERNET;
}

static enum layer geneve(struct walk *walk)
{
	const uint8_t *header = pull(walk, 8);

	if (!header || header[0] >> 6 || !pull(walk, 4 * header[0]))
		return LAYER_NONE;
	place_add(walk, header + 4, 3);
	return by_ethertype(be16_at(header + 2));
}

static enum layer udp(struct walk *walk)
{
	const uint8_t *header = pull(walk, 8);

	switch (header ? be16_at(header + 2) : 0) {
	case PORT_VXLAN:
	case PORT_VXLAN_LINUX:
		return vxlan(walk, false);
	case PORT_VXLAN_GPE:
		return vxlan(walk, true);
	case PORT_GENEVE:
		return geneve(walk);
	case PORT_GRE:
		return LAYER_GRE;
	case PORT_MPLS:
		return LAYER_MPLS;
	default:
		return LAYER_NONE;
	}
}

static enum layer step(struct walk *walk)
{
	switch (walk->next) {
	case LAYER_ETHERNET:
		return link_header(walk, 14, 12);
	case LAYER_SLL:
		return link_header(walk, 16, 14);
	case LAYER_SLL2:
		return link_header(walk, 20, 0);
	case LAYER_VLAN:
		return link_header(walk, 4, 2);
	case LAYER_LOOPBACK:
		return pull(walk, 4) ? LAYER_IP : LAYER_NONE;
	case LAYER_IP:
		return ip(walk);
	case LAYER_OPTIONS:
	case LAYER_ROUTING:
		return extension(walk);
	case LAYER_FRAGMENT:
		return fragment(walk);
	case LAYER_MPLS:
		return mpls(walk);
	case LAYER_GRE:
		return gre(walk);
	case LAYER_UDP:
		return udp(walk);
	default:
		return LAYER_NONE;
	}
}

/* The first 8 bytes of the SRH are there; the rest may not be. */
bool layers_next_srh(struct walk *walk, struct sighting *seen)
{
	while (walk->next != LAYER_NONE) {
		bool found = walk->next == LAYER_ROUTING && walk->ip6 && walk->left >= SRH_FIXED &&
			     walk->at[SRH_ROUTING_TYPE] == SRH_TYPE;

		*seen = (struct sighting) { walk->ip6, walk->at, walk->left, walk->place };
		walk->next = step(walk);
		if (found)
			return true;
	}
	return false;
}
