#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The collector on a live network, and the table of counters over time."""
import json
import os
import signal
import struct
import time

from lib import ksft
from lib.ksft import eq
from lib.monitor import wait_until_idle
from lib.net import NEXT, Chain, Router
from lib.packets import LIST, ip6, srh

NEEDS_ICOUNT = True
MAX_FLOWS = 131072


def survey(stock=None):
    """Five nodes; 5 ms into hop 2, and 7 packets lost into hop 4. Returns the collector's hops."""
    net = Chain(6)
    net[-1].ip(*[f"address add 2001:db8::{flag}/128 dev west nodad" for flag in (1, 2, 3)])
    for flag in (1, 2, 3):
        segs = ",".join(f"fc00:0:{n}:{flag}00::1" for n in range(1, 5))
        net[0].ip(f"route add 2001:db8::{flag} encap seg6 mode encap segs {segs} ioam dev east")
    for n in range(1, 5):
        flavors = "" if n == stock else "flavors ioam,usd"
        net[n].ip(f"route add fc00:0:{n}::/48 encap seg6local action End {flavors} dev east")
    net[1].tc("qdisc add dev east root netem delay 5ms")
    net[4].run("nft -f -", "table ip6 t { chain c { type filter hook prerouting priority 0\n"
               "ip6 daddr fc00:0:4:200::1 numgen inc mod 99 10-16 drop; }; }")
    collector = net[4].spawn("seg6ext-ioam --json --interval 0")
    wait_until_idle(collector)
    sock = net[0].socket()
    for _ in range(30):
        for flag in (1, 2, 3):
            sock.sendto(b"x", (f"2001:db8::{flag}", 9))
        time.sleep(0.02)
    collector.send_signal(signal.SIGINT)
    path, totals = map(json.loads, collector.stdout)
    eq((path["packets"], totals["totals"]["reports_lost"]), (83, 0))
    return path["hops"]


def findings(hops):
    return {(link["from"], n): (round(link["delay_ns"]["median"] / 1e6), link["lost"])
            for n, hop in enumerate(hops) for link in hop["links"]}


def test_the_collector_names_the_links():
    hops = survey()
    eq(findings(hops), {(0, 1): (0, 0), (1, 2): (5, 0), (2, 3): (0, 0), (3, 4): (0, 7)})
    eq([hop["queue_packets"]["max"] for hop in hops[:4]], [0, 2, 0, 0])


def test_a_stock_node_in_the_middle():
    hops = survey(stock=2)
    eq([hop["recorded"] for hop in hops], [True, True, False, True, True])
    eq(findings(hops), {(0, 1): (0, 0), (1, 3): (5, 0), (3, 4): (0, 7)})


def test_the_table_fills_and_ages():
    r = Router()
    sid = "fc00:0:1:200::"
    r.sid("End flavors ioam", sid)
    frame = r.frame(ip6(sid, srh([sid, NEXT])))

    def write(flow):
        os.write(r.taps["a"], frame[:34] + flow.to_bytes(4, "big") + frame[38:])

    def count(flow):
        r.read()
        write(flow)
        return struct.unpack_from("!Q", r.read()[0][1], LIST + 8)[0]
    with r.counts(ioam_flows_full=1):
        for flow in range(MAX_FLOWS):
            write(flow)
            if not flow % 4096:
                time.sleep(0.01)    # lets the table grow
        eq([count(0), count(MAX_FLOWS - 1), count(MAX_FLOWS)], [2, 2, 2**64 - 1])
    time.sleep(200)
    eq(count(0), 3)
    time.sleep(140)
    eq([count(0), count(1), count(MAX_FLOWS)], [4, 1, 1])


if __name__ == "__main__":
    ksft.main(globals())
