#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Replication, elimination and ordering."""
import concurrent.futures
import os
import random
import socket
import struct
import time

from lib import ksft
from lib.ksft import eq, wait_for
from lib.lists import container, mixed
from lib.monitor import Monitor
from lib.net import NEXT, SID, Namespace, Router, transfer
from lib.packets import (ICMPV6, INNER4, INNER6, UNREACHABLE, addr, bli_shared, echo, hop, ip6,
                         srh, text, tunnel, udp6)

FLOW, OTHER = "fc00:0:9:0:1::", "fc00:0:4::"
TWO = f"segs {NEXT},{FLOW} replicate {OTHER},{FLOW}"
DT6 = "End.DT6 table 254 flavors eliminate"


def numbered(number, sid=FLOW, offset=100):
    return text((int.from_bytes(addr(sid), "big") | number % 65536 << 112 - offset).to_bytes(16))


def copy(number, offset=100):
    return ip6(numbered(number, offset=offset), payload=udp6(sport=number % 65536))


def numbers(sent):
    return [struct.unpack_from("!H", packet, 40)[0] for _, packet in sent]


def state(ns):
    [route] = ns.json(f"ip -s -6 route show root {FLOW}/80")
    return route["eliminate"]


def eliminator(words=""):
    r = Router()
    r.sid(f"{DT6} {words}", f"{FLOW}/80")
    return r


def test_copies():
    r = Router()
    r.ip(f"route add {OTHER} via fd00:c::2")
    r.policy(f"encap {TWO} tlv bli-shared 7")
    r.policy(f"encap segs {NEXT} replicate {OTHER} service-sid {FLOW} tlv bli-shared 7",
             "10.0.11.0/25")
    for n, inner in enumerate((INNER6, INNER4, INNER6)):
        eq(r.send(inner), [(port, tunnel(first, srh([first, numbered(n)], tlvs=bli_shared(7)),
                                         inner=inner))
                           for port, first in (("b", NEXT), ("c", OTHER))])
    r.policy(f"encap.red segs {FLOW} {f'replicate {FLOW} ' * 7} seq-offset 112")
    eq(r.send(INNER6), [("b", tunnel(numbered(3, offset=112)))] * 8, "the count goes on")
    r.policy(f"encap segs {SID} replicate {SID} seq-offset 67")
    r.send(INNER6)
    one = numbered(1, SID, 67)
    eq(r.send(INNER6), [("b", tunnel(one, srh([one])))] * 2, "another SID has its own")


def test_the_layouts_of_other_implementations():
    """Locator (64), function (16), flow id (20); xdpfrer's number follows, and DNT's ends it."""
    first = "5f00::8:f:1011:0:0"
    for offset, sid in ((100, "5f00::8:f:1011:1:5000"), (112, "5f00::8:f:1011:0:15")):
        head, r = Router(), Router()
        r.sid(f"{DT6} seq-offset {offset}", "5f00::8:f:0:0:0/80")
        head.ip("route add 5f00::/16 via fd00:b::2")
        head.policy(f"encap segs {NEXT},{first} replicate {first} seq-offset {offset}")
        copies = [head.send(INNER6) for _ in range(0x16)][-1]
        eq(copies, [("b", tunnel(NEXT, srh([NEXT, sid]))), ("b", tunnel(sid, srh([sid])))])
        r.forwards(ip6(sid, srh([NEXT, sid], 0)), hop(INNER6))
        r.drops(ip6(sid.replace("1011", "2012")))


def test_the_last_sid_goes_whole():
    last = "fc00:0:9::"
    for words, first, header in (
        ("next-csid", "fc00:0:2:4::", srh(["fc00:0:2:4::", last])),
        ("replace-csid lblen 32 nflen 16", NEXT, srh([NEXT, container(4), last])),
        ("stitch fc00::/32", NEXT, mixed([b"\0\2\0\0", b"\0\4\0\0", 8, last], 7, "32")),
    ):
        r = Router()
        r.policy(f"encap segs {NEXT},{OTHER} replicate {NEXT},{OTHER} service-sid {last} "
                 f"compress {words}")
        packet = tunnel(first, header)
        eq(r.send(INNER6), [("b", packet)] * 2)
        eq(r.send(INNER6), [("b", packet.replace(addr(last), addr(numbered(1, last))))] * 2)


