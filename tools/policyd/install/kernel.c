// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <netinet/in.h>
#include <linux/lwtunnel.h>
#include <linux/nexthop.h>
#include <linux/seg6_iptunnel.h>
#include <linux/seg6_local.h>
#include <linux/seg6ext.h>

#include "install/install.h"
#include "common/netlink.h"

/* Deleting nexthop 0 fails in any case, but without the capability it fails sooner. */
struct prefix kernel_route_prefix(const struct nlmsghdr *nlh)
{
	const struct rtmsg *rtm = mnl_nlmsg_get_payload(nlh);
	const struct nlattr *dst = reply_attr(nlh, sizeof(*rtm), RTA_DST);
	struct prefix prefix = { .len = rtm->rtm_dst_len, .af = rtm->rtm_family };

	if (dst && mnl_attr_get_payload_len(dst) <= sizeof(prefix.address))
		memcpy(&prefix.address, mnl_attr_get_payload(dst), mnl_attr_get_payload_len(dst));
	return prefix;
}

void kernel_open(void)
{
	netlink_open();
	request_start(RTM_DELNEXTHOP, 0, sizeof(struct nhmsg));
	if (request_send(NULL, NULL) == EPERM)
		errx(1, "changing routes needs CAP_NET_ADMIN");
}

static int nexthop_listed(const struct nlmsghdr *nlh, void *arg)
{
	const struct nhmsg *nhm = mnl_nlmsg_get_payload(nlh);
	void (**visit)(uint32_t, bool) = arg;

	if (nhm->nh_protocol == OUR_PROTOCOL)
		(*visit)(reply_u32(nlh, sizeof(*nhm), NHA_ID),
			 reply_attr(nlh, sizeof(*nhm), NHA_GROUP));
	return MNL_CB_OK;
}

/* Those with our protocol. @visit must send no request. */
void kernel_nexthops_each(void (*visit)(uint32_t id, bool group))
{
	request_start(RTM_GETNEXTHOP, NLM_F_DUMP, sizeof(struct nhmsg));
	if (request_send(nexthop_listed, &visit))
		errx(1, "cannot list nexthops: %s", request_error());
}

static int route_listed(const struct nlmsghdr *nlh, void *arg)
{
	const struct rtmsg *rtm = mnl_nlmsg_get_payload(nlh);
	void (**visit)(const struct kernel_route *) = arg;
	struct kernel_route route;
	bool guard = rtm->rtm_protocol == GUARD_PROTOCOL && rtm->rtm_type == RTN_BLACKHOLE;

	if ((!guard && rtm->rtm_protocol != OUR_PROTOCOL) || (rtm->rtm_flags & RTM_F_CLONED))
		return MNL_CB_OK;
	route.prefix = kernel_route_prefix(nlh);
	route.table = reply_u32(nlh, sizeof(*rtm), RTA_TABLE);
	route.nexthop = reply_u32(nlh, sizeof(*rtm), RTA_NH_ID);
	if (guard == !route.nexthop)
		(*visit)(&route);
	return MNL_CB_OK;
}

/* Likewise. */
void kernel_routes_each(void (*visit)(const struct kernel_route *route))
{
	for (int i = 0; i < 2; i++) {
		struct rtmsg *rtm = request_start(RTM_GETROUTE, NLM_F_DUMP, sizeof(*rtm));

		rtm->rtm_family = i ? AF_INET6 : AF_INET;
		if (request_send(route_listed, &visit))
			errx(1, "cannot list routes: %s", request_error());
	}
}

/* @srh starts as zeros, and @sids are in travel order. Returns its size. */
size_t srh_write(struct ipv6_sr_hdr *srh, const struct in6_addr *sids, unsigned int n)
{
	srh->hdrlen = 2 * n;
	srh->type = 4;
	srh->segments_left = n - 1;
	srh->first_segment = n - 1;
	for (unsigned int i = 0; i < n; i++)
		srh->segments[n - 1 - i] = sids[i];
	return sizeof(*srh) + n * sizeof(*sids);
}

