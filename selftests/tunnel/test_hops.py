#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Hop limits, classes, and the errors by which a path is traced."""
import itertools
import re
import socket

from lib import ksft
from lib.behaviours import HEADS, SIDS, each
from lib.ksft import eq, wait_for
from lib.net import LAST, NEXT, PEER_MAC, SID, Chain, Router
from lib.packets import (ETHERNET, INNER4, INNER6, TIME_EXCEEDED, TUNSRC, UDP_, UNREACHABLE, addr,
                         hop, ip6, srh, tunnel, udp4, udp6)
from scapy.layers.inet import UDP
from scapy.layers.inet6 import IPv6

WRAPPING = [b for b in HEADS if "inline" not in b.encap]
NOT_ECT, ECT1, ECT0, CE = range(4)


def test_the_inner_hop_limit_is_lowered_once():
    r = Router()
    for b in each(r, WRAPPING):
        r.ip(f"route replace 10.0.11.9 encap {b.encap} dev b")
        for inner in (udp6(hlim=2), udp4(ttl=2), udp6(hlim=255)):
            [(_, out)] = r.send(inner)
            eq((out[7], out[-len(inner):]), (64, hop(inner)), b.encap)
        r.answers(udp6(hlim=1), TIME_EXCEEDED)
        eq([(port, out[20:22], out[28:]) for port, out in r.send(udp4(ttl=1))],
           [("a", b"\x0b\0", udp4(ttl=1))], b.encap)


def test_the_outer_hop_limit_is_the_nodes():
    r = Router()
    r.sysctl("ipv6.conf.b.hop_limit=99")
    r.sid(f"End.B6.Encaps srh segs {LAST} flavors tpi")
    eq(r.send(ip6(SID, srh([SID, NEXT]), hlim=5))[0][1][7], 99)
    local = r.socket()
    for metric, expected in (("", 99), ("hoplimit 7", 7)):
        r.policy(f"encap segs {NEXT} tag 1 {metric}")
        r.forwards(udp6(hlim=3),
                   tunnel(NEXT, srh([NEXT], tag=1), inner=udp6(hlim=3), hlim=expected))
        local.sendto(b"x", ("2001:db8:b::9", 9))
        eq([out[7] for _, out in r.read()], [expected])


def test_a_loop_between_two_edges_ends():
    r = Router()
    r.sid("End flavors usd")
    for prefix, inner in (("2001:db8:b::/48", udp6(hlim=9)), ("10.0.11.9", udp4(ttl=9))):
        r.policy(f"encap.red segs {NEXT} tag 0", prefix)
        rounds, [(port, out)] = 0, r.send(inner)
        while port == "b" and rounds < 20:
            rounds, [(port, out)] = rounds + 1, r.send(out[:24] + addr(SID) + out[40:])
        eq((rounds, port), (8, "a"))


def test_traceroute_through_a_policy_has_no_gap():
    net = Chain(5)
    net[1].ip("sr tunsrc set fd00:1::1", *[
        f"route add {far} encap seg6 mode encap segs {SID},{NEXT} tag 1 dev east"
        for far in (net.far6, net.far4)])
    net[2].ip(f"route add {SID} encap seg6local action End flavors psp dev east")
    net[3].ip(f"route add {NEXT} encap seg6local action End flavors usd dev east")
    for far, hops in ((net.far6, ["fd00::2", "fd00:2::2"]), (net.far4, ["10.0.0.2", "10.0.2.2"])):
        out = net[0].run(f"traceroute -n -q1 -N1 -w20 -m3 {far}")
        eq(re.findall(r"^ *\d+ +(\S+)", out, re.M), hops + [far], out)


def test_traceroute_ends_at_every_sid():
    def probe(port):
        return ip6(SID, srh([SID]), proto=UDP_, payload=bytes(IPv6() / UDP(dport=port))[40:])
    r = Router()
    r.sysctl("ipv6.icmp.ratemask=0")
    for b in each(r, [b for b in SIDS if "usp" not in b.encap]):
        for port in (33434, 33534):
            r.answers(probe(port), UNREACHABLE, 4)
        eq(r.send(probe(33434))[0][1][8:24], addr(SID), "the error's source")
        for port in (33433, 33535):
            r.points_at(probe(port), 64, code=4)


def test_a_node_pings_its_own_sids():
    r = Router()
    r.vrf("c")
    r.sid("End flavors psp")
    r.sid("End.DT46 vrftable 10 flavors tpi", NEXT)
    r.ip(f"route add {LAST} encap seg6local action End flavors psp dev c vrf vrf10")
    for sid, how in ((SID, ""), (NEXT, ""), (LAST, "-I vrf10")):
        assert f"from {sid}" in r.run(f"ping -c1 -W20 {how} {sid}")
    eq(r.read(), [])


def test_the_outer_class_is_the_inner():
    r = Router()
    for b in each(r, WRAPPING):
        r.ip(f"route replace 10.0.11.9 encap {b.encap} dev b")
        for tos in (46 << 2, 10 << 2 | ECT0, CE):
            eq([IPv6(r.send(inner)[0][1][:40]).tc for inner in (udp6(tc=tos), udp4(tos=tos))],
               [tos, tos], b.encap)


