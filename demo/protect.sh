#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A link is cut in mid-ping, and no packet is lost.
set -euo pipefail
# shellcheck source=demo/lib.sh
. "$(dirname "$0")/lib.sh"

heading "Protection: two links from head to tail, and a copy of each packet on each"
row src head tail dst
quietly head ip link add spare up type veth peer spare netns tail
quietly tail ip link set spare up
quietly head ip address add fd00:7::1/64 dev spare nodad
quietly tail ip address add fd00:7::2/64 dev spare nodad
# The replies are not protected, so they take the link that stays.
quietly tail ip -6 route replace fd00:0::/64 via fd00:7::1
until_true quietly head ping -qc1 -W1 fd00:7::2 >/dev/null

on tail ip -6 route add fc00:0:9::/48 encap seg6local action End.DT6 table main \
	flavors eliminate order 10ms dev east
on head ip -6 route add fc00:0:9:2::/64 via fd00:7::2
on head ip -6 route add fd00:2::2 encap seg6 mode encap segs fc00:0:9:1:: \
	replicate fc00:0:9:2:: dev spare
lab_starts

on src ping -qc50 -i0.1 fd00:2::2 >/run/ping.log &
pinger=$!
sleep 2
on head ip link set east down
wait $pinger
grep -E '#|packets' /run/ping.log
grep -q '50 received, 0%' /run/ping.log || fail "a packet was lost, or came twice"
on tail ip -s -6 route show fc00:0:9::/48
