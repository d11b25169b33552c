#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""BLI values: their carriers, their words, and the qdisc's settings.

With bli-type priority a value shows as the packet's priority, which nftables
counts. timed_detnet.py has the types that are times.
"""
import socket
import struct
import time

from lib import ksft, module
from lib.ksft import eq
from lib.net import LAST, NEXT, SID, Chain, Router
from lib.packets import (DEST, INNER6, LIST, TIME_EXCEEDED, bli_list, bli_option, bli_shared, hop,
                         ip6, options, srh, tlv, tunnel)

PATH = [SID, NEXT, LAST]
SEGS = ",".join(PATH)
TLVS = LIST + 48
BLI = "End.X.BLI nh6 fd00:b::2 bli-type"
BL = "End.X.BL nh6 fd00:b::2 bli-type"


def test_carriers_in_their_order():
    r = Router()
    r.sid(f"{BLI} priority")
    seen = r.nft_count("postrouting", *[f"meta priority 0:{n}" for n in range(6)])
    doh, shared = bli_option(5), bli_shared(4)
    for before, tlvs, after in (
        ([doh], shared + bli_list(1, 2, 3), shared + bli_list(1, 2, 3, left=2)),
        ([], b"\0" + bli_list(1, 2, 3, left=2), b"\0" + bli_list(1, 2, 3, left=1)),
        ([], tlv(9, b"x") + bli_list(1, 2, 3, left=1), tlv(9, b"x") + bli_list(1, 2, 3, left=0)),
        ([doh], bli_list(1, left=0) + shared, None),
        ([doh], bli_list(1, left=0), None),
        ([options(DEST, b"\0\1\1\0" + doh[1][1:] + b"\1\2\0\0")], b"", None),
    ):
        r.forwards(ip6(SID, *before, srh(PATH, tlvs=tlvs)),
                   ip6(NEXT, *before, srh(PATH, 1, tlvs=after or tlvs), hlim=63))
    with r.counts(bli_no_value=2):
        eq(len(r.send(ip6(SID, srh(PATH))) + r.send(ip6(SID, srh(PATH, tlvs=bli_list())))), 2)
    eq(seen(), [2, 1, 1, 1, 1, 2])


def test_argument():
    r = Router()
    seen = r.nft_count("postrouting", "meta priority 0x12345678", "meta priority 0:5678",
                       "meta priority 0:78")
    for prefix, arglen in (("fc00:0:1::/64", ""), ("fc00:0:1::1234:0/112", ""),
                           ("fc00:0:1::1234:0/112", "arglen 8")):
        r.sid(f"{BLI} priority bli-from arg {arglen}", prefix)
        r.forwards(ip6(f"{SID}1234:5678", srh(PATH, tlvs=bli_list(1))),
                   ip6(NEXT, srh(PATH, 1, tlvs=bli_list(1)), hlim=63))
    eq(seen(), [1, 1, 1])


def test_with_every_flavor():
    r = Router()
    r.sid(f"{BLI} priority flavors psp,usp,usd,next-csid", "fc00:0:1::/48")
    seen = r.nft_count("postrouting", "meta priority 0:9")
    r.forwards(ip6(SID, srh(PATH[:2], tlvs=bli_list(9))), ip6(NEXT, hlim=63))
    r.forwards(ip6(SID, srh([SID], tlvs=bli_shared(9))), hop(INNER6))
    r.forwards(ip6(SID, bli_option(9)), hop(INNER6))
    r.forwards(ip6("fc00:0:1:2::", srh([SID], tlvs=bli_list(9))),
               ip6(NEXT, srh([SID], tlvs=bli_list(9, left=0)), hlim=63))
    eq(seen(), [4])


def test_malformed_carriers():
    r = Router()
    r.sid(f"{BLI} priority flavors usd")
    bad = [bli_list(1, 2, left=3), tlv(253, bytes(5)), tlv(253), tlv(124, bytes(4)),
           tlv(9, bytes(6))[:1] + b"\x07" + bytes(6), bytes(7) + b"\x09"]
    with r.counts(bad_tlv=len(bad) + 2, bad_srh=1, hop_limit=1):
        for tlvs in bad:
            r.points_at(ip6(SID, srh(PATH, tlvs=tlvs)), TLVS + len(tlvs) - len(tlvs.lstrip(b"\0")))
        r.points_at(ip6(SID, options(DEST, b"\x1e\2\0\0\1\0"), srh(PATH)), 42)
        r.points_at(ip6(SID, options(DEST, b"\0\x1e\4\0\0\0"), srh(PATH)), 43)
        r.points_at(ip6(SID, srh([SID], last=1)), 43)
        r.answers(ip6(SID, srh(PATH, tlvs=bli_list(1)), hlim=1), TIME_EXCEEDED)


def test_head_end_writes_each_carrier():
    r = Router()
    for words, before, tlvs in (
        ("tlv bli-list 1,0x2,3", [], bli_list(1, 2, 3)),
        ("tlv bli-shared 4 tlv bli-list 1,2", [], bli_shared(4) + bli_list(1, 2)),
        ("doh bli-shared 5", [bli_option(5)], b""),
        (f"tlv bli-list {','.join('7' * 63)}", [], bli_list(*[7] * 63)),
    ):
        for mode, segs, header in (("encap", SEGS, srh(PATH, tlvs=tlvs)),
                                   ("encap.red", SID, srh([SID], tlvs=tlvs.replace(
                                       bli_shared(4), bli_shared(4, hops=1))))):
            r.policy(f"{mode} segs {segs} {words}")
            r.forwards(INNER6, tunnel(SID, *before, header))


def test_the_number_of_hops_is_sent_where_the_list_hides_it():
    r = Router()
    for words, hops in (("encap", 0), ("encap.red", 3), ("encap compress next-csid", 3),
                        (f"encap.red service-sid {LAST}1", 4),
                        ("encap compress stitch fc00::/32", 0)):
        for typed, expected in (("", hops), ("hops 9", 9)):
            r.policy(f"{words} segs {SEGS} tlv bli-shared 7 {typed}")
            assert bli_shared(7, expected) in r.send(INNER6)[0][1], (words, typed)
    eq(r.json("ip -6 route show 2001:db8:b::/48")[0]["tlv"], [{"bli-shared": 7, "hops": 9}])


def test_times_take_units():
    r = Router()
    for text, time_us in (("500us", 500), ("2ms", 2000), ("1.5ms", 1500), ("1s", 10**6), ("7", 7),
                          ("0.000001s", 1), ("1.2500ms", 1250), ("0x10", 16)):
        r.sid(f"{BL} local-jitter bli-value {text} hop-delay {text}")
        r.policy(f"encap segs {SID} tlv bli-list +{text}")
        r.tc(f"action replace action bli type local-budget value {text} index 1")
        eq([r.json(f"ip -6 route show {SID}")[0][key] for key in ("bli-value", "hop-delay")] +
           [r.json("tc action list action bli")[1]["actions"][0]["value"]], [time_us] * 3, text)
        eq(r.json("ip -6 route show 2001:db8:b::/48")[0]["tlv"], [{"bli-list": [f"+{time_us}"]}])
    for text, name in {"2min": "us, ms, s", "1.5": "1.5ms", "1.5us": "whole", "1..5ms": "time",
                       "5000s": "range", "ms": "number", "9" * 30 + "s": "range"}.items():
        r.refuses(f"ip route add {NEXT} encap seg6local action {BL} local-budget bli-value {text} "
                  "dev b", name)


def test_the_default_rate_is_the_devices():
    r = Router()
    r.ip("link add name d up type dummy", "link add e numtxqueues 2 up type veth peer f")
    r.refuses("tc qdisc add dev d root detnet", "needs a rate")
    r.tc("qdisc add dev e root handle 1: mq", "qdisc add dev e parent 1:1 detnet",
         "qdisc add dev f root detnet")
    eq([each["options"]["rate"] * 8 for each in r.json("tc qdisc") if each["kind"] == "detnet"],
       [9_800_000_000, 4_900_000_000])


def test_a_qdisc_on_another_device_is_counted():
    r = Router()
    r.tc("qdisc add dev c root detnet rate 1gbit")
    r.sid(f"{BL} local-budget bli-value 1ms")
    with r.counts(bli_no_qdisc=1):
        eq(len(r.send(ip6(SID, srh(PATH)))), 1)


def test_head_end_stamps_each_packet():
    r = Router()
    r.policy(f"encap segs {SEGS} tlv bli-list +1000,7,+3000 doh bli-shared +5000")
    for _ in range(2):
        before = time.clock_gettime_ns(time.CLOCK_TAI) // 1000
        [(_, out)] = r.send(INNER6)
        took = time.clock_gettime_ns(time.CLOCK_TAI) // 1000 - before
        now = (struct.unpack_from("!I", out, 44)[0] - 5000) % 2**32
        assert (now - before) % 2**32 <= took
        tlvs = bli_list((now + 1000) % 2**32, 7, (now + 3000) % 2**32)
        eq(out, tunnel(SID, bli_option((now + 5000) % 2**32), srh(PATH, tlvs=tlvs)))


def test_what_cannot_be_kept_goes_as_best_effort():
    r = Router()

    def passes(value):
        r.write(ip6(SID, srh(PATH, tlvs=bli_shared(value))))
        eq(len(ksft.wait_for(r.read, "the packet")), 1)
    r.sid(f"{BLI} local-budget")
    with r.counts(bli_no_qdisc=1, bli_beyond_horizon=2, bli_reserved_priority=1):
        passes(1000)
        r.tc("qdisc add dev b root detnet rate 100mbit")
        for value in (1_500_000, 1_500_001, 2**32 - 1):
            passes(value)
        r.sid(f"{BLI} priority")
        passes(0xfc123450)
    local = r.socket()
    local.setsockopt(socket.SOL_SOCKET, socket.SO_PRIORITY, struct.pack("I", 0xfc123450))
    local.sendto(b"x", (NEXT, 9))
    ksft.wait_for(r.read, "the packet")
    # The module parts these from their socket.
    r.sid("End flavors psp")
    for words, copies in ((f"segs {SID},{NEXT} tag 1", 1), (f"segs {NEXT} replicate {NEXT}", 2)):
        r.policy(f"encap {words}")
        local.sendto(b"x", ("2001:db8:b::9", 9))
        out = []
        ksft.wait_for(lambda: out.extend(r.read()) or len(out) == copies, "the packets")
    eq(r.json("tc -s qdisc show dev b")[0]["sent"], 1, "packets that were taken for deadlines")


def test_refusals():
    r = Router()
    for words, names in {
        f"{BL} local-deadline bli-value 1": ["local-deadline", "End.X.BLI"],
        f"{BL} e2e-deadline bli-value 1": ["e2e-deadline"],
        f"{BL} local-budget bli-value 1500001": ["bli-value", "1500000"],
        f"{BL} priority bli-value 0xfc000000": ["reserved"],
        f"{BL} priority bli-value 1 bli-from arg": ["End.X.BL does not take bli-from"],
        f"{BLI} e2e-deadline flavors next-csid": ["e2e-deadline", "next-csid"],
        f"{BLI} priority bli-value 1": ["End.X.BLI does not take bli-value"],
        f"{BLI} local-jitter": ["needs hop-delay"],
        f"{BLI} local-budget hop-delay 1": ["does not take hop-delay"],
        f"{BLI} time-resource cycles 2": ["needs cycle-time"],
        f"{BLI} time-resource cycle-time 0 cycles 2": ["cycle-time", "range"],
        f"{BLI} time-resource cycle-time 1000000 cycles 2": ["horizon"],
        f"{BLI} priority arglen 8": ["arglen needs bli-from arg"],
        f"{BLI} priority bli-from arg arglen 33": ["arglen", "1 to 32"],
        f"{BLI} priority bli-from arg arglen 17": ["arglen", "16 bits"],
        f"{BLI} priority bli-from arg flavors next-csid": ["next-csid"],
    }.items():
        r.refuses(f"ip -6 route add {SID}/112 encap seg6local action {words} dev b", *names)
    r.refuses(f"ip -6 nexthop add id 1 encap seg6local action {BLI} priority bli-from arg dev b",
              "arglen")
    for words, name in {f"tlv bli-list {','.join('1' * 64)}": "63", "tlv bli-shared x": "number",
                        "tlv bli-shared +0x80000000": "past", "doh bli-list 1": "bli-shared",
                        "doh bli-shared 1 hops 2": "no room", "tlv bli-shared 1 hops 256": "255",
                        "tlv bli": "bli"}.items():
        r.refuses(f"ip route add 10.9.0.1 encap seg6 mode encap segs {SID} {words} dev b", name)
    for words, name in {"rate 1": "8kbit", "rate fast": "rate", "rate 1mbit share 101": "1 to 100",
                        "rate 1mbit limit 0": "limit", "rate 1mbit late never": "pass, drop",
                        "rate 1mbit rate 2mbit": "twice", "rate 1mbit burst 1": "burst"}.items():
        r.refuses(f"tc qdisc add dev b root detnet {words}", name)
    for words, name in {"type priority": "value", "value 1": "type",
                        "type e2e-budget value 1": "hops", "type local-deadline value 1": "clock",
                        "type priority value 1 value 1": "twice",
                        "type priority value 1 cycles 2": "cycles"}.items():
        r.refuses(f"tc action add action bli {words}", name)


def test_codepoints():
    r, other = Router(), Router()
    for name, value, cause in (("bli-list", 100, "top bit"), ("bli-shared", 5, "HMAC"),
                               ("bli-shared", 256, "range"), ("bli-option", 1, "PadN"),
                               ("colour", 1, "colour")):
        r.refuses(f"ip sr codepoint set {name} {value}", cause)
    r.sid(f"{BLI} priority")
    r.refuses("ip sr codepoint set bli-list 200", "in use")
    r.ip(f"route del {SID}", "sr codepoint set bli-list 200", "sr codepoint set bli-option 0x1f")
    eq([each.json("ip sr codepoint show")[0]["bli-list"] for each in (r, other)], [200, 253])

    r.sid(f"{BLI} priority")
    r.policy(f"encap segs {SEGS} tlv bli-list 1,2 doh bli-shared 3")
    r.forwards(INNER6, tunnel(NEXT, options(DEST, b"\x1f\4\0\0\0\3"),
                              srh(PATH, 1, tlvs=b"\xc8" + bli_list(1, 2, left=1)[1:])))


def test_qdisc_settings_and_child():
    r = Router()
    r.tc("qdisc add dev b root handle 1: detnet rate 100gbit")
    r.tc("qdisc change dev b root handle 1: detnet share 50 limit 0x20 late drop")
    eq(r.json("tc qdisc show dev b")[0]["options"],
       {"rate": 12_500_000_000, "share": 50, "limit": 32, "late": "drop", "overhead": 24,
        "mpu": 84, "priority": 0})
    r.tc("qdisc add dev b parent 1:1 handle 2: fq_codel")
    eq(r.run("tc class show dev b").split(), "class detnet 1:1 parent 1: leaf 2:".split())
    r.forwards(INNER6, hop(INNER6))
    eq(r.json("tc -s qdisc show dev b handle 2:")[0]["packets"], 1)
    r.tc("qdisc del dev b parent 1:1")
    r.forwards(INNER6, hop(INNER6))


def test_action_is_shown_and_replaced():
    r = Router()
    r.tc("action add action bli type time-resource value 2 cycle-time 100 cycles 4 index 7",
         "action replace action bli type local-jitter value 1 hop-delay 9 pass index 7")
    [action] = r.json("tc action list action bli")[1]["actions"]
    eq([action.get(key) for key in ("kind", "type", "value", "hop-delay", "cycles", "index")],
       ["bli", "local-jitter", 1, 9, None, 7])


def test_tcp_with_gso_under_mq():
    net = Chain(4)
    net[1].ip("link add mq0 numtxqueues 2 numrxqueues 2 type veth peer mq1 numtxqueues 2 "
              f"numrxqueues 2 netns {net[2].path}", "link set mq0 up",
              "address add fd00:9::1/64 dev mq0 nodad",
              f"route add {net.far6} encap seg6 mode encap segs {SID},{LAST} tag 1 dev east",
              f"route add {SID} encap seg6local action End.X.BL nh6 fd00:9::2 "
              "bli-type local-budget bli-value 1000000 dev east")
    net[2].ip("link set mq1 up", "address add fd00:9::2/64 dev mq1 nodad",
              f"route add {LAST} encap seg6local action End flavors usd dev east")
    net[1].tc("qdisc add dev mq0 root handle 1: mq",
              *[f"qdisc add dev mq0 parent 1:{n} detnet rate 50mbit" for n in (1, 2)])
    net.tcp(net.far6)
    queues = [each for each in net[1].json("tc -s qdisc show dev mq0") if each["kind"] == "detnet"]
    assert sum(each["sent"] for each in queues) >= 300_000 // 1400, queues
    assert sum(each["bytes"] for each in queues) >= 300_000 * 1.1, queues


def test_an_eviction_does_not_stall_the_parent():
    r = Router()
    r.tc("qdisc add dev b root handle 1: hfsc default 1",
         "class add dev b parent 1: classid 1:1 hfsc ls rate 1gbit",
         "qdisc add dev b parent 1:1 detnet rate 1gbit limit 1")
    for delay in (1_400_000, 100_000):
        r.sid(f"End.X.BL nh6 fd00:b::2 bli-type local-jitter hop-delay {delay} bli-value 1",
              f"{SID}{delay // 100_000}")
    for n in (14, 1):
        r.write(ip6(f"{SID}{n}", srh([SID, NEXT], tag=n)))
    eq(ksft.wait_for(r.read, "the packet"), [("b", ip6(NEXT, srh([SID, NEXT], 0, tag=1), hlim=63))])


def test_teardown_with_packets_queued():
    ksft.defer(module.load)
    r = Router()
    r.tc("qdisc add dev b root detnet rate 8kbit", "action add action bli type priority value 1")
    r.sid(f"{BLI} local-jitter hop-delay 1500000")
    for value in (0, 1_500_000) * 20:
        r.write(ip6(SID, srh(PATH, tlvs=bli_shared(value))))
        r.write(INNER6)
    assert r.json("tc -s qdisc show dev b")[0]["qlen"] > 40
    r.close()
    module.unload()


if __name__ == "__main__":
    ksft.main(globals())
