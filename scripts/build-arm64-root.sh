#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Unpack an arm64 userland for the guest, and cross-compile ip and tc into it.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

root=$BUILD/roots/arm64

if [ ! -e "$BUILD/kernels/arm64/userland" ]; then
	apt_select "$HOST_SUITE" arm64
	apt_refresh
	say "Downloading and unpacking Debian for arm64"
	mapfile -t packages < <(apt_closure \
		base-files bash dash coreutils util-linux mount netbase busybox-static kmod procps \
		iproute2 iputils-ping traceroute nftables ethtool python3-scapy python3-pyroute2 \
		libmnl-dev)
	rm -rf "$root"
	apt_unpack "$root" "${packages[@]}"
	mkdir -p "$root/usr/local/sbin"
	ln -s "$root" "$BUILD/kernels/arm64/userland"
fi

libraries=$root/usr/lib/aarch64-linux-gnu
mkdir -p "$root/mnl"
cp -r "$root/usr/include/libmnl" "$libraries"/{,pkgconfig/}libmnl.* "$root/mnl"
CC="aarch64-linux-gnu-gcc -I$root/mnl -L$root/mnl" HOSTCC=gcc PKG_CONFIG_LIBDIR=$root/mnl \
	IPROUTE2_DIR=$BUILD/iproute2-arm64 "$TOP/scripts/build-iproute2.sh"
cp "$BUILD"/iproute2-arm64/{ip/ip,tc/tc} "$root/usr/local/sbin"
