# SPDX-License-Identifier: GPL-2.0
"""Instructions for each packet, beside the stock kernel's."""
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import svg
from rig import NEIGHBOUR, NEXT_SIDS, Rig, flows, judge, module, next_sid, packets

SID, LAST = "fc00:0:1::", "fc00:0:3::"
TIMED = "fc00:0:1:100::"
ADJACENCY = f"nh6 {NEIGHBOUR}"
# The kernel's own IOAM: a pre-allocated trace with seconds and fractions, for five hops.
IOAM6 = packets.options(packets.HOP, bytes.fromhex("0100 3132 0000 0001 100a 300000 00") +
                        bytes(40))

# A row may be this much dearer than as released, both as ratios to plain forwarding.
DEARER, RELEASED_PLAIN = 1.05, 2726
# What the kernel's own routes may cost with the module loaded, beside without it.
BYSTANDER = 1.01
# Of plain forwarding, for a step through a compressed list.
COMPRESSED = 1.20
# Instructions that a reservation may add.
RESERVED = 100


@dataclass
class Row:
    name: str
    routes: Sequence[str]
    traffic: Sequence[bytes]
    against: str = ""
    released: int = 0   # instructions, where plain forwarding took RELEASED_PLAIN
    target: float = 0   # instead, a ratio to plain forwarding
    above: int = 0      # or instructions more than the row that it is against


def sid(words: str, prefix: str = SID) -> list[str]:
    return [f"{prefix} encap seg6local action {words} dev out"]


def policies(words: str = "", flag: int = 0) -> list[str]:
    """One for each first SID."""
    return [f"2001:db8:c:{n:x}::/64 encap seg6 mode encap "
            f"segs {next_sid(n)[:-1]}{flag:x}::,fc00:0:2::,{LAST} {words} dev out"
            for n in range(64)]


def to_sid(tlvs: bytes = b"", first: str = SID, before: Sequence[object] = ()) -> list[bytes]:
    return flows(lambda n, src: packets.ip6(
        first, *before, packets.srh([first, next_sid(n), LAST], tlvs=tlvs), src=src))


def to_usid(different: int = NEXT_SIDS) -> list[bytes]:
    return flows(lambda n, src: packets.ip6(
        SID, packets.srh([1, usid(n % different), 3], flags=packets.USIDS), src=src))


def usid(n: int) -> int:
    return 0x100 + n << 16


def stock_rows() -> list[Row]:
    plain = flows(lambda n, src: packets.ip6(next_sid(n), packets.srh([next_sid(n)]), src=src))
    inner = flows(lambda n, src: packets.udp6(f"2001:db8:c:{n % 64:x}::1", src))
    return [
        Row("plain forwarding", [], plain),
        Row("stock End", sid("End"), to_sid()),
        Row("stock End.X", sid(f"End.X {ADJACENCY}"), to_sid()),
        Row("stock H.Encaps", policies(), inner),
        Row(f"stock End + ioam6, {len(IOAM6[1]) + 1} more bytes", sid("End"),
            to_sid(before=[IOAM6])),
    ]


