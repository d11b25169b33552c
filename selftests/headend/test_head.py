#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The head-end in every mode, byte for byte."""
import socket
import struct

from lib import ksft
from lib.ksft import eq
from lib.net import LAST, NEXT, SID, Router
from lib.packets import (ETHERNET, HOP, INNER4, INNER6, TIME_EXCEEDED, TOO_BIG, UDP_, UNREACHABLE,
                         hop, ip6, options, signed, srh, tunnel, udp4, udp6)
from scapy.layers.inet import IP, defragment
from scapy.layers.inet6 import IPv6, defragment6

PATH = [SID, NEXT, LAST]
SEGS = ",".join(PATH)
TUNSRC, SERVICE = "fd00:1::1", "fc00:0:3::100"
MODES = ("encap", "encap.red", "l2encap", "l2encap.red", "inline")


def outer(*headers, dst=SID, **fields):
    return tunnel(dst, *headers, **fields)


def but_for_the_corrections(packet):
    """Without the class, and without the hop limits and the checksum that covers one."""
    packet = bytearray(packet)
    inner = 40 + (8 + 8 * packet[41] if packet[6] == 43 else 0)
    packet[0:2], packet[7] = (0, packet[1] & 15), 0
    for at in {4: (8, 10, 11), 41: (7,)}.get(packet[40 if packet[6] == 43 else 6], ()):
        packet[inner + at] = 0
    return bytes(packet)


def both_families(r, words):
    r.policy(words)
    r.policy(words, "10.0.11.9")


def test_same_bytes_as_the_kernel():
    r = Router()
    r.hmac_key()
    local = r.socket()
    local.connect(("2001:db8:b::9", 9))
    for label in (-1, 0, 1):
        r.sysctl(f"ipv6.seg6_flowlabel={label}")
        for words in [f"{mode} segs {segs}" for mode in MODES for segs in (SEGS, SID)] + \
                [f"encap.red segs {SEGS} hmac 1", f"inline segs {SEGS} hmac 1"]:
            if label and "l2" in words:
                continue
            seen = []
            for ours in ("", "endpoint-sid include"):
                r.policy(f"{words} {ours}")
                sent = r.send(udp6(tc=0x2c, fl=0x12345, hlim=9))
                if "inline" not in words:
                    r.policy(f"{words} {ours}", "10.0.11.9")
                    sent += r.send(udp4(tos=0x2c))
                if "l2" not in words:
                    local.send(b"local")
                    sent += r.read()
                seen.append([(port, but_for_the_corrections(out)) for port, out in sent])
            assert seen[0]
            eq(seen[1], seen[0], f"{words}, seg6_flowlabel={label}")


def test_modes():
    r = Router()
    for inner in (INNER6, INNER4):
        frame = {"payload": r.frame(inner), "proto": ETHERNET, "src": TUNSRC}
        for mode, expected in {
            "encap": outer(srh(PATH, tag=0x1234), inner=inner),
            "encap.red": outer(srh(PATH[1:], 2, tag=0x1234), inner=inner),
            "l2encap": ip6(SID, srh(PATH, tag=0x1234), **frame),
            "l2encap.red": ip6(SID, srh(PATH[1:], 2, tag=0x1234), **frame),
        }.items():
            both_families(r, f"{mode} segs {SEGS} tag 0x1234")
            r.forwards(inner, expected)


def test_inline_goes_behind_hop_by_hop_options():
    r = Router()
    r.policy(f"inline segs {SEGS} tag 7")
    udp = {"payload": INNER6[40:], "proto": UDP_}
    r.forwards(ip6("2001:db8:b::9", options(HOP), **udp),
               ip6(SID, options(HOP), srh(PATH + ["2001:db8:b::9"], tag=7), hlim=63, **udp))


def test_service_sid_and_endpoint_sid():
    r = Router()
    for words, path in {
        f"service-sid {SERVICE}": PATH + [SERVICE],
        f"service-sid {SERVICE} endpoint-sid include": PATH + [SERVICE],
        f"endpoint-sid exclude service-sid {SERVICE}": PATH[:2] + [SERVICE],
        "endpoint-sid exclude": PATH,
    }.items():
        r.policy(f"encap segs {SEGS} {words}")
        r.forwards(INNER6, outer(srh(path)))


def test_reduced_mode_omits_an_srh_with_nothing_to_say():
    r = Router()
    r.hmac_key()
    words = f"encap.red segs {LAST} service-sid {SERVICE} endpoint-sid exclude"
    for extra, headers in {"": [], "tag 0": [], "tag 1": [srh([SERVICE], tag=1)],
                           "hmac 1": [signed([SERVICE], src=TUNSRC)]}.items():
        r.policy(f"{words} {extra}")
        r.forwards(INNER6, outer(*headers, dst=SERVICE))


def test_longest_lists():
    r = Router()
    r.ip("link set dev b mtu 9000", "sr serve all")
    path = [f"fc00:ffff:ffff:ffff:ffff:ffff:ffff:{n:x}" for n in range(0x1000, 0x1080)]
    for words, header in ((f"encap segs {','.join(path[:127])}", srh(path[:127])),
                          (f"encap tag 1 segs {','.join(path[:127])}", srh(path[:127], tag=1)),
                          (f"encap.red segs {','.join(path)} tag 0", srh(path[1:], 127))):
        r.policy(words)
        r.forwards(INNER6, outer(header, dst=path[0]))
    eq(r.json("ip -6 route show 2001:db8:b::/48")[0]["segs"], path)
    for extra in ("", "tag 1"):
        r.refuses(f"ip route add 10.9.0.0/16 encap seg6 mode encap segs {','.join(path)} {extra} "
                  "dev b", "segs", "2048")


