#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# deps.sh GROUP...: install the Debian packages that those jobs need and lack.
# Elsewhere, install nothing, and name what is missing.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

packages() {
	case $1 in
	module) echo build-essential kmod libelf-dev pahole xz-utils ;;
	iproute2) echo build-essential bison flex pkgconf dpkg-dev patch xz-utils libmnl-dev \
		libelf-dev libcap-dev ;;
	tools) echo build-essential pkgconf libmnl-dev libjansson-dev libwireshark-dev \
		libglib2.0-dev ;;
	guest) echo qemu-system-x86 busybox-static cpio kmod procps iproute2 iputils-ping \
		traceroute tcpdump nftables ethtool socat tshark python3 python3-scapy python3-pyroute2 ;;
	debug) echo build-essential bc bison flex libelf-dev libssl-dev kmod xz-utils ;;
	fuzz) echo clang libclang-rt-dev python3 python3-scapy ;;
	root) echo debootstrap debian-archive-keyring util-linux ;;
	cross) echo gcc-aarch64-linux-gnu gcc-arm-linux-gnueabihf gcc-s390x-linux-gnu ;;
	arm64) echo gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-system-arm ;;
	deb) echo debhelper dh-dkms fakeroot lintian iproute2 libbpf-dev libbsd-dev \
		libselinux1-dev libxtables-dev ;;
	series) echo git patch xz-utils ;;
	lint) echo sparse shellcheck flake8 mypy perl git man-db xz-utils ;;
	*) die "unknown group of packages: $1" ;;
	esac
}

# find_missing "PROGRAM..." "LIBRARY..."
find_missing() {
	local name pkg_config=${PKG_CONFIG:-pkg-config}

	for name in $1 "$pkg_config"; do
		command -v "$name" >/dev/null || missing+=("$name")
	done
	for name in $2; do
		"$pkg_config" --exists "$name" 2>/dev/null || missing+=("$name (with its headers)")
	done
}

missing=()
if [ -z "$HOST_SUITE" ]; then
	compiler=${CC:-cc}
	for group; do
		case $group in
		iproute2) find_missing "${compiler%% *} bison flex patch tar" libmnl ;;
		tools) find_missing "${compiler%% *}" "libmnl wireshark jansson" ;;
		*) needs_debian ;;
		esac
	done
	[ ${#missing[@]} = 0 ] || die "install these first:$(printf ' %s,' "${missing[@]}" | sed 's/,$//')"
	exit 0
fi

wanted=$(for group; do packages "$group"; done)
for package in $wanted; do
	[ "$(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
		missing+=("$package")
done
[ ${#missing[@]} -gt 0 ] || exit 0

as_root=(env DEBIAN_FRONTEND=noninteractive)
if [ "$(id -u)" != 0 ]; then
	command -v sudo >/dev/null || die "there is no sudo; as root, run: apt install ${missing[*]}"
	as_root=(sudo "${as_root[@]}")
fi
apt=("${as_root[@]}" apt-get -o Acquire::Retries=3 -o DPkg::Lock::Timeout=300)
say "Installing ${missing[*]}"
logged "$BUILD/deps.log" "${apt[@]}" update
logged "$BUILD/deps.log" "${apt[@]}" install -y --no-install-recommends "${missing[@]}"
