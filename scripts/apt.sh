# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Downloading from Debian. This uses the machine's own mirrors through package
# lists kept under build/, so it needs no root and no deb-src line in /etc/apt.

# Debian 12 is bookworm, and 13 is trixie. Empty on anything else. Tests set OS_RELEASE.
HOST_SUITE=$(sed -nE 's/^VERSION_CODENAME="?(bookworm|trixie)"?$/\1/p' \
	"${OS_RELEASE:-/etc/os-release}" 2>/dev/null || true)
grep -qsE '^ID="?debian"?$' "${OS_RELEASE:-/etc/os-release}" || HOST_SUITE=

needs_debian() {
	[ -n "$HOST_SUITE" ] ||
		die "this needs Debian 12 or 13; run it in a container or a virtual machine of one"
}

# apt_select SUITE ARCHITECTURE: from now on, download these. SUITE-backports includes SUITE.
apt_select() {
	APT_SUITE=$1
	APT_DIR=$BUILD/apt/$1-$2
	APT_OPTIONS=(
		-o "Dir::Etc::SourceList=$APT_DIR/sources.list"
		-o "Dir::Etc::SourceParts=$APT_DIR/none"
		-o "Dir::State::Lists=$APT_DIR/lists"
		-o "Dir::State::status=/dev/null"
		-o "Dir::Cache=$APT_DIR/cache"
		-o "APT::Architecture=$2" -o "APT::Architectures=$2"
		-o "APT::Sandbox::User=$(id -un)"
		-o "Acquire::Retries=3"
	)
}
apt_select "$HOST_SUITE" amd64

# mirror [-security]: where the machine gets its own release, or that release's security updates.
# Debian's cloud images name a file that lists mirrors, which only their own apt can follow.
mirror() {
	local uri

	# shellcheck disable=SC2016 # apt expands these fields
	uri=$(apt-get indextargets --no-release-info \
		--format '$(REPO_URI) $(RELEASE) $(COMPONENT)' 'Created-By: Packages' |
		awk -v suite="^($HOST_SUITE|(old)*stable)${1:-}\$" \
			'$2 ~ suite && $3 == "main" && $1 ~ /debian/ && !seen++ { print $1 }')
	if [[ $uri =~ ^mirror\+file:(.*[^/]) ]]; then
		awk '/^[a-z]/ { print $1; exit }' "${BASH_REMATCH[1]}"
	else
		echo "$uri"
	fi
}

# The sources of the selected suite, as "URI SUITE".
apt_sources() {
	local main security suite=${APT_SUITE%-backports}

	main=$(mirror) security=$(mirror -security)
	[ -n "$main" ] || die "apt has no source for Debian $HOST_SUITE"
	echo "$main $suite"
	[ "$suite" != testing ] || return 0
	echo "$main $suite-updates"
	[ -z "$security" ] || echo "$security $suite-security"
	[ "$suite" = "$APT_SUITE" ] || echo "$main $APT_SUITE"
}

# Mirrors drop a file as soon as it is replaced, so lists are trusted for ten minutes.
apt_refresh() {
	[ -n "$(find "$APT_DIR/stamp" -mmin -10 2>/dev/null)" ] && return
	needs_debian
	say "Reading Debian's package lists for $APT_SUITE"
	mkdir -p "$APT_DIR"/{none,lists/partial,cache/archives/partial}
	apt_sources | awk '{ print "deb", $0, "main"; print "deb-src", $0, "main" }' \
		>"$APT_DIR/sources.list"
	logged "$APT_DIR/update.log" apt-get "${APT_OPTIONS[@]}" update
	touch "$APT_DIR/stamp"
}

# apt_names PATTERN: the packages whose names match, the highest number first.
apt_names() { apt-cache "${APT_OPTIONS[@]}" pkgnames | grep -E -- "$1" | sort -rV; }

# apt_depends PACKAGE PATTERN: its dependencies whose names match, listed or not.
apt_depends() {
	apt-cache "${APT_OPTIONS[@]}" depends "$1" | tr -d '<>' |
		awk -v want="$2" '/Depends:/ && $2 ~ want { print $2 }'
}

# apt_closure PACKAGE...: those, and all that they need on a machine that has nothing.
apt_closure() {
	apt-get "${APT_OPTIONS[@]}" -s --no-install-recommends install "$@" |
		awk '$1 == "Inst" { print $2 }'
}

# apt_try_unpack DIR PACKAGE...: unpack all of them, without installing; or else none, and fail.
apt_try_unpack() {
	local dir=$1 deb

	shift
	rm -rf "$dir/debs"
	mkdir -p "$dir/debs"
	(cd "$dir/debs" && apt-get "${APT_OPTIONS[@]}" download "$@") >"$dir/download.log" 2>&1 ||
		return
	for deb in "$dir"/debs/*.deb; do
		dpkg-deb -x "$deb" "$dir" || return
	done
	rm -r "$dir/debs"
}

# apt_unpack DIR PACKAGE...: the same, but a failure is tried again with new lists, and is fatal.
apt_unpack() {
	apt_try_unpack "$@" && return
	rm -f "$APT_DIR/stamp"
	apt_refresh
	apt_try_unpack "$@" || { tail -n 20 "$1/download.log" >&2; die "cannot download ${*:2}"; }
}

# apt_unpack_any DIR PACKAGE: the newest of its versions that can be had.
apt_unpack_any() {
	local version

	for version in $(apt-cache "${APT_OPTIONS[@]}" show "$2" | awk '$1 == "Version:" { print $2 }'); do
		apt_try_unpack "$1" "$2=$version" && return
	done
	apt_unpack "$@"
}

# kernel_packages PATTERN: for each kernel release that matches, newest first, a line with the
# release and its packages; a second line for its unsigned image. Metapackages are no help: for
# some days after each update they name a release whose headers are gone.
kernel_packages() {
	local headers release image listed needs package

	listed=$(apt_names '^linux-')
	for headers in $(apt_names "^linux-headers-$1\$"); do
		release=${headers#linux-headers-}
		needs=$(apt_depends "$headers" '^linux-(headers|kbuild|base)-' | xargs)
		for image in "linux-binary-"{,unsigned-}"$release linux-modules-$release" \
			"linux-image-$release"{,-unsigned}; do
			for package in $needs $image; do
				grep -qxF "$package" <<<"$listed" || continue 2
			done
			# Where the image has been split, its old name holds nothing.
			[[ $image == linux-binary-* || $needs != *linux-base-* ]] || continue
			echo "$release $headers $needs $image"
		done
	done
}
