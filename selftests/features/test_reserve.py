#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Reservations: their words, admission, and "ip sr budget". timed_reserve.py has the promise."""
from lib import ksft
from lib.ksft import eq
from lib.net import LAST, NEXT, SID, Router
from lib.packets import bli_shared, ip6, srh

BL = "End.X.BL nh6 fd00:b::2 bli-type local-budget bli-value"
BLI = "End.X.BLI nh6 fd00:b::2 bli-type"
# At 10 Mbit/s: a full frame, a quantum of 40 us, and the node's own control frames.
BLOCKING = 1538 + 50 + 384


def router(qdisc="rate 10mbit"):
    r = Router()
    r.tc(f"qdisc add dev b root handle 1: detnet {qdisc}")
    return r


def add(words, sid=SID, verb="add", dev="b"):
    return f"ip -6 route {verb} {sid} encap seg6local action {words} dev {dev}"


def budget(r):
    return r.json("ip sr budget dev b")[0]


def test_refusals():
    r, some = router(), "reserve 1mbit burst 200"
    for words, names in {
        f"{BL} 9ms reserve 1mbit": ["needs burst"],
        f"{BL} 9ms burst 200": ["need reserve"],
        f"{BL} 9ms exceed drop": ["need reserve"],
        f"{BL} 9ms reserve fast burst 200": ["rate", "fast"],
        f"{BL} 9ms reserve 1bit burst 200": ["8kbit"],
        f"{BL} 9ms reserve 1mbit burst big": ["size", "big"],
        f"{BL} 9ms {some} exceed maybe": ["drop, demote"],
        f"{BL} 9ms {some} min-budget 5ms": ["no min-budget"],
        f"{BL} 0 {some}": ["above 0"],
        f"{BL.replace('local', 'e2e')} 9ms {some}": ["needs min-budget"],
        f"{BLI} local-budget {some}": ["needs min-budget"],
        f"{BLI} priority {some} min-budget 9ms": ["priority"],
        f"{BLI} local-jitter hop-delay 8ms {some} min-budget 9ms": ["hop-delay"],
        f"{BLI} time-resource cycle-time 8ms cycles 2 {some} min-budget 9ms": ["cycle-time"],
        f"{BL.replace('b::2', 'c::2')} 9ms {some}": ["fd00:c::2", "link"],
        f"{BL.replace('fd00:b::2', NEXT)} 9ms {some}": [NEXT, "link"],
        f"{BL.replace('b::2', 'c::2 oif c')} 9ms {some}": ["no detnet"],
        f"{BL} 9ms reserve 7600kbit burst 200": ["7600000 bit/s", "7500000"],
        f"{BL} 2ms reserve 1mbit burst 600": ["2000 us", f"{BLOCKING} are in the way"],
        f"End.X nh6 fd00:b::2 {some}": ["End.X does not take"],
    }.items():
        r.refuses(add(words), *names)
    eq(budget(r)["reservations"], [])


def test_admission_adds_what_can_fall_due():
    r = router()
    r.run(add(f"{BL} 4ms reserve 4mbit burst 2000"))
    # In 10 ms the link sends 12,500 bytes. Control frames and the first SID go on meanwhile.
    left = 12500 - BLOCKING - 80 - 2000 - 3000
    r.refuses(add(f"{BL} 10ms reserve 1mbit burst {left}", NEXT), "within 10000 us")
    r.run(add(f"{BL} 10ms reserve 1mbit burst {left - 10}", NEXT))
    r.refuses(add(f"{BL} 3ms reserve 8kbit burst 100", LAST), "within 10000 us")
    link = budget(r)
    eq({key: link[key] for key in ("dev", "rate", "reserved", "rate-left", "holds")},
       {"dev": "b", "rate": 1250000, "reserved": 625000, "rate-left": 312500, "holds": True})
    eq([(each["sid"], each["budget"], round(each["worst"], -1), each["burst-left"] < 10)
        for each in link["reservations"]], [(SID, 4000, 4000, True), (NEXT, 10000, 10000, True)])
    assert f"sid {SID} reserve 4Mbit burst 2000 budget 4000us" in r.run("ip sr budget")


def test_all_cycles_can_fall_due_in_one():
    r, cycles = router(), "time-resource cycle-time 10ms reserve 2mbit burst 500 min-budget 10ms"
    r.refuses(add(f"{BLI} {cycles} cycles 4"), "within 10000 us")
    r.run(add(f"{BLI} {cycles} cycles 3"))


