#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# FRR builds a micro-SID VPN, and one customer prefix gets a latency budget through it.
set -euo pipefail
# shellcheck source=demo/lib.sh
. "$(dirname "$0")/lib.sh"
network=$(dirname "$0")/frr/network.sh

reaches() { quietly ce1 ping -qc1 -W1 "$1" >/dev/null; }
pings() { on ce1 ping -qc8 -i0.2 -W3 "$1" | grep -v '^$\|^---\|^PING'; }

heading "Beside FRR: IS-IS, two equal paths, and a BGP VPN with micro-SIDs"
sed '/^$/Q' "$(dirname "$0")/lab/frr.txt"
modprobe seg6ext
trap 'clean_up; "$network" down' EXIT
note "Starting FRR on four routers ..."
"$network" up
until_true reaches 10.0.2.2
on pe1 ip -6 route show root fcbb:bb00:1::/48
pings fd00:2::2
transfer ce1 ce2 10.0.2.2

heading "10.0.3.0/24 gets 20 ms at each of two hops, and ends in FRR's service SID"
for hop in "pe1 1 p1 fe80::2" "p1 2 pe2 fe80::4"; do
	read -r router n link neighbour <<<"$hop"
	on "$router" tc qdisc add dev "$link" root detnet rate 1mbit limit 100
	on "$router" ip -6 route add "fcbb:bb00:$n:fe80::/64" encap seg6local action End.X.BL \
		nh6 "$neighbour" bli-type local-budget bli-value 20000 dev "$link"
done
on pe1 ip route add 10.0.3.0/24 vrf red encap seg6 mode encap \
	segs fcbb:bb00:1:fe80::,fcbb:bb00:2:fe80:: service-sid fcbb:bb00:4:fe00:: dev p1 metric 10
lab_starts

note "Flooding the link from p1 to pe2 ..."
start p1 ping -q -s1400 -i0.005 -l100 -W1 fe80::4%pe2 >/dev/null
sleep 2
note "Best effort waits behind the flood, if it gets in at all:"
on p1 ping -qc8 -i0.2 -W3 fe80::4%pe2 | grep -v '^$\|^---\|^PING' || true
note "The customer's prefix does not:"
pings 10.0.3.2
stop_all

heading "FRR restarts on pe1, and leaves the policy alone"
"$network" stop pe1
"$network" start pe1
until_true reaches 10.0.2.2
on pe1 ip route show vrf red 10.0.3.0/24
pings 10.0.3.2
