#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# guest.sh [--icount | --terminal] SERIES COMMAND...: boot that kernel in QEMU,
# with no network, and run the command there as root. With --terminal the
# command gets this one, with its keys, and has no time limit.
#
# The guest sees this machine's files under a throw-away overlay, with the
# module installed and the patched ip first in PATH. What it writes to $OUT
# appears in build/out/SERIES. With --icount it has one CPU, whose clock
# advances a nanosecond for each instruction. A kernel's folder may name other
# files for the guest to see, by a link called userland.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

# With a thread for each CPU, QEMU 7.2 can run stale code after the kernel patches its own text.
accel=${GUEST_ACCEL:-tcg,thread=single}
machine=(-accel "$accel" -smp 2)
icount='' terminal='' size=''
if [ "${1:-}" = --terminal ]; then
	terminal=1 size=$(stty size 2>/dev/null || true)
	shift
elif [ "${1:-}" = --icount ]; then
	accel=tcg machine=(-accel tcg -smp 1 -icount 'shift=0,sleep=off')
	icount=1
	shift
fi
[ $# -ge 2 ] || die "usage: guest.sh [--icount | --terminal] SERIES COMMAND..."
series=$1
shift

kernel=$BUILD/kernels/$series
release=$(cat "$kernel/release")
userland=$(realpath -e "$kernel/userland" 2>/dev/null || echo /)
emulator=(qemu-system-x86_64 -machine "${GUEST_MACHINE:-pc}" -cpu "${GUEST_CPU:-qemu64}")
console=ttyS0 busybox=/bin/busybox
emulated=1
[ "$accel" != kvm ] || emulated=
if [ "$series" = arm64 ]; then
	emulator=(qemu-system-aarch64 -machine virt -cpu cortex-a57)
	console=ttyAMA0 busybox=$userland/bin/busybox
fi
programs=$BUILD/iproute2/ip:$BUILD/iproute2/tc:$BUILD/tools:$BUILD/programs/usr/bin
[ "$userland" = / ] || programs=/usr/local/sbin
out=$BUILD/out/$series
mkdir -p "$out"
run=$(mktemp -d "$out/run.XXXXXX")
trap 'rm -rf "$run"' EXIT

# depmod is slow, and only needed when what the modules offer or need changes.
install_modules() {
	local extra=$kernel/modules/extra info

	mkdir -p "$extra"
	find "$BUILD/module/$series" -name '*.ko' -exec cp -u {} "$extra" \;
	info=$(/sbin/modinfo "$extra"/*.ko | grep -E '^(name|alias|depends):')
	[ "$info" = "$(cat "$extra/info" 2>/dev/null)" ] && return
	/sbin/depmod -b "$kernel/root" "$release"
	echo "$info" >"$extra/info"
}

make_initramfs() {
	local root=$run/initramfs n=10 module

	mkdir -p "$root"/{bin,modules}
	cp "$busybox" "$root/bin"
	echo "$TOP" >"$root/top"
	cp "$TOP/scripts/guest-init.sh" "$root/init"
	/sbin/modprobe -d "$kernel/root" -S "$release" -a --show-depends \
		virtio_pci 9pnet_virtio 9p overlay | awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
		while read -r module; do
			n=$((n + 1))
			xz -dcf "$module" >"$root/modules/$n.ko"
		done
	{
		printf 'export PATH=%q:/usr/sbin:/usr/bin:/sbin:/bin\n' "$programs"
		printf 'export %s=%q\n' TERM "${TERM:-dumb}" HOME /root OUT /run/out ICOUNT "$icount" \
			PYTHONDONTWRITEBYTECODE 1 PYTHONUNBUFFERED 1 MODULES "$kernel/modules" \
			EMULATED "$emulated" \
			MODULE_BUILD "$BUILD/module/$series" \
			HOST_OUT "$out" RELEASE "$release" STATUS "/run/out/${run##*/}/status"
		[ -z "$size" ] || echo "stty rows ${size% *} columns ${size#* }"
		printf 'cd %q\nset --' "$TOP"
		printf ' %q' "$@"
		echo
	} >"$root/job"
	(cd "$root" && find . | cpio --quiet -o -H newc) >"$run/initrd"
}

[ ! -d "$BUILD/module/$series" ] || install_modules
make_initramfs "$@"

qemu=("${emulator[@]}" "${machine[@]}" -m "${GUEST_MEMORY:-1536}"
	-nodefaults -nic none -display none -no-reboot
	-kernel "$kernel/vmlinuz" -initrd "$run/initrd"
	-append "console=$console loglevel=4 panic=-1 oops=panic panic_on_warn=1 ${GUEST_CMDLINE:-}"
	-virtfs "local,path=$userland,mount_tag=host,security_model=none,readonly=on,multidevs=remap"
	-virtfs "local,path=$TOP,mount_tag=project,security_model=none,readonly=on,multidevs=remap"
	-virtfs "local,path=$out,mount_tag=out,security_model=none"
	-chardev "stdio,id=console,signal=$([ -n "$terminal" ] && echo off || echo on)" -serial chardev:console)

say "Booting Linux $release"
if [ -n "$terminal" ]; then
	"${qemu[@]}" || true
else
	timeout --foreground "${GUEST_TIMEOUT:-1800}" "${qemu[@]}" </dev/null |
		sed -u 's/\r$//' || true
fi
[ -s "$run/status" ] || die "the guest crashed or ran out of time"
exit "$(cat "$run/status")"