def test_a_path_without_a_route_or_room():
    r = Router()
    r.policy(f"encap {TWO}")
    r.ip(f"route add {OTHER} via fd00:c::2 mtu 1400")
    r.answers(udp6(size=1300), 2, 0, 1320, quote=udp6(size=1300)[:1232])
    r.ip(f"route add unreachable {NEXT}")
    with r.counts(no_route=1):
        r.forwards(INNER6, tunnel(OTHER, srh([OTHER, FLOW])), "c")
    r.ip(f"route replace unreachable {OTHER}")
    r.answers(INNER6, UNREACHABLE)


def test_every_payload_and_no_ping():
    r = Router()
    r.vrf("c")
    r.sysctl("vrf.strict_mode=1")
    r.ip("route add 10.0.11.0/24 via 10.0.12.2 table 10")
    frame = r.frame(INNER4)
    for order in ("", "order 1s"):
        for words, packet, out in (
            ("End flavors usd,replace-csid,eliminate", ip6(FLOW, payload=INNER4), hop(INNER4)),
            ("End.DT4 vrftable 10 flavors eliminate", ip6(FLOW, payload=INNER4), hop(INNER4)),
            ("End.DX2 oif b flavors eliminate", ip6(FLOW, payload=frame, proto=143), INNER4),
        ):
            r.sid(f"{words} {order}", f"{FLOW}/80")
            with r.counts(eliminate_duplicate=1):
                r.forwards(packet, out, "c" if "vrf" in words else "b")
                r.drops(packet)
    for _ in range(2):
        eq(len(r.send(ip6(FLOW, payload=echo(FLOW), proto=ICMPV6))), 1)


def test_each_copy_of_a_frame():
    r = Router()
    r.policy(f"l2encap {TWO}")
    eq(r.send(INNER6), [("b", ip6(first, srh([first, numbered(0)]), src="fd00:1::1",
                                  payload=r.frame(INNER6), proto=143)) for first in (NEXT, OTHER)])


def test_each_copy_is_timed_on_its_own_link():
    r = Router()
    for port, sid in (("b", NEXT), ("c", OTHER)):
        r.tc(f"qdisc add dev {port} root detnet rate 1gbit")
        r.sid(f"End.X.BLI nh6 fd00:{port}::2 bli-type local-budget", sid, port)
    r.policy(f"encap {TWO} tlv bli-shared 1s")
    with r.counts():
        eq([port for port, _ in r.send(INNER6)], ["b", "c"])
    eq([r.json(f"tc -s qdisc show dev {port}")[0]["sent"] for port in "bc"], [1, 1])


def test_against_a_model():
    """The model counts without wrapping, and remembers everything."""
    rng = random.Random(19)
    for window in (2, 50, 64, 1024, 16384):
        r = eliminator(f"window {window} reset-time 1000s")
        highest = start = 65536 * 9 - rng.randrange(50)
        seen, want = set(), {"passed": 0, "duplicate": 0, "outside": 0}
        for step in range(400):
            n = highest + (step and rng.choice((
                1, 1, 1, 0, -1, rng.randint(-window, window), window - 1, window, 1 - window,
                -window, rng.randrange(-32768, 32768))))
            fate = "outside" if abs(n - highest) >= window else \
                "duplicate" if n in seen else "passed"
            eq(numbers(r.send(copy(n))), [n % 65536] * (fate == "passed"), f"{window}: {n}")
            want[fate] += 1
            if fate == "passed":
                seen.add(n)
                highest = max(highest, n)
        want["lost"] = highest - start + 1 - sum(n >= start for n in seen)
        eq({key: state(r)[key] for key in want}, want)


def test_a_restart_and_one_path():
    r = eliminator("reset-time 300ms")
    monitor = Monitor(r)
    for n in (5000, 40000, 40000):
        eq(numbers(r.send(copy(n))), [n])
        time.sleep(0.4)
    eq((monitor.next("report"), state(r)["one-path"]), (["one-path"], True))
    packet = copy(7)
    r.write(packet)
    r.write(packet)
    eq((numbers(r.read()), state(r)["one-path"]), ([7], False))


