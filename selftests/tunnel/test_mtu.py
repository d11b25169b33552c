#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What fits into a tunnel, and how its senders come to know."""
import contextlib
import fcntl
import socket
import struct

from lib import ksft
from lib.ksft import eq, wait_for
from lib.net import LAST, NEXT, PEER_MAC, ROUTER_MAC, SID, Chain, Namespace, Router
from lib.packets import TOO_BIG, TUNSRC, ip6, srh, text, udp4, udp6
from scapy.layers.inet6 import ICMPv6PacketTooBig, IPv6
from scapy.layers.sctp import crc32c

FAR6, FAR4 = "2001:db8:b::9", "10.0.11.9"
IP_MTU_DISCOVER, IP_MTU, IPV6_MTU_DISCOVER, IPV6_MTU, PMTUDISC_DO = 10, 14, 23, 24, 2
UDP_SEGMENT, TUNSETOFFLOAD, TUN_F_CSUM = 103, 0x400454d0, 1


def router(segs=NEXT, words="", dev="b"):
    r = Router()
    for far in (FAR6, FAR4):
        r.policy(f"encap segs {segs} tag 1 {words}", far, dev)
    return r


def carries(r, mtu, port="b"):
    """In both families, that much passes, and a byte more is answered with that figure."""
    eq([out for out, _ in r.send(udp6(size=mtu - 48)) + r.send(udp4(size=mtu - 28, flags="DF"))],
       [port, port], f"{mtu} bytes")
    eq([(out, error[40], error[44:48], error[56:96]) for out, error in r.send(udp6(size=mtu - 47))],
       [("a", TOO_BIG, struct.pack("!I", mtu), udp6(size=mtu - 47)[8:48])])
    eq([(out, error[20:22], error[26:28]) for out, error in
        r.send(udp4(size=mtu - 27, flags="DF"))], [("a", b"\3\4", struct.pack("!H", mtu))])


def too_big(packet, mtu):
    return bytes(IPv6(src="fd00:b::2", dst=text(packet[8:24])) / ICMPv6PacketTooBig(mtu=mtu) /
                 packet[:1232])


def learnt_by_a_socket(r, far, size, device=b""):
    family, level, discover, ask = (
        (socket.AF_INET6, socket.IPPROTO_IPV6, IPV6_MTU_DISCOVER, IPV6_MTU) if ":" in far else
        (socket.AF_INET, socket.IPPROTO_IP, IP_MTU_DISCOVER, IP_MTU))
    sock = r.socket(family)
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, device)
    sock.setsockopt(level, discover, PMTUDISC_DO)
    sock.connect((far, 9))
    with contextlib.suppress(OSError):
        sock.send(bytes(size))

    def mtu():
        sock.connect((far, 9))
        return sock.getsockopt(level, ask)
    wait_for(lambda: mtu() < size + (48 if ":" in far else 28), "the socket to learn")
    return mtu()


def test_the_mtu_of_the_policys_route():
    for lock in ("", "lock"):
        carries(router(words=f"mtu {lock} 1300"), 1300)


def test_the_mtu_of_the_route_to_the_first_sid():
    r = router()
    for lock in ("", "lock"):
        r.ip(f"route replace {NEXT} via fd00:b::2 mtu {lock} 1400")
        carries(r, 1336)


def test_the_dev_of_a_route_does_not_count():
    r = router(dev="c")
    r.ip("link set dev c mtu 9000")
    carries(r, 1436)
    eq([learnt_by_a_socket(r, far, 2000) for far in (FAR6, FAR4)], [1436, 1436])


def test_an_own_first_sid_goes_by_its_way_out():
    r = router(f"{SID},{NEXT}")
    r.ip("link set dev c mtu 1400")
    r.sid("End flavors tpi", dev="c")
    carries(r, 1420)
    r.ip("link set dev b mtu 1380")
    carries(r, 1300)
    eq([learnt_by_a_socket(r, far, 1300) for far in (FAR6, FAR4)], [1300, 1300])


def test_a_socket_in_a_vrf_learns_and_nothing_leaks():
    r = Router()
    r.vrf("a")
    r.ip("route add default via fd00:b::2", "route add default via 10.0.11.2",
         f"route add {NEXT} via fd00:b::2 mtu lock 1450",
         *[f"route add {far} encap seg6 mode encap segs {NEXT} tag 1 dev b vrf vrf10"
           for far in (FAR6, FAR4)])
    eq([learnt_by_a_socket(r, far, 1372, b"vrf10") for far in (FAR6, FAR4)], [1386, 1386])
    eq(r.read(), [])


