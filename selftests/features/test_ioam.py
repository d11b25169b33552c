#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What nodes write into spent SIDs, and what they report."""
import fcntl
import os
import socket
import struct
import subprocess
import termios
import time

from lib import ksft
from lib.ksft import eq
from lib.monitor import Monitor
from lib.net import LAST, NEXT, Chain, Router
from lib.packets import (INNER4, INNER6, LIST, UNREACHABLE, addr, hop, ip6, signed, slot, srh, tlv,
                         tpi, tunnel, udp4)

ONES = 2**64 - 1
LOCATOR = "fc00:0:1::/48"
AHEAD = "fc00:0:2:0:8000:9000:1:2"


def variant(flag):
    return f"fc00:0:1:{flag:x}00::1"


def tai():
    seconds, nanoseconds = divmod(time.clock_gettime_ns(time.CLOCK_TAI), 10**9)
    return seconds << 32 | nanoseconds


def recorded(r, sid, port="b", src="fd00:a::2", before=b"", after=None, tag=0):
    """What the node writes; all other bytes must be as End leaves them."""
    [(out_port, out)] = r.send(ip6(sid, srh([sid, AHEAD, LAST], tlvs=before, tag=tag), src=src))
    [data] = struct.unpack_from("!Q", out, LIST + 24)
    eq((out_port, out), (port, ip6(AHEAD, srh([sid, slot(AHEAD, data), LAST], 1, tag=tag,
                                              tlvs=after or before), src=src, hlim=63)))
    return data


def at_the_source(r, sid, words=""):
    r.policy(f"encap segs {sid},{LAST} ioam {words}")
    [(_, out)] = r.send(INNER6)
    [data] = struct.unpack_from("!Q", out, LIST + 24)
    eq(out, tunnel(sid, srh([slot(sid, data), LAST])))
    return data


def test_each_type_at_an_endpoint_and_at_the_source():
    for measure in (recorded, lambda r, sid: at_the_source(r, sid, "ns-data 0x1122334455667788")):
        r = Router()
        if measure is recorded:
            r.sid("End flavors ioam ns-data 0x1122334455667788", LOCATOR)
        assert tai() <= measure(r, variant(1)) <= tai()
        hop_limit = 63 if measure is recorded else 64
        eq([measure(r, variant(flag)) for flag in (4, 5)], [0xffffffff, (hop_limit + 1 << 56) - 1])
        r.sysctl("ipv6.conf.a.ioam6_id=10 ipv6.conf.b.ioam6_id=11 ipv6.ioam6_id_wide=77")
        with r.counts(ioam_reserved_flag=2):
            eq([measure(r, variant(flag)) for flag in (0, 2, 2, 3, 4, 5, 6, 7, 8, 9, 255)],
               [0x8000900000010002 if measure is recorded else 1, 1, 2, 0, 10 << 16 | 11,
                hop_limit << 56 | 77, 0x1122334455667788, 0, 0x1004 if measure is recorded else 1,
                ONES, ONES])


def test_flag_of_any_offset_and_length():
    r = Router()
    for offset, length, sid in ((0, 64, "0:0:0:6::1"), (61, 3, "fc00:0:1:fffe::"),
                                (29, 7, "fc00:8:6fff::"), (16, 48, "fc00:0:0:6::")):
        r.sid(f"End flavors ioam flag-offset {offset} flag-len {length} ns-data 5", sid)
        eq(recorded(r, sid), 5)
    r.sid("End flavors ioam", LOCATOR)
    eq(recorded(r, variant(6)), ONES, "no ns-data was given")


def test_counter_for_each_source_and_tag():
    r, other = Router(), Router()
    for each in (r, other):
        each.sid("End.X nh6 fd00:c::2 flavors ioam", LOCATOR)
    eq([recorded(each, variant(2), "c", src, tag=tag) for each, src, tag in (
        (r, "fd00:a::2", 0), (r, "fd00:a::2", 1), (r, "fd00:a::3", 0), (other, "fd00:a::2", 0),
        (r, "fd00:a::2", 0), (r, "fd00:a::2", 1))], [1, 1, 1, 1, 2, 2])