def our_rows(stock: Sequence[Row]) -> list[Row]:
    srv6, inner = stock[1].traffic, stock[3].traffic
    end, end_x, encaps = (row.name for row in stock[1:4])
    budget = "bli-type local-budget"
    return [
        *[Row(f"{row.name}, module loaded", row.routes, row.traffic, row.name)
          for row in stock[1:4]],
        Row("End psp,usd", sid("End flavors psp,usd"), srv6, end, 2980),
        Row("End.X.BL priority", sid(f"End.X.BL {ADJACENCY} bli-type priority bli-value 6"), srv6,
            end_x, 3012),
        *[Row(f"End.X.BL{name}", sid(f"End.X.BL{words} {ADJACENCY}", f"{SID}/64"), traffic,
              end_x, released) for name, words, traffic, released in (
            (" local-budget", " bli-type local-budget bli-value 2000", srv6, 3072),
            ("I argument", f"I {budget} bli-from arg", to_sid(first=f"{SID}7d0"), 3092),
            ("I list", f"I {budget}", to_sid(packets.bli_list(2000, 2000)), 3176),
            ("I shared TLV", f"I {budget}", to_sid(packets.bli_shared(2000)), 3176),
            ("I option", f"I {budget}", to_sid(before=[packets.bli_option(2000)]), 3176))],
        Row("End tpi, one of four TLVs", sid("End flavors tpi"),
            to_sid(packets.tpi((2, 0b100)) + packets.mark(1) * 4), end, 3404),
        *[Row(f"End tpi, none of {n}", sid("End flavors tpi"),
              to_sid(packets.tpi((1, 1), width=(n + 7) // 8) + packets.tlv(9) * n), end, 3095)
          for n in (1, 8, 64)],
        Row("End ioam, timestamp", sid("End flavors ioam", TIMED), to_sid(first=TIMED), end, 3115),
        *[Row(f"End usid {method.split()[0]}", sid(f"End flavors usid expand {method}"), to_usid(),
              end, released) for method, released in (("stitch fc00::/32", 3100), ("map", 3202))],
        Row("H.Encaps compress", policies("compress stitch fc00::/32"), inner, encaps, 3627),
        Row("End.X.BLI tpi,ioam,psp", sid(f"End.X.BLI {budget} {ADJACENCY} flavors tpi,ioam,psp",
                                          TIMED),
            to_sid(packets.tpi((2, 0b11)) + packets.bli_shared(2000) + packets.tlv(126), TIMED),
            end_x, 3590),
        Row("H.Encaps ioam", policies("ioam", 0x100), inner, encaps, 3784),
        Row("H.Encaps tpi", policies("tlv mark 1 tlv mark 2 tpi 1=1 tpi 2=2"), inner, encaps, 3627),
        Row("H.Encaps bli-list", policies("tlv bli-list 1,2,3"), inner, encaps, 3627),
        Row("H.Encaps stamped deadline", policies("tlv bli-shared +2000"), inner, encaps, 3784),
        Row("H.Encaps service-sid", policies(f"service-sid {LAST}1 endpoint-sid exclude"), inner,
            encaps, 3627),
    ]


def compressed_rows() -> list[Row]:
    """Each gives the same next SIDs as to_sid()."""
    def row(name: str, words: str, dst: Callable[[int], str],
            header: Callable[[int], object]) -> Row:
        return Row(name, sid(words, f"{SID}/48"),
                   flows(lambda n, src: packets.ip6(dst(n), header(n), src=src)), "stock End",
                   target=COMPRESSED)

    def short(n: int) -> bytes:
        return packets.addr(next_sid(n))[4:6]

    stitch = "End flavors usid expand stitch fc00::/32"
    return [
        *[row(f"{action.split()[0]} {name}", f"{action} flavors {name} lblen 32 nflen 16", *packet)
          for action in ("End", "End.LBS block fc00::/32") for name, *packet in (
            ("next-csid", lambda n: f"fc00:0:1:{short(n).hex()}::", lambda n: packets.srh([LAST])),
            ("replace-csid", lambda n: SID,
             lambda n: packets.srh([SID, bytes(14) + short(n), LAST])))],
        row("End usid, 16 bits", stitch, lambda n: SID,
            lambda n: packets.srh([b"\0\1", short(n), b"\0\3"], flags=3)),
        row("End usid next-size", f"{stitch} next-size 128", lambda n: SID,
            lambda n: packets.srh([1, bytes(12), next_sid(n)], 7, flags=1, last=7)),
    ]


def reservation_rows() -> list[Row]:
    """For a link with a detnet qdisc, which is so fast that nothing waits."""
    words = f"End.X.BL {ADJACENCY} bli-type local-budget bli-value 2000"
    without = Row("End.X.BL through detnet", sid(words), to_sid())
    return [without, Row("End.X.BL through detnet, reserve",
                         sid(f"{words} reserve 10gbit burst 100000"), to_sid(), without.name,
                         above=RESERVED)]


def measure(rig: Rig, row: Row, costs: dict[str, float]) -> bool:
    rig.ip(*[f"route add {route} proto 99" for route in row.routes])
    cost = costs[row.name] = rig.cost(row.traffic)
    rig.run("ip -6 route flush proto 99")

    of_plain = cost / costs["plain forwarding"]
    line = f"{row.name:<36}{cost:>7,.0f}{of_plain:>8.3f}"
    if not row.against:
        print(line)
        return True
    of_stock = cost / costs[row.against]
    line += f"{of_stock:>8.3f}"
    if row.above:
        more = round(cost - costs[row.against])
        return judge(f"{line}, {more} more", more, row.above)
    if row.target:
        return judge(line, of_plain, row.target)
    if row.released:
        return judge(line, of_plain, row.released * DEARER * 1000 // RELEASED_PLAIN / 1000)
    return judge(f"{line} of stock", of_stock, BYSTANDER)


def run() -> bool:
    print(f"{'instructions per packet':<36}{'':>7}{'/plain':>8}{'/stock':>8}")
    costs: dict[str, float] = {}
    stock = stock_rows()
    if module.loaded():
        module.unload()
    rig = Rig()
    for row in stock:
        measure(rig, row, costs)
    module.load()
    # Without one in the namespace, no time is worked out. This one carries no traffic.
    rig.tc("qdisc add dev c root detnet rate 1gbit")
    rig.ip(*[f"sr usid add {usid(n)} sid {next_sid(n)}" for n in range(NEXT_SIDS)])
    rows = our_rows(stock) + compressed_rows()
    met = all([measure(rig, row, costs) for row in rows])
    svg.bars("cost.svg", {row.name: costs[row.name] / costs[row.against] for row in rows
                          if "loaded" not in row.name})
    rig.tc("qdisc add dev out root detnet rate 100gbit")
    return all([met, *[measure(rig, row, costs) for row in reservation_rows()]])
