#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The collector finds a slow link and a lossy one.
set -euo pipefail
# shellcheck source=demo/lib.sh
. "$(dirname "$0")/lib.sh"

heading "Light-weight IOAM: where is it slow, and where is it lost?"
row n0 n1 n2 n3 n4 dst
for n in 1 2 3; do
	on n$n ip -6 route add fc00:0:$n::/48 encap seg6local action End flavors ioam dev east
done
on n4 ip -6 route add fc00:0:4::/48 encap seg6local action End flavors ioam,usd dev east
note "FLAG 1 records the time, 2 a count of packets, and 3 the queue."
for flag in 1 2 3; do
	ip -n dst address add 2001:db8::$flag/128 dev west
	on n0 ip -6 route add 2001:db8::$flag encap seg6 mode encap \
		segs "$(echo fc00:0:{1..4}:${flag}00::1 | tr ' ' ,)" ioam dev east
done
lab_starts

heading "20 ms of delay on the link into n2, and 7 packets dropped on the link into n4"
on n1 tc qdisc add dev east root netem delay 20ms
quietly n4 nft 'add table ip6 lossy; add chain ip6 lossy in { type filter hook prerouting priority 0; }
	add rule ip6 lossy in ip6 daddr fc00:0:4:200::1 numgen inc mod 99 10-16 drop'

start n4 seg6ext-ioam --interval 0 >/run/collected
until_true grep -q poll "/proc/${BACKGROUND[0]}/wchan"
capture ioam 'ip6 dst net fc00::/16' n4
for flag in 1 2 3; do
	quietly n0 ping -qc40 -i0.01 -W1 2001:db8::$flag >/dev/null
done
stop_all
note "n4  # seg6ext-ioam"
cat /run/collected
grep -q 'fc00:0:4::.* 7$' /run/collected || fail "the loss was not found"
