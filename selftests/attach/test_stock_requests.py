#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Whatever the running kernel accepts, it still accepts with the module loaded."""
import itertools
import socket
import struct

from lib import ksft, module, netlink
from lib.ksft import eq
from lib.net import NEXT, SID, Router
from lib.netlink import attrs, u32
from lib.packets import INNER4, INNER6, addr, hop, ip6, srh

ACTION, SRH, TABLE, NH4, NH6, IIF, OIF, BPF, VRFTABLE, COUNTERS, FLAVORS = range(1, 12)
SEGS = (SRH, b"\0" + srh([NEXT])[1])
NEIGHBOUR, PORT = (NH6, addr("fd00:b::2")), (OIF, u32(1))
# The kernel's actions by number, but for End.BPF, which needs a program.
ACTIONS = [(1, []), (2, [NEIGHBOUR]), (3, [(TABLE, u32(7))]), (4, [PORT]), (5, [NEIGHBOUR]),
           (6, [(NH4, bytes(4))]), (7, [(TABLE, u32(7))]), (7, [(VRFTABLE, u32(10))]),
           (8, [(VRFTABLE, u32(10))]), (9, [SEGS]), (10, [SEGS]), (16, [(VRFTABLE, u32(10))])]
# Words that an action does not take, values that make no sense, and numbers yet to come.
ODDITIES = [[(IIF, u32(1))], [(OIF, u32(999))], [(TABLE, u32(0))], [(NH6, addr("ff02::1"))],
            [(SRH, b"\0" + srh([NEXT], tag=1)[1])], [(99, b"")],
            [(COUNTERS, attrs((kind, bytes(8)) for kind in (2, 3, 4)))]]
LENGTHS = [[(2, b"\x30"), (3, b"\x20")], [(2, b"\x21")]]


def requests():
    for (number, words), bits in itertools.product(ACTIONS, range(0, 64, 2)):
        few = bits in (2, 16)
        for odd, lengths in [([], [])] + few * ([(odd, []) for odd in ODDITIES] +
                                                [([], lengths) for lengths in LENGTHS]):
            yield attrs([(ACTION, u32(number)), *words, *odd,
                         (FLAVORS, attrs([(1, u32(bits)), *lengths]))])


def leaves(encap):
    """Each attribute with its value, and those of the flavors too."""
    words = dict(netlink.parse(encap))
    flavors = netlink.parse(words.pop(FLAVORS, b""))
    return {(kind, kind != COUNTERS and value) for kind, value in words.items()} | \
        {(FLAVORS, *pair) for pair in flavors}


def survey():
    """What is dumped for each request that is accepted."""
    r, found = Router(), {}
    r.vrf("c")
    with r.entered():
        devices = [1, socket.if_nametoindex("b")]
    for encap, oif in itertools.product(requests(), devices):
        for kind, body, asking, (kind_at, encap_at) in (
            (netlink.RTM_NEWROUTE, struct.pack("8BI", socket.AF_INET6, 128, 0, 0, 254, 3, 0, 1, 0) +
             attrs([(netlink.RTA_DST, addr(SID)), (netlink.RTA_OIF, u32(oif))]), 12, (21, 22)),
            (netlink.RTM_NEWNEXTHOP, struct.pack("B7x", socket.AF_INET6) +
             attrs([(1, u32(1)), (5, u32(oif))]), 8, (7, 8)),
        ):
            body += attrs([(kind_at, struct.pack("H", netlink.SEG6_LOCAL)),
                           (encap_at | netlink.NESTED, encap)])
            if echoed := netlink.echo(r, kind, body):
                found[kind, oif, encap] = leaves(dict(netlink.parse(echoed[asking:]))[encap_at])
    r.close()
    return found


def test_every_action_with_every_flavor():
    module.forbid()
    stock = survey()
    module.load(anyway=True)
    ours = survey()
    assert len(stock) > 1000, len(stock)
    eq([request for request in stock if request not in ours][:3], [], "refused")
    eq([(request, stock[request] - ours[request]) for request in stock
        if stock[request] - ours[request]][:3], [], "missing from the dump")


def test_a_warning_names_the_cause():
    r = Router()
    for words, names in {
        "End.DT6 table 7 flavors psp dev b": ["psp", "End.DT6", "ignored"],
        f"End.B6.Encaps srh segs {NEXT} flavors usd dev b": ["usd", "End.B6.Encaps", "ignored"],
        f"End.B6 srh segs {NEXT} flavors psp dev b": ["kernel", "no flavors"],
        "End.T table 7 iif a flavors psp dev b": ["kernel", "iif"],
        "End.T table 7 flavors psp dev lo": ["kernel", "dev lo"],
        "End flavors next-csid dev b": ["prefix", "lblen 32", "nflen 16"],
    }.items():
        r.warns(f"ip -6 route replace {SID} encap seg6local action {words}", *names)
    r.warns(f"ip -6 route replace {SID}/48 encap seg6local action End flavors next-csid dev b")


def test_ignored_flavors_change_nothing():
    r = Router()
    r.vrf("c")
    r.ip("route add default via fd00:c::2 table 10", "route add default via 10.0.12.2 table 10")
    for flavors in ("next-csid", "next-csid,tpi", "ioam,next-csid", "psp,usp,usd,next-csid"):
        r.sid(f"End.DT46 vrftable 10 flavors {flavors} lblen 32 nflen 16", f"{SID}/48")
        eq(set(r.json(f"ip -6 route show {SID}/48")[0]["flavors"]), set(flavors.split(",")))
        for inner in (INNER4, INNER6):
            r.forwards(ip6("fc00:0:1:0:9::", payload=inner), hop(inner), "c")
        with r.counts(segments_left=1):
            r.points_at(ip6(SID, srh([SID, NEXT])), 43)


def test_a_nexthop_object_on_lo():
    r = Router()
    r.run("ip -6 nexthop add id 1 encap seg6local action End flavors tpi,psp dev lo")
    r.ip(f"route add {SID} nhid 1")
    r.forwards(ip6(SID, srh([SID, NEXT])), ip6(NEXT, hlim=63))


if __name__ == "__main__":
    ksft.main(globals())