def test_order():
    r = eliminator("order 1s reset-time 100s")
    packets = [copy(n) for n in (65534, 1, 0, 1, 65535, 4, 3)]
    eq([numbers(r.send(packet)) for packet in packets],
       [[65534], [], [], [], [65535, 0, 1], [], []])
    late = []
    wait_for(lambda: late.extend(numbers(r.read())) or late == [3, 4], "the time to be up")
    eq([numbers(r.send(copy(n))) for n in (2, 5)], [[2], [5]])


def test_what_is_held_is_bounded_and_freed():
    for end in (f"route del {FLOW}/80", "link del dev a", None):
        r = eliminator("order 1s")
        first, left = copy(0), r.nft_count("postrouting", "udp dport 2000")
        for n in range(0, 4000, 2):
            r.write(first.replace(addr(FLOW), addr(numbered(n))))
        # On a slow kernel, their second may be over before ip has started.
        assert (ksft.PATIENCE == 1) <= state(r)["held"] <= 1024
        if not end:
            r.close()
            continue
        r.ip(end)
        wait_for(lambda: left()[0] + r.stats()["order-dropped"] == 2000, "the packets to go")


def test_a_held_packet_whose_device_leaves_the_namespace():
    """Only the debug kernel would notice that the namespace has gone before the packet."""
    r, other = eliminator("order 1s"), Namespace()
    eq([numbers(r.send(packet)) for packet in (copy(0), copy(2))], [[0], []])
    r.ip(f"link set dev a netns {other.path}")
    ksft.defer(os.close, r.taps.pop("a"))
    r.close()
    for _ in range(6):
        Namespace().close()
        time.sleep(0.2)


class Ladder:
    """A head and a tail with two links between them, of which the second is slower."""

    def __init__(self, words):
        self.head, self.tail = Namespace(), Namespace()
        for n in (1, 2):
            self.head.ip(f"link add p{n} up type veth peer p{n} netns {self.tail.path}",
                         f"addr add fd00:{n}::1/64 dev p{n} nodad")
            self.tail.ip(f"link set p{n} up", f"addr add fd00:{n}::2/64 dev p{n} nodad")
        self.tail.ip("link set lo up", "addr add fd00:9::2 dev lo",
                     f"route add {FLOW}/80 encap seg6local action End.DT6 table 255 "
                     f"flavors eliminate {words} dev p1",
                     "route add fd00:8::/64 via fd00:2::1")
        self.head.ip("link set lo up", "addr add fd00:8::1 dev lo")
        for n in (1, 2):
            wait_for(lambda: not self.head.attempt(f"ping -c1 -W1 fd00:{n}::2").returncode, "ping")
            self.head.ip(f"route add fc00:0:9:0:1:{n}::/96 via fd00:{n}::2")
        self.route()
        self.receiver = self.tail.socket()
        self.receiver.setsockopt(socket.SOL_SOCKET, 33, 1 << 24)    # SO_RCVBUFFORCE
        self.receiver.bind(("fd00:9::2", 9))
        self.sender = self.head.socket()

    def route(self, words=""):
        self.head.ip("route replace fd00:9::2 encap seg6 mode encap segs fc00:0:9:0:1:1:: "
                     f"replicate fc00:0:9:0:1:2:: {words} dev p1 src fd00:8::1")

    def cut(self, rule):
        self.tail.run("nft -f -", f"""flush ruleset
            table ip6 t {{ chain c {{ type filter hook prerouting priority 0; {rule}; }}; }}""")

    def send(self, some):
        for n in some:
            self.sender.sendto(struct.pack("!I", n), ("fd00:9::2", 9))

    def receive(self, count):
        return [struct.unpack("!I", self.receiver.recv(9))[0] for _ in range(count)]