def ecn_after(inner, outer):
    """RFC 6040, figure 4."""
    if inner == NOT_ECT:
        return None if outer == CE else inner
    return outer if outer == CE or (outer, inner) == (ECT1, ECT0) else inner


def test_congestion_marks_pass_every_decapsulation():
    r = Router()
    r.vrf("c")
    r.ip("route add default via fd00:c::2 table 10", "route add default via 10.0.12.2 table 10")
    makers = {6: lambda ecn: udp6(tc=40 | ecn), 4: lambda ecn: udp4(tos=40 | ecn)}
    for words, families, port in (
        ("End flavors usd", (4, 6), "b"), ("End.X nh6 fd00:b::2 flavors usd", (4, 6), "b"),
        ("End.DT46 vrftable 10 flavors tpi", (4, 6), "c"),
        ("End.DX2 oif b flavors tpi", (4, 6), "b"),
        ("End.DX4 nh4 10.0.11.2 flavors tpi", (4,), "b"),
        ("End.DT6 table 254 flavors tpi", (6,), "b"),
    ):
        r.sid(words)
        for family, inner, outer in itertools.product(families, range(4), range(4)):
            make, after, bridged = makers[family], ecn_after(inner, outer), "DX2" in words
            packet = ip6(SID, tc=outer, payload=r.frame(make(inner)) if bridged else make(inner),
                         proto=ETHERNET if bridged else None)
            eq(r.send(packet), [] if after is None else
               [(port, make(after) if bridged else hop(make(after)))], f"{words} {inner} {outer}")
    eq(r.stats()["congested"], 10)


def test_no_redirect_is_sent():
    r = Router()
    r.ip("route replace fc00::/16 via fd00:a::2", "route replace 2001:db8:b::/48 via fd00:a::2",
         "route add 10.9.0.0/16 via 10.0.10.2", f"neigh add fd00:a::9 lladdr {PEER_MAC} dev a")
    for b in each(r, [b for b in SIDS + HEADS if not b.adjacency]):
        eq(len(r.send(b.wrap(udp6(src="fd00:a::9"), src="fd00:a::9"))), 1, b.encap)
    r.sid("End flavors usd")
    eq(len(r.send(ip6(SID, payload=udp4("10.9.0.1")))), 1)


def test_addresses_that_cannot_be_routed():
    r = Router()
    r.ip("route add default via fd00:b::2")
    bad = ("fe80::2", "::", "::1", "ff02::2", "::ffff:10.0.11.9")
    for action in ("End", "End.X nh6 fd00:b::2", f"End.B6.Encaps srh segs {LAST}"):
        r.sid(f"{action} flavors tpi")
        with r.counts(no_route=len(bad)):
            for address in bad:
                r.drops(ip6(SID, srh([SID, address])))
    for address in bad:
        for words in (f"seg6 mode encap segs {NEXT},{address} tag 1",
                      f"seg6 mode encap segs {NEXT} service-sid {address}",
                      f"seg6local action End.B6.Encaps srh segs {address} flavors tpi"):
            r.refuses(f"ip -6 route add {LAST} encap {words} dev b", "cannot be a segment")


def test_the_first_segment_is_an_address_of_the_node():
    r, path = Router(), ["fd00:a::1", NEXT]
    r.policy(f"encap segs {','.join(path)} tag 1")
    with r.counts(next_is_local=1):
        r.drops(INNER6)
    r.sysctl("ipv6.conf.all.seg6_enabled=1 ipv6.conf.a.seg6_enabled=1")
    r.forwards(INNER6, tunnel(NEXT, srh(path, 0, tag=1)))


def test_an_own_first_sid_in_a_vrf():
    r = Router()
    r.vrf("c")
    r.ip("route add fc00::/16 via fd00:c::2 table 10",
         f"route add {SID} encap seg6local action End flavors tpi dev c table 10",
         f"route add 2001:db8:b::/48 encap seg6 mode encap segs {SID},{NEXT} tag 1 dev c table 10")
    expected = [("c", tunnel(NEXT, srh([SID, NEXT], 0, tag=1))[6:80])]
    eq([(port, out[6:80]) for port, out in r.send(INNER6, "c")], expected)
    local = r.socket()
    local.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"vrf10")
    local.sendto(b"x", ("2001:db8:b::9", 9))
    eq([(port, out[6:80]) for port, out in wait_for(r.read, "the packet")], expected)


def test_ipsec_policy_binds_the_outer_header():
    r = Router()
    r.ip(f"xfrm policy add src {TUNSRC} dst fc00::/16 dir out action block")
    for b in each(r, WRAPPING):
        r.ip(f"route replace 10.0.11.9 encap {b.encap} dev b")
        for far in ("2001:db8:b::9", "10.0.11.9"):
            assert r.attempt(f"ping -c1 -W0.01 {far}").returncode
        eq(r.read() + r.send(INNER6) + r.send(INNER4), [], b.encap)
    eq(r.stats()["ipsec-policy"], 2 * len(WRAPPING))


if __name__ == "__main__":
    ksft.main(globals())
