#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# run.sh [NAME...]: run those demos, or all of them. Needs root and the module.
set -e
cd "$(dirname "$0")"
[ $# -gt 0 ] || set -- endpoint-sid detnet tpi ioam usid compression protect bgp frr
for name; do
	"./$name.sh"
done
printf '\nThe captures are in %s.\n' "${HOST_OUT:-${OUT:-$PWD}}"