static void encap_put(const struct encap *encap)
{
	uint32_t room[(sizeof(struct seg6_iptunnel_encap) + 2048) / sizeof(uint32_t)] = {};
	struct seg6_iptunnel_encap *tunnel = (void *)room;
	size_t len = srh_write(tunnel->srh, encap->segments, encap->nsegments);
	struct nlattr *nest;

	mnl_attr_put_u32(request, NHA_OIF, device_index);
	mnl_attr_put_u16(request, NHA_ENCAP_TYPE,
			 encap->binding ? LWTUNNEL_ENCAP_SEG6_LOCAL : LWTUNNEL_ENCAP_SEG6);
	nest = mnl_attr_nest_start(request, NHA_ENCAP);
	if (encap->binding) {
		mnl_attr_put_u32(request, SEG6_LOCAL_ACTION, SEG6_LOCAL_ACTION_END_B6_ENCAP);
		mnl_attr_put(request, SEG6_LOCAL_SRH, len, tunnel->srh);
	} else {
		tunnel->mode = SEG6EXT_PRIVATE | SEG6_IPTUN_MODE_ENCAP;
		mnl_attr_put(request, SEG6_IPTUNNEL_SRH, sizeof(*tunnel) + len, tunnel);
	}
	if (encap->service_sid) {
		mnl_attr_put(request, SEG6EXT_ATTR_SERVICE_SID, sizeof(struct in6_addr),
			     encap->service_sid);
		mnl_attr_put_u32(request, SEG6EXT_ATTR_ENDPOINT_SID,
				 encap->exclude_endpoint ? SEG6EXT_ENDPOINT_SID_EXCLUDE :
							   SEG6EXT_ENDPOINT_SID_INCLUDE);
	}
	if (encap->packing.nflen) {
		struct seg6ext_method method = {
			.method = encap->packing.replace ? SEG6EXT_METHOD_REPLACE_CSID :
							   SEG6EXT_METHOD_NEXT_CSID
		};

		mnl_attr_put(request, SEG6EXT_ATTR_COMPRESS, sizeof(method), &method);
		mnl_attr_put_u32(request, SEG6EXT_ATTR_LBLEN, encap->packing.lblen);
		mnl_attr_put_u32(request, SEG6EXT_ATTR_NFLEN, encap->packing.nflen);
		if (!encap->packing.replace)
			mnl_attr_put(request, SEG6EXT_ATTR_PACK_LAST, 0, "");
	}
	mnl_attr_nest_end(request, nest);
}

/* Returns where the id goes. */
static uint32_t *nexthop_start(uint8_t af)
{
	struct nhmsg *nhm = request_start(RTM_NEWNEXTHOP, NLM_F_CREATE | NLM_F_EXCL, sizeof(*nhm));
	struct nlattr *id = mnl_nlmsg_get_payload_tail(request);

	nhm->nh_family = af;
	nhm->nh_protocol = OUR_PROTOCOL;
	mnl_attr_put_u32(request, NHA_ID, 0);
	return mnl_attr_get_payload(id);
}

/* Takes the next id that is free. */
static uint32_t nexthop_finish(uint32_t *id)
{
	static uint32_t last = FIRST_NEXTHOP;
	int error;

	do {
		last = last < INT32_MAX ? last + 1 : FIRST_NEXTHOP;
		*id = last;
		error = request_send(NULL, NULL);
	} while (error == EEXIST);
	if (error)
		warnx("cannot add a nexthop: %s", request_error());
	return error ? 0 : last;
}

uint32_t kernel_nexthop_add(const struct encap *encap)
{
	uint32_t *id = nexthop_start(AF_INET6);

	if (encap->nsegments)
		encap_put(encap);
	else
		mnl_attr_put(request, NHA_BLACKHOLE, 0, "");
	return nexthop_finish(id);
}

uint32_t kernel_group_add(const uint32_t *ids, const struct plan *plan)
{
	struct nexthop_grp members[MAX_ENCAPS] = {};
	uint32_t *id = nexthop_start(AF_UNSPEC);

	for (unsigned int i = 0; i < plan->n; i++) {
		members[i].id = ids[i];
		members[i].weight = plan->encaps[i].weight;
	}
	mnl_attr_put(request, NHA_GROUP, plan->n * sizeof(*members), members);
	return nexthop_finish(id);
}

