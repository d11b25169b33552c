#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Nanoseconds for each packet in User-Mode Linux, beside plain forwarding and the stock kernel.

The host's speed drifts. So three routers that are alike but for the row's routes
take turns, and each ratio is worked out within a turn.
"""
import os
import pathlib
import statistics
import struct
import sys
from collections.abc import Sequence

from rig import Rig, ksft, sample
from scenarios import PLAIN, SCENARIOS, Row, Scenario, ScenarioRig, install

STOPWATCH = pathlib.Path("/proc/stopwatch")
SERIES, TURNS = 5, 15


class TimedRig(ScenarioRig):
    def inject(self, frames: Sequence[bytes]) -> int:
        with self.entered():
            STOPWATCH.write_bytes(b"".join(struct.pack("H", len(each)) + each for each in frames))
        self.offered += len(frames)
        return int(STOPWATCH.read_text())


def take_turns(rigs: Sequence[Rig], frames: Sequence[list[bytes]]) -> list[list[float]]:
    """Each rig's nanoseconds for a packet in each turn. They also take turns at going first."""
    turns = []
    for turn in range(TURNS):
        order = [(turn + n) % len(rigs) for n in range(len(rigs))]
        times = {n: rigs[n].inject(frames[n]) / len(frames[n]) for n in order}
        turns.append([times[n] for n in range(len(rigs))])
    return turns


def spread(ratios: Sequence[float]) -> str:
    low, median, high = statistics.quantiles(ratios, n=4)
    return f"{median:>8.2f} ({low:.2f}-{high:.2f})"


def measure(scenario: Scenario, rigs: Sequence[ScenarioRig], row: Row) -> None:
    frames = [sample(Rig.framed(scenario.traffic(each))) for each in (PLAIN, row, row)]
    install(rigs[1], row.stock)
    install(rigs[2], row.ours)
    rigs[2].crowded = scenario.misses
    with rigs[0].lossless(), rigs[1].lossless(), rigs[2].lossless():
        turns = [turn for _ in range(SERIES)
                 for turn in rigs[2].when_ready(frames[2], lambda: take_turns(rigs, frames))]
    print(f"  {row.name:<22}" +
          "".join(f"{statistics.median(side):>7.0f}" for side in zip(*turns)) +
          spread([ours / plain for plain, _, ours in turns]) +
          spread([ours / stock for _, stock, ours in turns]))


def main() -> None:
    if not STOPWATCH.exists():
        sys.exit("These figures need User-Mode Linux; use \"make bench-time\".")
    print(f"User-Mode Linux {os.uname().release}. "
          f"Medians of {SERIES * TURNS} turns, with the quartiles.\n\n"
          f"{'nanoseconds per packet':<24}{'plain':>7}{'stock':>7}{'ours':>7}"
          f"{'/plain':>8}{'/stock':>20}")
    for scenario in SCENARIOS:
        print(scenario.name)
        rigs = [scenario.configure(TimedRig()) for _ in range(3)]
        for row in scenario.rows():
            measure(scenario, rigs, row)
        ksft.run_deferred()


if __name__ == "__main__":
    main()