def test_errors_reach_the_inner_sender():
    r = Router()
    both_families(r, f"encap segs {SEGS} tag 1")
    with r.counts(hop_limit=1, no_route=2):
        r.answers(udp6(hlim=1), TIME_EXCEEDED)
        r.ip("route del fc00::/16")
        r.answers(INNER6, UNREACHABLE)
        eq([(port, out[20:22]) for port, out in r.send(INNER4)], [("a", b"\3\0")])


def test_mtu():
    r = Router()
    for mode, limit in (("encap", 1404), ("encap.red", 1420), ("l2encap", 1390)):
        both_families(r, f"{mode} segs {SEGS} tag 1")
        eq(len(r.send(udp6(size=limit - 48))[0][1]), 1500)
        eq(len(r.send(udp4(size=limit - 28, flags="DF"))[0][1]), 1500)
        with r.counts(too_big=2):
            r.answers(udp6(size=limit - 47), TOO_BIG, info=limit)
            [(port, error)] = r.send(udp4(size=limit - 27, flags="DF"))
        eq((port, error[20:22], error[26:28]), ("a", b"\3\4", struct.pack("!H", limit)))


def test_fragments_go_inside_the_tunnel():
    r = Router()
    both_families(r, f"encap segs {SEGS} tag 1")
    big = udp4(size=1472)
    pieces = [out for _, out in r.send(big)]
    eq([bytes(each) for each in defragment([IP(piece[96:]) for piece in pieces])],
       [hop(big)])
    eq(pieces, [ip6(SID, srh(PATH, tag=1), payload=piece[96:], src=TUNSRC) for piece in pieces])

    data = bytes(range(250)) * 12
    r.socket().sendto(data, ("2001:db8:b::9", 9))
    eq(bytes(defragment6([IPv6(out[96:]) for _, out in r.read()]))[48:], data)
    r.socket(socket.AF_INET).sendto(data, ("10.0.11.9", 9))
    eq(bytes(defragment([IP(out[96:]) for _, out in r.read()])[0])[28:], data)


def test_policy_in_a_vrf_and_underlay_outside():
    for order in ("forwarded local forwarded", "local forwarded local"):
        r = Router()
        r.vrf("a")
        r.ip("route add default via fd00:a::2 vrf vrf10",
             f"route add 2001:db8:b::/48 encap seg6 mode encap segs {SEGS} tag 1 dev b vrf vrf10")
        local = r.socket()
        local.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"vrf10")
        local.bind(("fd00:a::1", 0))
        for underlay in ("b", "a"):
            for kind in order.split():
                if kind == "local":
                    local.sendto(b"x", ("2001:db8:b::9", 9))
                else:
                    r.write(INNER6)
                eq([(port, out[24:96]) for port, out in r.read()],
                   [(underlay, outer(srh(PATH, tag=1))[24:96])], kind)
            r.ip(f"route replace {SID} via fd00:a::2 vrf vrf10")


def test_first_sid_on_the_head_end_itself():
    r = Router()
    r.sid("End.X.BL nh6 fd00:c::2 bli-type priority bli-value 1")
    r.policy(f"encap segs {SEGS} tag 1")
    r.forwards(INNER6, outer(srh(PATH, 1, tag=1), dst=NEXT), "c")
    r.socket().sendto(b"x", ("2001:db8:b::9", 9))
    eq([(port, out[24:96]) for port, out in ksft.wait_for(r.read, "the packet")],
       [("c", outer(srh(PATH, 1, tag=1), dst=NEXT)[24:96])])


def test_drops_are_counted():
    r = Router()
    with r.counts(loop=2, hmac_no_key=1, wrong_family=1, forwarding_off=1):
        r.policy("encap segs 2001:db8:b::1 tag 1")
        r.drops(INNER6)
        r.policy("encap segs 2001:db8:b::1 tag 1", "2001:db8:c::/48")
        r.policy("encap segs 2001:db8:c::1 tag 1")
        r.drops(INNER6)
        r.policy(f"encap segs {SEGS} tag 1 hmac 9")
        r.drops(INNER6)
        r.policy(f"l2encap segs {SEGS} tag 1")
        assert r.attempt("ping -c1 -W0.1 2001:db8:b::9").returncode
        r.policy(f"encap segs {SEGS} tag 1", "10.0.11.9")
        r.sysctl("ipv6.conf.all.forwarding=0")
        r.drops(INNER4)


def test_tunsrc_and_lookup():
    r = Router()
    r.policy(f"encap segs {NEXT} tag 0 tunsrc fd00:7::7 lookup 7")
    with r.counts(no_route=1):
        r.answers(INNER6, UNREACHABLE)
    r.ip("route add default via fd00:c::2 table 7")
    r.forwards(INNER6, tunnel(NEXT, srh([NEXT]), src="fd00:7::7"), "c")
    for words in (f"inline segs {NEXT} tunsrc fd00:7::7", f"encap segs {NEXT} tunsrc ::1"):
        r.refuses(f"ip -6 route add {SID} encap seg6 mode {words} tag 1 dev b", "tunsrc")


def test_source_address_without_tunsrc():
    r = Router()
    r.ip("sr tunsrc set ::")
    r.policy(f"encap segs {SEGS} tag 1")
    r.forwards(INNER6, tunnel(SID, srh(PATH, tag=1), src="fd00:b::1"))


if __name__ == "__main__":
    ksft.main(globals())
