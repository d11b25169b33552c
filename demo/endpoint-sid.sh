#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The network of the endpoint SID draft, section 6.
set -euo pipefail
# shellcheck source=demo/lib.sh
. "$(dirname "$0")/lib.sh"

heading "Leaving out the endpoint's SID, so that PSP can work"
# shellcheck source=demo/vpn.sh
. "$(dirname "$0")/vpn.sh"
lab_starts

for choice in exclude include; do
	heading "endpoint-sid $choice"
	on pe1 ip route replace 10.0.2.0/24 vrf vpn encap seg6 mode encap segs 3::3,4::4,5::5 \
		service-sid 5::100 endpoint-sid $choice dev east
	shows $choice
	case $choice,$(first_packet $choice pe2) in
	exclude,*RT6*) fail "P2 kept the SRH" ;;
	exclude,*) note "P2 was the penultimate node, and popped the SRH." ;;
	include,*RT6*) note "5::5 made P2 the third node from the end, so the SRH reached PE2." ;;
	*) fail "the SRH was popped too early" ;;
	esac
	transfer ce1 ce2 10.0.2.2
done
