#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# probe.sh SRCTREE [OBJTREE]: print a -DSEG6EXT_HAVE_* for each thing that the headers have.

include=$1/include

# have NAME HEADER [PATTERN]
have() {
	if grep -qsE -- "${3:-.}" "$include/$2"; then
		printf -- '-DSEG6EXT_HAVE_%s ' "$1"
	fi
}

have GSO_H net/gso.h
have CRYPTO_UTILS_H crypto/utils.h
have UNALIGNED_H linux/unaligned.h
have IPV6_STUBS_H net/ipv6_stubs.h
have QDISC_PKT_SEGS net/sch_generic.h 'pkt_segs;'
have RULE_FLOWLABEL uapi/linux/fib_rules.h FRA_FLOWLABEL
have FORCE_FORWARDING linux/ipv6.h 'force_forwarding;'
have NLA_DEFAULT net/netlink.h nla_get_u32_default
have MULTIPATH_HASH_SEED net/ip_fib.h fib_multipath_hash_from_keys
have INPUT_DSCP net/route.h 'dscp_t dscp, struct net_device'
have DST_UNCACHED net/dst.h 'rt_uncached;'
have HRTIMER_SETUP linux/hrtimer.h "void hrtimer_setup\("
have NETIF_KSETTINGS linux/ethtool.h netif_get_link_ksettings

# Declared in every kernel, but no longer exported by the newest.
if [ -e "${2:-}/Module.symvers" ] && ! grep -qw fib_rules_lookup "$2/Module.symvers"; then
	printf -- '-DSEG6EXT_HAVE_PRIVATE_RULES_LOOKUP '
fi
