#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Eight hops and a service SID, in each scheme.
set -euo pipefail
# shellcheck source=demo/lib.sh
. "$(dirname "$0")/lib.sh"

heading "Compression: one VPN path in each scheme"
row src head n{1..8} dst
SERVICE=fc00:0:e8::
STITCH="stitch fc00::/32"

# send NAME BYTES "FLAVORS" "FLAVORS OF THE LAST HOP" WORDS...
send() {
	local n size flavors

	heading "$1"
	for n in {1..8}; do
		read -ra flavors <<<"$([ "$n" = 8 ] && echo "$4" || echo "$3")"
		$([ "$n" = 1 ] && echo on || echo quietly) "n$n" ip -6 route replace "fc00:0:$n::/48" \
			encap seg6local action End flavors "${flavors[@]}" dev east
	done
	quietly n8 ip -6 route replace $SERVICE/48 encap seg6local action End.DT6 table main \
		flavors usid dev east
	on head ip -6 route replace fd00:9::2 encap seg6 mode encap.red \
		segs "$(echo fc00:0:{1..8}:: | tr ' ' ,)" service-sid $SERVICE "${@:5}" dev east
	capture "compression-$1" 'ip6 dst net fc00::/16' n1
	quietly src ping -qc2 -i0.2 fd00:9::2 | grep packets
	stop_all
	# Hdr Ext Len follows the headers of the file, the record, Ethernet and IPv6.
	size=$((8 + 8 * $(od -An -tu1 -j $((24 + 16 + 14 + 40 + 1)) -N1 "$OUT/compression-$1-n1.pcap")))
	note "The SRH had $size bytes."
	[ $size = "$2" ] || fail "it should have $2"
}

send whole 136 usp usp
send next-csid 24 next-csid next-csid compress next-csid
lab_starts
send replace-csid 24 "replace-csid lblen 32 nflen 16" "replace-csid lblen 32 nflen 16" \
	compress replace-csid lblen 32 nflen 16
send 16-bit 24 "usid expand $STITCH" "usid expand $STITCH" compress stitch fc00::/32 sizes 16
send mixed 40 "usid expand $STITCH" "usid next-size 128" \
	compress stitch fc00::/32 sizes 16,16,16,16,16,16,16,16,128
