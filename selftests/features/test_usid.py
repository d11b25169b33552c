#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""32-bit lists: the usid flavor, its table, and compression at the head-end."""
import ipaddress
import os
import random

from lib import ksft
from lib.ksft import eq
from lib.net import LAST, NEXT, SID, Chain, Router
from lib.packets import (HMAC_FLAG, ICMPV6, INNER6, LABELS, SEGMENTS_LEFT, TIME_EXCEEDED,
                         UDP_, UNREACHABLE, USIDS, bli_list, echo, hop, ip6, label, mark, srh, tpi,
                         tunnel, udp4)

STITCH = "stitch fc00::/32"
SHORT = [0x10000, 0x20000, 0x30000]
HEAD = "fd00:1::1"
ADD_POLICY = "ip -6 route add 2001:db8:9::/48 encap seg6 mode"


def usids(left=None, entries=SHORT, **fields):
    return srh(entries, left, flags=USIDS, **fields)


def labels(entries, left=None, **fields):
    return srh(entries, left, flags=LABELS, **fields)


def test_the_four_methods():
    r = Router()
    r.ip("sr usid add 0x30001 sid fc00:9::9")
    for method, at, expected in ((STITCH, SID, "fc00:0:3:1::"),
                                 ("shift fc00::/32 loclen 16", SID, "fc00:0:3::1"),
                                 ("translate 32", "fc00:7:2:1::", "fc00:7:3:1::"),
                                 ("map", SID, "fc00:9::9")):
        r.sid(f"End flavors usid expand {method}", at)
        r.forwards(ip6(at, usids(1, [5, 0x30001])), ip6(expected, usids(0, [5, 0x30001]), hlim=63))
        r.forwards(ip6(at, srh([at, NEXT])), ip6(NEXT, srh([at, NEXT], 0), hlim=63))


def test_expanding_undoes_compressing():
    """The head-end packs random SIDs, and an endpoint must come up with the same."""
    rng, r = random.Random(6), Router()
    r.ip("route add default via fd00:b::2")
    cases, lines = [], []
    for n, bits in enumerate(list(range(97)) * 3):
        kind = ("stitch", "shift", "translate", "map")[rng.randrange(4) if n > 96 else 0]
        loclen = rng.randrange(33) if kind == "shift" else 32
        prefix = (0xe << 124 | rng.getrandbits(124)) >> 128 - bits << 128 - bits
        entries = [0x60000000 | rng.getrandbits(28) for _ in range(2)]
        if bits + loclen < 8:
            continue
        sids = [str(ipaddress.IPv6Address(
            prefix | each >> 32 - loclen << 128 - bits - loclen | each % (1 << 32 - loclen)))
            for each in entries]
        net = f"{ipaddress.IPv6Address(prefix)}/{bits}"
        method = {"stitch": f"stitch {net}", "shift": f"shift {net} loclen {loclen}",
                  "translate": f"translate {bits}", "map": "map"}[kind]
        lines += [f"sr usid add {each} sid {sid}" for each, sid in zip(entries, sids)]
        cases.append((f"2001:db8:c::{n:x}", sids, entries, method))
    r.ip(*lines, *[f"route add {far} encap seg6 mode encap segs {','.join(sids)} compress {method} "
                   "dev b" for far, sids, _, method in cases])
    packed = [r.send(ip6(far))[0][1] for far, *_ in cases]
    r.ip(*[f"route add {sids[0]} encap seg6local action End flavors usid expand {method} dev b"
           for _, sids, _, method in cases])
    for (far, sids, entries, _), packet in zip(cases, packed):
        eq(packet, tunnel(sids[0], usids(1, entries), inner=ip6(far)))
        r.forwards(packet, tunnel(sids[1], usids(0, entries), inner=ip6(far), hlim=63))


