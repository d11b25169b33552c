#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# deps.sh GROUP...: install the Debian packages that those jobs need and lack.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

packages() {
	case $1 in
	module) echo build-essential kmod libelf1 pahole xz-utils ;;
	iproute2) echo build-essential bison flex pkg-config dpkg-dev patch libmnl-dev \
		libelf-dev libcap-dev ;;
	tools) echo build-essential pkg-config libmnl-dev libpcap-dev libjansson-dev ;;
	guest) echo qemu-system-x86 busybox-static cpio kmod procps iproute2 iputils-ping \
		traceroute tcpdump nftables ethtool socat tshark python3 python3-scapy python3-pyroute2 ;;
	debug) echo build-essential bc bison flex libelf-dev libssl-dev kmod xz-utils ;;
	fuzz) echo clang libclang-rt-dev python3 python3-scapy ;;
	root) echo debootstrap debian-archive-keyring util-linux ;;
	cross) echo gcc-aarch64-linux-gnu gcc-arm-linux-gnueabihf gcc-s390x-linux-gnu ;;
	arm64) echo gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-system-arm ;;
	deb) echo debhelper dh-dkms fakeroot lintian libbpf-dev libbsd-dev libselinux1-dev \
		libxtables-dev ;;
	series) echo git patch xz-utils ;;
	lint) echo sparse shellcheck flake8 mypy perl git man-db xz-utils ;;
	*) die "unknown group of packages: $1" ;;
	esac
}

command -v dpkg-query >/dev/null || {
	say "Not a Debian system: install the equivalents of $(for g; do packages "$g"; done | xargs)"
	exit 0
}

missing=()
for package in $(for group; do packages "$group"; done); do
	[ "$(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
		missing+=("$package")
done
[ ${#missing[@]} -gt 0 ] || exit 0

as_root=(env DEBIAN_FRONTEND=noninteractive)
[ "$(id -u)" = 0 ] || as_root=(sudo "${as_root[@]}")
apt=("${as_root[@]}" apt-get -o Acquire::Retries=3 -o DPkg::Lock::Timeout=300)
say "Installing ${missing[*]}"
logged "$BUILD/deps.log" "${apt[@]}" update
logged "$BUILD/deps.log" "${apt[@]}" install -y --no-install-recommends "${missing[@]}"
