#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A drop shows in nstat, in the kernel's drop reasons, and in the module's tracepoint."""
import pathlib
import re
import subprocess

from lib import ksft
from lib.ksft import eq
from lib.net import NEXT, SID, Router
from lib.packets import ip6, srh, udp4, udp6

TRACING = pathlib.Path("/sys/kernel/tracing")
DROPS = [(ip6(SID, srh([SID, NEXT]), hlim=1), "hop-limit", "IP_INHDR", "Ip6InHdrErrors"),
         (ip6(SID, srh([SID, "2001:db8::1"])), "no-route", "IP_INNOROUTES", "Ip6InNoRoutes"),
         (ip6(SID, srh([SID, NEXT]), payload=udp6(size=1400)), "too-big", "PKT_TOO_BIG",
          "Ip6InTooBigErrors"),
         (ip6(SID), "upper-layer", "IP_NOPROTO", "Ip6InUnknownProtos"),
         (udp4(ttl=1), "hop-limit", "IP_INHDR", "IpInHdrErrors"),
         (udp4(size=1450, flags="DF"), "too-big", "PKT_TOO_BIG", "IpFragFails")]


def router():
    r = Router()
    r.sid("End flavors tpi")
    r.policy(f"encap segs {NEXT} tag 1", "10.0.11.9")
    return r


def test_snmp_counters():
    r = router()

    def count(name):
        return int(re.search(rf"{name} +(\d+)", r.run(f"nstat -asz {name}"))[1])
    for packet, _, _, name in DROPS:
        before = count(name)
        r.send(packet)
        eq(count(name) - before, 1, name)


def test_drop_reasons_and_the_tracepoint():
    if not (TRACING / "trace").exists():
        subprocess.run(["mount", "-t", "tracefs", "tracefs", TRACING], check=True)
    r, instance = router(), TRACING / "instances/seg6ext"
    instance.mkdir()
    ksft.defer(instance.rmdir)
    for event in ("seg6ext/seg6ext_drop", "skb/kfree_skb"):
        (instance / "events" / event / "enable").write_text("1")
    for packet, *_ in DROPS:
        r.send(packet)
    found = re.findall(r"skbaddr=(\w+) .* counter=(\S+)\n.*skbaddr=\1 .* reason: (\w+)",
                       (instance / "trace").read_text())
    eq([each[1:] for each in found], [drop[1:3] for drop in DROPS])


if __name__ == "__main__":
    ksft.main(globals())