def test_replacing_and_deleting():
    r, most = router(), f"{BL} 100ms reserve 7mbit burst 2000"
    route = add(most, verb="replace").removeprefix("ip -6 ")
    nexthop = f"nexthop replace id 7 encap seg6local action {most} dev b"
    for make, remove, shown in ((route, f"route del {SID}", {"sid": SID}),
                                (nexthop, "nexthop del id 7", {"nhid": 7})):
        r.run("ip -6 -batch -", "\n".join([make, make, remove] * 9 + [make, ""]))
        [kept] = budget(r)["reservations"]
        assert shown.items() <= kept.items(), kept
        for other in (add(most, NEXT), add(most, f"{SID} metric 5", "replace"),
                      add(most, f"{SID} table 7", "replace")):
            r.refuses(other, "share")
        r.ip(remove)
        eq(budget(r)["reserved"], 0)
    path = f"nexthop encap seg6local action {most} via"
    r.refuses(f"ip -6 route replace {SID} {path} fd00:b::2 dev b {path} fd00:b::3 dev b", "share")


def test_a_change_to_the_qdisc_keeps_every_promise():
    r = router()
    r.run(add(f"{BL} 4ms reserve 4mbit burst 2000"))
    for words in ("rate 6mbit", "share 39", "overhead 1024 rate 9mbit"):
        r.refuses(f"tc qdisc change dev b root handle 1: detnet {words}", "would")
    r.refuses("tc qdisc replace dev b root handle 2: detnet rate 5mbit", "would")
    eq(r.json("tc qdisc show dev b")[0]["options"]["rate"], 1250000)
    r.tc("qdisc change dev b root handle 1: detnet rate 9mbit")
    for harm, cure, cause in (("ip link set dev b mtu 9000", "ip link set dev b mtu 1500", "MTU"),
                              ("tc qdisc del dev b root", "tc qdisc add dev b root detnet",
                               "no detnet")):
        r.run(harm)
        assert not budget(r)["holds"] and cause in budget(r)["problem"], budget(r)
        assert "NO PROMISE HOLDS" in r.run("ip sr budget")
        r.run(cure)
        assert budget(r)["holds"]


def test_under_mq_the_weakest_queue_counts():
    r = Router()
    r.ip("link add name d numtxqueues 2 up type dummy")
    words = add(f"{BL.replace('fd00:b', 'fe80')} 100ms reserve {{}}mbit burst 200", dev="d")
    r.tc("qdisc add dev d root handle 1: mq", "qdisc add dev d parent 1:1 detnet rate 100mbit")
    r.refuses(words.format(1), "each queue")
    r.tc("qdisc add dev d parent 1:2 detnet rate 10mbit")
    r.refuses(words.format(8), "share")
    r.run(words.format(7))


def test_under_mq_the_largest_overhead_counts():
    r, packet = Router(), ip6(SID, srh([SID, NEXT]))
    r.ip("link add name d numtxqueues 2 up type dummy")
    r.tc("qdisc add dev d root handle 1: mq",
         *[f"qdisc add dev d parent 1:{n} detnet rate 10mbit overhead 900" for n in (1, 2)])
    r.run(add(f"{BL.replace('fd00:b', 'fe80')} 100ms reserve 8kbit burst 1100", dev="d"))
    r.tc("qdisc replace dev d parent 1:2 handle 9: detnet rate 10mbit overhead 0")
    with r.counts(bli_exceeded=1):
        r.write(packet)
        r.write(packet)


def test_a_long_list_is_shown_whole():
    r = router("rate 100gbit")
    r.tc("qdisc add dev c root detnet rate 1gbit")
    r.ip(*[add(f"{BL} {2000 - n} reserve 1mbit burst 200", f"fc09::{n:x}")[6:]
           for n in range(1000)])
    b, c = r.json("ip sr budget")
    eq(([each["budget"] for each in b["reservations"]], c["reservations"]),
       (list(range(1001, 2001)), []))


def test_the_bucket_counts_what_the_link_carries():
    r = router("rate 1gbit")
    packet = ip6(SID, srh([SID, NEXT], tlvs=bli_shared(10)))
    for flavor, gone in (("usp", 0), ("psp", 48)):
        size = len(packet) - gone + 14 + 24
        for n, (exceed, counter, sent) in enumerate((("drop", "bli_exceeded", 50),
                                                     ("demote", "bli_demoted", 60))):
            r.sid(f"{BLI} local-budget reserve 8kbit burst {50 * size} min-budget 9ms "
                  f"exceed {exceed} flavors {flavor}", f"{SID} metric {900 - gone - n}")
            before = r.stats()
            for _ in range(60):
                r.write(packet)
            after = r.stats()
            over = after[counter.replace("_", "-")] - before[counter.replace("_", "-")]
            assert 8 <= over <= 10, (flavor, exceed, over)
            eq(after["bli-raised"] - before["bli-raised"], 60 - over)
            left = []
            ksft.wait_for(lambda: left.extend(r.read()) or len(left) >= sent, "the packets")


def test_a_reserved_sid_sends_by_its_link_alone():
    r = router()
    r.run(add(f"{BL} 9ms reserve 1mbit burst 2000"))
    r.ip("route add fd00:b::2 via fd00:c::2", "route del fd00:b::/64")
    with r.counts(no_route=1):
        eq([port for port, _ in r.send(ip6(SID, srh([SID, NEXT])))], ["a"])


if __name__ == "__main__":
    ksft.main(globals())
