#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What the first release made or stored works today. "make test-upgrade" builds it."""
import contextlib
import os
import pathlib
import runpy
import subprocess

from lib import ksft, module
from lib.ksft import eq
from lib.net import NEXT, SID, Router
from lib.packets import INNER6, bli_list, ip6, srh, tlv, tunnel

OLD = pathlib.Path(__file__).resolve().parents[2] / "build/first-release"
SERIES = pathlib.Path(os.environ.get("MODULE_BUILD", "")).name
PATH = [SID, NEXT]


@contextlib.contextmanager
def old_programs():
    before = os.environ["PATH"]
    os.environ["PATH"] = f"{OLD}/build/iproute2/ip:{OLD}/build/iproute2/tc:{before}"
    try:
        yield
    finally:
        os.environ["PATH"] = before


def load_old():
    module.unload()
    subprocess.run(["insmod", OLD / f"build/module/{SERIES}/seg6ext.ko"], check=True)


def settings(r):
    r.ip("sr usid add label 1 sid fc00::1", "sr usid add label 2 key 3 sid fc00::2",
         "sr codepoint set bli-list 200", "sr report set rate 9")
    r.tc("qdisc add dev c root handle 1: detnet rate 1gbit share 60 limit 99 late drop")


def configure(r):
    """With that release's own table, which has each of its words."""
    table = runpy.run_path(OLD / "selftests/lib/routes.py", run_name="lib.first")["EXAMPLES"]
    settings(r)
    r.ip(*[f"route add {prefix} encap {words} dev b proto static" for prefix, words, _ in table],
         f"route add {SID}1 encap seg6local action End flavors psp,tpi dev b proto static",
         f"route add 2001:db8:b::/49 encap seg6 mode encap segs {SID},{NEXT} tlv bli-list 7 dev b "
         "proto static")


def shown(r):
    """As the old programs show it, in text and in JSON."""
    with old_programs():
        return [sorted(r.run(f"{program} {option} {words}").replace("},{", "\n").splitlines())
                for option in ("", "-j") for program, words in (
                    ("ip", "-6 route show proto static"), ("ip", "sr codepoint"),
                    ("ip", "sr report"), ("tc", "qdisc show dev c"))
                ], sorted(r.run("ip sr usid").splitlines())


def forwards(r):
    r.forwards(ip6(f"{SID}1", srh([f"{SID}1", NEXT])), ip6(NEXT, hlim=63))
    r.forwards(INNER6, tunnel(SID, srh(PATH, tlvs=b"\xc8" + bli_list(7)[1:])))


def test_its_ip_and_its_saved_routes():
    load_old()
    r = Router()
    with old_programs():
        configure(r)
        counters, dump = list(r.stats()), r.run("ip -6 route save proto static", b"")
    before = shown(r)
    r.close()
    module.unload()
    module.load()

    with old_programs():
        r = Router()
        configure(r)
        eq([name for name in counters if name not in r.stats()], [])
    eq(shown(r), before)
    forwards(r)
    for programs in (old_programs, contextlib.nullcontext):
        with programs():
            r = Router()
            settings(r)
            eq(r.restore(dump).returncode, 0)
        eq(shown(r), before)
        forwards(r)


def test_upgrading_from_it():
    load_old()
    r = Router()
    with old_programs():
        configure(r)
    before = shown(r)
    r.refuses("ip sr serve")
    r.run("seg6ext-config reload-module")
    eq((shown(r), r.run("ip sr serve")), (before, "serve own\n"))
    forwards(r)


def test_its_sample_module():
    subprocess.run(["insmod", OLD / f"build/today/{SERIES}/samples/seg6ext_sample.ko"], check=True)
    ksft.defer(module.unload, "seg6ext_sample")
    r = Router()
    with old_programs():
        r.sid("0x8000 attr 0x3000 2e flavors tpi")
    r.forwards(ip6(SID, srh(PATH, tlvs=tlv(200, b"\2"))),
               ip6(NEXT, srh(PATH, 0, tlvs=tlv(200, b"\1")), hlim=63, tc=0x2e << 2))
    with r.counts(sample_no_allowance=1):
        r.drops(ip6(SID, srh(PATH, tlvs=tlv(200, b"\0"))))


if __name__ == "__main__":
    ksft.main(globals())
