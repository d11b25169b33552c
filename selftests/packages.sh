#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What a new user does, in a clean root of this machine's release: install the
# packages, forward a packet, change to another kernel, do it again, run the
# units under systemd, and purge.
#
# apt and DKMS run in a chroot, where they are twenty times as fast as under
# emulation. Whatever loads a module runs in QEMU, booted from that root.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../scripts/lib.sh"

root=$BUILD/roots/new-user
passed=0 failed=0

check() {
	if "${@:2}"; then
		echo "ok - $1"
		passed=$((passed + 1))
	else
		echo "not ok - $1"
		failed=$((failed + 1))
	fi
}

inside() { (logged "$root.log" in_root "$root" env DEBIAN_FRONTEND=noninteractive "$@"); }
install() { inside apt-get install -y --no-install-recommends "$@"; }

# find_kernel PATTERN [BUT]: the newest that can be had, as its release and its packages.
find_kernel() {
	local release packages

	while read -r release packages; do
		# shellcheck disable=SC2086 # a list
		if [ "$release" != "${2:-}" ] && install --download-only $packages </dev/null; then
			echo "$release $packages"
			return
		fi
	done < <(kernel_packages "$1\\.[0-9]+(-[0-9]+|\\+[a-z0-9.+]+)-amd64")
	die "Debian $HOST_SUITE has too few kernels with both headers and an image"
}

# boot RELEASE [SCRIPT]
boot() {
	local kernel=$BUILD/kernels/new-user release=$1

	rm -rf "$kernel"
	mkdir -p "$kernel"
	echo "$release" >"$kernel/release"
	ln -s "$root" "$kernel/root"
	ln -s "$root" "$kernel/userland"
	ln -s "$root/boot/vmlinuz-$release" "$kernel/vmlinuz"
	ln -s "$root/lib/modules/$release" "$kernel/modules"
	"$TOP/scripts/guest.sh" new-user "selftests/${2:-new-user.sh}"
}

# An empty package stands in for an iproute2 of the future.
a_newer_ip_is_refused() {
	mkdir -p "$root/tmp/newer/DEBIAN"
	printf '%s\n' 'Package: iproute2' 'Version: 99.0.0-1' 'Architecture: amd64' \
		'Maintainer: none' 'Description: none' >"$root/tmp/newer/DEBIAN/control"
	inside dpkg-deb --build /tmp/newer && ! inside dpkg -i /tmp/newer.deb 2>/dev/null &&
		grep -q 'seg6ext-iproute2 conflicts with iproute2' "$root.log"
}

the_diverted_ip_survives() {
	install --reinstall iproute2 && inside sh -ec 'ip route help 2>&1 | grep seg6ext
		tc qdisc add detnet help 2>&1 | grep share
		ip.distrib -V; tc.distrib -V; ! ip.distrib route help 2>&1 | grep seg6ext'
}

nothing_is_left() {
	local left

	left=$(cd "$root" && find . -path "./${TOP#/}" -prune -o \
		\( -name '*seg6ext*' -o -name ip.distrib -o -name tc.distrib \) -print)
	[ -z "$left" ] || echo "$left"
	[ -z "$left" ] && ! grep -rq seg6ext "$root"/lib/modules/*/modules.{dep,alias} &&
		inside dpkg --verify iproute2 && [ ! -s "$root.log" ]
}

from_the_tarball() {
	local name

	name=seg6ext-$(cat "$TOP/VERSION")
	tar -C "$root/tmp" -xf "$BUILD/$name.tar.gz"
	inside dkms add "/tmp/$name" &&
		inside dkms install "${name/-//}" -k "${first[0]}" &&
		grep -q seg6ext "$root/lib/modules/${first[0]}/modules.alias"
}

make_root "$HOST_SUITE" "$root" iproute2 iputils-ping kmod procps tiny-initramfs
inside apt-get update
apt_refresh
series='6\.12'
read -ra second < <(find_kernel "$series")
[ "$HOST_SUITE" != bookworm ] || series='6\.1'
read -ra first < <(find_kernel "$series" "${second[0]}")
say "Installing Linux ${first[0]}"
install "${first[@]:1}"

check "the packages install, and DKMS builds" install "$BUILD"/deb/*.deb
check "the README's first command works on ${first[0]}" boot "${first[0]}"
check "DKMS builds for a new kernel" install "${second[@]:1}"
check "it works on ${second[0]}" boot "${second[0]}"
install systemd libnss-systemd gobgpd python3
check "the unit loses no packet, whatever happens to it" boot "${second[0]}" new-service.sh
check "a saved router comes back at boot" boot "${second[0]}" new-boot.sh
check "an upgrade of iproute2 leaves both programs in place" the_diverted_ip_survives
check "an iproute2 that is newer than ours is refused" a_newer_ip_is_refused
mkdir "$root/etc/seg6ext" && touch "$root/etc/seg6ext/saved.batch"
check "the packages purge" inside apt-get purge -y seg6ext-{dkms,iproute2,tools}
check "nothing is left" nothing_is_left
check "plain dkms installs the tarball" from_the_tarball

echo "$passed passed, $failed failed"
[ $failed = 0 ]
