#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# packages.sh runs this in its guest: systemd boots on PE1 of the demo's network, with our unit
# and Debian's gobgpd, and a customer pings through whatever happens to the daemon.
set -euo pipefail
cd "$(dirname "$0")/../demo"
# shellcheck source=demo/lib.sh
. ./lib.sh
# shellcheck source=selftests/systemd.sh
. ../selftests/systemd.sh
# shellcheck source=demo/vpn.sh
. ./vpn.sh >/dev/null
unit=seg6ext-policyd

ip netns add ctl
NODES+=(ctl)
ip -n pe1 link add bgp up type veth peer bgp netns ctl
ip -n pe1 address add fd00:c::2/64 dev bgp
ip -n ctl address add fd00:c::1/64 dev bgp nodad
ip -n ctl link set bgp up

# As the manual says, and with the examples as they are.
cp /usr/share/doc/seg6ext-tools/examples/gobgpd.conf /etc
sed -i 's/^#OPTIONS/OPTIONS/' /etc/default/$unit
grep -q '^OPTIONS=.*--speaker-user' /etc/default/$unit
systemctl -q enable $unit gobgpd
# A stand-in with the ordering of FRR's unit, which must make no cycle with ours.
printf '%s\n' '[Unit]' Wants=network.target After=network-pre.target Before=network.target \
	'[Service]' ExecStart=/bin/true '[Install]' WantedBy=multi-user.target \
	>/etc/systemd/system/frr.service
systemctl -q enable frr seg6ext

boot pe1
journal() { booted journalctl -o cat -u $unit; }
has_route() { ip -n pe1 route show vrf vpn | grep -q "endpoint-sid $1"; }
logged() { [ "$(journal | grep -c "$1")" -ge "${2:-1}" ]; }

# Each flip shows that gobgpd has been let in, and that the daemon may still change routes.
flag=1 connections=0
works() {
	until_true logged "speaker has connected" $((++connections))
	flag=$((1 - flag))
	echo $flag >&"$controller"
	until_true has_route "$([ $flag = 0 ] && echo exclude || echo include)"
}

until_true is_active gobgpd
! booted journalctl | grep "ordering cycle" || fail "the units are in a cycle"
exec {controller}> >(quietly ctl ./controller.py)
works
[ "$(booted ps -o user:20= -p "$(property $unit MainPID)")" = $unit ] || fail "it is not its own user"
booted $unit show
booted $unit ping 7 5::5

heading "Another user is refused"
booted setpriv --reuid=65534 bash -c 'read -r </dev/tcp/127.0.0.1/11019' || true
until_true logged "belongs to user 65534"

quietly ce1 ping -c1 -W10 10.0.2.2 >/dev/null
ip netns exec ce1 ping -i0.05 10.0.2.2 >/run/pings &
pinger=$!

heading "A crash"
booted systemctl kill -s KILL $unit
works
heading "A reload and a restart"
booted systemctl reload $unit
booted systemctl restart $unit
works
heading "A stop and a start"
booted systemctl stop $unit
[ "$(property $unit Result)" = success ] || fail "it did not end well"
sleep 2
booted systemctl start $unit
works

# Only the last request may still be under way.
kill -INT $pinger
wait $pinger
grep transmitted /run/pings
awk -F 'icmp_seq=| ttl' '/bytes from/ && $2 != ++n { lost = 1 } /transmitted/ { sent = $0 + 0 }
	END { exit lost || n < 40 || n < sent - 1 }' /run/pings || fail "a packet was lost"

heading "A start while gobgpd's user does not exist"
booted systemctl stop gobgpd
booted systemctl restart $unit
until_true logged 'no user "gobgpd" at present'
booted systemctl start gobgpd
until_true logged "speaker has connected" $((++connections))
journal

heading "Wrong options end it for good"
echo 'OPTIONS="--router-id none"' >/etc/default/$unit
booted systemctl restart $unit || true
until_true booted systemctl -q is-failed $unit
[ "$(property $unit NRestarts)" = 0 ] || fail "it was started again"
exec {controller}>&-
