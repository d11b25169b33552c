#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Seeded random changes to a router. After each, a flow leaves a SID by the way that the kernel
forwards the same header.
"""
import collections
import os
import random

from lib import ksft
from lib.ksft import eq
from lib.net import PEER_MAC, SID, Router
from lib.packets import UDP_, addr, ip6, srh, udp6

ROUNDS = int(os.environ.get("CACHE_ROUNDS", 120))
TARGETS = ["fc01:1::1", "fc01:1::2", "fc01:2::1"]
PREFIXES = ["fc01::/16", "fc01:1::/32", "fc01:2::/32", TARGETS[0]]
GATEWAYS = [(f"fd00:{port}::{n}", port) for port in "bc" for n in (2, 3)]
SOURCES = ["2001:db8:a::1", "2001:db8:a::2"]
RULES = [f"from {SOURCES[0]}", f"not from {SOURCES[1]}", f"to {TARGETS[1]}", "iif a", "iif b",
         "ipproto udp sport 1000-1003", "tos 0x10", "fwmark 1", "suppress_prefixlength 16"]


def neighbours():
    """Each has its own MAC address, so a frame tells which was chosen."""
    return [f"neigh replace {gateway} lladdr {PEER_MAC[:-1]}{gateway[-1]} dev {port}"
            for gateway, port in GATEWAYS]


def change(rng):
    """Commands, any of which may fail."""
    route = f"{rng.choice(PREFIXES)} table {rng.choice(('main', 'main', 7, 10))}"
    route += rng.choice(("", "", "", " metric 9"))
    gateway, port = rng.choice(GATEWAYS)
    paths = " ".join(f"nexthop via {each} weight {rng.randint(1, 4)}"
                     for each, _ in rng.sample(GATEWAYS, rng.randint(2, 4)))
    group = "/".join(f"{n},{rng.randint(1, 4)}" for n in rng.sample(range(1, 5), rng.randint(1, 4)))
    objects = [f"nexthop replace id {n} via {each} dev {dev}"
               for n, (each, dev) in enumerate(GATEWAYS, 1)]
    return rng.choices(*zip(
        ([f"route replace {route} via {gateway}"], 2),
        ([f"route replace {route} {paths}"], 5),
        ([f"route append {route} via {gateway}"], 2),
        ([f"route replace {route} from {SOURCES[0]} via {gateway}"], 0.3),
        ([f"route replace {route} nhid {rng.choice((1, 3, 10, 10, 11, 11))}"], 5),
        ([f"route replace unreachable {route}"], 0.5),
        ([f"route del {route}"], 2),
        ([f"route del {route} via {gateway}"], 2),
        ([f"nexthop replace id {rng.randint(1, 4)} via {gateway} dev {port}"], 1),
        (objects + [f"nexthop replace id 10 group {group}"], 3),
        (objects + [f"nexthop replace id 11 group {group} type resilient buckets 16 "
                    "idle_timer 10000"], 3),
        ([f"nexthop del id {rng.choice((1, 2, 3, 4, 10, 11))}"], 1),
        ([f"rule add pref {rng.randint(1, 3)} {rng.choice(RULES)} lookup 7"], 2),
        ([f"rule del pref {n}" for n in (1, 2, 3)], 2),
        ([f"address {rng.choice(('add', 'del', 'del'))} {TARGETS[2]}/128 dev b nodad"], 1),
        ([f"link set dev {port} down"], 0.5),
        ([f"link set dev {each} up" for each in "bc"], 2),
        ([f"link set dev {each} master vrf10" for each in rng.choice(("a", "ab", "abc"))], 0.7),
        ([f"link set dev {each} nomaster" for each in "abc"], 1),
    ))[0]


def flows(rng):
    """Pairs of a packet for the SID, and the header that the SID makes of it."""
    for n in range(24):
        target = TARGETS[n % 3]
        fields = {"src": rng.choice(SOURCES), "fl": rng.getrandbits(20), "proto": UDP_,
                  "tc": rng.choice((0, 0x10, 0x20)), "payload": udp6(sport=1000 + n % 8)[40:]}
        path = [SID, target] + ["fc09::"] * (n % 2)
        yield ip6(SID, srh(path), **fields), ip6(target, *[srh(path, 1)] * (n % 2), **fields)
        if n % 4 == 0:
            inner = ip6(target, **fields)
            yield ip6(SID, payload=inner), inner


def way(r, packet):
    r.write(packet)
    return [(port, frame) for port, frame in r.frames() if frame[38:40] == addr(TARGETS[0])[:2]]


def test_each_flow_goes_as_the_kernel_forwards_it():
    rng, r = random.Random(int(os.environ.get("CACHE_SEED", 14))), Router()
    r.sysctl("ipv6.conf.all.keep_addr_on_down=1")
    r.run("nft -f -", "table ip6 t { chain c { type filter hook prerouting priority 0\n"
          "ip6 dscp 8 mark set 1; }; }")
    r.ip("link add vrf10 up type vrf table 10", f"route add {PREFIXES[0]} via fd00:b::2",
         *[f"route add {SID} encap seg6local action End flavors psp,usd dev vrf10 table {table}"
           for table in ("main", 10)])
    pairs, history, spread, moved, before = list(flows(rng)), [], collections.Counter(), 0, None
    for n in range(ROUNDS):
        if n % 10 == 0:
            policy = n // 10 % 4
            r.sysctl(f"ipv6.fib_multipath_hash_policy={policy}")
        # What is cached now must not outlive the change.
        history.append(change(rng))
        for packet, _ in pairs:
            way(r, packet)
        r.attempt("ip -6 -force -batch -", "\n".join(history[-1] + neighbours()) + "\n")
        for _ in range(2):
            ways = [way(r, packet) for packet, _ in pairs]
            for (packet, plain), ours in zip(pairs, ways):
                # Buckets move, and addresses come back, in the kernel's own time.
                if ours != way(r, plain):
                    eq(way(r, packet), way(r, plain), f"policy {policy} after {history[-3:]}")
                    spread["unsettled"] += 1
        moved, before = moved + (ways != before), ways
        spread[policy] += len({frame[:6] for each in ways[::3] for _, frame in each}) > 1
    assert moved > ROUNDS / 4 and all(spread[policy] for policy in range(4)), (moved, spread)
    assert spread["unsettled"] < 5, spread


if __name__ == "__main__":
    ksft.main(globals())
