#!/bin/busybox sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The first process of a guest that guest.sh boots.
set -e
/bin/busybox --install -s /bin
mkdir -p /host /scratch /root /dev
mount -t devtmpfs dev /dev
for module in /modules/*.ko; do
	[ ! -e "$module" ] || insmod "$module"
done

ninep=trans=virtio,version=9p2000.L,msize=512000
mount -t 9p -o "ro,cache=loose,$ninep" host /host
mount -t tmpfs scratch /scratch
mkdir /scratch/upper /scratch/work
mount -t overlay -o lowerdir=/host,upperdir=/scratch/upper,workdir=/scratch/work root /root
mount -t proc proc /root/proc
mount -t sysfs sys /root/sys
mount -t tmpfs run /root/run
mount --move /dev /root/dev
project=/root$(cat /top)
if [ ! -e "$project/Kbuild" ]; then
	mkdir -p "$project"
	mount -t 9p -o "ro,cache=loose,$ninep" project "$project"
else
	# Some tests run the programs as another user, wherever the project lies.
	while [ "$project" != /root ]; do
		chmod a+x "$project"
		project=${project%/*}
	done
fi
mkdir /root/run/out
mount -t 9p -o "$ninep" out /root/run/out
cp /bin/busybox /job /root/run

cat >/root/run/init <<'END'
. /run/job
mkdir -p "/lib/modules/$RELEASE" /dev/shm /dev/pts
mount -t devpts pts /dev/pts
mount --bind "$MODULES" "/lib/modules/$RELEASE"
mount -t securityfs security /sys/kernel/security 2>/dev/null
mount -t debugfs debug /sys/kernel/debug 2>/dev/null
mount -t cgroup2 cgroup /sys/fs/cgroup
ln -s /proc/self/fd /dev/fd
ln -s /proc/self/fd/0 /dev/stdin
ln -s /proc/self/fd/1 /dev/stdout
ln -s /proc/self/fd/2 /dev/stderr
modprobe -a tun 2>/dev/null
# When the session ends, the console drops what it has not sent. stty waits for that.
/run/busybox setsid /run/busybox cttyhack bash -c '"$@"; status=$?; stty sane; exit $status' - "$@"
status=$?
if cd "/sys/kernel/debug/gcov$MODULE_BUILD" 2>/dev/null; then
	# These files claim to be empty, so tar cannot read them in place.
	mkdir /run/gcov
	find . -name '*.gcda' -exec cp --parents --sparse=never {} /run/gcov \;
	tar -C /run/gcov -cf "$(mktemp "$OUT/gcov.XXXXXX")" .
fi
echo $status >"$STATUS"
stty sane	# waits until the console has sent everything
dmesg -n 1
exec /run/busybox reboot -f
END
exec switch_root /root /bin/bash /run/init
