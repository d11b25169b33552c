# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Shared by the build scripts: paths, progress lines, downloads and clean roots.

TOP=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
BUILD=$TOP/build

say() { printf '==> %s\n' "$*" >&2; }
die() { printf 'error: %s\n' "$*" >&2; exit 1; }

# logged FILE COMMAND...: run quietly, and show the output only on failure.
logged() {
	local log=$1

	shift
	mkdir -p "$(dirname "$log")"
	"$@" >"$log" 2>&1 || { tail -n 40 "$log" >&2; die "$1 failed; see $log"; }
}

# shellcheck source=scripts/apt.sh
. "$TOP/scripts/apt.sh"
# shellcheck source=scripts/iproute2.sh
. "$TOP/scripts/iproute2.sh"

# make_root SUITE DIR PACKAGE...: a minimal Debian, whose apt reaches the mirrors as this
# machine's does, and which starts no service. This needs root.
make_root() (
	local packages="${*:3}"

	[ "$(id -u)" = 0 ] || die "making a Debian root needs root"
	say "Installing a minimal Debian $1"
	rm -rf "$2"
	logged "$2.log" unshare -m debootstrap --variant=minbase --include="${packages// /,}" \
		"$1" "$2" "$(mirror)"
	apt_select "$1" amd64
	apt_sources | sed 's/.*/deb & main/' >"$2/etc/apt/sources.list"
	apt-config dump | grep -E '^Acquire::(https?::|Check-)' >"$2/etc/apt/apt.conf.d/host" || true
	printf '#!/bin/sh\nexit 101\n' >"$2/usr/sbin/policy-rc.d"
	chmod +x "$2/usr/sbin/policy-rc.d"
	echo force-unsafe-io >"$2/etc/dpkg/dpkg.cfg.d/throw-away"
)

# in_root DIR COMMAND...: run it there, with this project at its usual path.
in_root() {
	# shellcheck disable=SC2016 # for the inner shell
	unshare -m bash -ec 'mkdir -p "$1$0"; mount --bind "$0" "$1$0"; mount -t proc proc "$1/proc"
		mount --rbind /dev "$1/dev"; exec chroot "$@"' "$TOP" "$@"
}
