#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# iproute2-series.sh tree: make a git tree, with a commit for each patch above the tag "base".
# iproute2-series.sh patches: write those commits back to iproute2-patches.
# iproute2-series.sh check: the series fits each source, and survives that round trip.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

tree=$BUILD/iproute2-tree
series=$TOP/iproute2-patches

# No setting of the user's may change a byte of the patches.
git() {
	GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1 command git -C "$tree" -c core.abbrev=7 \
		-c user.name=seg6ext -c user.email=seg6ext@localhost "$@"
}

# What the tree and the series were when they last agreed.
series_sum() { cat "$series"/*.patch | sha256sum; }
agree() {
	series_sum >"$tree/.git/series-sum"
	git update-ref refs/series HEAD
}

is_clean() { [ -z "$(git status --porcelain)" ] && git symbolic-ref -q HEAD >/dev/null; }

# apply SOURCE
apply() {
	iproute2_copy "$1" "$tree"
	git init -q
	git add -fA
	git commit -qm "iproute2 $(iproute2_version "$1")"
	git tag base
	git am -q "$series"/*.patch || die "the series does not fit iproute2 $(iproute2_version "$1")"
}

# Two lines of context are all that the releases have in common. Without numbers in the
# subjects, a new patch changes no other.
format() {
	rm -rf "$1"
	git format-patch -q -U2 --zero-commit --no-numbered --no-signature \
		--subject-prefix='PATCH iproute2-next' -o "$1" base
}

make_tree() {
	local source

	if [ -e "$tree/.git/series-sum" ]; then
		if ! is_clean || [ "$(git rev-parse HEAD)" != "$(git rev-parse refs/series)" ]; then
			die "$tree has changes: keep them with \"make iproute2-patches\", or remove it"
		fi
	fi
	source=$(iproute2_download "${IPROUTE2_SUITES[0]}" upstream)
	apply "$source"
	agree
	say "Made $tree"
}

make_patches() {
	[ -e "$tree/.git/series-sum" ] || die 'there is no tree: "make iproute2-tree" first'
	is_clean || die "$tree has changes that are not committed, or is in a rebase"
	[ "$(series_sum)" = "$(cat "$tree/.git/series-sum")" ] ||
		die "iproute2-patches has changed since $tree was made, and would be overwritten"
	[ "$(git rev-list --count base..)" != 0 ] || die "$tree has no commit above \"base\""
	format "$tree/.git/patches"
	rm "$series"/*.patch
	mv "$tree"/.git/patches/*.patch "$series"
	agree
	say "Wrote $(git rev-list --count base..) patches"
}

# One line for each source that was checked.
check() {
	local suite source

	tree=$BUILD/lint/iproute2
	for suite in "${IPROUTE2_SUITES[@]}"; do
		if ! source=$(iproute2_download "$suite" upstream); then
			[ "$suite" != "${IPROUTE2_SUITES[0]}" ] || die "the base of the series is missing"
			continue
		fi
		iproute2_copy "$source" "$tree"
		iproute2_patch "$tree"
		apply "$source"
		if [ "$suite" = "${IPROUTE2_SUITES[0]}" ]; then
			format "$tree/.git/patches"
			diff -r "$series" "$tree/.git/patches" >&2 ||
				die 'the series is not as "make iproute2-patches" writes it'
		fi
		iproute2_version "$source"
	done
}

case ${1:-} in
tree) make_tree ;;
patches) make_patches ;;
check) check ;;
*) die "usage: iproute2-series.sh { tree | patches | check }" ;;
esac
