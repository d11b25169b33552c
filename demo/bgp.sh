#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A controller sets the N-flag over BGP.
set -euo pipefail
# shellcheck source=demo/lib.sh
. "$(dirname "$0")/lib.sh"

heading "The N-flag arrives by BGP"
# shellcheck source=demo/vpn.sh
. "$(dirname "$0")/vpn.sh"

ip netns add ctl
NODES+=(ctl)
ip -n pe1 link add bgp up type veth peer bgp netns ctl
ip -n pe1 address add fd00:c::2/64 dev bgp
ip -n ctl address add fd00:c::1/64 dev bgp nodad
ip -n ctl link set bgp up

heading "On PE1, gobgpd holds the session and seg6ext-policyd installs the routes"
for program in "seg6ext-policyd --router-id 192.0.2.2 --import 65000:1=10 --speaker-user root" \
	"gobgpd -f ../tools/policyd/gobgpd.conf -l error --pprof-disable"; do
	note "pe1 # $program &"
	# shellcheck disable=SC2086 # the words are meant to be split
	start pe1 $program >>"$OUT/bgp.log" 2>&1
done
exec {controller}> >(quietly ctl ./controller.py)
export controller

has_route() { ip -n pe1 route show vrf vpn | grep -q "endpoint-sid $1"; }

for flag in 0 1; do
	heading "The controller sends N = $flag"
	echo $flag >&$controller
	until_true has_route "$([ $flag = 0 ] && echo exclude || echo include)"
	lab_starts
	on pe1 seg6ext-policyd show
	shows bgp-n$flag
	on pe1 seg6ext-policyd ping 7 5::5
done

heading "Flipping the flag under traffic"
for flag in 0 1 0 1 0 1; do
	sleep 0.4
	echo $flag >&$controller
done &
on ce1 ping -qc100 -i0.03 -W10 10.0.2.2 | grep -E '#|packets' | tee /run/flipped
grep -q ' 0% packet loss' /run/flipped || fail "a packet was lost"
exec {controller}>&-
