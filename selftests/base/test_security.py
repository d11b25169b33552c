#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Who may do what, and the rules of docs/security.md."""
import json
import os
import pathlib
import re

from lib import ksft
from lib.ksft import eq
from lib.net import NEXT, SID, Router
from lib.packets import INNER6, bli_option, hop, ip6, srh

PAGE = pathlib.Path(__file__).resolve().parents[2] / "docs/security.md"
NOBODY = "setpriv --reuid=65534 --regid=65534 --clear-groups"
CHANGES = [f"ip -6 route add {SID} encap seg6local action End flavors tpi dev b",
           "ip sr codepoint set ioam 99", "ip sr report set rate 1", f"ip sr usid add 1 sid {SID}",
           f"ip sr usid replace 1 sid {SID}", "ip sr usid del 1", "ip sr usid flush",
           "tc qdisc add dev b root detnet rate 1mbit",
           "tc actions add action bli type priority value 1"]


def test_every_change_needs_the_capability():
    r = Router()
    for who in (NOBODY, f"{NOBODY} unshare -r"):
        for command in [*CHANGES, "ip sr monitor"]:
            r.refuses(f"{who} {command}", "not permitted")


def test_root_of_a_user_namespace_has_only_its_own():
    r = Router()
    r.ip(f"sr usid add 7 sid {NEXT}", "sr codepoint set mark 98")
    before = [r.json(f"ip sr {what}") for what in ("usid", "codepoint", "report")]
    # The kernel keeps the last, an action without a filter, for the real root.
    script = "; ".join(["ip link add name b up type dummy", "ip -j sr usid", "ip -j sr codepoint",
                        *CHANGES[:-1]])
    output = r.run(f"{NOBODY} unshare -rn sh -ec '{script}'")
    table, codepoints = map(json.loads, output.splitlines())
    eq((table, codepoints[0]["mark"]), ([], 125))
    eq([r.json(f"ip sr {what}") for what in ("usid", "codepoint", "report")], before)


def test_memory_is_charged_to_its_user():
    root = pathlib.Path("/sys/fs/cgroup")
    (root / "cgroup.subtree_control").write_text("+memory")
    r, count = Router(), 4000
    for name, line, least in (
        ("table", "sr usid add {} sid fc00::1", 80),
        ("routes", "route add fc01::{} encap seg6 mode encap segs fc00::1 tlv raw 9 " + "00" * 250 +
         " dev b", 1000),
    ):
        group = root / f"seg6ext-{name}-{os.getpid()}"
        group.mkdir()
        ksft.defer(group.rmdir)
        r.run(f"sh -c 'echo 0 >{group}/cgroup.procs; exec ip -batch -'",
              "".join(line.format(n) + "\n" for n in range(count)))
        charged = int(re.search(r"^slab (\d+)", (group / "memory.stat").read_text(), re.M)[1])
        assert charged >= least * count * 0.7, (name, charged)


def test_errors_are_rate_limited():
    r = Router()
    r.sysctl("ipv6.icmp.ratelimit=60000")
    r.sid("End flavors psp")
    bad = ip6(SID, srh([SID, NEXT], last=9))
    with r.counts(bad_srh=200):
        assert 0 < sum(len(r.send(bad)) for _ in range(200)) < 20


def test_the_rules_for_the_edge():
    r = Router()
    r.sid("End flavors psp")
    r.policy(f"encap segs {NEXT} tag 1")
    rules = re.search(r"^    table inet .*?^    }", PAGE.read_text(), re.M | re.S)[0]
    r.run("nft -f -", rules.replace("eth0", "a"))
    for packet in (ip6(SID, srh([SID, NEXT])), ip6(NEXT), ip6("fd00:b::2", srh([SID, NEXT])),
                   ip6("fd00:b::2", bli_option(1), srh([SID])), ip6("fd00:b::2", src=NEXT)):
        r.drops(packet)
        eq(len(r.send(packet, "c")), 1)
    eq(len(r.send(INNER6)), 1)
    r.forwards(ip6("fd00:b::2"), hop(ip6("fd00:b::2")))


if __name__ == "__main__":
    ksft.main(globals())
