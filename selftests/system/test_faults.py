#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Faults that users of SRv6 meet, each tried on every row of lib/behaviours.py."""
import contextlib
import os
import socket
import struct

from lib import behaviours, ksft, module
from lib.behaviours import HEADS, SIDS, each
from lib.ksft import eq
from lib.net import NEXT, PEER_MAC, SID, Router
from lib.packets import (FRAGMENT, ICMPV6, INNER4, INNER6, ROUTING, TIME_EXCEEDED, TOO_BIG, echo,
                         ip6, srh, udp6)
from scapy.layers.inet import TCP
from scapy.layers.inet6 import IPv6


def ports(sent):
    return [port for port, _ in sent]


def captures_see_it_as_it_arrived(r, b, out):
    with r.socket(socket.AF_PACKET, socket.SOCK_DGRAM) as sock:
        sock.bind(("a", 3))
        eq(r.send(b.wrap()), out)
        eq(sock.recv(4000), b.wrap())


def the_mtu_that_is_reported_works(r, b, out):
    room = 1500 - len(out[0][1]) + 16
    eq([len(packet) for _, packet in r.send(b.wrap(udp6(size=room)))], [1500])
    [(port, error)] = r.send(b.wrap(udp6(size=room + 1)))
    fitting = udp6(size=room) if b.decapsulates else b.wrap(udp6(size=room))
    eq((port, error[40], error[44:48]), ("a", TOO_BIG, struct.pack("!I", len(fitting))))


def traceroute_is_answered(r, b, out):
    [(port, error)] = r.send(b.wrap(udp6(hlim=1), hlim=1))
    eq((port, error[40]), ("a", TIME_EXCEEDED))


def every_segment_is_whole(r, b, out):
    def tcp(seq, data):
        return bytes(IPv6(src="2001:db8:a::9", dst="2001:db8:b::9") / TCP(seq=seq, flags="A") /
                     data)
    if b not in HEADS:
        return  # a tap takes no tunnelled GSO packet; test_traffic.py has those
    whole = tcp(0, b"x" * 2000)
    pseudo = sum(struct.unpack("!16H", whole[8:40])) + 6 + len(whole) - 40
    eq(r.send(whole[:56] + struct.pack("!H", pseudo % 0xffff) + whole[58:],
              vnet=struct.pack("BBHHHH", 1, 4, 74, 1000, 54, 16)),
       r.send(tcp(0, b"x" * 1000)) + r.send(tcp(1000, b"x" * 1000)))


def forwarding_off_is_counted(r, b, out):
    r.sysctl("ipv6.conf.all.forwarding=0")
    r.drops(b.wrap())
    r.sysctl("ipv6.conf.all.forwarding=1")


def the_forward_chain_decides(r, b, out):
    r.drops(b.wrap(udp6(tc=4), tc=4))


def the_forward_chain_sees_the_senders_mac(r, b, out):
    r.write(b.wrap(udp6(tc=8), tc=8))
    eq(r.read(), [])


def test_each_packet_fault():
    r = Router(offloads=True)
    r.sysctl("ipv6.icmp.ratemask=0")
    r.tc("qdisc add dev b root fq nopacing")
    r.socket().setsockopt(socket.SOL_SOCKET, 35, 1)     # receive timestamps, which fq must not see
    r.run("nft -f -", "table ip6 t { chain c { type filter hook forward priority 0\n"
          f"ip6 dscp 1 drop\nip6 dscp 2 ether saddr {PEER_MAC} drop; }}; }}")
    for b in each(r):
        out = r.send(b.wrap())
        eq(ports(out), ["b"], b.encap)
        for check in (captures_see_it_as_it_arrived, the_mtu_that_is_reported_works,
                      traceroute_is_answered, every_segment_is_whole, forwarding_off_is_counted,
                      the_forward_chain_decides, the_forward_chain_sees_the_senders_mac):
            try:
                check(r, b, out)
            except Exception as error:
                raise AssertionError(f"{check.__name__}: {b.encap}") from error
    eq(r.stats()["forwarding-off"], len(SIDS + HEADS))


def test_fragments_under_conntrack():
    """Conntrack reassembles them; they must leave as they do without it, in pieces that fit."""
    plain, tracking = Router(), Router()
    tracking.nft_count("prerouting", "ct state new")
    transit = [b for b in SIDS if not b.decapsulates and "psp" not in b.encap and
               "ioam" not in b.encap] + HEADS
    for b, _ in zip(each(plain, transit), each(tracking, transit)):
        whole = b.wrap(udp6(size=2000))
        pieces = pieces_of(whole)
        expected = [out for piece in pieces for out in plain.send(piece)]
        got = [out for piece in pieces for out in tracking.send(piece)]
        eq([(port, len(out)) for port, out in got], [(port, len(out)) for port, out in expected],
           b.encap)
        eq(ports(got), ["b", "b"], b.encap)


