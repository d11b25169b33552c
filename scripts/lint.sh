#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# lint.sh SERIES...: the linters and the type checks. Any finding is a failure.
set -uo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"
cd "$TOP" || exit 1

passed=0 failed=0

# check NAME COMMAND...: passes if it succeeds in silence.
check() {
	local output

	if output=$("${@:2}" 2>&1) && [ -z "$output" ]; then
		echo "ok - $1"
		passed=$((passed + 1))
	else
		printf '%s\nnot ok - %s\n' "$output" "$1"
		failed=$((failed + 1))
	fi
}

files() {
	find . \( -path ./build -o -path ./.git \) -prune -o -type f -name "$1" ! -name '*.mod.c' \
		-printf '%P\n' | sort
}

checkpatch() {
	"$BUILD/linux-source/scripts/checkpatch.pl" --no-tree --quiet --terse --no-summary --show-types "$@"
}

# Reusing a macro's argument is what a for_each macro is for, and a message
# stays on one line so that it can be searched for. Without the kernel's tree,
# its own names, such as Qdisc, would count as camel case.
checkpatch_files() {
	checkpatch --strict -f --ignore MACRO_ARG_REUSE,MACRO_ARG_PRECEDENCE,LONG_LINE_STRING \
		--ignore CAMELCASE "$@"
}

# User space has no BIT() and no u32, needs volatile for signals, and has list
# macros that look like statements.
checkpatch_programs() {
	checkpatch_files --ignore BIT_MACRO,PREFER_KERNEL_TYPES,VOLATILE,LINE_SPACING "$@"
}

# A file that git tracks would be checked as source, not as a patch.
checkpatch_series() {
	local patch status=0

	for patch in iproute2-patches/*.patch; do
		checkpatch --ignore FILE_PATH_CHANGES,PREFER_DEFINED_ATTRIBUTE_MACRO,STRLCPY \
			--ignore LONG_LINE_STRING - <"$patch" || status=1
	done
	return $status
}

# The kernel's own headers are not clean under Debian's sparse; only our lines count.
compile_strictly() {
	MODULE_DIR=$BUILD/lint/$1 scripts/build-module.sh "$1" W=1 C=2 2>&1 |
		grep -E "/lint/$1/.*(warning|error)|^[a-z]+/.*(warning|error)|\*\*\*"
	[ "${PIPESTATUS[0]}" = 0 ]
}

# A source that the mirror cannot give is not counted.
series_fits() {
	local versions version

	if versions=$(scripts/iproute2-series.sh check); then
		for version in $versions; do
			check "the series fits iproute2 $version without fuzz" true
		done
	else
		check "the series fits each iproute2 without fuzz" false
	fi
}

same_uapi() {
	diff include/uapi/linux/seg6ext.h "$BUILD/iproute2/include/uapi/linux/seg6ext.h"
}

man_pages() {
	local page

	for page in "$BUILD"/iproute2/man/man8/{ip-seg6ext,tc-detnet,tc-bli}.8 $(files '*.8'); do
		[ ! -e "$page" ] || MANWIDTH=80 man --warnings -l "$page" >/dev/null
	done
}

programs='^tools/|^selftests/fuzz/bmp'
mapfile -t c_files < <(files '*.[ch]' | grep -Ev "$programs")
mapfile -t c_programs < <(files '*.[ch]' | grep -E "$programs")
mapfile -t scripts < <(files '*.sh')
mapfile -t python < <(files '*.py')

rm -rf "$BUILD/lint"
for series; do
	check "sparse and W=1 on $series" compile_strictly "$series"
done
check "includes point down" scripts/check-layers.sh src \
	compat base packet fib tunnel headend endpoint attach features
check "and in seg6ext-policyd" scripts/check-layers.sh tools/policyd \
	common base decode state decide install show
check checkpatch checkpatch_files "${c_files[@]}"
check "checkpatch on the tools" checkpatch_programs "${c_programs[@]}"
check "the tools compile without a warning" \
	make -sB -C tools OUT="$BUILD/lint/tools" CFLAGS='-O2 -Werror'
check "checkpatch on the iproute2 series" checkpatch_series
series_fits
check "the series has the current uapi header" same_uapi
check "man pages" man_pages
check shellcheck shellcheck -x "${scripts[@]}" .ci/run demo/lab/on tools/completion/* debian/*.p{reinst,ostrm}
check flake8 /usr/bin/python3 -m flake8 "${python[@]}"
check mypy /usr/bin/python3 -m mypy --no-error-summary
check "tests named in docs/conformance.md" scripts/check-conformance.sh

echo "$passed passed, $failed failed"
[ $failed = 0 ]
