#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Packets leave on time. These cases need a clock that counts instructions."""
import socket
import struct
import time

from lib import ksft, load, netlink
from lib.ksft import eq
from lib.load import Flow, Path, bursty, steady
from lib.net import LAST, NEXT, PEER_MAC, ROUTER_MAC, SID, Router, mac
from lib.packets import INNER6, addr, bli_shared, ip6, srh, udp6

NEEDS_ICOUNT = True
# What the sender, the head-end and the receiver add, in microseconds.
STACK = 250 * ksft.PATIENCE
BLI = "End.X.BLI nh6 fd00:b::2 bli-type"

# The kernel starts to take timestamps some time after a socket first asks. This one asks early.
STAMPING = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
STAMPING.setsockopt(socket.SOL_SOCKET, load.SO_TIMESTAMPNS, 1)


def qdisc_stats(node, dev="east"):
    return node.json(f"tc -s qdisc show dev {dev} root")[0]


def within(result, least, most, what=""):
    sent, arrived = result
    eq(len(arrived), sent, f"{what}: packets")
    latencies = [each.latency_us for each in arrived]
    assert least <= min(latencies) and max(latencies) <= most + STACK, \
        (what, min(latencies), max(latencies))


def test_one_flooded_hop():
    path = Path(1)
    path.actions("End.X.BLI bli-type local-budget")
    (small, large), rest = path.run([steady("tlv bli-shared 2000"),
                                     bursty("tlv bli-shared 40000")], 2)
    within(small, 0, 2000)
    within(large, 0, 40000)
    eq(qdisc_stats(path.hops[0])["late"], 0)
    taken = 8 * (1000 * (32 + 150) + 400 * (1000 + 150))
    assert 0.98 < (rest + taken) / load.RATE < 1.01, rest


