#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# build-iproute2.sh [SOURCE]: patch a copy of SOURCE, or of Debian's source
# package, and build ip and tc in build/iproute2.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

source=${1:-$BUILD/iproute2-source}
dir=${IPROUTE2_DIR:-$BUILD/iproute2}

[ -n "${1:-}" ] || fetch_iproute2
version=$(iproute2_version "$source")

stamp=$({ realpath "$source"; echo "$version"; cat "$TOP"/iproute2-patches/*.patch; } | sha256sum)
[ "$(cat "$dir/.built" 2>/dev/null)" = "$stamp" ] && exit 0

say "Patching and building iproute2 $version"
iproute2_copy "$source" "$dir"
iproute2_patch "$dir"
cd "$dir"
logged configure.log ./configure
logged make.log env -u MAKEFLAGS -u MFLAGS make -j"$(nproc)" SUBDIRS='lib ip tc'
echo "$stamp" >.built