static int protocol_read(const struct nlmsghdr *nlh, void *protocol)
{
	*(uint8_t *)protocol = ((const struct nhmsg *)mnl_nlmsg_get_payload(nlh))->nh_protocol;
	return MNL_CB_OK;
}

/* It may have gone with its device, and its id to somebody else. */
void kernel_nexthop_del(uint32_t id)
{
	uint8_t protocol = 0;

	request_start(RTM_GETNEXTHOP, 0, sizeof(struct nhmsg));
	mnl_attr_put_u32(request, NHA_ID, id);
	if (request_send(protocol_read, &protocol) || protocol != OUR_PROTOCOL)
		return;
	request_start(RTM_DELNEXTHOP, 0, sizeof(struct nhmsg));
	mnl_attr_put_u32(request, NHA_ID, id);
	if (request_send(NULL, NULL))
		warnx("cannot delete nexthop %u: %s", id, request_error());
}

static int route_change(uint16_t type, uint16_t flags, const struct kernel_route *route)
{
	struct rtmsg *rtm = request_start(type, flags, sizeof(*rtm));
	const struct prefix *prefix = &route->prefix;

	rtm->rtm_family = prefix->af;
	rtm->rtm_dst_len = prefix->len;
	rtm->rtm_protocol = route->nexthop ? OUR_PROTOCOL : GUARD_PROTOCOL;
	if (type == RTM_NEWROUTE)
		rtm->rtm_type = route->nexthop ? RTN_UNICAST : RTN_BLACKHOLE;
	mnl_attr_put(request, RTA_DST, prefix->af == AF_INET ? 4 : 16, &prefix->address);
	mnl_attr_put_u32(request, RTA_TABLE, route->table);
	mnl_attr_put_u32(request, RTA_PRIORITY, route->nexthop ? OUR_METRIC : GUARD_METRIC);
	if (route->nexthop)
		mnl_attr_put_u32(request, RTA_NH_ID, route->nexthop);
	return request_send(NULL, NULL);
}

bool kernel_route_add(const struct kernel_route *route)
{
	int error = route_change(RTM_NEWROUTE, NLM_F_CREATE | NLM_F_APPEND, route);

	if (error && error != EEXIST)
		warnx("cannot add %s to table %u: %s", prefix_text(&route->prefix), route->table,
		      request_error());
	return !error || error == EEXIST;
}

/* It may have been deleted by hand, or have gone with its nexthop. */
void kernel_route_del(const struct kernel_route *route)
{
	int error = route_change(RTM_DELROUTE, 0, route);

	if (error && error != ESRCH && error != EINVAL)
		warnx("cannot delete %s from table %u: %s", prefix_text(&route->prefix),
		      route->table, request_error());
}

static int reach_read(const struct nlmsghdr *nlh, void *arg)
{
	const struct rtmsg *rtm = mnl_nlmsg_get_payload(nlh);
	const struct nlattr *encap = reply_attr(nlh, sizeof(*rtm), RTA_ENCAP_TYPE);
	enum reach *reach = arg;

	if (rtm->rtm_type == RTN_LOCAL ||
	    (encap && mnl_attr_get_u16(encap) == LWTUNNEL_ENCAP_SEG6_LOCAL))
		*reach = REACH_OWN;
	else if (rtm->rtm_type == RTN_UNICAST)
		*reach = rtm->rtm_dst_len ? REACH_ROUTED : REACH_BY_DEFAULT;
	return MNL_CB_OK;
}

enum reach kernel_reach(const struct in6_addr *address)
{
	struct rtmsg *rtm = request_start(RTM_GETROUTE, 0, sizeof(*rtm));
	bool ipv4 = IN6_IS_ADDR_V4MAPPED(address);
	enum reach reach = REACH_NONE;

	rtm->rtm_family = ipv4 ? AF_INET : AF_INET6;
	rtm->rtm_dst_len = ipv4 ? 32 : 128;
	rtm->rtm_flags = RTM_F_FIB_MATCH;
	mnl_attr_put(request, RTA_DST, ipv4 ? 4 : 16, address->s6_addr + (ipv4 ? 12 : 0));
	request_send(reach_read, &reach);
	return reach;
}
