#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What a new user does, in a clean Debian 12: install the packages, forward a
# packet, change to the other kernel series, do it again, and purge.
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

boot() {
	local kernel=$BUILD/kernels/new-user release

	release=$(basename "$root"/lib/modules/"$1".*)
	rm -rf "$kernel"
	mkdir -p "$kernel"
	echo "$release" >"$kernel/release"
	ln -s "$root" "$kernel/root"
	ln -s "$root" "$kernel/userland"
	ln -s "$root/boot/vmlinuz-$release" "$kernel/vmlinuz"
	ln -s "$root/lib/modules/$release" "$kernel/modules"
	"$TOP/scripts/guest.sh" new-user selftests/new-user.sh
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
		inside dkms install "${name/-//}" -k "$(basename "$root"/lib/modules/6.1.*)" &&
		grep -q seg6ext "$root"/lib/modules/6.1.*/modules.alias
}

make_root bookworm "$root" iproute2 iputils-ping kmod procps tiny-initramfs
apt_sources | sed 's/.*/deb & main/' >"$root/etc/apt/sources.list"
grep -rhs '^Acquire::' /etc/apt/apt.conf.d | grep ';$' >"$root/etc/apt/apt.conf.d/host" || true
printf '#!/bin/sh\nexit 101\n' >"$root/usr/sbin/policy-rc.d"
chmod +x "$root/usr/sbin/policy-rc.d"
inside apt-get update
say "Installing Linux 6.1"
install linux-{image,headers}-amd64

check "the packages install, and DKMS builds" install "$BUILD"/deb/*.deb
check "the README's first command works on 6.1" boot 6.1
check "DKMS builds for a new kernel" install linux-{image,headers}-6.12-amd64
check "it works on 6.12" boot 6.12
check "the packages purge" inside apt-get purge -y seg6ext-{dkms,iproute2,tools}
check "nothing is left" nothing_is_left
check "plain dkms installs the tarball" from_the_tarball

echo "$passed passed, $failed failed"
[ $failed = 0 ]
