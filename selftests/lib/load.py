# SPDX-License-Identifier: GPL-2.0
"""Timed traffic across congested hops, for a guest whose clock counts instructions.

    sender -- head-end -- hop 1 == hop 2 == ... == receiver

Each == is a 10 Mbit/s link, which its hop floods with 64 best-effort flows.
"""
import collections
import contextlib
import socket
import struct
import time

from .net import Chain

RATE = 10_000_000
FLOOD_FRAME, HEADERS = 1462, 14 + 40 + 8
SO_SNDBUFFORCE, SO_RCVBUFFORCE, SO_TIMESTAMPNS = 32, 33, 35
LAST = "fc00:0:ff::"

Flow = collections.namedtuple("Flow", "words period_us burst size")
Arrival = collections.namedtuple("Arrival", "latency_us time_us")


def on_the_wire(frame):
    """Bytes, with what Ethernet adds."""
    return max(frame + 24, 84)


def steady(words):
    return Flow(words, 1000, 1, 32)


def bursty(words):
    return Flow(words, 50_000, 20, 1000)


def roomy(ns, family=socket.AF_INET6):
    sock = ns.socket(family)
    for option in (SO_SNDBUFFORCE, SO_RCVBUFFORCE):
        sock.setsockopt(socket.SOL_SOCKET, option, 1 << 26)
    sock.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
    sock.setblocking(False)
    return sock


def arrivals(sock):
    found = []
    with contextlib.suppress(BlockingIOError):
        while True:
            data, [(_, _, stamp)], _, _ = sock.recvmsg(8, 64)
            seconds, nanoseconds = struct.unpack("qq", stamp)
            now = seconds * 10**9 + nanoseconds
            found.append(Arrival((now - struct.unpack("q", data)[0]) / 1000, now / 1000))
    return found


def flooding(node, target, seconds, load=1.5):
    """Events for play(): 64 best-effort flows that fill a link so many times."""
    sockets, gap = [roomy(node) for _ in range(64)], int(FLOOD_FRAME * 8e6 / (RATE * load))
    return [(at, sockets[at // gap % 64], target, FLOOD_FRAME - HEADERS)
            for at in range(0, int(seconds * 1e6), gap)]


def play(events):
    """Sends each (microsecond, socket, target, size). Returns the times of the start and end."""
    events = sorted(events, key=lambda event: event[0])
    start = time.time_ns()
    for at, sock, target, size in events:
        time.sleep(max(start + at * 1000 - time.time_ns(), 0) / 1e9)
        sock.sendto(struct.pack("q", time.time_ns()).ljust(size, b"\0"), target)
    return start, time.time_ns()


class Path:
    def __init__(self, hops, qdisc="detnet rate 10mbit"):
        self.net = Chain(hops + 3)
        self.hops = self.net.nodes[2:-1]
        self.sids = [f"fc00:0:{n + 1}::" for n in range(hops)]
        self.net[-1].ip(f"route add {LAST} encap seg6local action End flavors usd dev west")
        for node in self.hops:
            if qdisc.startswith("detnet"):
                node.tc(f"qdisc add dev east root handle 1: {qdisc}")
            else:
                node.tc("qdisc add dev east root handle 1: tbf rate 10mbit burst 1600 limit 1600",
                        f"qdisc add dev east parent 1:1 {qdisc}")

    def actions(self, words):
        for n, (node, sid) in enumerate(zip(self.hops, self.sids), 2):
            node.ip(f"route replace {sid} encap seg6local action {words} nh6 fd00:{n}::2 dev east")

    def run(self, flows, seconds, flood=1.5):
        """Returns each flow's (packets sent, arrivals), and the last link's best-effort bit/s."""
        events, sinks, sent, floods = [], [], [], []
        source = roomy(self.net[0])
        for n, flow in enumerate(flows):
            target = f"2001:db8::{n + 1}"
            self.net[-1].ip(f"address replace {target}/128 dev west nodad")
            self.net[1].ip(f"route replace {target} encap seg6 mode encap "
                           f"segs {','.join(self.sids)},{LAST} {flow.words} dev east")
            sinks.append(roomy(self.net[-1]))
            sinks[-1].bind((target, 0))
            times = list(range(137 * n, int(seconds * 1e6), flow.period_us)) * flow.burst
            events += [(at, source, sinks[-1].getsockname(), flow.size) for at in times]
            sent.append(len(times))

        flood_sink = roomy(self.net[-1])
        flood_sink.bind(("::", 0))
        for n, node in enumerate(self.hops if flood else [], 2):
            floods += flooding(node, (f"fd00:{n}::2", flood_sink.getsockname()[1]), seconds, flood)

        start, end = play(events + floods)
        for sock in {event[1] for event in floods}:
            sock.close()
        time.sleep(4)
        best_effort = sum(each.time_us * 1000 <= end for each in arrivals(flood_sink))
        return (list(zip(sent, map(arrivals, sinks))),
                best_effort * on_the_wire(FLOOD_FRAME) * 8e9 / (end - start))
