#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Unpack the current FRR, from Debian testing, with its libraries into build/frr.
# It is entered with chroot, so that it runs on any release.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

root=$BUILD/frr.new

apt_select testing amd64
apt_refresh
say "Downloading and unpacking FRR"
# Only its libraries: the rest serves to start it, and is often in transition in testing.
mapfile -t libraries < <(apt_depends frr '^lib' | grep -v '^libpam-')
mapfile -t libraries < <(apt_closure "${libraries[@]}" libpam-modules | grep '^lib')
rm -rf "$BUILD/frr" "$root"
apt_unpack "$root" frr "${libraries[@]}"

cd "$root"
mkdir -p dev proc run/frr tmp var/lib/frr var/tmp etc/pam.d
ln -s usr/lib lib
ln -s usr/lib64 lib64
ln -s ../run var/run
echo 'root:x:0:0::/:' >etc/passwd
printf '%s\n' 'root:x:0:' 'frrvty:x:1:root' >etc/group
printf '%s sufficient pam_permit.so\n' auth account >etc/pam.d/frr
mv "$root" "$BUILD/frr"
touch "$BUILD/frr"
