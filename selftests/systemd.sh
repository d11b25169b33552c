# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A real systemd on one node of a demo's network, for the tests of the packages.

# boot NODE. This script is not the guest's first process, so systemd gets a PID namespace
# to be that in.
boot() {
	heading "Booting systemd"
	nsenter --net="/run/netns/$1" unshare --pid --mount-proc --cgroup --kill-child \
		env -i container=seg6ext setsid /lib/systemd/systemd --log-target=journal \
		--show-status=no systemd.mask=console-getty.service </dev/null >/dev/null 2>&1 &
	holder=$!
	until_true pgrep -xP $holder systemd >/run/first-process
	trap finish EXIT
}

booted() { nsenter -at "$(cat /run/first-process)" "$@"; }
property() { booted systemctl show --value -p "$2" "$1"; }
is_active() { booted systemctl -q is-active "$1"; }

finish() {
	[ $? = 0 ] || booted journalctl -o cat -u 'seg6ext*' -u gobgpd
	kill -KILL "$holder"
	wait "$holder" 2>/dev/null || true
	clean_up
}