def test_every_action():
    r = Router()
    r.ip("route add fc00::/16 via fd00:c::2 table 7", "route add default via fd00:c::2 table 7")
    arriving, leaving = ip6(SID, usids()), ip6(NEXT, usids(1), hlim=63)
    for action in ("End.X nh6 fd00:c::2", "End.T table 7",
                   "End.X.BL nh6 fd00:c::2 bli-type priority bli-value 1"):
        r.sid(f"{action} flavors usid expand {STITCH}")
        r.forwards(arriving, leaving, "c")
    r.sid(f"End.X.BLI nh6 fd00:c::2 bli-type priority flavors usid expand {STITCH}")
    r.forwards(ip6(SID, usids(tlvs=bli_list(1, 2))),
               ip6(NEXT, usids(1, tlvs=bli_list(1, 2, left=1)), hlim=63), "c")
    r.sid(f"End.B6.Encaps srh segs {LAST} flavors usid expand {STITCH}")
    r.forwards(arriving, ip6(LAST, srh([LAST]), payload=leaving, src=HEAD))

    inner4 = udp4("10.0.12.9")
    for action, inner in (("End.DT6 table 7", INNER6), ("End.DX6 nh6 fd00:c::2", INNER6),
                          ("End.DX4 nh4 10.0.12.2", inner4)):
        r.sid(f"{action} flavors usid")
        r.forwards(ip6(SID, usids(0), payload=inner), hop(inner), "c")
        r.forwards(ip6(SID, labels([label(1, 255), 9]), payload=inner), hop(inner), "c")
        with r.counts(segments_left=1):
            r.points_at(ip6(SID, usids(1), payload=inner), SEGMENTS_LEFT)


def test_with_other_flavors():
    r = Router()
    r.sid(f"End flavors usid,psp,usd,tpi expand {STITCH}")
    marked = r.nft_count("forward", "meta mark 7")
    choices = [(0, 0b01), (2, 0b10)]
    r.forwards(ip6(SID, usids(tlvs=tpi(*choices) + mark(5) + mark(7))),
               ip6(NEXT, usids(1, tlvs=tpi(*choices, left=0) + mark(5) + mark(7)), hlim=63))
    eq(marked(), [1])
    r.forwards(ip6(SID, usids(1)), ip6(LAST, hlim=63))
    r.forwards(ip6(SID, usids(0)), hop(INNER6))
    r.sid(f"End flavors usid,usp expand {STITCH}")
    r.points_at(ip6(SID, usids(0)), 40, code=4, quote=ip6(SID))
    [(_, reply)] = r.send(ip6(SID, usids(0), payload=echo(SID), proto=ICMPV6))
    eq(reply[40], 129, "an echo reply")


def test_labels():
    r = Router()
    r.sid(f"End flavors usid expand {STITCH}")
    r.ip("sr usid add label 2 sid fc00:2::", "sr usid add label 2 func 7 sid fc00:2::7",
         "sr usid add label 2 key 0xffffffff sid fc00:2::ff")
    own, keyed = label(1), [label(2, 255), 0xffffffff]
    for entries, left, to in (([own, label(2)], 0, "fc00:2::"),
                              ([own, label(2, 7) | 0x100], 0, "fc00:2::7"),
                              ([own, *keyed], 1, "fc00:2::ff"),
                              ([label(1, 255), 255, *keyed, own], 2, "fc00:2::ff"),
                              ([label(1, 0, "PUD"), label(2, 0, "P"), own], 1, "fc00:2::")):
        r.forwards(ip6(SID, labels(entries)), ip6(to, labels(entries, left), hlim=63))
    r.forwards(ip6(SID, labels([*keyed, own], 3)),
               ip6("fc00:2::ff", labels([*keyed, own]), hlim=63))

    for entries, to in (([label(1, 0, "P"), label(2)], "fc00:2::"),
                        ([own, label(2, 0, "P")], "fc00:2::"),
                        ([label(1, 255, "P"), 0, *keyed], "fc00:2::ff")):
        r.forwards(ip6(SID, labels(entries)), ip6(to, hlim=63))
    for last in ([label(1, 0, "D")], [label(1, 255, "D"), 5]):
        r.forwards(ip6(SID, labels(last)), hop(INNER6))
    r.points_at(ip6(SID, labels([label(1, 0, "U")])), 40, code=4, quote=ip6(SID))
    r.points_at(ip6(SID, labels([label(9, 0, "UD"), own], 0)), 56, code=4)


