#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Beside an unpatched FRR, in the network that demo/frr/network.sh draws."""
import json
import os
import pathlib
import shutil
import socket
import subprocess
import tempfile
import time

from lib import ksft, load
from lib.ksft import eq
from lib.net import NEXT, SID, Named, Router, transfer
from lib.packets import ip6, srh
from lib.routes import EXAMPLES, prepare

NEEDS_ICOUNT = True
FRR = pathlib.Path(__file__).resolve().parents[2] / "demo/frr"
ROUTERS = ("pe1", "p1", "p2", "pe2")
PLAIN, TIMED = ("10.0.2.2", "fd00:2::2"), ("10.0.3.2", "fd00:3::2")
# Our SIDs, and the router, link and neighbour of each.
HOPS = {"fcbb:bb00:1:fe80::": ("pe1", "p1", "fe80::2"),
        "fcbb:bb00:2:fe80::": ("p1", "pe2", "fe80::4")}
BUDGET, STACK = 2000, 500 * ksft.PATIENCE


def network(*words, serve="all"):
    return subprocess.run([FRR / "network.sh", *words], check=True, text=True,
                          stdout=subprocess.PIPE, env={**os.environ, "SERVE": serve}).stdout


def eventually(condition, what):
    """Asks seldom, so that FRR gets the one CPU."""
    return ksft.wait_for(lambda: condition() or time.sleep(1), what, 600)


def vpn_works(nodes, addresses):
    def paths(ns):
        return ns.run("ip route show vrf red proto bgp").count("nexthop")
    eventually(lambda: min(paths(nodes["pe1"]), paths(nodes["pe2"])) >= 2, "both paths")
    for far in addresses:
        eventually(lambda: not nodes["ce1"].attempt(f"ping -c1 -W1 {far}").returncode, far)
        transfer(nodes["ce1"], nodes["ce2"], far, 100_000)


def both_paths_are_used(nodes):
    seen = [nodes[p].nft_count("forward", "ip6 daddr fcbb:bb00:4:fe00::") for p in ("p1", "p2")]
    for _ in range(64):
        nodes["ce1"].socket(socket.AF_INET).sendto(b"x", (PLAIN[0], 9))
    counts = [count()[0] for count in seen]
    assert sum(counts) == 64 and min(counts) > 10, counts


def add_policy(nodes):
    [service] = [route["dst"] for route in nodes["pe2"].json("ip -6 route show proto bgp")
                 if route.get("encap") and "End.DT46" in json.dumps(route)]
    for sid, (router, link, neighbour) in HOPS.items():
        nodes[router].tc(f"qdisc add dev {link} root detnet rate 10mbit")
        nodes[router].ip(f"route add {sid}/64 encap seg6local action End.X.BL nh6 {neighbour} "
                         f"bli-type local-budget bli-value {BUDGET} dev {link} proto 99")
    nodes["pe1"].ip(*[f"route add {prefix} vrf red encap seg6 mode encap segs {','.join(HOPS)} "
                      f"service-sid {service} dev p1 metric 10 proto 99"
                      for prefix in ("10.0.3.0/24", "fd00:3::/64")])


def our_routes(nodes):
    return [nodes[router].run(f"ip -{family} route show table all proto 99")
            for router in ("pe1", "p1") for family in "46"]


def budget_is_kept(nodes):
    events, sinks = [], []
    for far in TIMED:
        family = socket.AF_INET6 if ":" in far else socket.AF_INET
        sinks.append(load.roomy(nodes["ce2"], family))
        sinks[-1].bind((far, 0))
        source = load.roomy(nodes["ce1"], family)
        source.sendto(b"neighbours", (far, 9))
        events += [(at, source, sinks[-1].getsockname(), 32) for at in range(0, 500_000, 2500)]
    time.sleep(1)
    for router, link, neighbour in HOPS.values():
        with nodes[router].entered():
            target = (neighbour, 9, 0, socket.if_nametoindex(link))
        events += load.flooding(nodes[router], target, 0.5)
    load.play(events)
    sent = [nodes[router].json(f"tc -s qdisc show dev {link} root")[0]["packets"]
            for router, link, _ in HOPS.values()]
    time.sleep(2)
    assert min(sent) > 700, f"the links were not flooded: {sent}"
    for sink in sinks:
        latencies = [each.latency_us for each in load.arrivals(sink)]
        eq(len(latencies), 200, "packets")
        assert 600 < max(latencies) <= len(HOPS) * BUDGET + STACK, max(latencies)


def test_a_vpn_and_a_policy_through_a_flood():
    ksft.defer(network, "down")
    network("up", serve="own")
    nodes = {name: Named(name) for name in ("ce1", "ce2", *ROUTERS)}
    load.roomy(nodes["ce2"])    # timestamps start some time after a socket first asks
    vpn_works(nodes, PLAIN + TIMED)
    with nodes["pe2"].counts(upper_layer=1):    # so FRR's own SID is served by the module
        nodes["pe1"].socket().sendto(b"x", ("fcbb:bb00:4:fe00::", 9))

    add_policy(nodes)
    ours = our_routes(nodes)
    eq("".join(ours).count("encap seg6"), 4)
    vpn_works(nodes, PLAIN + TIMED)
    budget_is_kept(nodes)
    known = json.loads(network("vtysh", "pe1", "-c", "show ip route vrf red 10.0.3.0/24 json"))
    eq([route["protocol"] for route in known["10.0.3.0/24"] if route.get("selected")], ["kernel"])

    # Only the service SID is FRR's, so the policy does not miss the other routers' daemons.
    network("stop", *ROUTERS[:-1])
    budget_is_kept(nodes)
    network("stop", ROUTERS[-1])
    eq(our_routes(nodes), ours)
    for router in ROUTERS:
        nodes[router].ip("sr serve all")
    network("start", *ROUTERS)
    vpn_works(nodes, PLAIN + TIMED)
    both_paths_are_used(nodes)      # the kernel's head-end would pin them to one
    with nodes["pe1"].counts(hop_limit=1):
        assert "Time to live" in nodes["ce1"].attempt(f"ping -c1 -W9 -t1 {PLAIN[0]}").stdout
    budget_is_kept(nodes)
    eq(our_routes(nodes), ours)


def test_zebra_lists_every_route():
    r, folder = prepare(Router()), pathlib.Path(tempfile.mkdtemp())
    ksft.defer(shutil.rmtree, folder)
    r.ip(*[f"route add {prefix} encap {words} dev b" for prefix, words, _ in EXAMPLES])
    r.spawn(f"{FRR}/enter.sh {folder} zebra -u root -g root -P 0", stderr=subprocess.STDOUT)

    def listed():
        with socket.socket(socket.AF_UNIX) as vty:
            if vty.connect_ex(str(folder / "zebra.vty")):
                return False
            vty.sendall(b"show ipv6 route json\0")
            text = b""
            while b"\0" not in text:
                text += vty.recv(1 << 16)
        return {prefix for prefix, *_ in EXAMPLES} <= set(json.loads(text.split(b"\0")[0] or "{}"))
    eventually(listed, "zebra to list the routes")
    r.sid("End flavors psp")
    r.forwards(ip6(SID, srh([SID, NEXT])), ip6(NEXT, hlim=63))


if __name__ == "__main__":
    ksft.main(globals())
