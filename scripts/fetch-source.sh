#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Unpack checkpatch and the networking selftests from Debian's kernel source
# into build/linux-source.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

package=linux-source-6.12
dir=$BUILD/linux-source

apt_refresh
say "Downloading and unpacking $package"
rm -rf "$dir" "$dir.new"
apt_unpack_any "$dir.new" "$package"
xz -dcT0 "$dir.new/usr/src/$package.tar.xz" | tar -C "$dir.new" -x --wildcards \
	"$package/scripts/*" "$package/tools/testing/selftests/net/*"
mv "$dir.new/$package" "$dir"
rm -r "$dir.new"