def depths(r, dev, fill):
    """What a packet finds after others have filled the queue, in packets and in bytes.

    The qdisc never lets a packet out, so the node pops the SRH and reports instead.
    """
    r.sid(f"End.X nh6 fe80::9 oif {dev} flavors ioam", LOCATOR)
    r.ip(f"neigh replace fe80::9 lladdr 2:0:0:0:0:9 dev {dev}",
         f"route replace fe80::9 dev {dev}")
    for _ in range(fill):
        r.write(ip6(variant(0), srh([variant(0), AHEAD])))
    r.sid(f"End.X nh6 fe80::9 oif {dev} flavors ioam,psp", LOCATOR)
    monitor = Monitor(r)
    for flag in (3, 7):
        r.write(ip6(variant(flag), srh([variant(flag), AHEAD])))
    return monitor.next()["hops"][-1]["queue-packets"], monitor.next()["hops"][-1]["queue-bytes"]


def test_queue_depth():
    size, popped = 14 + len(ip6(NEXT, srh([NEXT] * 2))), 14 + len(ip6(NEXT))
    stuck = "netem delay 200s"
    for dev, qdiscs in (
        ("q", [f"root {stuck}"]),
        ("v", [f"root {stuck}"]),
        ("q", ["root handle 1: mq", *[f"parent 1:{n} {stuck}" for n in range(1, 5)]]),
    ):
        r = Router()
        r.ip("link add q numtxqueues 4 numrxqueues 4 type veth peer p numtxqueues 4 numrxqueues 4",
             "link add v link q type vlan id 5",
             *[f"link set dev {each} addrgenmode none" for each in "pqv"],
             *[f"link set dev {each} up" for each in "pqv"])
        ksft.wait_for(lambda: "state UP" in r.run("ip link show v"), "the link")
        r.tc(*[f"qdisc add dev q {qdisc}" for qdisc in qdiscs])
        eq(depths(r, dev, 5), (5, 5 * size + popped), f"{dev} {qdiscs[0]}")


def test_queue_depth_of_a_lockless_qdisc():
    """A serial line whose output is stopped keeps packets in its pfifo_fast."""
    r = Router()
    r.run("modprobe slip")
    for fd in (line := os.openpty()):
        ksft.defer(os.close, fd)
    termios.tcflow(line[1], termios.TCOOFF)
    fcntl.ioctl(line[1], termios.TIOCSETD, struct.pack("i", termios.N_SLIP))
    subprocess.run(["ip", "link", "set", "sl0", "netns", r.path], check=True)
    r.ip("link set sl0 mtu 1500 txqueuelen 100 up")
    r.tc("qdisc replace dev sl0 root pfifo_fast")
    packets, size = depths(r, "sl0", 6)
    [queue] = r.json("tc -s qdisc show dev sl0")
    assert packets >= 5
    eq((packets, size), (queue["qlen"] - 2, queue["backlog"] - len(ip6(NEXT))))


def test_tpi_narrows_recording():
    r = Router()
    r.sid("End flavors tpi,ioam", LOCATOR)
    selector = tlv(9) + tlv(126)
    eq([recorded(r, variant(2), before=tlvs) for tlvs in (
        tpi((2, 0b10)) + selector, tpi((2, 0b01)) + selector, tpi((1, 0b10)) + selector,
        tpi((1, 0b10)) + tlv(9), selector)], [1, ONES, ONES, 4, 5])
    r.points_at(ip6(variant(2), srh([variant(2), NEXT], tlvs=tpi((0, 1)) + b"\x09\x01")), LIST + 38)
    r.sid("End flavors ioam", LOCATOR)
    eq(recorded(r, variant(2), before=tpi((1, 0b10)) + selector + b"\x09\x09"), 6)

    r.policy(f"encap segs {NEXT},{LAST} ioam tlv ioam tpi 2=1")
    r.forwards(INNER6, tunnel(NEXT, srh([NEXT, LAST], tlvs=tpi((0, 1)) + tlv(126))))


