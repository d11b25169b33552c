/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_PACKET_ADDRESS_H
#define _SEG6EXT_PACKET_ADDRESS_H

#include <net/ipv6.h>

/* False for what belongs to one host or one link, or to many hosts. */
static inline bool seg6ext_is_routable6(const struct in6_addr *addr)
{
	if (addr->s6_addr[0] && addr->s6_addr[0] < 0xfe)
		return true;
	return !ipv6_addr_any(addr) &&
	       !(ipv6_addr_type(addr) & (IPV6_ADDR_MULTICAST | IPV6_ADDR_LOOPBACK |
					 IPV6_ADDR_LINKLOCAL | IPV6_ADDR_MAPPED));
}

static inline bool seg6ext_is_routable4(__be32 addr)
{
	return !ipv4_is_zeronet(addr) && !ipv4_is_loopback(addr) && !ipv4_is_multicast(addr) &&
	       !ipv4_is_lbcast(addr);
}

#endif
