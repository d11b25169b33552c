# SPDX-License-Identifier: GPL-2.0
"""The latency of two flows on a flooded link: under three qdiscs, and beside a rogue sender."""
import math
import os
import pathlib
from dataclasses import dataclass

import svg
from rig import ksft, load, module


@dataclass
class Case:
    qdisc: str
    rogue: bool = False
    reserved: bool = False


DETNET = "detnet rate 10mbit limit 1000"
CASES = {"detnet, reserved, with a rogue": Case(DETNET, rogue=True, reserved=True),
         "detnet, not reserved, with a rogue": Case(DETNET, rogue=True),
         "detnet, not reserved": Case(DETNET),
         "pfifo": Case("pfifo limit 1000"),
         "fq_codel": Case("fq_codel")}
FLOWS = {"steady, 2 ms budget": load.steady("tlv bli-shared 2000"),
         "bursty, 40 ms budget": load.bursty("tlv bli-shared 40000")}
RESERVATIONS = ["reserve 2mbit burst 500 min-budget 2ms",
                "reserve 4mbit burst 25000 min-budget 40ms"]
# Another 150% of the link, more urgent than either flow.
ROGUE = load.Flow("tlv bli-shared 1000", 626, 1, 1000)
LEFT, TOP, WIDTH, HEIGHT = 60, 40, 560, 220
LEAST_MS, DECADES = 0.01, 6

Curves = dict[tuple[str, str], tuple[int, list[float]]]


def x_of(ms: float) -> float:
    return LEFT + WIDTH * math.log10(max(ms, LEAST_MS) / LEAST_MS) / DECADES


def draw(curves: Curves) -> str:
    parts = [svg.text(LEFT, 22, "Packets delivered within a time; 10 Mbit/s, flooded to 150%")]
    for decade in range(DECADES + 1):
        ms = LEAST_MS * 10**decade
        parts += [svg.line([(x_of(ms), TOP), (x_of(ms), TOP + HEIGHT)], svg.GRID),
                  svg.text(x_of(ms), TOP + HEIGHT + 16, f"{ms:g} ms", "middle")]
    for percent in range(0, 101, 25):
        y = TOP + HEIGHT * (1 - percent / 100)
        parts += [svg.line([(LEFT, y), (LEFT + WIDTH, y)], svg.GRID),
                  svg.text(LEFT - 6, y + 4, f"{percent}%", "end")]

    # Where curves coincide, the first is on top.
    for (case, flow), (sent, latencies) in reversed(curves.items()):
        row, column = list(CASES).index(case), list(FLOWS).index(flow)
        points = [(x_of(ms), TOP + HEIGHT * (1 - n / sent)) for n, ms in enumerate(latencies, 1)]
        x, y = LEFT + 220 + 170 * column, TOP + HEIGHT + 42 + 18 * row
        parts += [svg.line(points[:-1:10] + points[-1:], svg.COLOURS[row], bool(column)),
                  svg.line([(x, y - 4), (x + 20, y - 4)], svg.COLOURS[row], bool(column)),
                  svg.text(x + 26, y, flow)]
        if not column:
            parts.append(svg.text(LEFT, y, case))
    return svg.document(LEFT + WIDTH + 60, TOP + HEIGHT + 40 + 18 * len(CASES), parts)


def measure(case: Case) -> list[tuple[int, list[float]]]:
    """For each of FLOWS, the packets sent and the milliseconds of those that arrived."""
    path = load.Path(1, case.qdisc)
    flows = [*FLOWS.values(), *[ROGUE] * case.rogue]
    # Each sender has a SID of its own, by a route that outranks the one that the path adds.
    for n, flow in enumerate(flows):
        sid = f"{path.sids[0]}{n + 1}"
        words = RESERVATIONS[n] if case.reserved and flow is not ROGUE else ""
        path.hops[0].ip(f"route add {sid} encap seg6local action End.X.BLI nh6 fd00:2::2 "
                        f"bli-type local-budget {words} dev east")
        path.net[1].ip(f"route add 2001:db8::{n + 1} metric 1 encap seg6 mode encap "
                       f"segs {sid},{load.LAST} {flow.words} dev east")
    results = path.run(flows, 4)[0][:len(FLOWS)]
    if case.reserved:
        print(f"  sent beyond a reservation: {path.hops[0].stats()['bli-exceeded']}")
    ksft.run_deferred()
    return [(sent, sorted(each.latency_us / 1000 for each in arrived)) for sent, arrived in results]


def run() -> bool:
    module.load()
    print(f"{'one flooded 10 Mbit/s hop':<36}{'median':>10}{'worst':>10}{'lost':>7}")
    curves: Curves = {}
    for name, case in CASES.items():
        print(name)
        for flow, (sent, latencies) in zip(FLOWS, measure(case)):
            curves[name, flow] = sent, latencies
            times = latencies or [math.inf]
            print(f"  {flow:<34}{times[len(times) // 2]:>7.1f} ms"
                  f"{times[-1]:>7.1f} ms{1 - len(latencies) / sent:>7.1%}"
                  f"  ({sent - len(latencies):,} of {sent:,})")
    pathlib.Path(os.environ["OUT"], "latency.svg").write_text(draw(curves))
    print(f"The chart is {os.environ['HOST_OUT']}/latency.svg.")
    return True
