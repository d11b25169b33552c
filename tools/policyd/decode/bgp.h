/* SPDX-License-Identifier: GPL-2.0 */
/* The parsers. They keep no state; a fault is a sentence, or NULL. */
#ifndef POLICYD_BGP_H
#define POLICYD_BGP_H

#include <netinet/in.h>

#include "base/base.h"
#include "decode/bytes.h"

#define AFI_IPV4		1
#define AFI_IPV6		2
#define SAFI_SR_POLICY		73
#define SAFI_VPN		128

#define MAX_SEGMENTS		126	/* what an SRH holds, less the service SID */
#define MAX_LISTS		64
#define MAX_BINDINGS		8

struct family {
	uint16_t afi;
	uint8_t safi;
};

/* One of four bits for a family that the daemon takes; else 0. */
static inline unsigned int family_bit(struct family family)
{
	if ((family.afi != AFI_IPV4 && family.afi != AFI_IPV6) ||
	    (family.safi != SAFI_VPN && family.safi != SAFI_SR_POLICY))
		return 0;
	return 1 << ((family.afi == AFI_IPV6) + 2 * (family.safi == SAFI_VPN));
}

#define ALL_FAMILIES		0xf

/* What BGP chooses between routes by. */
struct rank {
	uint32_t local_pref;
	uint32_t med;
	uint32_t neighbor_as;	/* the first of the path; 0 within the AS */
	uint32_t originator_id;	/* 0 for the peer's */
	uint16_t as_path_len;
	uint8_t cluster_list_len;
	uint8_t origin;
};

/* update.c */

struct update {
	struct family reach_family;
	struct bytes reach;
	struct in6_addr next_hop;	/* IPv4 addresses are mapped, here and everywhere */
	struct family unreach_family;
	struct bytes unreach;

	const char *fault;		/* the routes count as withdrawn */
	struct rank rank;
	uint32_t origin_as;		/* 0 for the peer's */
	bool no_advertise;
	struct bytes extended;
	struct bytes tunnel;
	struct bytes prefix_sid;
};

enum {
	COMMUNITY_OTHER,
	COMMUNITY_AS_TARGET,
	COMMUNITY_IP_TARGET,
	COMMUNITY_IP_ORIGIN,
	COMMUNITY_COLOR,	/* the flags are its administrator */
};

struct prefix {
	struct in6_addr address;	/* an IPv4 one is in the first four bytes */
	uint8_t len;
	uint8_t af;
};

struct vpn_nlri {
	struct prefix prefix;
	uint8_t rd[8];
	uint32_t label;	/* all 24 bits */
};

struct policy_name {
	uint32_t color;
	bool any;	/* stands for any endpoint of its address family */
	struct in6_addr endpoint;
};

struct policy_nlri {
	struct policy_name name;
	uint32_t distinguisher;
};

struct nlri {
	struct family family;
	uint32_t path_id;	/* RFC 7911 */
	union {
		struct vpn_nlri vpn;
		struct policy_nlri policy;
	};
};

const char *update_parse(struct update *update, struct bytes message, unsigned int as_size);
bool community_next(struct bytes *extended, struct community *community);
const char *nlri_next(struct bytes *nlris, struct family family, bool path_ids, struct nlri *nlri);
bool nlris_are_whole(struct bytes nlris, struct family family, bool path_ids);

/* open.c. Families are as family_bit() gives them. */

struct capabilities {
	uint32_t as;
	uint8_t sends_paths;
	uint8_t receives_paths;
	bool restarts;			/* RFC 4724 */
	bool restarts_on_error;		/* RFC 8538 */
	uint16_t restart_seconds;
	uint8_t restart_families;
	uint8_t kept_families;		/* whose forwarding has lasted through a restart */
};

void open_parse(struct capabilities *capabilities, struct bytes *messages);

/* tunnel_encap.c */

/* How a SID is built, in bits. All are 0 if that is not signalled. */
struct structure {
	uint8_t block;
	uint8_t node;
	uint8_t function;
};

struct segment_list {
	const char *fault;	/* the list is invalid; the path may do without it */
	uint32_t weight;
	uint16_t behavior;	/* of the last segment; 0 if it is not signalled */
	struct structure structure;	/* of the last that has one */
	bool unpackable;	/* a segment before the last is signalled without NEXT-CSID */
	bool irreplaceable;	/* or without REPLACE-CSID */
	uint8_t nsegments;
	struct in6_addr *segments;
};

enum n_flag { N_ABSENT, N_EXCLUDE, N_INCLUDE };

struct path {
	uint32_t preference;
	enum n_flag n_flag;
	struct in6_addr bindings[MAX_BINDINGS];
	unsigned int nbindings;
	bool binding_required;
	bool drop_if_invalid;
	int unknown;			/* the type of a sub-TLV that is not known, or -1 */
	unsigned int nlists;
	struct segment_list *lists;
};

struct path_room {
	struct segment_list lists[MAX_LISTS];
	struct in6_addr segments[MAX_LISTS][MAX_SEGMENTS];
};

const char *path_parse(struct path *path, struct path_room *room, struct bytes attribute,
		       struct flag_codepoint codepoint);

/* prefix_sid.c */

struct service {
	struct in6_addr sid;
	struct structure structure;
	uint8_t transposed_len;
	uint8_t transposed_offset;
};

const char *service_parse(struct service *service, struct bytes attribute);
const char *service_complete(struct service *service, uint32_t label);

/* names.c. A result lasts for eight calls. */
const char *address_text(const struct in6_addr *address);
const char *prefix_text(const struct prefix *prefix);
const char *policy_text(const struct policy_name *name);

/* By the numbers of IANA: End, End.X or End.T with NEXT-CSID, or one that is not told. */
static inline bool may_shift(uint16_t behavior)
{
	return !behavior || behavior == UINT16_MAX || (behavior >= 42 && behavior <= 59) ||
	       (behavior >= 85 && behavior <= 92);
}

/* The same three with REPLACE-CSID. */
static inline bool replaces(uint16_t behavior)
{
	return (behavior >= 101 && behavior <= 112) || (behavior >= 128 && behavior <= 139);
}

static inline bool is_segment(const struct in6_addr *sid)
{
	return !IN6_IS_ADDR_UNSPECIFIED(sid) && !IN6_IS_ADDR_MULTICAST(sid) &&
	       !IN6_IS_ADDR_LOOPBACK(sid) && !IN6_IS_ADDR_LINKLOCAL(sid);
}

#endif
