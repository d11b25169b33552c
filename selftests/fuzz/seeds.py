# SPDX-License-Identifier: GPL-2.0
"""Writes the fuzzers' first inputs into TARGET.seeds/."""
import pathlib
import random
import struct

from lib import bgp, model, netlink
from lib.netlink import attrs, u32
from lib.packets import addr, signed, srh


def packets():
    rng = random.Random(1)
    for _ in range(600):
        yield rng.randbytes(2) + b"\xff\0" + model.random_packet(rng, rng.choice(model.LISTS))
    yield b"\0\0\xff\1" + model.ip6(model.SID, signed([model.SID] * 2))


def words():
    header = b"\0" + srh(["fc00:0:1::", "fc00:0:2::"])[1]
    value, stitch = struct.pack("II", 5, 1), struct.pack("II", 0, 32) + addr("fc00::")
    for action, flavors, more in (
        (1, 1 << 26 | 1 << 24, [(0x1400, stitch), (0x1200, u32(3)), (10, b"")]),
        (1, 1 << 25 | 2, [(0x1301, u32(8)), (0x1302, u32(8)), (0x1303, bytes(8))]),
        (10, 16, [(2, header)]), (3, 8, [(3, u32(7))]), (0x102, 0, []),
        (1, 1 << 26, [(0x1400, stitch), (0x1408, u32(3))]),
        (1, 1 << 28 | 8, [(0x1501, u32(112)), (0x1502, u32(9)), (0x1504, u32(5))]),
        (0x103, 1 << 27, [(0x1407, u32(32) + addr("fc00::"))]),
        (0x105, 0, [(2, header), (0x1005, attrs([(0x1401, stitch), (0x1003, u32(1))]))]),
        (0x100, 0, [(5, addr("fe80::1")), (0x1100, u32(5)), (0x1101, u32(1)), (0x1104, u32(1))]),
        (0x101, 0, [(5, addr("fd00::1")), (0x1100, u32(7)), (0x1102, u32(1)), (0x1105, u32(1)),
                    (0x1106, u32(2))]),
    ):
        yield b"\x40" + attrs([(1, u32(netlink.PRIVATE | action)),
                               (11, attrs([(1, u32(flavors))])), *more])
    tlvs = attrs([(1, value * 2), (2, value), (3, u32(1)), (4, b"\x09ab"), (5, b"")])
    for more in ([(0x1004, tlvs), (0x1201, attrs([(1, struct.pack("2H", 1, 3))])), (0x1107, value)],
                 [(0x1000, addr("fc00::9")), (0x1001, addr("fc00::8")), (0x1002, u32(1))],
                 [(0x1300, b""), (0x1301, u32(40)), (0x1003, u32(1))], [(0x1401, stitch)],
                 [(0x1401, u32(4) + bytes(20)), (0x1405, attrs([(1, u32(2))]))],
                 [(0x1401, stitch), (0x1409, b"\3\0")], [(0x1401, u32(6) + bytes(20))],
                 [(0x1500, attrs([(1, addr("fc00:3::") * 2)])), (0x1401, stitch)],
                 [(0x1401, u32(5) + bytes(20)), (0x1403, u32(32))]):
        yield b"\xff" + attrs([(1, u32(netlink.PRIVATE | 1) + header), *more])


def bmp():
    end = "fc00:5::5"
    lists = bgp.segments("fc00::2", bgp.segment(end, 1), weight=3) + bgp.segments("fc00::4")
    messages = [
        bgp.policy(7, end, bgp.preference(9), bgp.n_flag(0), bgp.binding("fc00::b"), lists),
        bgp.policy(8, "::", bgp.binding("fc00::b", 20, 0xc0), lists, audience=bgp.NO_ADVERTISE),
        bgp.vpn("10.0.0.0/8 10.1.0.0/16", end, "fc00:5::9", bgp.color(7), bgp.color(8, 2)),
        bgp.vpn("2001:db8::/33", "10.0.0.1", bgp.service("fc00:5::", (32, 32, 16, 0, 16, 64))),
        bgp.no_policy(7, end), bgp.no_vpn("10.0.0.0/8"), bgp.withdraw(bgp.VPN4),
    ]
    rng = random.Random(1)
    for _ in range(40):
        yield (rng.choice((bgp.INITIATION, bgp.GOBGP)) +
               bgp.peer_up(1, bgp.graceful_restart(2), bgp.add_path()) +
               b"".join(bgp.monitoring(each, rng.choice((1, 2, bgp.LOC_RIB)))
                        for each in rng.choices(messages, k=5)) + bgp.peer_down())


for target in (packets, words, bmp):
    folder = pathlib.Path(f"{target.__name__}.seeds")
    folder.mkdir(exist_ok=True)
    for number, seed in enumerate(target()):
        (folder / str(number)).write_bytes(seed)