def test_three_flooded_hops():
    path = Path(3)
    for kind, words, least, most in (
        ("local-budget", "tlv bli-list 2000,3000,2000", 0, 7000),
        ("e2e-budget", "doh bli-shared 8000", 0, 6000),
        ("local-deadline", "tlv bli-list +2000,+4000,+6000", 0, 6000),
        ("e2e-deadline", "tlv bli-shared +6000", 0, 6000),
        ("local-jitter hop-delay 5000", "tlv bli-shared 2000", 9000, 15000),
        ("e2e-jitter hop-delay 5000", "tlv bli-shared 8000", 9000, 15000),
        ("time-resource cycle-time 4000 cycles 3", "tlv bli-list 0,1,5", 8000, 24000),
    ):
        path.actions(f"End.X.BLI bli-type {kind}")
        [result], _ = path.run([Flow(words, 1100, 1, 32)], 0.2)
        within(result, least, most, kind)
    eq({each.time_us // 4000 % 3 for each in result[1]}, {2}, "the cycle of the last hop")
    eq([qdisc_stats(node)["late"] for node in path.hops], [0, 0, 0])


def test_a_flood_of_deadlines_keeps_to_its_share():
    for share in (75, 30):
        path = Path(1, f"detnet rate 10mbit share {share} limit 200")
        path.actions("End.X.BL bli-type local-budget bli-value 1000")
        _, rest = path.run([Flow("tag 1", 600, 1, 1000)], 1)
        assert abs(rest / load.RATE - (100 - share) / 100) < 0.02, (share, rest)
        stats = qdisc_stats(path.hops[0])
        assert stats["late"] and stats["dropped"] and stats["worst_lateness"] > 100_000, stats


def test_neighbour_discovery_during_a_flood():
    r = Router()
    r.tc("qdisc add dev b root detnet rate 1mbit")
    r.sid(f"{BLI} local-budget")
    with r.entered():
        neighbour = struct.pack("B3xi4x", socket.AF_INET6, socket.if_nametoindex("b"))
    for packet in [timed(1000, size=1000)] * 400:
        r.write(packet)
    eq(netlink.request(r, socket.NETLINK_ROUTE, netlink.RTM_DELNEIGH, 0,
                       neighbour + netlink.attrs([(1, addr("fd00:b::2"))]))[0], 0)
    solicitations = r.socket(socket.AF_PACKET)
    solicitations.bind(("b", 3))
    time.sleep(0.1)
    start = time.monotonic()
    r.write(packet)
    while solicitations.recv(2000)[40] != 135:
        pass
    assert time.monotonic() - start < 0.05
    assert len(r.read()) < 100, "the flood was over"


def timed(value, name=0, size=16, path=(SID, NEXT, LAST)):
    return ip6(SID, srh(path, tlvs=bli_shared(value % 2**32), tag=name), payload=udp6(size=size))


def departures(r, packets, seconds=0.5):
    """Sends them at once, and returns (name, microseconds until it left) in order."""
    sock = r.socket(socket.AF_PACKET)
    sock.bind(("b", 3))
    sock.setsockopt(socket.SOL_SOCKET, load.SO_TIMESTAMPNS, 1)
    start = time.time_ns()
    for packet in packets:
        r.write(packet)
    time.sleep(seconds)
    left = []
    for _ in r.read():
        while (message := sock.recvmsg(2000, 64))[0][24] == 0xff:
            pass
        sec, nsec = struct.unpack("qq", message[1][0][2])
        left.append((message[0][47], (sec * 10**9 + nsec - start) // 1000))
    return left


def names(left):
    return [name for name, _ in left]


def now():
    return time.clock_gettime_ns(time.CLOCK_TAI) // 1000


def test_earliest_deadline_first_at_the_rate():
    r = Router()
    r.tc("qdisc add dev b root detnet rate 1mbit")
    r.sid(f"{BLI} local-budget")
    plain = ip6(NEXT, srh([NEXT], tag=9))
    left = departures(r, [timed(9000, 1, 1084), plain, timed(90000, 2, 1084), timed(30000, 3, 1084),
                          timed(1_000_000, 4, 1084), timed(60000, 5, 1084)])
    eq(names(left), [1, 3, 5, 2, 4, 9])
    eq([round((at - left[0][1]) / 1000) for _, at in left], [0, 10, 20, 30, 40, 50])


def test_end_x_bl_keeps_the_time_of_its_own_value():
    r = Router()
    r.tc("qdisc add dev b root detnet rate 100mbit")
    for value in (30000, 70000):
        r.sid(f"End.X.BL nh6 fd00:b::2 bli-type local-jitter hop-delay 90000 bli-value {value}")
        [(_, at)] = departures(r, [timed(5)])
        assert 0 <= at - (90000 - value) <= STACK, (value, at)


def test_each_type_holds_or_orders_as_defined():
    r = Router()
    r.tc("qdisc add dev b root detnet rate 100mbit late drop")
    for words, value, earliest in (("local-jitter hop-delay 90000", 30000, 60000),
                                   ("e2e-jitter hop-delay 90000", 30000, 80000),
                                   ("local-jitter hop-delay 1400000", 1000, 1399000),
                                   ("local-jitter hop-delay 9000", 2**32 - 1, 0)):
        r.sid(f"{BLI} {words}")
        [(_, at)] = departures(r, [timed(value)], 1.5)
        assert earliest <= at <= earliest + STACK, (words, at)

    # Behind a packet that takes 100 ms, a deadline of less than that is missed.
    r.tc("qdisc replace dev b root detnet rate 100kbit")
    blocker = ip6(NEXT, srh([NEXT]), payload=udp6(size=1124))
    for kind, missed, met in (("e2e-budget", 270_000, 360_000), ("local-deadline", 90_000, 160_000),
                              ("e2e-deadline", 180_000, 320_000)):
        r.sid(f"{BLI} {kind}")
        base = now() if "deadline" in kind else 0
        eq(names(departures(r, [blocker, timed(base + missed, 1), timed(base + met, 2)])), [0, 2])
    eq([qdisc_stats(r, "b")[key] for key in ("late", "dropped")], [3, 3])


def test_a_deadline_across_the_wrap_of_the_clock():
    r = Router()
    r.tc("qdisc add dev b root detnet rate 100mbit late drop")
    r.sid(f"{BLI} local-deadline")
    packets = [timed(100_000, 1), timed(-900_000, 2), timed(2**31 + 9, 3)]
    with r.counts():
        time.clock_settime(time.CLOCK_REALTIME, time.time() + (-now() - 300_000) % 2**32 / 1e6)
        eq(names(departures(r, packets)), [1])


def test_the_least_urgent_packet_is_dropped():
    r = Router()
    r.tc("qdisc add dev b root detnet rate 1mbit limit 2")
    r.sid(f"{BLI} local-budget")
    budgets = (9000, 500_000, 400_000, 600_000, 30_000)
    eq(names(departures(r, [timed(each, n, 1000) for n, each in enumerate(budgets)])), [0, 4, 2])
    eq([qdisc_stats(r, "b")[key] for key in ("sent", "dropped", "qlen", "backlog")], [3, 2, 0, 0])


def test_other_qdiscs_ignore_a_time():
    r = Router()
    r.tc("qdisc add dev c root detnet rate 1mbit")
    r.sid(f"{BLI} local-jitter hop-delay 1000000")
    plain = ip6(NEXT, srh([NEXT], tag=1), payload=udp6(size=1000))
    for qdisc in ("pfifo_fast", "prio", "fq", "ets strict 3 priomap 1 2 0 0 0 0 0 0"):
        r.tc("qdisc replace dev b root handle 1: tbf rate 1mbit burst 1600 limit 9000",
             f"qdisc replace dev b parent 1:1 {qdisc}")
        unmarked = ip6(NEXT, srh([SID, NEXT, LAST], 1, tlvs=bli_shared(0), tag=2))
        eq(names(departures(r, [plain] * 3 + [timed(0, 2), plain], 0.1)),
           names(departures(r, [plain] * 3 + [unmarked, plain], 0.1)), qdisc)
        r.tc("qdisc del dev b root")


def test_a_time_does_not_reach_the_next_hop():
    path = Path(2)
    path.actions("End.X.BL bli-type local-jitter hop-delay 500000 bli-value 0")
    path.hops[0].tc("qdisc del dev east root", "qdisc add dev west root detnet rate 10mbit")
    path.hops[1].ip("route replace fc00:0:2:: encap seg6local action End flavors psp dev east")
    [result], _ = path.run([steady("tag 1")], 0.005, flood=0)
    within(result, 0, 0)
    eq(qdisc_stats(path.hops[1])["sent"], 0)


def test_mpls_bli_segment():
    r = Router()
    r.run("modprobe -a mpls_router cls_flower")
    r.sysctl("mpls.platform_labels=200 mpls.conf.a.input=1")
    r.run("ip -M route add 100 as 101 via inet6 fd00:b::2 dev b")
    r.run("ip -M route add 102 as 103 via inet6 fd00:b::2 dev b")
    r.tc("qdisc add dev b root detnet rate 10mbit", "qdisc add dev a clsact")
    r.frame = lambda label: (mac(ROUTER_MAC) + mac(PEER_MAC) + b"\x88\x47" +
                             struct.pack("!I", label << 12 | 0x140) + INNER6)
    for verdict in ("pipe", "pass"):
        r.tc("filter replace dev a ingress protocol mpls_uc pref 1 handle 1 flower mpls_label 100 "
             f"action bli type local-jitter hop-delay 50000 value 1000 {verdict}")
        r.write(100)
        r.write(102)
        time.sleep(0.049 - 4 * STACK / 1e6)
        eq(r.read(), [("b", struct.pack("!I", 103 << 12 | 0x13f) + INNER6)])
        time.sleep(8 * STACK / 1e6)
        eq(r.read(), [("b", struct.pack("!I", 101 << 12 | 0x13f) + INNER6)])


if __name__ == "__main__":
    ksft.main(globals())