def test_queue_depth_below_other_devices():
    for make, known in ((["link add up0 link c type macvlan"], True),
                        (["link add up0 type bridge", "link set dev c master up0"], True),
                        (["link add up0 type bridge", "link add name d type dummy",
                          "link set dev c master up0", "link set dev d master up0"], False),
                        (["link add up0 type ip6gre local fd00:c::1 remote fd00:c::2"], False)):
        r = Router()
        r.tc("qdisc add dev c root tbf rate 8bit burst 200 limit 99999")
        r.ip(*make, "link set up0 up", f"route add {NEXT} dev up0")
        r.attempt(f"ip neigh add {NEXT} lladdr 02:00:00:00:00:09 dev up0")
        r.sid("End flavors ioam", variant(3))
        seen = r.socket(socket.AF_PACKET)
        seen.bind(("up0", 3))
        for _ in range(9):
            r.write(ip6(variant(3), srh([variant(3), NEXT])))
            while addr(variant(3)) not in (packet := seen.recv(2000)):
                pass
        [depth] = struct.unpack_from("!Q", packet, packet.rindex(addr(variant(3))) - 8)
        assert 7 <= depth < 30 if known else depth == 2**64 - 1, (make, depth)


def test_end_flag():
    r = Router()
    r.sid("End.FLAG", LOCATOR)
    r.sid("End.X nh6 fe80::2 flavors ioam ns-data 9", variant(0), dev="c")
    r.sid("End.DX4 nh4 10.0.11.2 flavors ioam", "fc00:0:1::4")
    r.sid("End flavors psp", "fc00:0:1::2")
    eq([recorded(r, variant(flag), "c") for flag in (6, 2, 2)], [9, 1, 2])
    r.forwards(ip6("fc00:0:1:100::4", payload=INNER4), hop(INNER4))
    with r.counts(ioam_no_default=3):
        for sid in ("fc00:0:1:100::2", "fc00:0:1:100::3", "fc00:0:1::3"):
            r.answers(ip6(sid, srh([sid, NEXT])), UNREACHABLE)


def test_nothing_is_written_under_an_hmac():
    r = Router()
    r.hmac_key()
    r.sid("End flavors ioam", LOCATOR)
    path = [variant(1), NEXT]
    with r.counts(ioam_hmac=2):
        r.forwards(ip6(path[0], signed(path)), ip6(NEXT, signed(path, 0), hlim=63))
        r.forwards(ip6(path[0], srh(path, tlvs=tlv(5, bytes(38)))),
                   ip6(NEXT, srh(path, 0, tlvs=tlv(5, bytes(38))), hlim=63))


def test_binding_records_into_the_inner_list():
    r = Router()
    r.sid(f"End.B6.Encaps srh segs {LAST} flavors ioam ns-data 9", LOCATOR)
    inner = ip6(NEXT, srh([variant(6), slot(NEXT, 9)], 0), hlim=63)
    [(_, out)] = r.send(ip6(variant(6), srh([variant(6), NEXT])))
    eq(out[64:], inner)