def test_ipv6_is_never_told_less_than_1280():
    r = router()
    r.ip("link set dev b mtu 1300")
    with r.counts(tunnel_too_small=2, too_big=1):
        r.answers(udp6(size=1352), TOO_BIG, info=1280)
        r.drops(udp6(size=1232))
        eq(r.send(udp4(size=1372, flags="DF"))[0][1][26:28], struct.pack("!H", 1236))


def test_an_error_from_inside_the_tunnel_is_learnt():
    for source in ("address", "sid"):
        r = router()
        if source == "address":
            r.ip(f"address add {TUNSRC}/128 dev lo")
        else:
            r.sid("End flavors psp", TUNSRC)
        sent = [out for _, out in r.send(udp6(size=1350)) + r.send(udp4(size=1350, flags="DF"))]
        for mtu in (1400, 1279, 1450):
            for packet in sent:
                eq(r.send(too_big(packet, mtu), "b"), [])
        carries(r, 1336)
        r.policy(f"encap segs {NEXT} tag 1")
        eq(r.send(udp6("2001:db8:b::8", size=1350))[0][0], "b", "another destination")


def test_tcp_finds_a_narrow_link_inside_the_tunnel():
    net = Chain(5)
    net[1].ip(*[f"route add {far} encap seg6 mode encap segs {LAST} tag 1 dev east"
                for far in (net.far6, net.far4)])
    net[2].ip("link set east mtu 1400")
    net[3].ip(f"route add {LAST} encap seg6local action End flavors usd dev east")
    for far in (net.far6, net.far4):
        net.tcp(far, 50_000)


def test_a_forgotten_path_mtu_holds_from_the_next_packet():
    r = Router()
    r.sid("End flavors tpi")
    r.socket().sendto(bytes(1400), (NEXT, 9))
    [(_, sent)] = r.read()
    r.write(too_big(sent, 1300), "b")
    assert "mtu 1300" in r.run(f"ip -6 route get {NEXT}")
    small, large = (ip6(SID, srh([SID, NEXT]), payload=udp6(size=size)) for size in (1, 1300))
    eq([port for port, _ in r.send(small) + r.send(small)], ["b", "b"])
    r.run("ip -6 route flush cache")
    eq([port for port, _ in r.send(small) + r.send(large)], ["b", "b"])


def test_sctp_keeps_its_crc_in_a_frame():
    r, sender = Router(), Namespace()
    r.run("modprobe sctp")
    r.ip(f"link add name d up address {ROUTER_MAC} type veth peer name e address {PEER_MAC} "
         f"netns {sender.path}")
    sender.ip("link set dev e up", "address add 10.0.9.2/24 dev e",
              "route add default via 10.0.9.1", f"neigh add 10.0.9.1 lladdr {ROUTER_MAC} dev e")
    r.policy(f"l2encap segs {NEXT} tag 1", FAR4)
    sock = sender.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_SCTP)
    sock.setblocking(False)
    sock.connect_ex((FAR4, 9))
    chunk = wait_for(r.read, "the INIT")[0][1][64 + 14 + 20:]
    eq(chunk[8:12], struct.pack("!I", crc32c(chunk[:8] + bytes(4) + chunk[12:])))


def test_a_link_that_is_too_narrow_for_ipv6():
    """A route by a nexthop object outlives the IPv6 of its link."""
    r = router()
    r.sid("End flavors psp")
    r.ip("link add thin up type dummy")
    r.run("ip -6 nexthop add id 1 dev thin")
    r.run("ip -6 nexthop add id 2 encap seg6local action End flavors psp dev thin")
    r.ip(f"route add {NEXT} nhid 1", f"route add {LAST} nhid 2", "link set thin mtu 1200")
    sock = r.socket()
    with r.counts(no_route=3):
        r.send(udp6())
        r.send(ip6(SID, srh([SID, NEXT]), payload=udp6(size=1300)))
        with contextlib.suppress(OSError):
            sock.sendto(b"x", (FAR6, 9))
    # Newer kernels refuse this one before the module sees it.
    with contextlib.suppress(OSError):
        sock.sendto(b"x", (LAST, 9))
    eq(r.read(), [])


def test_a_local_packet_that_does_not_fit_a_binding():
    r = Router(offloads=True)
    fcntl.ioctl(r.taps["b"], TUNSETOFFLOAD, TUN_F_CSUM)
    r.sid(f"End.B6.Encaps srh segs {NEXT} flavors next-csid", f"{SID}/48")
    sock = r.socket()
    for segment, size in ((1440, 2880), (0, 1440)):
        sock.setsockopt(socket.SOL_UDP, UDP_SEGMENT, segment)
        before = r.stats()["too-big"]
        sock.sendto(bytes(size), (f"fc00:0:1:{size:x}::", 9))
        wait_for(lambda: r.stats()["too-big"] == before + size // 1440, "the drop")
    eq(r.read(), [])


if __name__ == "__main__":
    ksft.main(globals())
