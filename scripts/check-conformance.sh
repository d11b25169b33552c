#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Every FILE:CASE in docs/conformance.md must be a selftest.
cd "$(dirname "$0")/.." || exit 1

status=0
while IFS=: read -r file name; do
	grep -qs "^def test_$name(" selftests/*/{test_,}"$file.py" ||
		{ echo "docs/conformance.md: no test $file:$name"; status=1; }
done < <(grep -oP '(?<=\x60)[a-z_]+:[a-z][a-z0-9_]{2,}(?=\x60)' docs/conformance.md)
exit $status
