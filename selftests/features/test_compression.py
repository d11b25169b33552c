#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Compressed lists: RFC 9800, and U-SID lists of 16 bits or of several sizes."""
import ipaddress
import random

from lib import ksft
from lib.ksft import eq
from lib.lists import container, mixed
from lib.net import LAST, NEXT, SID, Chain, Router
from lib.packets import (INNER4, INNER6, SEGMENTS_LEFT, TUNSRC, addr, bli_list, hop, ip6, label,
                         mark, srh, tunnel)

STITCH = "stitch fc00::/32"
FIRST, RUN = "fc00:0:b:1:1::", "fc00:0:b::/48"
ADD = "ip -6 route add fc00:9::/48 encap"


def csid(n):
    return n << 16 | 1


def at(n, index=0):
    return f"fc00:0:b:{n:x}:1::{index:x}"


def word(value, width=4):
    return value.to_bytes(width, "big")


def test_figure_2():
    r = Router()
    r.policy(f"encap segs {','.join(f'fc00:0:b:{n}::' for n in range(1, 9))} "
             "compress next-csid lblen 48")
    slots = ["fc00:0:b:1:2:3:4:5", "fc00:0:b:6:7:8::"]
    r.forwards(INNER6, tunnel(slots[0], srh(slots)))
    r.sid("End.X nh6 fd00:c::2 flavors next-csid lblen 48", RUN)
    way = [slots[0], "fc00:0:b:2:3:4:5:0", "fc00:0:b:3:4:5::", "fc00:0:b:4:5::", "fc00:0:b:5::",
           slots[1], "fc00:0:b:7:8::", "fc00:0:b:8::"]
    for n, (here, there) in enumerate(zip(way, way[1:])):
        r.forwards(ip6(here, srh(slots, int(n < 5))),
                   ip6(there, srh(slots, int(n < 4)), hlim=63), "c")


def test_figure_5():
    r = Router()
    r.policy(f"encap segs {','.join(map(at, range(1, 8)))} compress replace-csid")
    slots = [FIRST, addr("5:1:4:1:3:1:2:1"), addr("::7:1:6:1")]
    r.forwards(INNER6, tunnel(FIRST, srh(slots)))
    way = [(FIRST, 2), (at(2, 3), 1), (at(3, 2), 1), (at(4, 1), 1), (at(5, 0), 1), (at(6, 3), 0),
           (at(7, 2), 0)]
    for flavors in ("usd", "psp,usd"):
        r.sid(f"End.X nh6 fd00:c::2 flavors replace-csid,{flavors}", RUN)
        for (here, left), (there, next_left) in zip(way, way[1:]):
            popped = "psp" in flavors and there == at(7, 2)
            r.forwards(ip6(here, srh(slots, left)),
                       ip6(there, *[srh(slots, next_left)] * (not popped), hlim=63), "c")
        r.forwards(ip6(at(7, 2), srh(slots, 0)), hop(INNER6), "c")
        r.forwards(ip6(at(7, 2)), hop(INNER6), "c")


def test_a_run_ends_in_a_whole_sid():
    r = Router()
    slots = [FIRST, container(csid(2)), LAST]
    r.sid("End flavors replace-csid", f"{at(2)}/80")
    r.forwards(ip6(at(2, 3), srh(slots, 1)), ip6(LAST, srh(slots, 0), hlim=63))
    r.sid("End flavors replace-csid,psp", f"{at(2)}/80")
    r.forwards(ip6(at(2, 3), srh(slots, 1)), ip6(LAST, hlim=63))
    r.sid("End.DT6 table 254 flavors replace-csid", f"{at(2)}/80")
    r.forwards(ip6(at(2, 3), srh(slots[:2], 0)), hop(INNER6))
    for count, warned in ((1, True), (4, False), (5, True), (6, False), (9, True)):
        r.warns(f"ip -6 route replace fc00:9::/48 encap seg6 mode encap compress replace-csid segs "
                f"{','.join(map(at, range(1, count + 1)))},{LAST}1 dev b",
                *[f"fc00:0:b:{count}:1::", "must not"] * warned)


def test_bad_lists():
    r = Router()
    r.sid("End flavors replace-csid", RUN)
    two = [container(csid(2), csid(3))] * 2
    r.sid(f"End flavors usid expand {STITCH} next-size 128")
    r.sid(f"End flavors usid expand {STITCH} next-size 16", NEXT)
    with r.counts(bad_srh=7):
        for dst, header in ((at(2, 3), srh(two, 2)), (at(2), srh(two, 3)),
                            (at(2, 3), srh(two, 0, last=2)), (at(2, 3), srh([], 0, last=0)),
                            (SID, mixed([word(1), 12], 3, "32")),
                            (SID, mixed([word(1), word(1), LAST], 5, "32")),
                            (NEXT, srh([NEXT] * 33))):
            r.points_at(ip6(dst, header), SEGMENTS_LEFT)


