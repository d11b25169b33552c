#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Build Debian's linux-source-6.12 with sanitizers into build/kernels/debug, laid
# out as fetch-kernel.sh does. It is built again only when its options change.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

dir=$BUILD/kernels/debug
options=$(sed 's/=m$/=y/' "$TOP"/selftests/{config,debug.config} | grep ^CONFIG)
[ "$(cat "$dir/options" 2>/dev/null)" = "$options" ] && exit 0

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
logged ../config.log make allnoconfig KCONFIG_ALLCONFIG=../wanted
missing=$(grep '=y$' ../wanted | grep -vxFf .config || true)
[ -z "$missing" ] || die "these options did not take effect: $(xargs <<<"$missing")"

say "Building the debug kernel, which takes about 20 minutes on two cores"
logged ../make.log make -j"$(nproc)" bzImage modules
logged ../install.log make INSTALL_MOD_PATH="$dir/root" modules_install
cd "$dir"
cp build/include/config/kernel.release release
ln -sfn build/arch/x86/boot/bzImage vmlinuz
ln -sfn "root/lib/modules/$(cat release)" modules
echo GCOV_PROFILE=y >make-arguments
mv wanted options
