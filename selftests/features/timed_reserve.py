#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What keeps to its reservation is on time, whatever else is sent."""
import contextlib
import os
import random
import socket
import struct
import time

from lib import ksft, load
from lib.ksft import eq
from lib.load import on_the_wire, roomy
from lib.net import NEXT, Router
from lib.packets import bli_shared, ip6, srh, udp6

NEEDS_ICOUNT = True
SETS = int(os.environ.get("RESERVATION_SETS", 8))
STAMPING = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)     # see timed_detnet.py
STAMPING.setsockopt(socket.SOL_SOCKET, load.SO_TIMESTAMPNS, 1)


class Greedy:
    """Sends all that a token bucket allows, as soon as it does. Rates are in bit/s."""

    def __init__(self, send, size, rate, burst):
        self.send, self.sent, self.due, self.full = send, 0, 0, 0
        self.cost, self.depth = size * 8e9 / rate, burst * 8e9 / rate

    def step(self):
        self.send()
        self.sent += 1
        self.full = max(self.full, time.time_ns()) + self.cost
        self.due = self.full + self.cost - self.depth


def run(senders, seconds, meanwhile=lambda: None):
    """Those that are due at once go in their order."""
    end = time.time_ns() + seconds * 1e9
    while (now := time.time_ns()) < end:
        if first := next((each for each in senders if each.due <= now), None):
            first.step()
        elif not meanwhile():
            time.sleep(max(min(each.due for each in senders) - time.time_ns(), 0) / 1e9)


