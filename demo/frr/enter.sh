#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# enter.sh DIR PROGRAM...: run one of the programs in build/frr, with DIR for its /run/frr.
set -euo pipefail
root=$(realpath "$(dirname "$0")/../../build/frr")

mkdir -p "$1"
# shellcheck disable=SC2016 # for the inner shell
exec unshare -m bash -ec 'mount -t proc proc "$0/proc"; mount --bind /dev "$0/dev"
	for folder in run/frr var/lib/frr var/tmp; do mount --bind "$1" "$0/$folder"; done
	PATH=$PATH:/usr/lib/frr exec chroot "$0" "${@:2}"' "$root" "$@"
