#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""End, End.X and End.T with the flavors of RFC 8986 and RFC 9800, byte for byte."""
import itertools
import socket
import struct

from lib import ksft
from lib.ksft import eq
from lib.net import LAST, NEXT, SID, Router
from lib.packets import (DEST, FRAGMENT, HOP, ICMPV6, INNER4, INNER6, NONE, ROUTING, SEGMENTS_LEFT,
                         SOURCE, TIME_EXCEEDED, TOO_BIG, UDP_, UNREACHABLE, addr, echo, hop, ip6,
                         options, signed, srh, tlv, udp4, udp6)
from scapy.layers.inet6 import ICMPv6EchoReply, IPv6, IPv6ExtHdrSegmentRouting

PATH = [SID, NEXT, LAST]
BL = "End.X.BL nh6 fd00:c::2 bli-type priority bli-value 6"
# Each action, and the port by which it sends fc00::/16 and the inner destinations.
ACTIONS = {"End": "b", "End.X nh6 fd00:c::2": "c", "End.T table 7": "c", BL: "c"}


def router():
    r = Router()
    r.ip("route add fc00::/16 via fd00:c::2 table 7",
         "route add 2001:db8:b::/48 via fd00:c::2 table 7",
         "route add 10.0.11.0/24 via 10.0.12.2 table 7")
    return r


def test_our_srh_is_scapys():
    eq(ip6(SID, srh(PATH, tag=9)),
       bytes(IPv6(src=SOURCE, dst=SID) /
             IPv6ExtHdrSegmentRouting(addresses=PATH[::-1], tag=9) / IPv6(INNER6)))


def test_advance_like_the_kernel():
    r = router()
    for action, port in ACTIONS.items():
        for words in (action, f"{action} flavors usd"):
            r.sid(words)
            r.forwards(ip6(SID, srh(PATH, tag=5), tc=0x28, fl=7),
                       ip6(NEXT, srh(PATH, 1, tag=5), hlim=63, tc=0x28, fl=7), port)


def test_reduced_list():
    r = router()
    r.sid("End flavors usp")
    r.forwards(ip6(SID, srh(PATH[1:], 2)), ip6(NEXT, srh(PATH[1:], 1), hlim=63))


def test_every_combination_of_flavors():
    r = router()
    names = ("psp", "usp", "usd", "next-csid")
    for (action, port), count in itertools.product(ACTIONS.items(), range(1, 5)):
        for flavors in itertools.combinations(names, count):
            r.sid(f"{action} flavors {','.join(flavors)}")
            r.forwards(ip6(SID, srh(PATH)), ip6(NEXT, srh(PATH, 1), hlim=63), port)
            kept = [] if "psp" in flavors else [srh([SID, NEXT], 0)]
            r.forwards(ip6(SID, srh([SID, NEXT])), ip6(NEXT, *kept, hlim=63), port)
            for inner in (INNER6, INNER4):
                last = ip6(SID, srh([SID]), payload=inner)
                if "usd" in flavors:
                    r.forwards(last, hop(inner), port)
                elif "usp" in flavors:
                    r.points_at(last, 40, code=4, quote=ip6(SID, payload=inner))
                else:
                    r.points_at(last, 64, code=4)


def test_options_stay_when_the_srh_is_popped():
    r = router()
    r.sid("End flavors psp,usp")
    before, after = (options(HOP), options(DEST)), options(DEST)
    r.forwards(ip6(SID, *before, srh([SID, NEXT], tlvs=b"\0" + tlv(9, b"12345")), after),
               ip6(NEXT, *before, after, hlim=63))
    r.points_at(ip6(SID, *before, srh([SID]), after), 64, code=4, quote=ip6(SID, *before, after))


def test_usp_uncovers_a_second_srh():
    r = router()
    packet = ip6(SID, srh([SID]), srh([SID, NEXT]))
    r.sid("End flavors usp,usd")
    r.forwards(packet, ip6(NEXT, srh([SID, NEXT], 0), hlim=63))


