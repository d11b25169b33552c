#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The release tarball: installing it, here and on other distributions, and completion."""
import pathlib
import shutil
import subprocess
import tempfile

from lib import ksft
from lib.ksft import eq

USER_SPACE_ONLY = True
TOP = pathlib.Path(__file__).resolve().parents[2]
KERNEL = TOP / "build/kernels/6.12"
VERSION = (TOP / "VERSION").read_text().strip()
FEATURES = ["detnet", "tpi", "ioam", "usid", "protect"]
BARE = " ".join(f"SEG6EXT_{each.upper()}=n" for each in FEATURES)


def shell(command, folder=TOP, check=True):
    result = subprocess.run(["bash", "-c", "unset MAKEFLAGS; " + command], cwd=folder, text=True,
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    eq(not result.returncode, check, f"{command}\n{result.stdout}")
    return result.stdout


def unpack():
    folder = pathlib.Path(tempfile.mkdtemp())
    ksft.defer(shutil.rmtree, folder)
    shell("make build/kernels/6.12/release")
    shell(f"scripts/dist.sh && tar -C {folder} -xf build/seg6ext-{VERSION}.tar.gz")
    return folder / f"seg6ext-{VERSION}"


def elsewhere(tree, system="ID=ubuntu\nID_LIKE=debian\nVERSION_CODENAME=noble"):
    """The start of a command that sees another distribution. The case fails if it calls apt."""
    traps = pathlib.Path(tempfile.mkdtemp(dir=tree.parent))
    (traps / "os-release").write_text(system + "\n")
    (traps / "called").touch()
    for name in ("apt", "apt-get", "apt-cache", "apt-config", "dpkg-query", "debootstrap", "sudo"):
        (traps / name).write_text(f'#!/bin/sh\necho "$0 $*" >>{traps}/called\nexit 1\n')
        (traps / name).chmod(0o755)
    ksft.defer(lambda: eq((traps / "called").read_text(), ""))
    return f"OS_RELEASE={traps}/os-release PATH={traps}:$PATH"


def test_install_and_uninstall_elsewhere_without_features():
    tree = unpack()
    root, release = tree.parent / "a root", (KERNEL / "release").read_text().strip()
    other = elsewhere(tree)
    make = f"{other} make -j2 KDIR={KERNEL}/build DESTDIR='{root}' PREFIX=/opt/x {BARE}"

    def files():
        return {str(path.relative_to(root)) for path in root.rglob("*") if path.is_file()}
    output = shell(f"{make} install", tree)
    assert "ip and tc are left out" in output and "warning" not in output, output
    shell(f"{make} install IPROUTE2_SRC={TOP}/build/iproute2-source", tree)
    assert "warning" not in (log := (tree / "build/iproute2/make.log").read_text()), log
    eq({f"lib/modules/{release}/updates/seg6ext.ko", "opt/x/sbin/ip", "opt/x/sbin/tc",
        "opt/x/sbin/seg6ext-ioam", "opt/x/share/man/man8/ip-seg6ext.8"} - files(), set())
    unit = root / "opt/x/lib/systemd/system/seg6ext-policyd.service"
    assert "=/opt/x/sbin/" in unit.read_text()
    assert "detnet" not in shell("nm seg6ext.ko", tree)
    shell(f"{make} uninstall", tree)
    eq(files(), set())

    # As DKMS builds it: without the scripts, which its package leaves out.
    shell("rm -r scripts seg6ext.ko", tree)
    shell(f"kernel_source_dir={KERNEL}/build; . ./dkms.conf; {other} $MAKE {BARE}", tree)
    assert (tree / "seg6ext.ko").exists()


def refusal(command, tree):
    """Its only line, but for make's own."""
    [line] = [line for line in shell(command, tree, check=False).splitlines()
              if not line.startswith("make")]
    return line


def test_elsewhere_what_is_missing_is_named():
    tree = unpack()
    lacking = f"{elsewhere(tree, 'ID=fedora')} PKG_CONFIG_LIBDIR=/nowhere CC=no-cc make"
    eq(refusal(f"{lacking} tools", tree),
       "error: install these first: no-cc, libmnl (with its headers), "
       "wireshark (with its headers), jansson (with its headers)")
    eq(refusal(f"{lacking} iproute2 IPROUTE2_SRC=.", tree),
       "error: install these first: no-cc, libmnl (with its headers)")
    assert "IPROUTE2_SRC=" in refusal(f"{elsewhere(tree)} make iproute2", tree)


def test_elsewhere_guest_targets_say_what_to_do():
    tree = unpack()
    for system in ("ID=ubuntu\nID_LIKE=debian", "ID=raspbian\nVERSION_CODENAME=bookworm",
                   "ID=debian\nVERSION_CODENAME=bullseye"):
        other = elsewhere(tree, system)
        for target in ("demo lab test shell bench deb fuzz lint test-debug test-cross test-arm64 "
                       "test-packages test-debian test-kernel-selftests iproute2-tree").split():
            assert "Debian 12 or 13; run it in" in refusal(f"{other} make {target}", tree), target


def test_a_source_that_will_not_do_is_refused():
    tree = unpack()
    shell("mkdir -p old/ip old/include && touch old/ip/iproute_lwtunnel.c && "
          "echo 'version[] = \"6.0.0\";' >old/include/version.h", tree)
    assert "6.0.0 is older than the" in refusal("scripts/build-deb.sh old", tree)
    assert "not an iproute2 source tree" in refusal("make iproute2 IPROUTE2_SRC=docs", tree)
    assert "does not fit iproute2 6.0.0" in shell("make iproute2 IPROUTE2_SRC=old", tree, False)


def test_no_feature_needs_another():
    """So any of them can be left out of the build."""
    def symbols(files, which):
        return set(shell(f"nm --format=just-symbols -g --{which}-only {files}", built).split())
    built = TOP / "build/module/6.12/src"
    shell("make build/kernels/6.12/release && scripts/build-module.sh 6.12")
    for feature in FEATURES:
        others = " ".join(str(each) for each in built.glob("*/**/*.o")
                          if each.parent.name != feature)
        own = symbols(f"features/{feature}/*.o", "defined")
        assert f"seg6ext_{feature}_init" in own
        eq(own & symbols(others, "undefined"), set(), feature)


def test_an_include_that_points_up_or_sideways_is_found():
    tree = unpack()
    for file, header in (("fib/route.c", '"tunnel/push.h"'), ("base/words.c", "<fib/route.h>"),
                         ("features/tpi/head.c", '"../ioam/ioam.h"'),
                         ("features/tpi/tpi.h", '"endpoint/sid.h"')):
        with open(tree / "src" / file, "a") as source:
            source.write(f"#include {header}\n")
        assert file in shell("scripts/check-layers.sh src compat base packet fib tunnel headend "
                             "endpoint attach features", tree, check=False)


def test_a_missing_option_is_named():
    tree = unpack()
    (tree / "lacking.h").write_text("#undef CONFIG_KALLSYMS_ALL\n")
    assert "needs a kernel with CONFIG_KALLSYMS_ALL" in shell(
        f"make KDIR={KERNEL}/build KCFLAGS='-include {tree}/lacking.h'", tree, check=False)
    assert "no kernel headers" in shell("make KDIR=/nowhere", tree, check=False)


def test_a_kernel_without_hmac():
    tree = unpack()
    (tree / "lacking.h").write_text("#include <linux/kconfig.h>\n#undef CONFIG_IPV6_SEG6_HMAC\n")
    output = shell(f"make -j2 KDIR={KERNEL}/build KCFLAGS='-include {tree}/lacking.h' {BARE}", tree)
    assert "warning" not in output, output
    assert "hmac" not in shell("nm -u seg6ext.ko", tree)
    assert b"hmac needs a kernel with CONFIG_IPV6_SEG6_HMAC" in (tree / "seg6ext.ko").read_bytes()


def test_one_version():
    assert f'PACKAGE_VERSION="{VERSION}"' in (TOP / "dkms.conf").read_text()
    assert (TOP / "debian/changelog").read_text().startswith(f"seg6ext ({VERSION})")


def test_completion():
    for line, words in (("ip -6 route add 1:: encap seg6local action End.X.B",
                         "End.X.BL End.X.BLI"),
                        ("ip sr us", "usid"), ("tc qdisc add dev a root detnet sh", "share")):
        program, *_, last = line.split()
        eq(shell(f". tools/completion/{program}; _seg6ext_stock=(); COMP_WORDS=({line}); "
                 f"COMP_CWORD={line.count(' ')}; _seg6ext {program} {last}; "
                 "echo ${COMPREPLY[*]}"),
           words + "\n")


if __name__ == "__main__":
    ksft.main(globals())