def test_reports_at_the_end_and_on_popping():
    r = Router()
    r.sid("End flavors ioam,psp,usd ns-data 9", LOCATOR)
    monitor = Monitor(r)
    spent = [slot("fc00:0:7:100::", 5 << 32 | 6), slot("fc00:0:8:200::", 7 << 32 | 8),
             slot("fc00:0:9:300::", 9)]
    earlier = [{"node": "fd00:a::2", "flag": 1, "timestamp": "5.000000006", "recorded": True},
               {"node": "fc00:0:7::", "flag": 1, "timestamp": "7.000000008", "recorded": True},
               {"node": "fc00:0:8::", "flag": 2, "packets": 9, "recorded": True}]
    own = {"node": "fc00:0:1::", "flag": 6, "ns-data": 9, "recorded": True}

    r.forwards(ip6(variant(0), srh([variant(0)])), hop(INNER6))
    eq(len(r.send(ip6(variant(6), srh([variant(6), NEXT, LAST])))), 1)
    r.forwards(ip6(variant(6), srh([*spent, slot(variant(6), 0), NEXT], 1, tag=3)),
               ip6(NEXT, hlim=63))
    eq(monitor.next("report", "sid", "tag", "segleft", "hops"), ["ioam", variant(6), 3, 1, [
        *earlier, {"node": "fc00:0:9::", "flag": 3, "queue-packets": 0, "recorded": True}, own]])
    r.forwards(ip6(variant(6), srh([*spent, variant(6)], 0)), hop(INNER6))
    eq(monitor.next()["hops"],
       [*earlier, {"node": "fc00:0:9::", "flag": 3, "recorded": False}, own])
    r.forwards(ip6(variant(6)), hop(INNER6))
    eq(monitor.next()["hops"], [own])


def test_the_illustration_of_the_draft():
    """CE-A -- N1 -- N2 -- N3 -- CE-B"""
    net = Chain(5)
    n2, n3 = "fc00:0:a2:100::1", "fc00:0:a3:100::d10"
    net[1].ip("sr tunsrc set fd00:b1::",
              f"route add {net.far4} encap seg6 mode encap segs {n2},{n3} ioam dev east")
    net[2].ip(f"route add {n2} encap seg6local action End flavors ioam dev east")
    net[3].ip("link add tenant up type vrf table 10", "link set east master tenant")
    net[3].sysctl("vrf.strict_mode=1")
    net[3].ip(f"route add {n3} encap seg6local action End.DT4 vrftable 10 flavors ioam dev west")
    into_n2, into_n3, monitor = net.capture(2), net.capture(3), Monitor(net[3])
    sink = net[4].socket(2)
    sink.bind(("", 2000))

    inner, start = udp4(net.far4, "10.0.0.1"), tai()
    net.inject(inner)
    first, second = into_n2(), into_n3()
    t2, t1 = struct.unpack_from("!8xQ8xQ", second, LIST)
    eq(first, tunnel(n2, srh([slot(n2, t1), n3]), inner=inner, src="fd00:b1::"))
    eq(second, ip6(n3, srh([slot(n2, t1), slot(n3, t2)], 0), payload=hop(inner), src="fd00:b1::",
                   hlim=63))
    eq(sink.recv(100), b"x" * 16)
    times = [tuple(map(int, each["timestamp"].split("."))) for each in monitor.next()["hops"]]
    eq(times[:2], [divmod(t1, 2**32), divmod(t2, 2**32)])
    assert start <= t1 <= t2 <= times[2][0] << 32 | times[2][1] <= tai()


def test_refusals():
    r = Router()
    for words, names in {
        f"seg6 mode encap.red segs {NEXT} ioam": ["ioam", "reduced"],
        f"seg6 mode inline segs {NEXT} ioam": ["ioam", "inline"],
        f"seg6 mode encap segs {NEXT} ioam hmac 1": ["ioam", "hmac"],
        f"seg6 mode encap segs {NEXT} ioam flag-offset 57": ["upper 64 bits"],
        f"seg6 mode encap segs {NEXT} ns-data 1": ["ns-data needs ioam"],
        "seg6local action End flavors ioam flag-offset 64": ["upper 64 bits"],
        "seg6local action End flavors ioam flag-len 0": ["flag-len", "1 to 64"],
        "seg6local action End flavors ioam ns-data 0x10000000000000000": ["ns-data", "range"],
        "seg6local action End flavors ioam,next-csid": ["ioam", "next-csid"],
        "seg6local action End flag-len 4": ["ioam flavor"],
        "seg6local action End.FLAG flavors ioam": ["End.FLAG", "ioam"],
        "seg6local action End.FLAG ns-data 1": ["End.FLAG does not take ns-data"],
    }.items():
        r.refuses(f"ip -6 route add {LOCATOR} encap {words} dev b", *names)


if __name__ == "__main__":
    ksft.main(globals())
