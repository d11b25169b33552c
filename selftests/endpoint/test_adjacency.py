#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A SID with a neighbour sends there or nowhere, and one with a table stays in it."""
import os

from lib import ksft
from lib.ksft import eq
from lib.net import NEXT, PEER_MAC, SID, Router, mac
from lib.packets import ETHERNET, ICMPV6, INNER4, INNER6, addr, echo, hop, ip6, srh, udp4, udp6

TRANSIT = ip6(SID, srh([SID, NEXT]))
BL = "End.X.BL bli-type priority bli-value 1"
ADJACENCIES = [(f"{action} nh6 fd00:c::2 flavors usd", packet) for action in ("End.X", BL)
               for packet in (TRANSIT, ip6(SID), ip6(SID, payload=INNER4))]
ADJACENCIES += [("End.DX6 nh6 fd00:c::2 flavors tpi", ip6(SID)),
                ("End.DX4 nh4 10.0.12.2 flavors tpi", ip6(SID, payload=INNER4))]


def router():
    r = Router()
    r.ip("route add default via fd00:b::2", "route add default via 10.0.11.2")
    return r


def ports(r, packet):
    """Without errors for the sender."""
    return [port for port, _ in r.send(packet) if port != "a"]


def test_a_link_that_is_down_is_a_counted_drop():
    for cut in (lambda r: r.ip("link set dev c down"), lambda r: r.carrier("c", False)):
        r = router()
        for words, packet in ADJACENCIES:
            r.sid(words)
            eq(ports(r, packet), ["c"], words)
        cut(r)
        with r.counts(no_route=len(ADJACENCIES)):
            for words, packet in ADJACENCIES:
                r.sid(words)
                eq(ports(r, packet), [], words)


def test_a_neighbour_in_a_vrf():
    r = router()
    r.vrf("c")
    for words, packet in ADJACENCIES:
        for dev, expected in (("c", ["c"]), ("b", [])):
            r.sid(words, dev=dev)
            eq(ports(r, packet), expected, f"{words} dev {dev}")


def test_behind_a_more_specific_route_or_no_neighbour_at_all():
    r = router()
    r.ip("route add fd00:9::/64 via fd00:c::2", "route add 10.9.0.0/16 via 10.0.12.2")
    for words, inner, port in (("End.DX6 nh6 fd00:9::1", INNER6, "c"),
                               ("End.DX4 nh4 10.9.0.1", INNER4, "c"),
                               ("End.DX6 nh6 ::", udp6("2001:db8:9::1"), "b"),
                               ("End.DX4 nh4 0.0.0.0", udp4("192.0.2.1"), "b")):
        r.sid(f"{words} flavors tpi")
        r.forwards(ip6(SID, payload=inner), hop(inner), port)


def test_the_frame_is_for_the_neighbour_and_not_the_destination():
    r, other = Router(), "02:00:00:00:00:07"
    r.ip(*[f"neigh replace {each} lladdr {other} dev c" for each in ("10.0.12.2", "fd00:c::2")])
    for words, packet in ADJACENCIES:
        r.sid(words)
        r.write(packet)
        eq([(port, frame[:6]) for port, frame in r.frames()], [("c", mac(other))], words)


def test_inner_ipv4_obeys_the_forwarding_switch_and_is_answered():
    r = Router()
    r.sid("End.T table 7 flavors usd")
    with r.counts(no_route=1):
        eq([(port, out[20:22]) for port, out in r.send(ip6(SID, payload=INNER4))], [("a", b"\3\0")])
    r.ip("route add default via 10.0.12.2 table 7")
    r.sysctl("ipv4.ip_forward=0")
    for words in ("End flavors usd", "End.T table 7 flavors usd", "End.X nh6 fd00:c::2 flavors usd",
                  "End.DX4 nh4 10.0.12.2 flavors tpi"):
        r.sid(words)
        with r.counts(forwarding_off=1):
            eq(ports(r, ip6(SID, payload=INNER4)), [], words)


def test_a_reply_stays_in_the_vrf():
    r = router()
    r.vrf("c")
    r.ip("route add default via fd00:c::2 table 10")
    ping = ip6("fd00:c::1", src="2001:db8:a::9", payload=echo("fd00:c::1", "2001:db8:a::9"),
               proto=ICMPV6)
    for words in ("End.DT6 table 10 flavors tpi", "End.DT6 vrftable 10 flavors tpi",
                  "End.T table 10 flavors usd"):
        r.sid(words)
        eq([(port, out[8:24], out[40]) for port, out in r.send(ip6(SID, payload=ping))],
           [("c", addr("fd00:c::1"), 129)], words)


def test_frames_with_llc():
    r = Router()
    r.sid("End.DX2 oif c flavors tpi")
    for destination, llc in (("01:80:c2:00:00:00", b"\x42\x42\3"),
                             ("09:00:2b:00:00:05", b"\xfe\xfe\3")):
        frame = mac(destination) + mac(PEER_MAC) + b"\0\x2e" + llc + bytes(43)
        r.read()
        r.write(ip6(SID, payload=frame, proto=ETHERNET))
        eq(os.read(r.taps["c"], 2000), frame)


def test_a_sid_that_is_an_address_of_the_node_gets_a_warning():
    r = Router()
    r.vrf("c")
    add = "encap seg6local action End flavors tpi dev b"
    r.warns(f"ip route add fd00:a::1 {add}", "fd00:a::1", "address of this node")
    r.warns(f"ip route add fd00:c::1 {add} vrf vrf10", "fd00:c::1", "address of this node")
    r.warns(f"ip route add fd00:c::1 {add}")


if __name__ == "__main__":
    ksft.main(globals())
