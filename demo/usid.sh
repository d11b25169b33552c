#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Eight segments in 136 bytes, and in 40.
set -euo pipefail
# shellcheck source=demo/lib.sh
. "$(dirname "$0")/lib.sh"

heading "U-SID: the same eight segments in a third of the header"
row src head n{1..8} dst
for n in {1..8}; do
	on "n$n" ip -6 route add "fc00:0:$n::" encap seg6local action End \
		flavors usid,usd expand stitch fc00::/32 dev east
done
lab_starts

# send NAME BYTES WORDS...
send() {
	local size

	on head ip -6 route replace fd00:9::2 encap seg6 mode encap \
		segs "$(echo fc00:0:{1..8}:: | tr ' ' ,)" "${@:3}" dev east
	capture "usid-$1" 'ip6 dst net fc00::/16' n4
	on src ping -qc2 -i0.2 fd00:9::2 | grep -E '#|packets'
	stop_all
	# Hdr Ext Len follows the headers of the file, the record, Ethernet and IPv6.
	size=$((8 + 8 * $(od -An -tu1 -j $((24 + 16 + 14 + 40 + 1)) -N1 "$OUT/usid-$1-n4.pcap")))
	note "The SRH that reached n4 had $size bytes."
	[ $size = "$2" ] || fail "it should have $2"
}

heading "Full SIDs"
send full 136
heading "Compressed by the head-end"
send short 40 compress stitch fc00::/32
transfer src dst '[fd00:9::2]'
