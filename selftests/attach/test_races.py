#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Changing everything at once, under traffic. A warning or a hang is the failure to find."""
import contextlib
import os
import subprocess
import tempfile
import threading

from lib import ksft, module
from lib.behaviours import HEADS, SIDS
from lib.ksft import eq
from lib.net import LAST, NEXT, SID, Router
from lib.packets import INNER6, ip6, srh

RELOADS = int(os.environ.get("RELOADS", 10))


@contextlib.contextmanager
def traffic(r, packets):
    stop, left = threading.Event(), []

    def run():
        while not stop.wait(0.002):
            for packet in packets:
                left.extend(port for port, _ in r.send(packet))
    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
    assert "b" in left, "no packet was forwarded"


def batch(r, program, lines, times):
    """One process, which runs the lines that often."""
    with tempfile.TemporaryFile("w+") as file:
        file.write("".join(line + "\n" for line in lines) * times)
        file.seek(0)
        return r.spawn(f"{program} -batch -", stdin=file, stderr=subprocess.STDOUT)


def test_everything_changes_under_traffic():
    r = Router()
    table = [f"sr usid replace label 2 sid {NEXT}", "sr usid replace label 6 sid fc00:0:6::"]
    r.ip(*table)
    routes = [f"route replace {b.prefix} encap {b.encap} dev b" for b in SIDS + HEADS]
    with traffic(r, list({b.wrap() for b in SIDS + HEADS})):
        workers = [
            batch(r, "ip", routes + [f"route del {SID}/48", "route del 2001:db8:b::9"], 20),
            batch(r, "ip", table + [f"sr usid add {n} sid {LAST}" for n in range(99)] +
                  [f"sr usid del {n}" for n in range(99)], 15),
            batch(r, "tc", ["qdisc add dev b root handle 1: detnet rate 1mbit limit 9",
                            "qdisc add dev b parent 1:1 fq_codel",
                            "qdisc change dev b root handle 1: detnet rate 9mbit late drop",
                            "qdisc del dev b parent 1:1", "qdisc del dev b root"], 20),
            batch(r, "ip", ["link add name d up type dummy", f"route add {NEXT} dev d",
                            "link del dev d"], 15),
            r.spawn(f"sh -ec 'for n in 1 2 3 4 5; do unshare -n ip -batch - <<END\n"
                    f"link add name b up type dummy\n{table[0]}\n{routes[3]}\nEND\ndone'"),
        ]
        eq([(each.stdout.read(), each.wait()) for each in workers], [(b"", 0)] * len(workers))


def test_reloading_while_stock_routes_come_and_go():
    ksft.defer(module.load)
    r = Router()
    r.sid("End count")
    r.policy(f"encap segs {NEXT}")
    lines = tempfile.NamedTemporaryFile("w", buffering=1)
    ksft.defer(lines.close)
    lines.write(("route add fc00:9::1 encap seg6local action End.X nh6 fd00:c::2 dev b\n"
                 f"route add fc00:9::2 encap seg6 mode encap segs {NEXT} dev b\n"
                 "route del fc00:9::1\nroute del fc00:9::2\n") * 100)
    # One long batch would run out of memory: ip keeps some for each line.
    churn = r.spawn(f"sh -c 'while /sbin/ip -batch {lines.name}; do :; done'")
    with traffic(r, [ip6(SID, srh([SID, NEXT])), INNER6]):
        for _ in range(RELOADS):
            module.unload()
            module.load()
    eq(churn.poll(), None, "the other process must have gone on, without an error")


if __name__ == "__main__":
    ksft.main(globals())
