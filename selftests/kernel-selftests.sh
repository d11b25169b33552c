#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# kernel-selftests.sh DIR: run the kernel's srv6_*.sh from DIR with the module
# loaded: first serving the routes that have flavors, and then all.

cd "${1:?usage: kernel-selftests.sh DIR}" || exit 1
modprobe -a seg6ext dummy vrf veth || exit 1

tests=(srv6_*.sh)
n=0 failed=0
printf 'KTAP version 1\n1..1\n    KTAP version 1\n    1..%d\n' $((2 * ${#tests[@]}))
for all in 0 1; do
	echo $all >/sys/module/seg6ext/parameters/serve_all
	for test in "${tests[@]}"; do
		if output=$(bash "$test" 2>&1); then
			echo "    ok $((++n)) $test serve_all=$all"
		else
			echo "    # ${output//$'\n'/$'\n'    # }"
			echo "    not ok $((++n)) $test serve_all=$all"
			failed=1
		fi
	done
done
[ $failed = 0 ] || printf 'not '
echo "ok 1 kernel-selftests"
exit $failed