def test_bad_packets():
    r = Router()
    r.sid("End flavors usid expand map")
    r.ip(f"sr usid add 4 sid {NEXT}", f"sr usid add label 2 sid {NEXT}")
    with r.counts(usid_no_entry=3):
        for header in (usids(), labels([label(1), label(2, 1)]), labels([label(1), 4])):
            r.answers(ip6(SID, header), UNREACHABLE)
    r.forwards(ip6(SID, usids(2, [4, 4])), ip6(NEXT, usids(1, [4, 4]), hlim=63))
    with r.counts(bad_srh=5):
        for header in (usids(1, [4, 4], last=2), usids(3, [4, 4]),
                       labels([label(1), label(2, 255)]),
                       labels([label(1, 255)]), labels([label(2)] * 2, 200, last=255)):
            r.points_at(ip6(SID, header), SEGMENTS_LEFT)
    with r.counts(hop_limit=1):
        r.answers(ip6(SID, usids(1, [4, 4], last=2), hlim=1), TIME_EXCEEDED)
    with r.counts(hmac_bad=2):
        r.drops(ip6(SID, srh([4, 4], flags=USIDS | HMAC_FLAG)))
        r.sysctl("ipv6.conf.a.seg6_require_hmac=1")
        r.drops(ip6(SID, usids(1, [4, 4])))


def test_what_stock_sids_do():
    r = Router()
    r.sid("End")
    r.drops(ip6(SID, usids()))
    r.sid("End.DT6 table 254")
    for left in (0, 2):
        r.forwards(ip6(SID, usids(left)), hop(INNER6))


def test_table():
    r, other = Router(), Router()
    r.ip("sr usid add label 0xfffff key 5 sid fc00::4\r",
         "sr usid add sid FC00::3 func 254 label 9",
         "sr usid add label 9 sid fc00::2", "sr usid replace 0xffffffff sid fc00::9",
         "sr usid replace 4294967295 sid fc00::1")
    entries = [{"usid": 2**32 - 1, "sid": "fc00::1"}, {"label": 9, "func": 0, "sid": "fc00::2"},
               {"label": 9, "func": 254, "sid": "fc00::3"},
               {"label": 0xfffff, "key": 5, "sid": "fc00::4"}]
    eq(r.json("ip sr usid show"), entries)
    eq(other.json("ip sr usid"), [])
    other.ip(*[f"sr usid add {line}" for line in r.run("ip sr usid show").splitlines()])
    eq(other.json("ip sr usid"), entries)
    for words, name in {"add label 9 func 0 sid ::1": "exists", "add 5": "sid",
                        "add sid ::1": "number",
                        "add 5 label 5 sid ::1": "label", "add label 1 func 1 key 1 sid ::1": "key",
                        "add label 1048576 sid ::1": "1048575",
                        "add label 1 func 255 sid ::1": "254",
                        "add 5 sid ff02::1": "ff02::1", "add 4294967296 sid ::1": "range",
                        "add 5 6 sid ::1": "twice", "del 5": "no such", "flush 5": "5",
                        "del label 9 sid fc00::3": "no such", "change": "replace"}.items():
        r.refuses(f"ip sr usid {words}", name)
    r.ip("sr usid del label 9", "sr usid del 0xffffffff sid fc00::1")
    eq(r.json("ip sr usid show"), entries[2:])
    r.ip("sr usid flush")
    eq(r.json("ip sr usid show"), [])


def test_dump_and_traffic_while_the_table_changes():
    r = Router()
    r.sid("End flavors usid expand map")
    stable = range(0, 10000, 2)
    r.ip(*[f"sr usid add {n} sid {NEXT}" for n in stable])
    # The pipe holds less than the dump, so that stops half way until it is read.
    dump = r.spawn("ip sr usid show", text=True, pipesize=4096)
    first = dump.stdout.readline()
    reader, writer = os.pipe()
    batch = r.spawn("ip -batch -", stdin=reader)
    os.close(reader)
    packet, expected = ip6(SID, usids(1, [0, 2])), ip6(NEXT, usids(0, [0, 2]), hlim=63)
    with open(writer, "w", buffering=1) as commands:
        for n in stable:
            commands.write(f"sr usid add {n + 1} sid {LAST}\nsr usid replace 2 sid {NEXT}\n")
            r.forwards(packet, expected)
    eq(batch.wait(), 0)
    listed = [int(line.split()[0]) for line in [first, *dump.stdout]]
    eq(listed, sorted(set(listed)), "order, and no entry twice")
    eq([n for n in listed if n % 2 == 0], list(stable))
    assert len(stable) < len(listed) < 2 * len(stable), "the dump did not overlap the changes"


