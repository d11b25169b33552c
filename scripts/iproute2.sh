# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Where the source of iproute2 comes from, and how the series goes onto it.

# Oldest first. The series is written against the first, and fits them all.
IPROUTE2_SUITES=(bookworm trixie testing)

# iproute2_version SOURCE
iproute2_version() {
	[ -f "$1/ip/iproute_lwtunnel.c" ] || die "$1 is not an iproute2 source tree"
	grep -sEo '[0-9]+(\.[0-9]+)+' "$1/include/version.h" ||
		die "$1 is too old: the series needs iproute2 6.1 or later"
}

# iproute2_download SUITE { package | upstream }: print the folder that has that suite's source,
# with or without Debian's patches. Fails if the mirror lists it but cannot give it.
iproute2_download() (
	local version dir only=(--download-only)

	apt_select "$1" amd64
	apt_refresh
	version=$(apt-cache "${APT_OPTIONS[@]}" showsrc --only-source iproute2 |
		awk '$1 == "Version:" { print $2 }' | sort -V | tail -n 1)
	dir=$BUILD/iproute2-sources/$version
	[ "$2" = package ] || dir=${dir%-*} only+=(--tar-only)
	if [ ! -d "$dir" ]; then
		say "Downloading the source of iproute2 ${dir##*/}"
		rm -rf "$dir.new"
		mkdir -p "$dir.new"
		cd "$dir.new" || exit
		if ! apt-get "${APT_OPTIONS[@]}" source "${only[@]}" "iproute2=$version" >log 2>&1; then
			say "It cannot be had: $(grep -m1 ^E: log)"
			rm -r "$dir.new"
			exit 1
		fi
		if [ "$2" = package ]; then
			logged log dpkg-source -x ./*.dsc iproute2-source
		else
			logged log tar -xf ./*.orig.tar.??
		fi
		mv iproute2-*/ "$dir" && rm -r "$dir.new" || exit
	fi
	echo "$dir"
)

# The upstream version of the machine's own iproute2, or of the one that apt would install.
iproute2_of_host() {
	LC_ALL=C apt-cache policy iproute2 |
		sed -nE 's/^ *(Installed|Candidate): ([0-9]+:)?([0-9.]+).*/\3/p' | sort -V | tail -n 1
}

# iproute2_is_recent SOURCE: the machine's ip has nothing that this one lacks.
iproute2_is_recent() { dpkg --compare-versions "$(iproute2_version "$1")" ge "$(iproute2_of_host)"; }

# Point build/iproute2-source at the release's own source package. If that cannot be had, or the
# machine has something newer, take the upstream tarball of the next suite that will do.
fetch_iproute2() {
	local link=$BUILD/iproute2-source suite source kind=

	[ -n "$HOST_SUITE" ] ||
		die "only Debian 12 and 13 download iproute2; unpack one, and give IPROUTE2_SRC=DIR"
	[ -d "$link" ] && iproute2_is_recent "$link" && return
	for suite in "${IPROUTE2_SUITES[@]}"; do
		[ "$suite" != "$HOST_SUITE" ] || kind=package
		[ -n "$kind" ] || continue
		if source=$(iproute2_download "$suite" "$kind") && iproute2_is_recent "$source"; then
			rm -rf "$link"
			ln -s "${source#"$BUILD"/}" "$link"
			return
		fi
		kind=upstream
	done
	die "the mirror has no source of iproute2 $(iproute2_of_host) or later; set IPROUTE2_SRC=DIR"
}

# iproute2_copy SOURCE DIR: without what has been built there.
iproute2_copy() {
	rm -rf "$2"
	mkdir -p "$2"
	tar -C "$1" --exclude=.git --exclude='*.[oa]' --exclude=config.mk -c . | tar -C "$2" -x
}

# iproute2_patch DIR
iproute2_patch() {
	local patch

	for patch in "$TOP"/iproute2-patches/*.patch; do
		patch -d "$1" -p1 -F0 --force --quiet --no-backup-if-mismatch -i "$patch" >&2 ||
			die "${patch##*/} does not fit iproute2 $(iproute2_version "$1")"
	done
}