def pieces_of(packet):
    """Two fragments, the first of 1,280 bytes. An SRH is in both."""
    link, start = (40, 48 + 8 * packet[41]) if packet[6] == ROUTING else (6, 40)
    size, pieces = 1280 - start - 8, []
    for offset, more in ((0, 1), (size, 0)):
        piece = bytearray(packet[:start] + struct.pack("!BxHI", packet[link], offset | more, 7) +
                          packet[start + offset:][:size])
        piece[link], piece[4:6] = FRAGMENT, struct.pack("!H", len(piece) - 40)
        pieces.append(bytes(piece))
    return pieces


def test_a_local_datagram_is_fragmented_once():
    r = Router()
    sock = r.socket()
    for b in each(r, HEADS):
        sock.sendto(bytes(1700), ("2001:db8:b::9", 9))
        eq(ports(r.read()), ["b", "b"], b.encap)


def test_ipsec_policy_binds_decapsulated_packets():
    r = Router()
    for direction in ("fwd", "out"):
        r.ip("xfrm policy flush", *[f"xfrm policy add dst {net} dir {direction} action block"
                                    for net in ("10.0.11.0/24", "2001:db8:b::/48")])
        for b in each(r, [b for b in SIDS if "usd" in b.encap]):
            r.drops(b.wrap(INNER4))
            r.drops(b.wrap(INNER6))
    assert r.stats()["ipsec-policy"]
    r.ip("xfrm policy flush", "xfrm policy add dst 10.0.11.0/24 dir fwd action block")
    r.sysctl("ipv4.conf.a.disable_policy=1")
    for b in each(r, [b for b in SIDS if "usd" in b.encap]):
        eq(ports(r.send(b.wrap(INNER4))), ["b"], b.encap)


def test_a_broadcast_frame_is_not_forwarded():
    r = Router()
    for b in each(r):
        for inner in (INNER6, INNER4)[:1 + (b in SIDS)]:
            os.write(r.taps["a"], b"\xff" * 6 + r.frame(b.wrap(inner))[6:])
        eq(r.read(), [], b.encap)


def test_forwarding_for_one_device_is_as_for_the_kernels_sids():
    """Only newer kernels have the switch; older ones forward nothing either way."""
    r = Router()
    r.sysctl("ipv6.conf.all.forwarding=0")
    with contextlib.suppress(FileNotFoundError):
        r.sysctl("ipv6.conf.a.force_forwarding=1")
    r.sid("End", f"{SID}/48")
    stock = ports(r.send(ip6(SID, srh([SID, NEXT]))))
    for b in each(r):
        eq(ports(r.send(b.wrap())), stock, b.encap)


def test_ping_with_a_complete_checksum():
    """Conntrack verifies the sum in software, and leaves the packet CHECKSUM_COMPLETE."""
    r = Router()
    r.nft_count("prerouting", "ct state new")
    for b in each(r, SIDS):
        [(port, reply)] = r.send(ip6(SID, srh([SID]), payload=echo(SID), proto=ICMPV6))
        eq((port, reply[40]), ("a", 129), b.encap)


def test_nexthop_objects_and_ecmp():
    r = Router()
    r.ip("route replace fc00::/16 nexthop via fd00:b::2 nexthop via fd00:c::2",
         "route replace 2001:db8:b::/48 nexthop via fd00:b::2 nexthop via fd00:c::2")
    inners = [udp6(fl=n, sport=n) for n in range(1, 17)]
    for b in each(r):
        flows = [b.wrap(inner, fl=n) for n, inner in enumerate(inners)]
        out = [r.send(flow) for flow in flows]
        eq({port for [(port, _)] in out}, {"b"} if b.adjacency else {"b", "c"}, b.encap)
        r.run("ip -6 -batch -", "".join(f"nexthop replace id {n} encap {b.encap} dev b\n"
                                        for n in (1, 2)))
        r.ip("nexthop replace id 3 group 1/2", f"route replace {b.prefix} nhid 3")
        eq([r.send(flow) for flow in flows], out, b.encap)


def test_policy_in_a_vrf_in_any_order():
    r = Router()
    r.vrf("a")
    sock = r.socket()
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"vrf10")
    for b in each(r, [b._replace(prefix=b.prefix + " table 10") for b in HEADS]):
        for local in (False, True, False, True):
            sock.sendto(b"x", ("2001:db8:b::9", 9)) if local else r.write(INNER6)
            eq(ports(r.read()), ["b"], b.encap)


def test_loops_end_and_the_module_unloads():
    ksft.defer(module.load)
    r = Router()
    r.ip("route del fc00::/16")
    for b in each(r, [b._replace(prefix="::/0") for b in SIDS + HEADS]):
        assert len(r.send(b.wrap(udp6("2001:db8:9::1")))) <= 1, b.encap
    assert r.stats()["loop"] >= len(behaviours.HEADS)
    r.ip("route del ::/0")
    module.unload()


if __name__ == "__main__":
    ksft.main(globals())
