#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# test-debug.sh [TEST...]: the selftests on the debug kernel, and the module's line coverage.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

out=$BUILD/out/debug
cd "$TOP/selftests"
rm -f "$out"/gcov.*
if [ $# = 0 ]; then
	# This kernel runs too many instructions to flood a link, or to keep a budget on a flooded one.
	mapfile -t unflooded < <(sed -n '/flood/d; s/^def test_\(.*\)().*/timed_detnet:\1/p' \
		features/timed_detnet.py)
	# FRR and GoBGP are too slow on it too, and those two files test the daemon.
	mapfile -t files < <(printf '%s\n' */test_*.py | grep -v 'test_frr\|test_gobgpd')
	set -- "${files[@]}" */debug_*.py timed_ioam "${unflooded[@]}"
fi
status=0
# The other machine works its PCI interrupts out in an ACPI loop, which takes this kernel minutes.
GUEST_MACHINE=q35 GUEST_MEMORY=4096 GUEST_TIMEOUT=${GUEST_TIMEOUT:-14400} \
	GUEST_CMDLINE="CASE_SECONDS=7200 PATIENCE=10 ${GUEST_CMDLINE:-}" \
	"$TOP/scripts/test.sh" debug "$@" || status=$?

# Each guest has left its counts. A line is covered if any of them has run it.
compgen -G "$out/gcov.*" >/dev/null || exit 1
cd "$BUILD/module/debug"
for counts in "$out"/gcov.*; do
	tar -xmf "$counts"
	gcov --stdout src/*.gcda src/*/*.gcda src/*/*/*.gcda 2>/dev/null
done | awk -F: -v missed="$out/not-covered" '
	$3 == "Source" { file = $4; ours = sub(/.*module\/debug\//, "", file) }
	!ours || $1 ~ /-/ || $2 + 0 == 0 { next }
	{ key = file ":" $2 + 0; lines[key] = $0 }
	$1 !~ /#|=/ { run[key] }
	END {
		for (key in lines)
			if (all++ >= 0 && key in run)
				covered++
			else
				print key | "sort -V >\"" missed "\""
		printf "Line coverage: %.1f%% of %d; the rest is in %s\n", 100 * covered / all, all, missed
	}'
exit $status
