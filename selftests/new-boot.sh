#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# packages.sh runs this in its guest: a router is set up by hand and saved, loses all but its
# files, and comes back when systemd boots. Then its module is replaced.
set -euo pipefail
cd "$(dirname "$0")/../demo"
# shellcheck source=demo/lib.sh
. ./lib.sh
# shellcheck source=selftests/systemd.sh
. ../selftests/systemd.sh

# Only the router uses the module. Its policy starts at its own SID, which has a reservation.
network() {
	row src router dst
	ip -n dst address add 2001:db8::1/128 dev west
	ip -n dst route add fc00:2:: encap seg6local action End.DT6 table local dev west
}
state() { quietly router seg6ext-config save -; }
forwards() { quietly src ping -qc1 -w30 2001:db8::1 >/dev/null; }

network
on router ip sr codepoint set bli-shared 100
on router ip sr usid add 7 sid fc00:2::
on router tc qdisc add dev east root detnet rate 10mbit
on router ip -6 route add fc00:1:: encap seg6local action End.X.BLI nh6 fd00:1::2 \
	bli-type local-budget reserve 1mbit burst 3000 min-budget 20ms dev east
on router ip -6 route add 2001:db8::1 encap seg6 mode encap segs fc00:1::,fc00:2:: \
	tlv bli-shared 30ms dev east
forwards
on router seg6ext-config save
printf 'ip route replace 10.9.0.0/24 dev east\r\n' >/etc/seg6ext/local.batch
mkdir -p /var/lib/prometheus/node-exporter
systemctl -q enable seg6ext seg6ext-metrics
before=$(state)

heading "The power fails"
clean_up
until_true rmmod seg6ext
network
[ ! -e /sys/module/seg6ext ] || fail "the module has come back by itself"
boot router
until_true is_active seg6ext
[ "$(state)" = "$before" ] || fail "the state is not as it was saved"
ip -n router route show 10.9.0.0/24 | grep -q east || fail "local.batch was not applied"
forwards
[ "$(property seg6ext-module ActiveEnterTimestampMonotonic)" -le \
	"$(property network-pre.target ActiveEnterTimestampMonotonic)" ] ||
	fail "a daemon could have started before the module"
until_true grep -q '^seg6ext_qdisc_sent_packets_total{device="east".* [1-9]' \
	/var/lib/prometheus/node-exporter/seg6ext.prom

heading "A lost route comes back with a restart"
ip -n router route del 2001:db8::1
booted systemctl restart seg6ext
forwards

heading "The module is replaced"
booted seg6ext-config reload-module
[ "$(state)" = "$before" ] || fail "the state did not survive"
forwards
