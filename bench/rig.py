# SPDX-License-Identifier: GPL-2.0
"""One router, fed through a tap and emptied into a dummy device."""
import contextlib
import os
import pathlib
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

TOP = pathlib.Path(__file__).resolve().parent.parent
sys.path.insert(0, str(TOP / "selftests"))

from lib import bgp, ksft, load, module, packets  # noqa: E402
from lib.net import Namespace, Router  # noqa: E402
from lib.policyd import Daemon  # noqa: E402

__all__ = ["Daemon", "bgp", "ksft", "load", "module", "packets", "Namespace"]

T = TypeVar("T")

FLOWS, NEXT_SIDS, SAMPLE, REPEATS = 256, 64, 1024, 6
NEIGHBOUR = "fd00:d::2"


def next_sid(flow: int) -> str:
    return f"fc00:0:{0x100 + flow % NEXT_SIDS:x}::"


def flows(make: Callable[[int, str], bytes]) -> list[bytes]:
    """make(flow, source address) gives one flow's packet."""
    return [make(flow, f"fd00:a::{0x100 + flow:x}") for flow in range(FLOWS)]


def sample(frames: list[bytes]) -> list[bytes]:
    """Enough rounds of them for one measurement."""
    return frames * max(1, SAMPLE // len(frames))


def timed(work: Callable[[], object]) -> int:
    """Instructions, on a clock that counts them."""
    start = time.monotonic_ns()
    work()
    return time.monotonic_ns() - start


def judge(line: str, figure: float, target: float) -> bool:
    print(f"{line}, target {target:g}{'  MISSED' if figure > target else ''}")
    return figure <= target


class Rig(Router):
    def __init__(self) -> None:
        super().__init__()
        self.ip("link add out mtu 9000 type dummy", "link set out addrgenmode none",
                "link set out up", "address add fd00:d::1/64 dev out nodad",
                f"route replace 2001:db8:b::/48 via {NEIGHBOUR}",
                *[f"route add {next_sid(n)}/48 via {NEIGHBOUR}" for n in range(NEXT_SIDS)])
        self.ip("ioam namespace add 1")
        self.sysctl("ipv6.conf.a.ioam6_enabled=1")
        self.offered = 0

    def sent(self) -> int:
        return int(self.json("ip -s link show out")[0]["stats64"]["tx"]["packets"])

    @contextlib.contextmanager
    def lossless(self) -> Iterator[None]:
        """A packet that is lost would look cheap, so all that are offered must leave."""
        before = self.offered - self.sent()
        yield
        missing = self.offered - self.sent() - before
        if missing > 0:
            dropped = {name: count for name, count in self.stats().items() if count}
            raise RuntimeError(f"{missing} packets did not leave: {dropped}")

    @classmethod
    def framed(cls, traffic: Sequence[bytes]) -> list[bytes]:
        ethernet = cls.frame(traffic[0])[:14]
        return [ethernet + packet for packet in traffic]

    def inject(self, frames: Sequence[bytes]) -> int:
        """Starts no program: the clock leaps ahead whenever the guest waits for a file."""
        fd, start = self.taps["a"], time.monotonic_ns()
        for frame in frames:
            os.write(fd, frame)
        self.offered += len(frames)
        return time.monotonic_ns() - start

    def warm(self, frames: Sequence[bytes]) -> None:
        """A work item makes the route cache's table, and may have to enlarge it three times."""
        for _ in range(5):
            self.inject(frames)
            time.sleep(0.03)

    def when_ready(self, frames: Sequence[bytes], measure: Callable[[], T]) -> T:
        self.warm(frames)
        return measure()

    def cost(self, traffic: Sequence[bytes]) -> float:
        """Instructions for each packet, less those of writing it to the tap.

        Those are what the same frame costs when no protocol takes it.
        """
        def least(frames: Sequence[bytes]) -> float:
            return min(self.inject(frames) for _ in range(REPEATS)) / len(frames)
        frames = sample(self.framed(traffic))
        harness = least([frame[:12] + b"\x88\xb5" + frame[14:] for frame in frames])
        with self.lossless():
            return self.when_ready(frames, lambda: least(frames)) - harness
