# SPDX-License-Identifier: GPL-2.0
"""Instructions that replication and elimination add to a packet."""
import time
from collections.abc import Sequence

from cost import LAST, SID, policies, sid
from rig import SAMPLE, Rig, flows, judge, next_sid, packets

ELIMINATE, TWO_COPIES = 150, 2.2


class PausingRig(Rig):
    """Each round has the same numbers, so the eliminator must have time to reset."""

    def inject(self, frames: Sequence[bytes]) -> int:
        time.sleep(0.03)
        return super().inject(frames)

    def of(self, routes: Sequence[str], traffic: Sequence[bytes]) -> float:
        self.ip(*[f"route add {route} proto 99" for route in routes])
        cost = self.cost(traffic)
        self.run("ip -6 route flush proto 99")
        return cost


def run() -> bool:
    rig = PausingRig()
    template = packets.ip6(SID, packets.srh([SID]), payload=packets.udp6(next_sid(0)))
    numbered = [template.replace(packets.addr(SID), packets.addr(f"{SID}{n >> 4:x}:{n & 15:x}000"))
                for n in range(SAMPLE)]
    plain, eliminating = (
        rig.of(sid(f"End.DT6 table 254 flavors {words}", f"{SID}/48"), numbered)
        for words in ("next-csid", "eliminate reset-time 10ms"))
    inner = flows(lambda n, src: packets.udp6(f"2001:db8:c:{n % 64:x}::1", src))
    one, two = (rig.of(policies(words), inner)
                for words in ("tag 0", f"replicate {next_sid(1)},fc00:0:2::,{LAST}"))
    return all([
        judge(f"End.DT6 {plain:,.0f}, with eliminate {eliminating - plain:.0f} more",
              eliminating - plain, ELIMINATE),
        judge(f"head-end {one:,.0f}, with two copies {two / one:.2f} times that", two / one,
              TWO_COPIES)])
