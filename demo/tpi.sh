#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The ingress chooses what a firewall on the path does with a flow.
set -euo pipefail
# shellcheck source=demo/lib.sh
. "$(dirname "$0")/lib.sh"

heading "TPI: the ingress chooses the class that a firewall sees"
row src head fw tail dst
on fw ip -6 route add fc00:1:: encap seg6local action End flavors tpi dev east
on fw nft add table ip6 guard
on fw nft add chain ip6 guard classes '{ type filter hook forward priority 0; }'
on fw nft add rule ip6 guard classes meta mark 2 counter drop
on tail ip -6 route add fc00:2:: encap seg6local action End flavors usd dev east
lab_starts

for tlv in 1 2; do
	heading "Segment 1 processes TLV $tlv"
	on head ip -6 route replace fd00:3::2 encap seg6 mode encap segs fc00:1::,fc00:2:: \
		tlv mark 1 tlv mark 2 tpi 1=$tlv dev east
	capture tpi-$tlv 'ip6 dst fc00:1::' fw
	result=$(on src ping -qc2 -i0.2 -W2 fd00:3::2 || true)
	stop_all
	grep 'ping -\|packets' <<<"$result"
	case $tlv,$result in
	1,*' 2 received'*) note "The firewall saw mark 1, and let the flow pass." ;;
	2,*' 0 received'*) note "It saw mark 2, and dropped it. Only the head-end was changed." ;;
	*) fail "the firewall saw the wrong mark" ;;
	esac
done
