# SPDX-License-Identifier: GPL-2.0
"""The routers and the rows that "routers" counts and "realtime" times."""
import functools
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cost import ADJACENCY, LAST, SID, policies, sid
from rig import FLOWS, NEIGHBOUR, NEXT_SIDS, Rig, T, next_sid, packets

PATHS = [f"fd00:d::{n}" for n in range(2, 6)]
IDLE_VRF = ["link add idle up type vrf table 10"]
GROUP = [*[f"nexthop add id {n} via {path} dev out" for n, path in enumerate(PATHS, 1)],
         "nexthop add id 9 group 1/2/3/4"]

# Half as many again as the module's largest table takes, and nearly as long as one lasts.
CROWD, TABLE_SECONDS = 24_576, 0.9
CROWD_SID = "fd00:f::1"

# Scapy is slow. Each kind of packet is built once, and these give way to a flow's addresses.
SOURCE, NEXT, HOST = "3fff::1", "3fff::2", "3fff::3"


def end_packet(first: str) -> bytes:
    return packets.ip6(first, packets.srh([first, NEXT, LAST]), src=SOURCE)


@dataclass
class Row:
    """Without routes, plain forwarding."""
    name: str
    packet: bytes
    stock: Sequence[str] = ()
    ours: Sequence[str] = ()


def endpoint(action: str, words: str, flavor: str, packet: bytes) -> Row:
    prefix = f"{SID}/48" if flavor == "next-csid" else SID
    return Row(action, packet, sid(f"{action} {words}", prefix),
               sid(f"{action} {words} flavors {flavor}", prefix))


PLAIN = Row("plain forwarding", packets.ip6(NEXT, packets.srh([NEXT]), src=SOURCE))
ENDPOINTS = [
    endpoint("End", "", "psp", end_packet(SID)),
    endpoint("End.X", ADJACENCY, "psp", end_packet(SID)),
    endpoint("End.DT6", "table 254", "next-csid", packets.ip6(
        SID, packets.srh([SID]), src=SOURCE, payload=packets.udp6(NEXT, SOURCE))),
    endpoint("End.B6.Encaps", f"srh segs {next_sid(0)},{LAST}", "next-csid", end_packet(SID)),
]
ROWS = [*ENDPOINTS, Row("head-end", packets.udp6(HOST, SOURCE), policies(), policies("tag 0"))]


class ScenarioRig(Rig):
    """A rig that can fill the module's route cache with other traffic's answers.

    A full table takes no more, so every lookup misses until the next table.
    Deleting a device starts one, which gives a whole lifetime to fill and measure in.
    """
    crowded = False

    @functools.cached_property
    def crowd(self) -> list[bytes]:
        packet, following = end_packet(CROWD_SID), packets.addr(NEXT)
        locator = packets.addr(next_sid(0))[:12]
        return self.framed([packet.replace(following, locator + (n + 1).to_bytes(4, "big"))
                            for n in range(CROWD)])

    def empty_cache(self) -> None:
        self.ip("link add brief type dummy", "link del brief")
        time.sleep(0.03)

    def when_ready(self, frames: Sequence[bytes], measure: Callable[[], T]) -> T:
        if not self.crowded:
            return super().when_ready(frames, measure)
        for _ in range(10):
            self.warm(self.crowd)
            start = time.monotonic()
            self.empty_cache()
            self.inject(self.crowd)
            result = measure()
            if time.monotonic() - start < TABLE_SECONDS:
                return result
        raise RuntimeError("the measurement does not fit into the life of one table")


@dataclass
class Scenario:
    name: str
    setup: Sequence[str] = ()
    way: str = f"via {NEIGHBOUR}"
    sources: int = FLOWS
    next_sids: int = NEXT_SIDS
    misses: bool = False

    def configure(self, rig: ScenarioRig) -> ScenarioRig:
        rig.ip(*self.setup, *[f"route replace {next_sid(n)}/48 {self.way}"
                              for n in range(NEXT_SIDS)])
        if self.misses:
            rig.sid("End flavors psp", CROWD_SID, "out")
        return rig

    def rows(self) -> list[Row]:
        """The kernel's head-end has a cache of its own, which nothing here would defeat."""
        return ENDPOINTS if self.misses else ROWS

    def traffic(self, row: Row) -> list[bytes]:
        """Next SIDs beyond the first 64 are further functions of the same locators."""
        source, following, host = map(packets.addr, (SOURCE, NEXT, HOST))
        return [row.packet
                .replace(source, packets.addr(f"fd00:a::{0x100 + n % self.sources:x}"))
                .replace(following, packets.addr(
                    f"{next_sid(n)[:-1]}{n % self.next_sids // NEXT_SIDS:x}::"))
                .replace(host, packets.addr(f"2001:db8:c:{n % NEXT_SIDS:x}::1"))
                for n in range(max(self.sources, self.next_sids))]


def install(rig: Rig, routes: Sequence[str]) -> None:
    """In place of the last row's."""
    rig.run("ip -6 route flush proto 99")
    rig.ip(*[f"route add {route} proto 99" for route in routes])


SCENARIOS = [
    Scenario("bare"),
    Scenario("four-way ECMP", way=" ".join(f"nexthop via {path}" for path in PATHS)),
    Scenario("idle VRF, nexthop group", IDLE_VRF + GROUP, "nhid 9"),
    Scenario("idle VRF, 4,096 sources", IDLE_VRF, sources=4096),
    Scenario("4,096 next SIDs", next_sids=4096),
    Scenario("no tunsrc", ["sr tunsrc set ::"]),
    Scenario("every lookup misses", misses=True),
]