def wraps(r, words, dst, *headers):
    r.policy(words)
    r.forwards(INNER6, tunnel(dst, *headers))


def test_head_end():
    r = Router()
    segs = f"segs {SID},{NEXT},{LAST}"
    wraps(r, f"encap {segs} compress {STITCH}", SID, usids())
    wraps(r, f"encap.red {segs} compress {STITCH}", SID, usids(2, SHORT[1:]))
    wraps(r, f"encap.red segs {SID} compress {STITCH}", SID)
    wraps(r, f"encap {segs} service-sid fc00:0:3:9:: endpoint-sid exclude compress {STITCH} "
          "tlv mark 1 tpi 2=1", SID, usids(2, [*SHORT[:2], 0x30009], tlvs=tpi((1, 1)) + mark(1)))
    longest = range(1, 209)
    wraps(r, f"encap segs {','.join(f'fc00:0:{n:x}::' for n in longest)} compress {STITCH}", SID,
          usids(entries=[n << 16 for n in longest]))

    r.ip(*[f"sr usid add {entry}" for entry in (
        f"9 sid {SID}", f"8 sid {SID}", f"7 sid {NEXT}", f"label 5 func 1 sid {SID}",
        f"label 4 func 2 sid {SID}", f"label 6 key 77 sid {NEXT}", f"label 7 sid {LAST}")])
    wraps(r, f"encap segs {SID},{NEXT} compress map", SID, usids(1, [8, 7]))
    first, keyed, last = label(4, 2), [label(6, 255), 77], label(7)
    wraps(r, f"encap {segs} compress label segflags 2=psp segflags 3=usp,usd tlv mark 1 tpi 2=1",
          SID,
          labels([first, label(6, 255, "P"), 77, label(7, 0, "UD")], tlvs=tpi((2, 1)) + mark(1)))
    wraps(r, f"encap.red {segs} compress label", SID, labels([*keyed, last], 3))
    wraps(r, f"encap.red segs {NEXT},{LAST} compress label", NEXT, labels([*keyed, last]))
    wraps(r, f"encap.red segs {LAST} compress label segflags 1=usd", LAST,
          labels([label(7, 0, "D")]))


def test_next_csid_packing():
    r = Router()
    six = ",".join(f"fc00:0:{n}::" for n in range(1, 7))
    for segs, slots in ((f"{six},fc00:0:7::", ["fc00:0:1:2:3:4:5:6", "fc00:0:7::"]),
                        (f"{SID},fc00:1:2::,fc00:1:3::", [SID, "fc00:1:2:3::"]),
                        (f"{SID},fc00:0:2::1,{LAST},fc00::,{SID},{NEXT}",
                         [SID, "fc00:0:2::1", LAST, "fc00::", "fc00:0:1:2::"])):
        wraps(r, f"encap segs {segs} compress next-csid lblen 32 nflen 16", slots[0], srh(slots))
    # Figure 4 of the draft on the endpoint's SID.
    figure = ("segs fc00::22:0:0:0,fc00::23:0:0:0,fc00::24:0:0:0 service-sid fc00::2100:0:0:0 "
              "endpoint-sid exclude compress next-csid lblen 64 nflen 16")
    wraps(r, f"encap {figure}", "fc00::22:23:2100:0", srh(["fc00::22:23:2100:0"]))
    wraps(r, f"encap.red {figure}", "fc00::22:23:2100:0")


