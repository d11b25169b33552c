#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A ping with a reservation overtakes a flood, and a rogue sender of urgent packets.
set -euo pipefail
# shellcheck source=demo/lib.sh
. "$(dirname "$0")/lib.sh"

heading "Bounded latency: 30 ms on a 1 Mbit/s link, whatever else is sent"
row src head hop dst
on hop tc qdisc add dev east root detnet rate 1mbit limit 100
on hop ip -6 route add fc00:1:: encap seg6local action End.X.BLI nh6 fd00:2::2 \
	bli-type local-budget reserve 100kbit burst 1000 min-budget 30ms dev east
on hop ip -6 route add fc00:1::1 encap seg6local action End.X.BLI nh6 fd00:2::2 \
	bli-type local-budget dev east
on hop ip sr budget
ip -n dst route add fc00:2:: encap seg6local action End flavors usd dev west

# steer N SID BUDGET
steer() {
	ip -n dst address add "2001:db8::$1/128" dev west
	on head ip -6 route add "2001:db8::$1" encap seg6 mode encap segs "$2,fc00:2::" \
		tlv bli-shared "$3" dev east
}
steer 1 fc00:1:: 30ms
steer 2 fc00:1::1 30ms
steer 3 fc00:1::1 1us
lab_starts

measure() {
	on src ping -qc8 -i0.2 -W3 "$1" | grep -v '^$\|^---\|^PING'
}

note "Flooding the link ..."
start src ping -q -s1400 -i0.005 -l100 -W1 fd00:2::2 >/dev/null
sleep 2
note "Best effort waits behind the flood, if it gets in at all:"
measure fd00:2::2 || true
note "A budget alone passes it:"
measure 2001:db8::2
note "Now a rogue sends more than the link carries, all of it urgent ..."
start src ping -q -s1200 -i0.005 -l100 -W1 2001:db8::3 >/dev/null
sleep 2
note "A budget alone no longer helps:"
measure 2001:db8::2 || true
note "The reservation holds:"
measure 2001:db8::1
on hop tc -s qdisc show dev east
