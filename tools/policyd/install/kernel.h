/* SPDX-License-Identifier: GPL-2.0 */
/* Nexthops and routes in the kernel. Calls log their own failures. */
#ifndef POLICYD_INSTALL_KERNEL_H
#define POLICYD_INSTALL_KERNEL_H

#include "decide/decide.h"

/* They tell our routes and nexthops from all others. Static routes have lower metrics. */
#define OUR_PROTOCOL	173
#define OUR_METRIC	2000
/* The blackhole behind each VPN route, which takes its packets if that is ever missing. */
#define GUARD_PROTOCOL	174
#define GUARD_METRIC	2001
/* Far above the ids that the kernel and zebra hand out. */
#define FIRST_NEXTHOP	0x6d000000

struct kernel_route {
	struct prefix prefix;
	uint32_t table;
	uint32_t nexthop;	/* 0 for a guard */
};

struct ipv6_sr_hdr;
struct nlmsghdr;

struct prefix kernel_route_prefix(const struct nlmsghdr *nlh);
size_t srh_write(struct ipv6_sr_hdr *srh, const struct in6_addr *sids, unsigned int n);
void kernel_open(void);
/* These two give 0 after a failure. */
uint32_t kernel_nexthop_add(const struct encap *encap);
uint32_t kernel_group_add(const uint32_t *ids, const struct plan *plan);
void kernel_nexthop_del(uint32_t id);
bool kernel_route_add(const struct kernel_route *route);
void kernel_route_del(const struct kernel_route *route);
void kernel_nexthops_each(void (*visit)(uint32_t id, bool group));
void kernel_routes_each(void (*visit)(const struct kernel_route *route));
enum reach kernel_reach(const struct in6_addr *address);

#endif
