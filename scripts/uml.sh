#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# uml.sh COMMAND...: boot User-Mode Linux, which has no driver for a network, and
# run the command there as root.
#
# The guest sees this machine's files read-only, with the module and
# bench/uml/stopwatch.c loaded, and the patched ip first in PATH.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

[ $# -gt 0 ] || die "usage: uml.sh COMMAND..."
kernel=$BUILD/kernels/uml stopwatch=$BUILD/bench/uml
mkdir -p "$stopwatch" "$BUILD/out/uml"
ln -sf "$TOP"/bench/uml/{Kbuild,stopwatch.c} "$stopwatch"
logged "$stopwatch/make.log" make -C "$kernel/build" ARCH=um M="$stopwatch" W=1 modules

run=$(mktemp -d "$BUILD/out/uml/run.XXXXXX")
trap 'rm -rf "$run"' EXIT

# The guest can write to no file here, so its exit status comes over the console.
cat >"$run/init" <<END
#!/bin/bash
export PATH=$(printf %q "$BUILD/iproute2/ip:$BUILD/iproute2/tc"):/usr/sbin:/usr/bin:/sbin:/bin
export PYTHONDONTWRITEBYTECODE=1 PYTHONUNBUFFERED=1
echo guest is up
mount -t proc proc /proc && mount -t sysfs sys /sys && cd $(printf %q "$TOP") &&
	insmod $(printf %q "$BUILD/module/uml/seg6ext.ko") &&
	insmod $(printf %q "$stopwatch/stopwatch.ko") &&
	$(printf '%q ' "$@")
echo "exit status: \$?"
stty sane	# waits until the console has sent everything
dmesg -n 1
exec /bin/busybox poweroff -f
END
chmod +x "$run/init"

# In a session of its own: it ends by signalling its whole process group.
say "Booting User-Mode Linux $(cat "$kernel/release")"
setsid -w timeout "${GUEST_TIMEOUT:-1800}" "$kernel/build/linux" mem="${GUEST_MEMORY:-512}M" \
	uml_dir="$run" rootfstype=hostfs rootflags=/ ro init="$run/init" con=null con0=null,fd:1 \
	loglevel=4 panic_on_warn=1 </dev/null 2>&1 |
	sed -u 's/\r$//' | tee "$run/console" | sed -u '1,/^guest is up$/d; /^exit status: /,$d' || true
status=$(sed -n 's/^exit status: //p' "$run/console")
[ -n "$status" ] || { tail -n 40 "$run/console" >&2; die "the guest crashed or ran out of time"; }
exit "$status"