def test_refusals():
    r = Router()
    for words, names in {
        "End flavors usid": ["needs expand"],
        "End expand map": ["expand", "usid"],
        "End flavors usid expand label": ["expand takes"],
        "End flavors usid expand stitch fc00::": ["stitch", "length"],
        "End flavors usid expand stitch fc00::/97": ["96"],
        "End flavors usid expand stitch fc00::1/32": ["fc00::1/32", "beyond"],
        "End flavors usid expand shift fc00::/32": ["loclen"],
        "End flavors usid expand shift fc00::/32 loclen 33": ["loclen", "0 to 32"],
        "End flavors usid expand map loclen 8": ["loclen"],
        "End flavors usid,ioam expand map": ["usid", "ioam"],
        "End flavors usid,next-csid expand map": ["usid", "next-csid"],
    }.items():
        r.refuses(f"ip -6 route add {SID} encap seg6local action {words} dev b", *names)
    r.ip(f"sr usid add label 1 key 1 sid {SID}")
    for words, names in {
        f"encap segs {SID},fc00:0:2::1 compress {STITCH}": ["fc00:0:2::1 does not"],
        f"encap segs {SID} service-sid fd00:0:2:: compress translate 32": ["fd00:0:2:: does not"],
        f"encap segs {SID} compress map": [SID, "no number"],
        f"encap segs {SID},{NEXT} compress label": [NEXT, "no label"],
        f"encap segs {','.join([SID] * 129)} compress label": ["256"],
        f"encap segs {SID} compress label segflags 2=psp": ["segment 2"],
        f"encap segs {SID} compress label segflags 1=tpi": ["tpi"],
        f"encap segs {SID} compress {STITCH} segflags 1=psp": ["segflags", "label"],
        f"encap segs {SID} segflags 1=psp": ["segflags", "compress"],
        f"encap segs {SID} compress {STITCH} lblen 32": ["lblen"],
        f"encap segs {SID} compress next-csid nflen 12": ["nflen"],
        f"encap segs {SID} compress next-csid tlv mark 1 tpi 1=1": ["tpi", "next-csid"],
        f"encap segs {SID} compress {STITCH} hmac 1": ["hmac"],
        f"encap segs {SID} compress {STITCH} ioam": ["ioam", "compress"],
        f"inline segs {SID} compress {STITCH}": ["inline", "compress"],
    }.items():
        r.refuses(f"{ADD_POLICY} {words} dev b", *names)


def test_size_at_another_code_point():
    r = Router()
    for mask in (5, 0x18, 0x80):
        r.refuses(f"ip sr codepoint set sid-size {mask}", "sid-size")
    r.ip("sr codepoint set sid-size 0xc0")
    r.sid(f"End flavors usid expand {STITCH}")
    wraps(r, f"encap segs {SID},{NEXT},{LAST} compress {STITCH}", NEXT, srh(SHORT, 1, flags=0x40))


def test_eight_segments():
    """client -- head-end -- 1 -- a plain router -- 2 -- ... -- 8 -- server"""
    net = Chain(12)
    nodes = [2, *range(4, 11)]
    stitched, shifted = "fc00:0:{}:1::", "fc00:0:{}::1"
    net[1].ip(f"sr tunsrc set {HEAD}")
    for n in [1, *nodes]:
        net[n].ip(*[f"sr usid add {name} sid {shifted.format(k)}" for k in range(1, 9)
                    for name in (k << 16 | 1, f"label {k << 4} func 1")])
    for method, form in ((STITCH, stitched), ("shift fc00::/32 loclen 16", shifted),
                         ("translate 32", stitched), ("map", shifted), ("label", shifted)):
        sids = [form.format(k) for k in range(1, 9)]
        for sid, n in zip(sids, nodes):
            net[n].ip(f"route replace {sid} encap seg6local action End flavors usid,usd "
                      f"expand {method.replace('label', 'map')} dev east")
        net[1].ip(f"route replace {net.far6} encap seg6 mode encap segs {','.join(sids)} "
                  f"compress {method} dev east")
        captures = [net.capture(n) for n in range(2, 11)]
        inner = ip6(net.far6, src="fd00::1", payload=bytes(8), proto=UDP_)
        net.inject(inner)
        for hops, (k, captured) in enumerate(zip([0, 1, *range(1, 8)], captures), 1):
            header = srh([n << 16 | 1 for n in range(1, 9)], 7 - k,
                         flags=LABELS if method == "label" else USIDS)
            eq(1 + len(header[1]), 40)
            eq(captured(), tunnel(sids[k], header, inner=inner, hlim=65 - hops), method)
        net[0].run(f"ping -c1 -W20 {net.far6}")
        net.tcp(net.far6, 50_000)


if __name__ == "__main__":
    ksft.main(globals())