def test_block_swaps():
    r = Router()
    for action, port in (("End.LBS", "b"), ("End.XLBS nh6 fd00:c::2", "c")):
        r.sid(f"{action} block fc00:7:7::/48 flavors next-csid", f"{SID}/48")
        r.forwards(ip6("fc00:0:1:2:3:4:5:6"), ip6("fc00:7:7:2:3:4:5:6", hlim=63), port)
        r.forwards(ip6(SID, srh([SID, NEXT])), ip6(NEXT, srh([SID, NEXT], 0), hlim=63), port)
        r.sid(f"{action} block fc00::/16 flavors next-csid", f"{SID}/48")
        r.forwards(ip6("fc00:0:1:2:3:4:5:6"), ip6("fc00:2:3:4:5:6::", hlim=63), port)
        slots = [FIRST, container(csid(2))]
        r.sid(f"{action} block fc00:7:7:7::/64 flavors replace-csid", f"{FIRST}/80")
        r.forwards(ip6(f"{FIRST}ff00", srh(slots)),
                   ip6("fc00:7:7:7:2:1:0:3", srh(slots, 0), hlim=63), port)


def test_bindings_take_a_head_ends_words():
    r = Router()
    packet, inner = ip6(SID, srh([SID, LAST])), ip6(LAST, srh([SID, LAST], 0))
    two = f"srh segs {NEXT},fc00:0:4::"
    for words, dst, headers in (
        (f"End.B6.Encaps.Red {two}", NEXT, [srh(["fc00:0:4::"], 1)]),
        (f"End.B6.Encaps.Red srh segs {NEXT}", NEXT, []),
        (f"End.B6.Encaps.Red {two} compress next-csid", "fc00:0:2:4::", []),
        (f"End.B6.Encaps {two} tag 9 tlv mark 3", NEXT,
         [srh([NEXT, "fc00:0:4::"], tlvs=mark(3), tag=9)]),
        (f"End.B6.Encaps {two} compress {STITCH} sizes 16", NEXT,
         [mixed([word(2, 2), word(4, 2)], 1, "16")]),
        (f"End.B6.Encaps {two} compress next-csid lblen 16 nflen 32 flavors next-csid lblen 64",
         "fc00:0:2:0:4::", [srh(["fc00:0:2:0:4::"])]),
    ):
        r.sid(words, f"{SID}/48")
        r.forwards(packet, tunnel(dst, *headers, inner=inner, src=TUNSRC))


def test_figure_9():
    """X, ABR1, Y, ABR2, Z, D and a VPN SID: the draft's layout, and the counts on the way."""
    r = Router()
    sids = [f"fc00:0:{n}::" for n in range(1, 7)] + ["fc00:9::100"]
    r.ip(f"sr usid add label 5 sid {sids[4]}", f"sr usid add label 6 sid {sids[5]}")
    r.policy(f"encap segs {','.join(sids[:6])} service-sid {sids[6]} compress {STITCH} "
             "sizes 128,128,32,32,label,label,128")
    entries = [*sids[:2], word(3 << 16), word(4 << 16), word(label(5)), word(label(6)), sids[6]]
    way = [(3, "128"), (2, "128"), (7, "32"), (6, "32"), (5, "label"), (4, "label"), (0, "128")]
    r.forwards(INNER6, tunnel(sids[0], mixed(entries, *way[0])))
    for n, (here, there) in enumerate(zip(way, way[1:])):
        r.sid(f"End.X nh6 fd00:c::2 flavors usid expand {STITCH} "
              f"{f'next-size {there[1]}' * (here[1] != there[1])}", sids[n])
        r.forwards(ip6(sids[n], mixed(entries, *here)),
                   ip6(sids[n + 1], mixed(entries, *there), hlim=63), "c")


def test_sixteen_bits_and_filling():
    for method, values in ((STITCH, (1, 2)), ("map", (6, 7))):
        entries = [word(value, 2) for value in values]
        r = Router()
        r.ip(f"sr usid add 7 sid {NEXT}", f"sr usid add 6 sid {SID}")
        r.policy(f"encap segs {SID},{NEXT} compress {method} sizes 16")
        r.forwards(INNER6, tunnel(SID, mixed(entries, 1, "16")))
        r.policy(f"encap.red segs {SID},{NEXT},{LAST} compress {method} sizes 16,16,128")
        r.forwards(INNER6, tunnel(SID, mixed([*entries, 12, LAST], 15, "16")))
        r.sid(f"End flavors usid expand {method}")
        r.forwards(ip6(SID, mixed(entries, 1, "16")), ip6(NEXT, mixed(entries, 0, "16"), hlim=63))


