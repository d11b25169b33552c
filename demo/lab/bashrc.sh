# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The shell of a lab. NAME.txt has its drawing and its things to try, whose commands follow a "$".

PATH=$PWD/lab:$PATH PS1='lab# ' HISTFILE='' LAB_GUIDE=$PWD/lab/$LAB.txt

lab() {
	printf '\n%s\n\n' "$(cat "$LAB_GUIDE")"
	echo '"try 1" runs the first. "on NODE COMMAND" runs any command on a node, and "on NODE"'
	echo 'gives a shell there. "lab" shows this again, and "exit" ends it all.'
}

try() {
	local command commands

	mapfile -t commands < <(awk -v wanted="${1:-}." '/^[0-9]\. / { this = $1 == wanted }
		this && sub(/^ +\$ /, "")' "$LAB_GUIDE")
	[ ${#commands[@]} -gt 0 ] || { echo "usage: try { 1 | 2 | 3 }" >&2 && return 2; }
	for command in "${commands[@]}"; do
		printf '\033[1m$ %s\033[0m\n' "$command"
		history -s -- "$command"
		eval "$command" || return
	done
}

_on() {
	[ "$COMP_CWORD" != 1 ] || mapfile -t COMPREPLY < <(cd /run/netns && compgen -f -- "$2")
}
complete -o default -F _on on

trap 'jobs -p | xargs -r kill 2>/dev/null' EXIT
lab
