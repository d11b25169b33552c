#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""With "ip sr serve all", plain routes get the module's corrections, and read back the same."""
import pathlib

from lib import ksft
from lib.ksft import eq
from lib.net import LAST, NEXT, SID, Namespace, Router
from lib.packets import INNER4, INNER6, hop, ip6, srh, tunnel, udp6

PLAIN = [f"seg6local action {words}" for words in (
    "End", "End count", "End.X nh6 fd00:c::2", "End.T table 7", "End.DX2 oif c",
    "End.DX4 nh4 10.0.11.2", "End.DX6 nh6 ::", "End.DT4 vrftable 10", "End.DT6 table 7",
    "End.DT46 vrftable 10", f"End.B6 srh segs {NEXT}", f"End.B6.Encaps srh segs {NEXT},{LAST}")]
PLAIN += [f"seg6 mode {mode} segs {segs}" for mode in ("encap", "encap.red", "l2encap", "inline")
          for segs in (NEXT, f"{NEXT},{LAST} hmac 1", "fe80::2")]


def serving(ns):
    return ns.json("ip sr serve")[0]["serve"]


def test_the_setting_belongs_to_a_namespace():
    r, other = Namespace(), Namespace()
    eq(r.run("ip sr serve"), "serve own\n")
    r.ip("sr serve all")
    eq([serving(r), serving(other)], ["all", "own"])
    r.ip("sr serve own")
    eq(serving(r), "own")
    r.refuses("ip sr serve most", "own, all")
    parameter = pathlib.Path("/sys/module/seg6ext/parameters/serve_all")
    ksft.defer(parameter.write_text, "0")
    parameter.write_text("1")
    eq([serving(Namespace()), serving(other)], ["all", "own"])


def test_routes_read_back_as_the_kernels():
    r, dumps = Router(), []
    r.vrf("c")
    for which in ("own", "all"):
        r.ip(f"sr serve {which}")
        r.run("/sbin/ip -6 -batch -", "".join(
            f"route add fc09::{n} encap {words} dev b proto 99\n"
            f"nexthop add id {n} encap {words} dev b\n" for n, words in enumerate(PLAIN, 1)))
        saved = r.run("ip -6 route save proto 99", b"")
        # Without each message's sequence number and port.
        messages, at = [], 4
        while at < len(saved):
            end = at + int.from_bytes(saved[at:at + 4], "little")
            messages, at = messages + [saved[at + 16:end]], end
        dumps.append((messages, r.run("/sbin/ip -s nexthop")))
        r.ip("nexthop flush")
        r.run("ip -6 route flush proto 99")
    eq(len(dumps[0][0]), len(PLAIN))
    eq(dumps[1], dumps[0])


def test_only_new_routes_are_served():
    r = Router()

    def add():
        for prefix in ("2001:db8:b::9", "10.0.11.9"):
            r.policy(f"encap segs {NEXT}", prefix)
        r.sid("End.DT6 table 254")
    add()
    r.ip("sr serve all")
    with r.counts():
        r.drops(ip6(SID, srh([SID, NEXT])))
        eq([r.send(inner)[0][1][64:] for inner in (INNER6, INNER4)], [INNER6, INNER4])
    add()
    with r.counts(segments_left=1):
        r.points_at(ip6(SID, srh([SID, NEXT])), 43)
    r.forwards(ip6(SID, payload=udp6("fd00:b::2")), hop(udp6("fd00:b::2")))
    for inner in (INNER6, INNER4):
        r.forwards(inner, tunnel(NEXT, srh([NEXT]), inner=inner))


def test_a_route_is_deleted_by_its_words_whoever_serves_it():
    r = Router()
    route = f"10.9.0.0/16 encap seg6 mode encap segs {NEXT} dev b"
    for first, then in (("own", "all"), ("all", "own"), ("all", "all")):
        r.ip(f"sr serve {first}", f"route add {route}", f"sr serve {then}")
        r.refuses(f"ip route del {route.replace(NEXT, LAST)}")
        r.ip(f"route del {route}")


if __name__ == "__main__":
    ksft.main(globals())
