#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# build-first-release.sh SERIES: build the first release's module, ip and tc in build/first-release,
# and the source of its sample module against today's headers. It comes from this clone's history.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

commit=4e33c8c
series=${1:?usage: build-first-release.sh SERIES}
old=$BUILD/first-release
kernel=$BUILD/kernels/$series

if [ ! -e "$old/build/kernels" ]; then
	git -C "$TOP" cat-file -e $commit 2>/dev/null || die "this needs a clone that has commit $commit"
	mkdir -p "$old/build"
	git -C "$TOP" archive $commit | tar -C "$old" -x
	ln -s "$BUILD/kernels" "$old/build"
fi
# Its series is for the oldest iproute2 only.
source=$(iproute2_download "${IPROUTE2_SUITES[0]}" upstream)
"$old/scripts/build-iproute2.sh" "$source"
"$old/scripts/build-module.sh" "$series"

sample=$old/build/today/$series
mkdir -p "$sample/samples"
cp "$old"/samples/* "$sample/samples"
ln -sfn "$TOP/include" "$sample/include"
read -ra arguments <"$kernel/make-arguments" || true
logged "$sample.log" make -C "$kernel/build" "${arguments[@]}" M="$sample/samples" \
	KBUILD_EXTRA_SYMBOLS="$BUILD/module/$series/Module.symvers" modules
