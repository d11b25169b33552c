#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Unpack into build/programs what the tests run, but whose packages would start a service.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

packages=(prometheus gobgpd)

apt_refresh
say "Downloading and unpacking ${packages[*]}"
rm -rf "$BUILD"/programs{,.new}
apt_unpack "$BUILD/programs.new" "${packages[@]}"
mv "$BUILD"/programs{.new,}
touch "$BUILD/programs"
