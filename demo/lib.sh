# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What the demos share: showing commands, building a row of nodes, capturing.

OUT=${OUT:-$PWD}
NODES=()
BACKGROUND=()

heading() { printf '\n\033[1m%s\033[0m\n' "$*"; }
note() { printf '%s\n' "$@"; }

fail() {
	printf 'demo failed: %s\n' "$*" >&2
	exit 1
}

quietly() { ip netns exec "$@"; }

# on NODE COMMAND...: show the command, and run it there.
on() {
	printf '%-4s# %s\n' "$1" "${*:2}"
	quietly "$@"
}

# start NODE COMMAND...: run until stop_all.
start() {
	ip netns exec "$@" &
	BACKGROUND+=($!)
}

stop_all() {
	[ ${#BACKGROUND[@]} -gt 0 ] || return 0
	kill -TERM "${BACKGROUND[@]}" 2>/dev/null || true
	wait "${BACKGROUND[@]}" 2>/dev/null || true
	BACKGROUND=()
}

# Stops only what the last call of capture started.
stop_captures() {
	kill -TERM "${CAPTURES[@]}"
	wait "${CAPTURES[@]}" || true
	BACKGROUND=("${BACKGROUND[@]:0:${#BACKGROUND[@]}-${#CAPTURES[@]}}")
}

# until_true COMMAND...
until_true() {
	local tries

	for ((tries = 0; tries < 900; tries++)); do
		"$@" 2>/dev/null && return
		sleep 0.1
	done
	fail "timed out waiting for: $*"
}

# row NODE...: namespaces joined by veth pairs. Link n joins node n's "east",
# fd00:n::1, to the next node's "west", fd00:n::2. The first link is also
# 10.0.1.0/24 and the last 10.0.2.0/24. Default routes lead east, except at the
# last node, and each node can reach the links behind it.
row() {
	local n k node last=$(($# - 1))

	NODES=("$@")
	note "Building $(printf '%s -- ' "$@" | sed 's/ -- $//') ..."
	for node; do
		ip netns add "$node"
		quietly "$node" sysctl -qw net.ipv6.conf.{all,default}.accept_dad=0 \
			net.ipv6.conf.all.forwarding=1 net.ipv4.ip_forward=1
	done
	for ((n = 0; n <= last; n++)); do
		{
			echo "link set lo up"
			if ((n < last)); then
				echo "link add east up type veth peer west netns ${NODES[n + 1]}"
				echo "address add fd00:$n::1/64 dev east"
				echo "route add default via fd00:$n::2"
			fi
			if ((n > 0)); then
				echo "link set west up"
				echo "address add fd00:$((n - 1))::2/64 dev west"
			fi
			for ((k = 0; k < n - 1; k++)); do
				echo "route add fd00:$k::/64 via fd00:$((n - 1))::1"
			done
			((n != 0)) || printf '%s\n' "address add 10.0.1.1/24 dev east" \
				"route add default via 10.0.1.2"
			((n != 1)) || echo "address add 10.0.1.2/24 dev west"
			((n != last - 1)) || echo "address add 10.0.2.1/24 dev east"
			((n != last)) || printf '%s\n' "address add 10.0.2.2/24 dev west" \
				"route add default via 10.0.2.1"
		} | ip -n "${NODES[n]}" -batch -
	done
	until_true quietly "$1" ping -qc1 -W1 "fd00:$((last - 1))::2" >/dev/null
}

clean_up() {
	local node

	stop_all
	for node in "${NODES[@]}"; do
		ip netns delete "$node"
	done
	NODES=()
}
trap clean_up EXIT

# In a lab, the demo stops here and the user takes over.
lab_starts() {
	[ -n "${LAB:-}" ] || return 0
	bash --rcfile lab/bashrc.sh -i || true
	exit 0
}

# capture NAME FILTER NODE...: save what reaches each node from the west.
capture() {
	local name=$1 filter=$2 node

	shift 2
	CAPTURES=()
	for node; do
		rm -f "/run/$node.log"
		start "$node" tcpdump -Z root -Q in -Ui west --immediate-mode \
			-w "$OUT/$name-$node.pcap" "$filter" 2>"/run/$node.log"
		CAPTURES+=($!)
	done
	for node; do
		until_true grep -q listening "/run/$node.log"
	done
}

# first_packet NAME NODE
first_packet() {
	tcpdump -Z root -tnc1 -r "$OUT/$1-$2.pcap" 2>/dev/null | sed 's/, id [0-9]*, seq.*//'
}

# transfer FROM TO ADDRESS: send a megabyte by TCP, and compare checksums.
transfer() {
	local server

	head -c 1000000 /dev/urandom >/run/sent
	quietly "$2" socat -u TCP6-LISTEN:5001,reuseaddr CREATE:/run/received &
	server=$!
	on "$1" socat -u OPEN:/run/sent "TCP:$3:5001,retry=50,interval=0.2"
	wait $server
	cmp /run/sent /run/received || fail "the transfer was damaged"
	note "1,000,000 bytes arrived intact."
}
