#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A micro-SID VPN that an unpatched FRR builds, for the demo and the selftest.
#
# demo/lab/frr.txt draws it. Each device has the name of the node that it leads to. The customers
# are in the VRF "red", and have fd00:N::/64 beside each 10.0.N.0/24.
#
# SERVE=own leaves FRR's routes without a flavor to the kernel.
#
# network.sh up | down | start ROUTER... | stop ROUTER... | vtysh ROUTER ARGUMENTS...
set -euo pipefail
here=$(dirname "$0")
state=/run/seg6ext-frr
declare -A number=([pe1]=1 [p1]=2 [p2]=3 [pe2]=4)
nodes=(ce1 ce2 "${!number[@]}")

frr() { ip netns exec "$1" "$here/enter.sh" "$state/$1" "${@:2}"; }

# customer PE CE SUBNET...
customer() {
	local n

	printf '%s\n' "link add red up type vrf table 10" "link set $2 master red" | ip -n "$1" -batch -
	ip netns exec "$1" sysctl -qw net.vrf.strict_mode=1
	for n in "${@:3}"; do
		printf "address add %s dev $2\n" "10.0.$n.1/24" "fd00:$n::1/64" | ip -n "$1" -batch -
		printf "address add %s dev $1\n" "10.0.$n.2/24" "fd00:$n::2/64" | ip -n "$2" -batch -
	done
	printf 'route add default via %s\n' "10.0.$3.1" "fd00:$3::1" | ip -n "$2" -batch -
}

up() {
	local node link mtu

	for node in "${nodes[@]}"; do
		ip netns add "$node"
		ip netns exec "$node" sysctl -qw net.ipv6.conf.{all,default}.accept_dad=0 \
			net.ipv4.conf.{all,default}.rp_filter=0
	done
	for link in ce1:pe1 pe1:p1 pe1:p2 p1:pe2 p2:pe2 pe2:ce2; do
		# The core needs room for the outer headers.
		[[ $link == *ce* ]] && mtu=1500 || mtu=1800
		ip -n "${link%:*}" link add "${link#*:}" mtu $mtu up type veth peer "${link%:*}" \
			mtu $mtu netns "${link#*:}"
		ip -n "${link#*:}" link set "${link%:*}" up
	done
	for node in "${!number[@]}"; do
		ip netns exec "$node" sysctl -qw net.ipv6.conf.all.forwarding=1 \
			net.ipv4.ip_forward=1 net.ipv6.seg6_flowlabel=1
		printf '%s\n' "link set lo up" "link add sr0 up type dummy" "sr serve ${SERVE:-all}" \
			"address add fd00:ff::${number[$node]}/128 dev lo" | ip -n "$node" -batch -
	done
	# Link-local addresses that a person can type.
	for link in pe1:p1 p1:pe1 p1:pe2 pe2:p1; do
		ip -n "${link%:*}" address add "fe80::${number[${link%:*}]}/64" dev "${link#*:}"
	done
	customer pe1 ce1 1
	customer pe2 ce2 2 3
	start "${!number[@]}"
}

# configuration ROUTER: the templates, filled in.
configuration() {
	local n=${number[$1]} files=("$here/core.conf") links=(pe1 pe2)

	[[ $1 != pe* ]] || files+=("$here/edge.conf") links=(p1 p2)
	sed "s/@N@/$n/g; s/@FAR@/$((5 - n))/g; s/@A@/${links[0]}/; s/@B@/${links[1]}/" "${files[@]}"
}

start_one() {
	local daemon daemons=(mgmtd zebra isisd)

	[[ $1 != pe* ]] || daemons+=(bgpd)
	for daemon in "${daemons[@]}"; do
		frr "$1" "$daemon" -d -u root -g root -P 0 >>"$state/$1.log" 2>&1
	done
	configuration "$1" >"$state/$1/frr.conf"
	frr "$1" vtysh -f /run/frr/frr.conf >>"$state/$1.log" 2>&1 ||
		{ cat "$state/$1.log" >&2; return 1; }
}

start() {
	local node jobs=() job

	mkdir -p $state
	for node; do
		start_one "$node" &
		jobs+=($!)
	done
	for job in "${jobs[@]}"; do
		wait "$job"
	done
}

alive() { grep -qs '^State:.[^Z]' "/proc/$1/status"; }

stop() {
	local daemon node file pid pids

	for daemon in bgpd isisd zebra mgmtd; do
		pids=()
		for node; do
			file=$state/$node/$daemon.pid
			[ ! -e "$file" ] || { pids+=("$(cat "$file")") && rm "$file"; }
		done
		[ ${#pids[@]} = 0 ] || kill "${pids[@]}" || true
		for pid in "${pids[@]}"; do
			while alive "$pid"; do sleep 0.1; done
		done
	done
}

down() {
	local node

	stop "${!number[@]}"
	for node in "${nodes[@]}"; do
		[ ! -e "/run/netns/$node" ] || ip netns delete "$node"
	done
	rm -rf $state
}

vtysh() { frr "$1" vtysh "${@:2}"; }

case ${1:-} in
up | down | start | stop | vtysh) "$@" ;;
*) sed -n 's/^# \(network.sh .*\)/usage: \1/p' "$0" >&2 && exit 1 ;;
esac
