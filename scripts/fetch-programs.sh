#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Unpack into build/programs what the tests run, but whose packages would start a service.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

apt_refresh
# From Debian 13 on, promtool is a package of its own.
mapfile -t packages < <(apt_depends prometheus '^promtool$')
packages+=(prometheus gobgpd)
say "Downloading and unpacking ${packages[*]}"
rm -rf "$BUILD"/programs{,.new}
apt_unpack "$BUILD/programs.new" "${packages[@]}"

# It needs nothing but a C library that Debian 12 has too.
apt_select trixie-backports amd64
apt_refresh
say "Downloading and unpacking the current gobgpd"
apt_unpack_any "$BUILD/programs.new/current" gobgpd
mv "$BUILD"/programs{.new,}
touch "$BUILD/programs"