def random_csids(rng, scheme):
    """The head-end's words, and for each SID its address, prefix length and words."""
    bits = rng.choice((16, 32))
    block = rng.choice((32, 48, 64) if scheme == "next-csid" else (48, 56, 64, 80))
    sids, base, run = [], 0, 0
    for n in range(rng.randrange(1, 16)):
        if not n or rng.random() < 0.2:
            base, run = (0xfc00 << block - 16 | 0x100 + n) << 128 - block, 0
        value = rng.randrange(1 << bits - 8) << 8 | n + 1
        sids.append([base | value << 128 - block - bits, block + bits, run,
                     f"{scheme} lblen {block} nflen {bits}"])
        run += 1
    for sid, following in zip(sids, sids[1:]):
        # Section 6.4: nothing but the lack of the flavor can end these runs.
        if scheme == "replace-csid" and not following[2] and not sid[2] % (128 // bits):
            sid[3] = "usp"
    return (f"{scheme} lblen {block} nflen {bits}",
            [(ipaddress.ip_address(sid), length, words) for sid, length, _, words in sids])


def random_usids(rng, r):
    sizes = []
    for _ in range(rng.randrange(1, 5)):
        sizes += [rng.choice(("128", "32", "label", "16"))] * rng.randrange(1, 6)
    sizes += ["128"] * (len(set(sizes)) > 1)
    sids = [ipaddress.ip_address(f"fc00:0:{0x100 + n:x}:{rng.randrange(9) * (size != '16')}::")
            for n, size in enumerate(sizes)]
    r.ip("sr usid flush", *[f"sr usid add label {n + 1} {rng.choice(('', 'key 7'))} sid {sid}"
                            for n, sid in enumerate(sids)])
    return (f"{STITCH} sizes {','.join(sizes)}",
            [(sid, 128, f"usid expand {STITCH} " + f"next-size {then}" * (size != then))
             for sid, size, then in zip(sids, sizes, sizes[1:] + sizes[-1:])])


def test_random_lists_visit_what_was_typed():
    rng, head, r = random.Random(18), Router(), Router()
    for n in range(60):
        scheme = ("next-csid", "replace-csid", "usid")[n % 3]
        if scheme == "usid":
            random_usids(random.Random(n), head)
        words, sids = random_usids(random.Random(n), r) if scheme == "usid" else \
            random_csids(rng, scheme)
        popping = rng.choice(("", "psp,"))
        words = f"{rng.choice(('encap', 'encap.red'))} compress {words} segs " + \
                ",".join(str(sid) for sid, _, _ in sids)
        head.policy(words)
        r.ip(*[f"route replace {sid}/{length} proto 99 encap seg6local action End.X nh6 fd00:c::2 "
               f"flavors usd,{popping}{flavor} dev c" for sid, length, flavor in sids])
        [(_, packet)] = head.send(INNER6)
        for sid, length, _ in sids:
            eq(ipaddress.ip_network((packet[24:40], length), strict=False)[0], sid, words)
            [(_, packet)] = r.send(packet)
        eq(packet, hop(hop(INNER6)), words)
        r.run("ip -6 route flush proto 99")


def test_with_bounded_latency():
    r = Router()
    priorities = r.nft_count("postrouting", "meta priority 0:5")
    slots, entries = [FIRST, container(csid(2))], [word(1, 2), 14, LAST]
    for action in ("End.X.BL bli-value 5", "End.X.BLI"):
        words, left = f"{action} nh6 fd00:c::2 bli-type priority flavors", int("BLI" not in action)
        r.sid(f"{words} replace-csid", RUN)
        r.forwards(ip6(FIRST, srh(slots, tlvs=bli_list(5))),
                   ip6(at(2, 3), srh(slots, 0, bli_list(5, left=left)), hlim=63), "c")
        r.sid(f"{words} usid next-size 128")
        r.forwards(ip6(SID, mixed(entries, 15, "16", bli_list(5))),
                   ip6(LAST, mixed(entries, 0, "128", bli_list(5, left=left)), hlim=63), "c")
    eq(priorities(), [4])


def test_a_mixed_list_ends_at_a_stock_sid():
    head, r = Router(), Router()
    head.policy(f"encap segs {SID},{NEXT} service-sid fc00:9::4 compress {STITCH} sizes 16,16,128",
                "10.0.11.0/25")
    r.vrf("c")
    r.sysctl("vrf.strict_mode=1")
    r.ip("route add 10.0.11.0/24 via 10.0.12.2 table 10")
    r.sid(f"End flavors usid expand {STITCH}")
    r.sid("End flavors usid next-size 128", NEXT)
    r.sid("End.DT4 vrftable 10", "fc00:9::4", "vrf10")
    [(_, packet)] = head.send(INNER4)
    r.forwards(packet, hop(hop(INNER4)), "c")


def test_local_traffic_and_errors_from_inside():
    """The node's own TCP, with offloads, through a link that is too small for it."""
    for compress, sids in (
        ("next-csid", {f"fc00:0:{n}::/48": "next-csid" for n in (1, 2, 3)}),
        ("replace-csid", {f"{at(n)}/80": "replace-csid" for n in (1, 2, 3)}),
        (f"{STITCH} sizes 16,32,128", {f"{SID}/128": f"usid expand {STITCH} next-size 32",
                                       f"{NEXT}/128": "usid next-size 128", f"{LAST}/128": "usp"}),
    ):
        chain = Chain(5)
        chain[2].ip("link set east mtu 1400")
        for node, (prefix, words) in zip(chain.nodes[1:], sids.items()):
            node.ip(f"route add {prefix} encap seg6local action End flavors usd,{words} dev east")
        chain[0].ip(f"route add {chain.far6} encap seg6 mode encap compress {compress} segs "
                    f"{','.join(prefix.split('/')[0] for prefix in sids)} dev east")
        chain.tcp(chain.far6, 100_000)


def test_refusals():
    r = Router()
    r.ip(f"sr usid add 0x10000 sid {SID}")
    lbs, head = "seg6local action End.LBS flavors", f"seg6 mode encap segs {SID},{NEXT} compress"
    for words, names in {
        "seg6local action End flavors replace-csid,next-csid": ["next-csid", "replace-csid"],
        "seg6local action End flavors replace-csid,ioam": ["ioam", "replace-csid"],
        "seg6local action End flavors replace-csid,usid expand map": ["usid", "replace-csid"],
        "seg6local action End flavors replace-csid nflen 24": ["16 or 32"],
        "seg6local action End flavors replace-csid lblen 96": ["index"],
        "seg6local action End.X.BLI nh6 fd00:b::2 bli-type priority bli-from arg "
        "flavors replace-csid": ["argument", "replace-csid"],
        "seg6local action End.X.BLI nh6 fd00:b::2 bli-type e2e-deadline flavors usid "
        "next-size 128": ["e2e-deadline", "next-size"],
        f"{lbs} psp block fc00::/32": ["End.LBS", "next-csid"],
        f"{lbs} next-csid": ["needs block"],
        f"{lbs} next-csid block fc00::/64": ["argument", "48"],
        f"{lbs} next-csid block fc00::/20": ["whole bytes"],
        f"{lbs} next-csid block fc00::1/32": ["beyond"],
        f"{lbs} next-csid block ff02::/32": ["cannot hold"],
        f"{lbs} replace-csid block fc00::/96": ["index"],
        "seg6local action End flavors next-csid block fc00::/32": ["does not take block"],
        "seg6local action End flavors usid next-size 16": ["expand"],
        "seg6local action End flavors psp next-size 16": ["next-size", "usid"],
        "seg6local action End.DT6 table 1 flavors usid next-size 16": ["no next entry"],
        "seg6local action End tag 1": ["tag", "srh segs"],
        f"seg6local action End.B6.Encaps.Red srh segs {SID} ioam": ["ioam", "reduced"],
        f"{head} replace-csid nflen 8": ["16 or 32"],
        f"{head} replace-csid pack-last": ["pack-last", "next-csid"],
        f"{head} replace-csid tlv mark 1 tpi 1=1": ["tpi", "replace-csid"],
        f"{head} next-csid sizes 16": ["sizes", "nflen"],
        f"{head} {STITCH} sizes 16,16,16": ["3 items", "2 segments"],
        f"{head} {STITCH} sizes 64": ["128, 32, label, 16"],
        f"{head} {STITCH} sizes 128,32": ["filling"],
        f"{head} {STITCH} sizes 32,128 tlv mark 1 tpi 1=1": ["tpi", "sizes"],
        f"{head} stitch fc00::/16 sizes 16": ["does not compress"],
        f"{head} map sizes 16": ["16 bits"],
        f"seg6 mode encap segs {','.join([SID] * 33)} compress {STITCH} "
        f"sizes 16{',128' * 32}": ["256", "Last Entry"],
    }.items():
        r.refuses(f"{ADD} {words} dev b", *names)


if __name__ == "__main__":
    ksft.main(globals())
