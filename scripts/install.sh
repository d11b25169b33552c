#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# install.sh { install | uninstall } PART...: for DESTDIR, PREFIX and KDIR.
# The parts are module, tools and iproute2. Both directions read one list.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"
cd "$TOP"

verb=$1
shift
DESTDIR=${DESTDIR:-} PREFIX=${PREFIX:-/usr/local}
share=$PREFIX/share

# place MODE FOLDER FILE...
place() {
	local file

	for file in "${@:3}"; do
		if [ "$verb" = install ]; then
			install -vDm "$1" "$file" "$DESTDIR$2/${file##*/}" | tail -n 1
		else
			rm -vf "$DESTDIR$2/${file##*/}"
		fi
	done
	[ "$verb" = install ] || [[ $2 != *seg6ext* ]] || rmdir -p "$DESTDIR$2" 2>/dev/null || true
}

module() {
	local release

	release=$(sed -n 's/.*UTS_RELEASE "\(.*\)"/\1/p' "$KDIR/include/generated/utsrelease.h") ||
		die "no kernel headers in $KDIR; set KDIR"
	place 644 "/lib/modules/$release/updates" seg6ext.ko
	[ -n "$DESTDIR" ] || depmod "$release"
}

tools() {
	local unit units=()

	for unit in tools/*/*.service; do
		units+=("$BUILD/tools/${unit##*/}")
		[ "$verb" = uninstall ] || sed "s|/usr/sbin|$PREFIX/sbin|" "$unit" >"${units[-1]}"
	done
	place 755 "$PREFIX/sbin" "$BUILD"/tools/seg6ext-{config,ioam,metrics,policyd}
	place 644 "$share/man/man8" tools/*/*.8
	place 644 "$share/bash-completion/completions" tools/completion/seg6ext-*
	place 644 "${UNITDIR:-$PREFIX/lib/systemd/system}" "${units[@]}"
	place 644 "${LUADIR:-$share/seg6ext}" tools/wireshark/seg6ext.lua
	place 644 "$share/doc/seg6ext-tools/examples" tools/policyd/{frr,gobgpd}.conf \
		tools/metrics/alerts.yaml
}

iproute2() {
	local built=$BUILD/iproute2

	if [ "$verb" = install ] && [ ! -x "$built/ip/ip" ]; then
		say 'ip and tc are left out: "make iproute2" first, or set IPROUTE2_SRC'
		return
	fi
	place 755 "${IPDIR:-$PREFIX/sbin}" "$built/ip/ip"
	place 755 "${TCDIR:-$PREFIX/sbin}" "$built/tc/tc"
	place 644 "$share/man/man8" "$built"/man/man8/{ip-seg6ext,tc-bli,tc-detnet}.8
	place 644 "$share/bash-completion/completions" tools/completion/{ip,tc}
}

for part; do
	case $part in
	module) module ;;
	tools) tools ;;
	iproute2) iproute2 ;;
	*) die "unknown part: $part" ;;
	esac
done
