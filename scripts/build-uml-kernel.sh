#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Build Debian's linux-source-6.12 as User-Mode Linux into build/kernels/uml, laid
# out for build-module.sh. It is built again only when its options change.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

dir=$BUILD/kernels/uml
options=$(grep ^CONFIG "$TOP/bench/uml/config")
[ "$(cat "$dir/options" 2>/dev/null)" = "$options" ] && exit 0
[ "$(uname -m)" = x86_64 ] || die "User-Mode Linux needs an x86-64 machine"

if [ ! -d "$dir/build" ]; then
	apt_refresh
	say "Downloading and unpacking linux-source-6.12"
	rm -rf "$dir"
	apt_unpack_any "$dir/package" linux-source-6.12
	tar -C "$dir" -xf "$dir"/package/usr/src/linux-source-6.12.tar.xz
	mv "$dir/linux-source-6.12" "$dir/build"
	rm -r "$dir/package"
fi

cd "$dir/build"
echo "$options" >../wanted
logged ../config.log make ARCH=um allnoconfig KCONFIG_ALLCONFIG=../wanted
missing=$(grep -vxFf .config ../wanted || true)
[ -z "$missing" ] || die "these options did not take effect: $(xargs <<<"$missing")"

say "Building User-Mode Linux, which takes about ten minutes on one core"
logged ../make.log make ARCH=um -j"$(nproc)" linux modules
cd "$dir"
cp build/include/config/kernel.release release
echo ARCH=um >make-arguments
mv wanted options