def test_paths_fail_and_return_under_traffic():
    net = Ladder("order 1s")
    net.head.tc("qdisc add dev p2 root netem delay 30ms limit 9000")
    steps = [lambda: net.cut("iifname p1 ip6 daddr fc00::/16 drop"), lambda: net.cut("accept"),
             lambda: net.cut("iifname p2 ip6 daddr fc00::/16 drop"), lambda: net.cut("accept"),
             lambda: net.route("tag 1")]
    sent = 0
    with concurrent.futures.ThreadPoolExecutor() as pool:
        work = pool.submit(lambda: [(step(), time.sleep(0.5)) for step in steps])
        while not work.done():
            net.send([sent])
            sent += 1
            time.sleep(0.005)
        work.result()
    eq(net.receive(sent), list(range(sent)))
    for step in steps[:3]:
        step()
        transfer(net.head, net.tail, "fd00:9::2", 100_000)
    eq([state(net.tail)[key] for key in ("lost", "outside")], [0, 0])


def test_only_what_both_paths_lose_is_lost():
    rng, net = random.Random(19), Ladder("")
    lost = [set(rng.sample(range(1, 299), 90)) for _ in range(2)]
    net.cut("; ".join(f"iifname p{n} ip6 daddr fc00::/16 @nh,{8 * 112},32 {number} drop"
                      for n, some in enumerate(lost, 1) for number in some))
    net.send(range(300))
    want = sorted(set(range(300)) - (lost[0] & lost[1]))
    eq((sorted(net.receive(len(want))), state(net.tail)["lost"]), (want, 300 - len(want)))


def test_copies_on_two_cpus():
    r, first = eliminator("window 16384 order 1s reset-time 100s"), copy(0)
    left = r.nft_count("postrouting", "udp dport 2000")
    packets = [first.replace(addr(FLOW), addr(numbered(n))) for n in range(3000)]

    def path(cpu):
        os.sched_setaffinity(0, {cpu})
        for packet in packets:
            r.write(packet, "ac"[cpu])
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        list(pool.map(path, (0, 1)))
    eq((left(), state(r)["duplicate"], state(r)["held"]), ([3000], 3000, 0))


def test_ten_thousand_flows():
    head, r = Router(), Router()
    sids = [f"fc00:0:9:{n:x}::" for n in range(10000)]
    r.ip(*[f"route add {sid}/64 encap seg6local action {DT6} dev b" for sid in sids])
    head.ip(*[f"route add 2001:db8:b:{n:x}::/64 encap seg6 mode encap segs {sid} replicate {sid} "
              "dev b" for n, sid in enumerate(sids)])
    for n in range(0, 10000, 499):
        inner = udp6(f"2001:db8:b:{n:x}::9")
        eq([r.send(packet) for _, packet in head.send(inner)], [[("b", hop(hop(inner)))], []])


def test_refusals():
    r, sid, head = Router(), "seg6local action", f"seg6 mode encap {TWO}"
    for words, names in {
        f"{sid} End flavors eliminate": ["usd"],
        f"{sid} End flavors usd,eliminate,next-csid": ["next-csid", "number"],
        f"{sid} End flavors usd,eliminate,replace-csid seq-offset 112": ["index"],
        f"{sid} {DT6} seq-offset 64": ["/80", "seq-offset 64"],
        f"{sid} {DT6} window 16385": ["window", "16384"],
        f"{sid} {DT6} order 2s": ["order", "1000000"],
        f"{sid} End flavors usd order 1ms": ["order", "eliminate"],
        f"{sid} End.B6.Encaps srh {TWO}": ["replicate", "head-end"],
        f"{head} seq-offset 113": ["seq-offset", "112"],
        f"{head} seq-offset 64": ["bits set"],
        f"{head} {f'replicate {SID} ' * 7}": ["1 to 7"],
        f"{head} replicate ff02::1": ["ff02::1"],
        f"seg6 mode inline {TWO}": ["inline", "replicate"],
        f"seg6 mode encap segs {SID} seq-offset 100": ["seq-offset", "replicate"],
    }.items():
        r.refuses(f"ip -6 route add {FLOW}/80 encap {words} dev b", *names)
    r.sid("End flavors psp window 9", f"{FLOW}/80")
    eq(r.json(f"ip -6 route show {FLOW}/80")[0]["metrics"], [{"window": 9}], "the route's own word")


if __name__ == "__main__":
    ksft.main(globals())
