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

/* For an address in two halves: a mask of the first @n bits of one, for any @n. */
static inline u64 seg6ext_top_bits(int n)
{
	return n > 0 ? U64_MAX << (64 - min(n, 64)) : 0;
}

/* Shifts left, or right if @n is negative. */
static inline u64 seg6ext_moved(u64 bits, int n)
{
	return abs(n) >= 64 ? 0 : n >= 0 ? bits << n : bits >> -n;
}

static inline bool seg6ext_is_routable4(__be32 addr)
{
	return !ipv4_is_zeronet(addr) && !ipv4_is_loopback(addr) && !ipv4_is_multicast(addr) &&
	       !ipv4_is_lbcast(addr);
}

#endif