def passages(sock):
    """The times at which each tag has passed, in microseconds."""
    found = {}
    with contextlib.suppress(BlockingIOError):
        while True:
            packet, [(_, _, stamp)], _, _ = sock.recvmsg(64, 64)
            if packet[6] == 43:
                seconds, nanoseconds = struct.unpack("qq", stamp)
                found.setdefault(packet[47], []).append(seconds * 10**6 + nanoseconds // 1000)
    return found


def draw(rng, r):
    """Adds reservations until admission has refused a few, and then tops the last one up."""
    def attempt(n, rate, burst, budget, kind):
        words = (f"End.X.BL bli-type local-budget bli-value {budget}",
                 f"End.X.BLI bli-type local-budget min-budget {budget}",
                 f"End.X.BL bli-type local-jitter bli-value {budget} hop-delay 40ms")[kind]
        return not r.attempt(f"ip route replace fc09::{n} encap seg6local action {words} "
                             f"nh6 fe80::2 reserve {rate} burst {burst} dev out").returncode
    taken, refused = [], 0
    while refused < 3 or not taken:
        size = rng.choice((200, 600, 1400))
        one = [8000 * rng.randrange(20, 300), size * rng.randint(1, 8), rng.randrange(3000, 30000),
               rng.choice((0, 0, 1, 2))]
        if attempt(len(taken) + 1, *one):
            taken.append((size, one))
        else:
            refused += 1
    size, last = taken[-1]
    while attempt(len(taken), last[0], last[1] + size, *last[2:]):
        last[1] += size
    return [(size, *one[:2]) for size, one in taken]


def sender(r, sid, tag, size, rate, burst, budget=0):
    packet = ip6(sid, srh([sid, NEXT], tag=tag, tlvs=bli_shared(budget)),
                 payload=udp6(size=size - on_the_wire(14 + 40 + 48 + 48)))
    frame, tap = r.frame(packet), r.taps["a"]
    return Greedy(lambda: os.write(tap, frame), size, rate, burst)


def test_sets_at_the_edge_of_admission_beside_rogues_and_a_flood():
    rng, closest = random.Random(16), 0
    for _ in range(SETS):
        r = Router()
        r.ip("link add out type dummy", "link set out addrgenmode none", "link set out up",
             "address add fe80::1/64 dev out", f"route add {NEXT} via fe80::2 dev out")
        r.tc("qdisc add dev out root detnet rate 10mbit "
             f"share {rng.choice((30, 75, 100))} limit 50")
        add = "encap seg6local action End.X.BLI nh6 fe80::2 bli-type local-budget dev out"
        r.ip(f"route add fc09::aa {add}",
             "route add fc09::bb " +
             add.replace("dev", "reserve 80kbit burst 600 min-budget 9ms dev"))
        drawn = draw(rng, r)
        worst = {each["sid"]: each["worst"] for each in r.json("ip sr budget")[0]["reservations"]}
        ours = [sender(r, f"fc09::{n}", n, *each) for n, each in enumerate(drawn, 1)]
        others = [sender(r, NEXT, 100, 1538, 12e6, 1538),
                  sender(r, "fc09::aa", 101, 1538, 9e6, 1538),
                  sender(r, "fc09::bb", 102, 600, 5e6, 600)]
        taps = [roomy(r, socket.AF_PACKET) for _ in "io"]
        taps[0].bind(("a", 3))
        taps[1].bind(("out", 3))
        run(others, 0.01)
        run(ours + others, 0.12)
        time.sleep(0.3)

        arrived, left = map(passages, taps)
        for n, each in enumerate(ours, 1):
            eq(len(left[n]), each.sent, f"packets of {drawn[n - 1]}")
            delay = max(b - a for a, b in zip(arrived[n], left[n]))
            assert delay <= worst[f"fc09::{n}"], (drawn, n, delay, worst)
            closest = max(closest, delay / worst[f"fc09::{n}"] * (worst[f"fc09::{n}"] < 30000))
        assert r.stats()["bli-exceeded"] > 50 and len(left[101]) < others[1].sent
        r.close()
    assert closest > 0.8, closest


class Flow:
    """A reserved flow over each hop of a path, sized as the manual says."""

    def __init__(self, path, rate, packets, size, budget):
        net, hops, target = path.net, len(path.hops), "2001:db8::1"
        wire = on_the_wire(load.HEADERS + size + 40 + 8 + 16 * (hops + 1))
        for n, (node, sid) in enumerate(zip(path.hops, path.sids)):
            burst = (packets + 1) * wire + n * rate * budget // 8_000_000
            node.ip(f"route add {sid} encap seg6local action End.X.BL nh6 fd00:{n + 2}::2 "
                    f"bli-type local-budget bli-value {budget} reserve {rate} burst {burst} "
                    "dev east")
        self.worst = sum(node.json("ip sr budget")[0]["reservations"][0]["worst"]
                         for node in path.hops)
        net[-1].ip(f"address add {target}/128 dev west nodad")
        net[1].ip(f"route add {target} encap seg6 mode encap "
                  f"segs {','.join(path.sids)},{load.LAST} tag 1 dev east")
        self.sink, source = roomy(net[-1]), roomy(net[0])
        self.sink.bind((target, 0))
        source.connect(self.sink.getsockname())
        self.sender = Greedy(
            lambda: source.send(struct.pack("q", time.time_ns()).ljust(size, b"x")),
            wire, rate, packets * wire)
        self.bits = wire * 8

    def check(self, path, allowance):
        latencies = [each.latency_us for each in load.arrivals(self.sink)]
        eq(len(latencies), self.sender.sent, "packets")
        eq([node.json("tc -s qdisc show dev east root")[0]["late"] for node in path.hops],
           [0] * len(path.hops), "late")
        assert max(latencies) <= self.worst + allowance, (max(latencies), self.worst)


def tcp_on_each_link(path):
    """Returns a function that keeps them busy for a moment, and the bytes that each has carried."""
    pairs, carried, data = [], [0] * len(path.hops), bytes(1 << 15)
    for n, node in enumerate(path.hops, 2):
        server = path.net[n + 1].socket(kind=socket.SOCK_STREAM)
        server.bind((f"fd00:{n}::2", 0))
        server.listen()
        client = node.socket(kind=socket.SOCK_STREAM)
        client.connect(server.getsockname())
        pairs.append((client, server.accept()[0]))
        ksft.defer(pairs[-1][1].close)
        for sock in pairs[-1]:
            sock.setblocking(False)

    def pump():
        for n, (client, peer) in enumerate(pairs):
            with contextlib.suppress(BlockingIOError):
                client.send(data)
            with contextlib.suppress(BlockingIOError):
                carried[n] += len(peer.recv(1 << 18))
    return pump, carried


def test_three_hops_flooded_by_tcp():
    """One CPU plays all nodes. At 1 Gbit/s it is busy for longer than the link holds a packet."""
    for link, rate, budget, seconds, allowance in (("10mbit", 2_000_000, 8000, 1, 250),
                                                   ("1gbit", 20_000_000, 2000, 0.1, 1000)):
        path = load.Path(3, f"detnet rate {link}")
        flow = Flow(path, rate, 4, 500, budget)
        pump, carried = tcp_on_each_link(path)
        run([flow.sender], seconds, pump)
        time.sleep(0.2)
        flow.check(path, allowance * ksft.PATIENCE)
        assert min(carried) * 8 / seconds > 2.5 * rate, carried


def test_a_flood_that_outlasts_the_neighbour():
    path = load.Path(1)
    hop, far = path.hops[0], path.net[3]
    hop.sysctl("ipv6.neigh.east.base_reachable_time_ms=300 "
               "ipv6.neigh.east.delay_first_probe_time=0 ipv6.neigh.east.retrans_time_ms=5")
    hop.ip("neigh del fd00:2::2 dev east")
    hop.run("ping -c1 -W9 fd00:2::2")
    probes = far.nft_count("input", "icmpv6 type nd-neighbor-solicit")
    flow, flood, sink = Flow(path, 2_000_000, 1, 32, 2000), roomy(hop), roomy(far)
    sink.bind(("::", 0))
    flood.connect(("fd00:2::2", sink.getsockname()[1]))
    size = on_the_wire(load.FLOOD_FRAME)
    run([flow.sender, Greedy(lambda: flood.send(bytes(load.FLOOD_FRAME - load.HEADERS)), size,
                             1.5 * load.RATE, 2 * size)], 1.5)
    end = time.time_ns() / 1000
    time.sleep(0.1)
    flow.check(path, 250 * ksft.PATIENCE)
    assert probes()[0] >= 3, probes()
    rest = sum(each.time_us <= end for each in load.arrivals(sink)) * size * 8
    assert rest >= 0.95 * (1.5 * load.RATE - flow.sender.sent * flow.bits), rest


if __name__ == "__main__":
    ksft.main(globals())
