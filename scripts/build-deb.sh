#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# build-deb.sh [IPROUTE2 SOURCE]: build the packages from the tarball, into build/deb.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

name=seg6ext-$(cat "$TOP/VERSION")
dir=$BUILD/deb

[ -n "${1:-}" ] || fetch_iproute2
IPROUTE2_SRC=$(realpath "${1:-$BUILD/iproute2-source}")
export IPROUTE2_SRC
version=$(iproute2_version "$IPROUTE2_SRC")
iproute2_is_recent "$IPROUTE2_SRC" ||
	die "iproute2 $version is older than the $(iproute2_of_host) that the package would divert"

say "Building the packages"
rm -rf "$dir"
mkdir -p "$dir"
tar -C "$dir" -xf "$BUILD/$name.tar.gz"
cd "$dir/$name"
logged ../build.log env -u MAKEFLAGS -u MFLAGS -u DESTDIR dpkg-buildpackage -b --no-sign
cd ..
rm -r "$name"
say "Checking them"
lintian --allow-root --fail-on error ./*.changes
ls "$dir"/*.deb
