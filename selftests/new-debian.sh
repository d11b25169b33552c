#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# new-debian.sh SUITE...: the README's commands, in a new Debian that has only git and make.
# TESTS and DEMOS shorten them.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../scripts/lib.sh"

name=seg6ext-$(cat "$TOP/VERSION")
passed=0 failed=0

# check TARGET [VARIABLE=VALUE]: nothing of this machine's environment goes with it.
check() {
	if in_root "$root" env -i -C "/root/$name" HOME=/root PATH=/usr/sbin:/usr/bin make "$@"; then
		echo "ok - make $1 on $suite"
		passed=$((passed + 1))
	else
		echo "not ok - make $1 on $suite"
		failed=$((failed + 1))
	fi
}

[ $# -gt 0 ] || die "usage: new-debian.sh SUITE..."
for suite; do
	[[ $suite =~ ^(bookworm|trixie)$ ]] || die "unknown suite '$suite'; there are bookworm and trixie"
done
for suite; do
	root=$BUILD/roots/new-$suite
	make_root "$suite" "$root" git make
	tar -C "$root/root" -xf "$BUILD/$name.tar.gz"
	check demo DEMOS="${DEMOS:-}"
	check test TESTS="${TESTS:-}"
	check deb
done

echo "$passed passed, $failed failed"
[ $failed = 0 ]
