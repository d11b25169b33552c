#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Unpack the newest of Debian's kernels in one series into build/kernels/SERIES:
# vmlinuz, modules/, build/ (for KDIR) and release. Nothing is installed.
# A series is 6.1, 6.12 or newest, or the architecture arm64, armhf or s390x.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

series=${1:?usage: fetch-kernel.sh SERIES}
dir=$BUILD/kernels/$series

suite=$HOST_SUITE architecture=amd64 version='6\.12' flavour=amd64 make_arguments=
case $series in
6.1) suite=bookworm version='6\.1' ;;
6.12) ;;
newest) suite=trixie-backports version='[0-9]+\.[0-9]+' ;;
arm64) flavour=arm64 make_arguments='ARCH=arm64 CROSS_COMPILE=aarch64-linux-gnu-' ;;
armhf) flavour=armmp make_arguments='ARCH=arm CROSS_COMPILE=arm-linux-gnueabihf-' ;;
s390x) flavour=s390x make_arguments='ARCH=s390 CROSS_COMPILE=s390x-linux-gnu-' version='6\.12?' ;;
*) die "unknown kernel series '$series'; there are 6.1, 6.12, newest, arm64, armhf and s390x" ;;
esac
[ -z "$make_arguments" ] || architecture=$series

# These two of Debian's kernels lack the option, and serve only to compile.
[[ $series != armhf && $series != s390x ]] || make_arguments+=' KCFLAGS=-DCONFIG_KALLSYMS_ALL'

# unpack RELEASE PACKAGE...: the programs that build modules must run here, whatever the kernel.
unpack() {
	local package own=() native=()

	for package in "${@:2}"; do
		[[ $package == linux-kbuild-* ]] && native+=("$package") || own+=("$package")
	done
	say "Downloading and unpacking Linux $1"
	rm -rf "$dir"
	apt_select "$suite" amd64 && apt_refresh && apt_try_unpack "$dir/root" "${native[@]}" &&
		apt_select "$suite" "$architecture" && apt_try_unpack "$dir/root" "${own[@]}"
}

apt_select "$suite" "$architecture"
apt_refresh
mapfile -t candidates < <(kernel_packages "$version\\.[0-9]+(-[0-9]+|\\+[a-z0-9.+]+)-$flavour")
release=
for candidate in "${candidates[@]}"; do
	read -ra words <<<"$candidate"
	unpack "${words[@]}" && release=${words[0]} && break
	say "It is listed, but cannot be had: $(tail -n 1 "$dir/root/download.log")"
done
[ -n "$release" ] || die "Debian $suite has no $series kernel with both headers and an image"
headers=linux-headers-$release
echo "$make_arguments" >"$dir/make-arguments"

# Another release's kernel needs that release's compiler and libraries.
suite=${suite%-backports}
if [ "$suite" != "$HOST_SUITE" ]; then
	"$TOP/scripts/deps.sh" root
	[ -x "$BUILD/roots/$suite/usr/bin/pahole" ] ||
		make_root "$suite" "$BUILD/roots/$suite" build-essential pahole kmod
	ln -s "$BUILD/roots/$suite" "$dir/toolchain"
fi

cd "$dir"
# Debian's packages expect to be at /, with /lib and /usr/lib merged.
sed -i -E "s#([ =])/usr/src/#\\1$dir/root/usr/src/#" "root/usr/src/$headers/Makefile"
if [ -d root/lib ]; then
	cp -al root/lib root/usr
	rm -r root/lib
fi
ln -s usr/lib root/lib
ln -s "root/usr/src/$headers" build
ln -s "$(find root -name 'vmlinuz*' -type f -print -quit)" vmlinuz
ln -s "root/usr/lib/modules/$release" modules
logged depmod.log /sbin/depmod -b root "$release"
echo "$release" >release