def test_a_spent_srh_before_a_live_one():
    r = router()
    for flavors, left in (("tpi", [srh([SID, NEXT], 0)]), ("usd", [srh([SID, NEXT], 0)]),
                          ("psp", [])):
        r.sid(f"End flavors {flavors}")
        r.forwards(ip6(SID, srh([SID]), srh([SID, NEXT])), ip6(NEXT, srh([SID]), *left, hlim=63))
    r.sid("End.DT6 table 7 flavors tpi")
    with r.counts(segments_left=1):
        r.points_at(ip6(SID, srh([SID]), srh([SID, NEXT])), 64 + 3)


def test_a_shift_reads_no_routing_header():
    r = router()
    r.sid("End flavors next-csid", f"{SID}/48")
    home = (ROUTING, b"\2\2\1\0\0\0\0" + addr(LAST))
    r.forwards(ip6("fc00:0:1:2::", home), ip6(NEXT, home, hlim=63))


def test_usd_without_an_srh_and_at_any_hop_limit():
    r = router()
    r.sid("End flavors usd")
    r.forwards(ip6(SID, hlim=1), hop(INNER6))
    r.forwards(ip6(SID, srh([SID]), options(DEST), payload=INNER4, hlim=0), hop(INNER4))


def test_usd_checks_the_inner_packet():
    r = router()
    r.sid("End flavors usd")
    bad_sum = INNER4[:10] + b"\0\0" + INNER4[12:]
    bad = [ip6(SID, payload=inner) for inner in
           (INNER6[:30], INNER6[:-1], INNER4[:-1], bad_sum, udp6("ff02::1"), udp6("fe80::1"))]
    with r.counts(bad_inner=7):
        for packet in bad + [ip6(SID, payload=INNER4, proto=41)]:
            r.drops(packet)
    r.sysctl("ipv4.conf.all.rp_filter=1")
    with r.counts(inner_source=1):
        r.drops(ip6(SID, payload=udp4(src="192.0.2.1")))


def test_usd_answers_for_inner_ipv4():
    r = router()
    r.ip("link set dev c mtu 1280")
    for action in ("End.X nh6 fd00:c::2", "End.T table 7"):
        r.sid(f"{action} flavors usd")
        with r.counts(hop_limit=1, too_big=1):
            [(port, expired)] = r.send(ip6(SID, payload=udp4(ttl=1)))
            [(_, too_big)] = r.send(ip6(SID, payload=udp4(size=1300, flags="DF")))
        eq((port, expired[20], too_big[20:22], too_big[26:28]),
           ("a", 11, b"\3\4", struct.pack("!H", 1280)))
        eq([len(out) for _, out in r.send(ip6(SID, payload=udp4(size=1300)))], [1276, 72])


def test_next_csid():
    r = router()
    r.sid("End flavors next-csid,psp", "fc00:0:1::/48")
    container = "fc00:0:1:2:3:4:5:6"
    r.forwards(ip6(container), ip6("fc00:0:2:3:4:5:6:0", hlim=63))
    r.forwards(ip6(container, srh([container, LAST])),
               ip6("fc00:0:2:3:4:5:6:0", srh([container, LAST]), hlim=63))
    r.answers(ip6(container, hlim=1), TIME_EXCEEDED)
    r.sid("End.X nh6 fd00:c::2 nflen 32 lblen 48 flavors next-csid", "fc00:0:1::/48")
    r.forwards(ip6(container), ip6("fc00:0:1:4:5:6::", hlim=63), "c")


def test_errors_in_their_order():
    r = router()
    r.sid("End flavors psp")
    with r.counts(hop_limit=3, bad_srh=2, upper_layer=3):
        r.answers(ip6(SID, srh(PATH), hlim=1), TIME_EXCEEDED)
        r.answers(ip6(SID, srh(PATH), hlim=0), TIME_EXCEEDED)
        r.answers(ip6(SID, srh(PATH, last=3), hlim=1), TIME_EXCEEDED)
        r.points_at(ip6(SID, srh(PATH, last=3)), SEGMENTS_LEFT)
        r.points_at(ip6(SID, options(HOP), srh(PATH, 4)), SEGMENTS_LEFT + 8)
        r.points_at(ip6(SID, srh(PATH, 0, last=9), hlim=1), 96, code=4)
        r.points_at(ip6(SID, payload=bytes(8), proto=UDP_), 40, code=4)
        r.points_at(ip6(SID, payload=b"", proto=NONE), 40, code=4)


