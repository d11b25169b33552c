#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Real ping, traceroute and TCP, with and without offloads.

    client -- head-end -- SID -- NEXT -- LAST -- server
"""
import fcntl
import re
import socket
import struct

from lib import ksft
from lib.ksft import eq, wait_for
from lib.net import LAST, NEXT, PEER_MAC, ROUTER_MAC, SID, Chain, Namespace, Router
from lib.packets import INNER4, UDP_, hop, ip6, srh, tunnel, udp6
from scapy.layers.inet import IP, TCP
from scapy.layers.inet6 import IPv6

SEGS = f"{SID},{NEXT},{LAST}"
UDP_SEGMENT = 103
TUNSETOFFLOAD, TUN_F_CSUM = 0x400454d0, 1


def network(mode="encap"):
    net = Chain(6)
    net[1].ip("sr tunsrc set fd00:1::1")
    steer(net, f"{mode} segs {SEGS} tag 1")
    net[2].ip(f"route add {SID} encap seg6local action End.X.BL nh6 fd00:2::2 "
              "bli-type priority bli-value 6 count dev east")
    net[3].ip(f"route add {NEXT} encap seg6local action End flavors psp dev east")
    net[4].ip(f"route add {LAST} encap seg6local action End flavors psp,usd dev east")
    return net


def steer(net, words):
    net[1].ip(*[f"route replace {far} encap seg6 mode {words} dev east"
                for far in [net.far6] + [net.far4] * ("inline" not in words)])


def offloads(net, state):
    for node in net.nodes:
        for dev in ("east", "west"):
            node.attempt(f"ethtool -K {dev} {state}")


def test_tcp_with_offloads():
    net = network()
    for state in ("gro off tso on", "gro on tso off", "gro off gso off tx off"):
        offloads(net, state)
        for mode in ("encap", "encap.red"):
            steer(net, f"{mode} segs {SEGS} tag 1")
            net.tcp(net.far6)
            net.tcp(net.far4)
        steer(net, f"inline segs {SEGS} tag 1")
        net.tcp(net.far6)
    for node in net.nodes[2:]:
        eq({name: count for name, count in node.stats().items() if count}, {})
    counted = net[2].json(f"ip -s -6 route show {SID}")[0]["stats64"]
    assert counted["packets"] > 15 * 300_000 / 1400 and not counted["errors"], counted


def test_tcp_over_l2encap():
    net = network()
    net[4].ip(f"route replace {LAST} encap seg6local action End.DX2 oif east dev east")
    # The frame keeps its addresses, which name the head-end's west port; the server's has the same.
    steer(net, f"l2encap segs {SEGS} tag 1")
    net.tcp(net.far6)
    net.tcp(net.far4)


def test_tcp_from_the_head_end_itself():
    net = network()
    net.nodes.pop(0)
    net.tcp(net.far6)


def test_every_segment_of_a_gso_packet():
    r = Router(offloads=True)
    r.policy(f"inline segs {SID},{NEXT} tag 1")
    r.sid("End flavors psp count")
    r.sid("End.X nh6 fd00:b::2 flavors psp", NEXT)

    def tcp(seq, data):
        return IPv6(src="2001:db8:a::9", dst="2001:db8:b::9") / TCP(seq=seq, flags="A") / data
    data = bytes(range(250)) * 12
    whole = bytes(tcp(0, data))
    pseudo = sum(struct.unpack("!16H", whole[8:40])) + 6 + len(whole) - 40
    whole = whole[:56] + struct.pack("!H", pseudo % 0xffff) + whole[58:]
    sent = r.send(whole, vnet=struct.pack("BBHHHH", 1, 4, 74, 1000, 54, 16))
    eq([out[8:] for _, out in sent], [bytes(tcp(n, data[n:n + 1000]))[8:] for n in (0, 1000, 2000)])
    eq(r.json(f"ip -s -6 route show {SID}")[0]["stats64"],
       {"packets": 3, "bytes": 3 * (60 + 56 + 1000), "errors": 0})


def fraglist_sender(r):
    """Returns a namespace, and a function that sends three datagrams from it, which GRO chains."""
    sender, far = Namespace(), "2001:db8:b::9"
    r.ip(f"link add name d up address {ROUTER_MAC} type veth "
         f"peer name e address {PEER_MAC} netns {sender.path}")
    r.run("ethtool -K d gro on rx-gro-list on")
    sender.run("ethtool -K e tso off tx-udp-segmentation off")
    sender.sysctl("ipv6.auto_flowlabels=0")
    sender.ip("link set dev e up", "address add 2001:db8:a::9/128 dev e nodad",
              "route add default via fe80::1 dev e")
    for node, dev in ((r, "d"), (sender, "e")):
        wait_for(lambda: "state UP" in node.run(f"ip link show dev {dev}"), "the link")
    sender.ip(f"neigh replace fe80::1 lladdr {ROUTER_MAC} dev e")
    sock = sender.socket()
    sock.bind(("::", 1000))
    sock.setsockopt(socket.SOL_UDP, UDP_SEGMENT, 1000)
    chained = r.nft_count("prerouting", "meta length > 3000")

    def send():
        before, out = chained()[0], []
        sock.sendto(b"x" * 3000, (far, 2000))
        wait_for(lambda: out.extend(r.read()) or len(out) >= 3, "three packets")
        eq(chained(), [before + 1], "chains")
        return out
    return sender, send


def test_every_packet_of_a_fraglist():
    r = Router()
    sender, send = fraglist_sender(r)
    r.run("nft -f -", "table ip6 t { chain c { type filter hook forward priority 0; policy drop\n"
          f"ether saddr {PEER_MAC} accept; }}; }}")
    sender.ip(f"route add 2001:db8:b::/48 encap seg6 mode inline segs {SID} tag 1 dev e")
    far, plain = "2001:db8:b::9", udp6(size=1000, hlim=63)
    passed = ip6(far, srh([SID, far], 0, tag=1), payload=plain[40:], proto=UDP_, hlim=63,
                 src="2001:db8:a::9")
    for words, expected in (("End flavors usp", passed), ("End flavors psp", plain)):
        r.sid(words)
        eq(send(), [("b", expected)] * 3, words)
    sender.ip("route del 2001:db8:b::/48")
    r.policy(f"encap segs {NEXT} tag 1")
    eq(send(), [("b", tunnel(NEXT, srh([NEXT], tag=1), inner=udp6(size=1000)))] * 3)


def test_a_fraglist_leaves_no_backlog_above_detnet():
    r = Router()
    r.tc("qdisc add dev b root handle 1: prio bands 2 priomap " + "0 " * 16,
         "qdisc add dev b parent 1:1 detnet rate 10mbit")
    eq([out[8:] for _, out in fraglist_sender(r)[1]()], [udp6(size=1000)[8:]] * 3)
    eq({qdisc["backlog"] for qdisc in r.json("tc -s qdisc show dev b")}, {0})


def test_a_last_segment_that_fits_is_not_a_fragment():
    r = Router(offloads=True)
    fcntl.ioctl(r.taps["b"], TUNSETOFFLOAD, TUN_F_CSUM)     # 6.1 refuses UDP_SEGMENT without it
    r.policy(f"encap segs {NEXT} tag 1")
    sock = r.socket()
    sock.setsockopt(socket.SOL_UDP, UDP_SEGMENT, 1350)
    r.ip(f"route add {NEXT} via fd00:b::2 mtu lock 1400")
    sock.sendto(bytes(1360), ("2001:db8:b::9", 9))
    eq([out[64 + 6] for _, out in r.read()], [44, 44, UDP_], "the inner Next Header")


def test_big_tcp_is_decapsulated_where_the_kernel_forwards_it():
    """Its length field is 0. Kernels take that for IPv4 from 6.3, and for IPv6 later still."""
    plain, r = Router(offloads=True), Router(offloads=True)
    r.sid("End.X nh6 fd00:b::2 flavors usd")
    for prefix in ("10.0.11.9", "2001:db8:b::9"):
        r.policy(f"encap segs {SID} tag 1", prefix)
    for header, gso_type in ((IP(src="10.0.10.9", dst="10.0.11.9", len=0), 1),
                             (IPv6(src="2001:db8:a::9", dst="2001:db8:b::9", plen=0), 4)):
        packet = bytes(header / TCP(flags="A") / bytes(2000))
        vnet = struct.pack("BBHHHH", 1, gso_type, 34 + len(header), 1000, 14 + len(header), 16)
        # Each end of a tunnel is a hop.
        eq(r.send(packet, vnet=vnet), plain.send(hop(packet), vnet=vnet))


def test_ping_and_traceroute():
    net = network("inline")
    for sid in (SID, NEXT, LAST):
        assert f"from {sid}" in net[0].run(f"ping -c1 -W20 {sid}")
    for target, hops in ((f"-I {NEXT}", 3), (NEXT, 3), (net.far6, 5)):
        out = net[0].run(f"traceroute -6 -n -q1 -N1 -w20 -m{hops} {target}")
        eq(len(re.findall(r"^ *\d+ +f[cd]00:", out, re.M)), hops, out)


def test_no_time_of_arrival_reaches_fq():
    r = Router()
    r.tc("qdisc add dev b root fq")
    r.socket().setsockopt(1, 35, 1)     # SO_TIMESTAMPNS turns receive timestamps on
    r.sid("End.X nh6 fd00:b::2 flavors psp,usd")
    for packet in (ip6(SID, srh([SID, NEXT])), ip6(SID), ip6(SID, payload=INNER4)):
        r.write(packet)
        eq(len(ksft.wait_for(r.read, "the packet", 5)), 1)


if __name__ == "__main__":
    ksft.main(globals())
