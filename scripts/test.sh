#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# test.sh "SERIES..." [TEST...]: run the selftests on each kernel, side by side.
# With --kernel-selftests, run the kernel's own SRv6 tests instead.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

read -ra kernels <<<"$1"
shift
plain=() timed=() user=()
cd "$TOP/selftests"
[ $# -gt 0 ] || set -- */test_*.py */timed_*.py */user_*.py
for test; do
	case ${test##*/} in
	timed_*) timed+=("$test") ;;
	user_*) user+=("$test") ;;
	*) plain+=("$test") ;;
	esac
done

# guest ARGUMENTS...: a guest that fails without a failed test counts as one.
guest() {
	"$TOP/scripts/guest.sh" "$@" || grep -q '^ *not ok' "$log" || echo "    not ok - the guest"
}

run() {
	local log=$BUILD/out/$1.log

	{
		if [ "${plain[0]:-}" = --kernel-selftests ]; then
			guest "$1" selftests/kernel-selftests.sh \
				"$BUILD/linux-source/tools/testing/selftests/net"
		else
			[ ${#plain[@]} = 0 ] || guest "$1" selftests/run.py "${plain[@]}"
			[ ${#timed[@]} = 0 ] || guest --icount "$1" selftests/run.py "${timed[@]}"
		fi
	} 2>&1 | tee "$log" | sed -u "s/^/[$1] /"
}

mkdir -p "$BUILD/out"
for series in "${kernels[@]}"; do
	run "$series" &
done
wait

# These need no kernel, so they run once, and not under emulation.
if [ ${#user[@]} -gt 0 ]; then
	PATH=$BUILD/tools:$BUILD/programs/usr/bin:$PATH PYTHONDONTWRITEBYTECODE=1 \
		./run.py "${user[@]}" || echo "not ok - the tests in user space"
fi 2>&1 | tee "$BUILD/out/user.log" | sed -u "s/^/[user] /"

# The cases are the indented lines. A skip is not a pass.
for series in "${kernels[@]}" user; do
	cat "$BUILD/out/$series.log"
done | awk '
	/^ +not ok/ || /^ +ok .*# SKIP/ { failed++; next }
	/^ +ok / { passed++ }
	/^not ok/ { broken++ }
	END {
		if (!failed && (broken || !passed))
			failed = 1
		printf "%d passed, %d failed\n", passed, failed
		exit failed > 0
	}'