def test_errors_of_the_way_out_quote_the_packet_as_it_arrived():
    r = router()
    r.sid("End flavors psp")
    r.ip("link set dev b mtu 1300", "route add prohibit 2001:db8:1::/48",
         "route add blackhole 2001:db8:2::/48")
    with r.counts(no_route=4, too_big=2, next_is_local=1):
        r.answers(ip6(SID, srh([SID, "2001:db8::1"])), UNREACHABLE)
        r.answers(ip6(SID, srh([SID, "2001:db8:1::1"])), UNREACHABLE, 1)
        r.drops(ip6(SID, srh([SID, "2001:db8:2::1"])))
        r.drops(ip6(SID, srh([SID, "ff02::1"])))
        r.drops(ip6(SID, srh([SID, "fd00:b::1"])))
        r.answers(ip6(SID, srh(PATH), payload=udp6(size=1157)), TOO_BIG, info=1300)
        r.answers(ip6(SID, srh(PATH[:2]), payload=udp6(size=1213)), TOO_BIG, info=1340)
        eq(len(r.send(ip6(SID, srh(PATH[:2]), payload=udp6(size=1212)))[0][1]), 1300)
    r.sysctl("ipv6.conf.all.forwarding=0")
    with r.counts(forwarding_off=1):
        r.drops(ip6(SID, srh(PATH)))


def test_other_routing_headers():
    r = router()
    r.sid("End flavors psp")
    spent, live = (ROUTING, b"\0\x63\0\0\0\0\0"), (ROUTING, b"\0\x63\1\0\0\0\0")
    r.forwards(ip6(SID, spent, srh(PATH[:2])), ip6(NEXT, spent, hlim=63))
    with r.counts(bad_header=2):
        r.points_at(ip6(SID, live, srh(PATH)), 42)
        r.drops(ip6(SID, *[options(DEST)] * 8, srh(PATH)))


def test_cut_short_at_every_length():
    r = router()
    r.sid("End flavors psp,usd")
    whole = ip6(SID, options(DEST), srh(PATH))
    with r.counts(bad_header=64):
        for length in range(64):
            r.drops(whole[:4] + struct.pack("!H", length) + whole[6:40 + length])


def test_fragments():
    r = router()
    r.sid("End flavors usd")
    first, later, atomic = [(FRAGMENT, struct.pack("!BHI", 0, field, 1)) for field in (1, 64, 0)]
    r.forwards(ip6(SID, srh(PATH), later), ip6(NEXT, srh(PATH, 1), later, hlim=63))
    r.forwards(ip6(SID, atomic), hop(INNER6))
    with r.counts(fragment=2):
        r.points_at(ip6(SID, first), 48, code=4)
        r.drops(ip6(SID, later))


def test_ping():
    r = router()
    for action, flavor in itertools.product(ACTIONS, ("psp", "usp", "usd", "next-csid")):
        r.sid(f"{action} flavors {flavor}")
        for headers in ([], [srh([NEXT, SID], 0)], [options(HOP), srh([SID]), options(DEST)]):
            [(port, reply)] = r.send(ip6(SID, *headers, payload=echo(SID), proto=ICMPV6, hlim=1))
            eq((port, reply[4:]), ("a", bytes(IPv6(src=SID, dst=SOURCE) /
                                              ICMPv6EchoReply(id=7, seq=9, data=b"ping"))[4:]))
    r.drops(ip6(SID, payload=echo(NEXT), proto=ICMPV6))
    r.run("nft add table inet t { chain c { type filter hook input priority 0; policy drop; }; }")
    r.drops(ip6(SID, payload=echo(SID), proto=ICMPV6))


def test_hmac_as_the_kernel_does():
    r = router()
    r.hmac_key()
    cases = {"none": {}, "good": {}, "wrong": {"secret": b"other"}, "no key": {"key": 2}}
    passes = {-1: list(cases), 0: ["none", "good"], 1: ["good"]}
    for words, require in itertools.product(("End", "End flavors psp"), passes):
        r.sid(words)
        r.sysctl(f"ipv6.conf.a.seg6_require_hmac={require}")
        for name, how in cases.items():
            header = srh if name == "none" else signed
            expected = [("b", ip6(NEXT, header(PATH, 1, **how), hlim=63))]
            eq(r.send(ip6(SID, header(PATH, **how))), expected * (name in passes[require]),
               f"{words}, {require}, {name}")
    stats = r.stats()
    eq([stats["hmac-missing"], stats["hmac-bad"], stats["hmac-no-key"]], [1, 2, 2])


def test_hmac_comes_first():
    r = router()
    r.sid("End flavors usd,next-csid", "fc00:0:1::/48")
    r.sysctl("ipv6.conf.a.seg6_require_hmac=1")
    with r.counts(hmac_missing=3):
        r.drops(ip6(SID, srh([SID])))
        r.drops(ip6(SID, srh(PATH), hlim=1))
        r.drops(ip6("fc00:0:1:2::", srh(PATH)))


def test_sids_in_a_row_cost_one_hop():
    r = router()
    r.sid("End flavors psp")
    r.sid("End", NEXT)
    path = [SID] * 20 + [NEXT, SID, LAST]
    r.forwards(ip6(SID, srh(path), hlim=2), ip6(LAST, hlim=1))
    with r.counts(loop=2):
        r.drops(ip6(SID, srh([SID] * 40 + [LAST])))
        r.drops(ip6(SID, srh([SID, NEXT] * 20 + [LAST])))


def test_binding():
    r = router()
    r.sid(f"End.B6.Encaps srh segs fc00:0:8::,{LAST} flavors next-csid", "fc00:0:1::/48")

    def bound(inner):
        return ip6("fc00:0:8::", srh(["fc00:0:8::", LAST]), payload=inner, src="fd00:1::1")
    r.forwards(ip6(SID, srh(PATH)), bound(ip6(NEXT, srh(PATH, 1), hlim=63)))
    r.forwards(ip6("fc00:0:1:2::"), bound(ip6(NEXT, hlim=63)))
    r.answers(ip6(SID, srh(PATH), payload=udp6(size=1300)), TOO_BIG, info=1420)
    r.points_at(ip6(SID, srh([SID])), 64, code=4)


def test_priority():
    r = router()
    r.sid(BL + " flavors usd")
    seen = r.nft_count("postrouting", "meta priority 0:6")
    for packet in (ip6(SID, srh(PATH)), ip6(SID), ip6(SID, payload=INNER4), udp6()):
        eq(len(r.send(packet)), 1)
    eq(seen(), [3])


def test_count():
    r = router()
    r.sid(BL + " count")
    packet = ip6(SID, srh(PATH))
    for each in (packet, packet, ip6(SID, srh(PATH), hlim=1)):
        r.send(each)
    eq(r.json(f"ip -s -6 route show {SID}")[0]["stats64"],
       {"packets": 2, "bytes": 2 * len(packet), "errors": 1})
    eq(Router().stats()["hop-limit"], 0, "another namespace")


def test_a_capture_shows_the_packet_as_it_arrived():
    r = router()
    r.sid("End flavors psp")
    capture = r.socket(socket.AF_PACKET)
    capture.bind(("a", 3))
    packet = ip6(SID, srh(PATH[:2]))
    r.forwards(packet, ip6(NEXT, hlim=63))
    while (seen := capture.recv(2000))[8:24] != addr(SOURCE):
        pass
    eq(seen, packet)


if __name__ == "__main__":
    ksft.main(globals())
