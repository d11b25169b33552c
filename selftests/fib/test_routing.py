#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The cached way out stays right: routes, links, rules, ECMP, VRFs and nexthop objects."""
from lib import ksft
from lib.behaviours import same_hooks_as_the_kernel
from lib.ksft import eq
from lib.net import LAST, NEXT, SID, Router
from lib.packets import INNER4, INNER6, hop, ip6, srh, udp4, udp6

PATH = [SID, NEXT, LAST]
PACKET = ip6(SID, srh(PATH))
BL = "End.X.BL bli-type priority bli-value 1"


def port(r, packet=PACKET, ingress="a"):
    """Where the packet leaves: twice, so that the second comes from the cache."""
    ports = ["".join(each for each, _ in r.send(packet, ingress)) for _ in range(2)]
    eq(ports[0], ports[1])
    return ports[0]


def each_user_of_the_cache(r):
    """Yields a packet for each; all are routed by the route to NEXT."""
    r.sid("End flavors psp")
    yield PACKET
    r.sid(f"End.X nh6 {NEXT} flavors psp")
    yield PACKET
    r.policy(f"encap segs {NEXT} tag 1")
    yield INNER6


def test_route_changes():
    r = Router()
    for packet in each_user_of_the_cache(r):
        eq(port(r, packet), "b")
        r.ip(f"route add {NEXT} via fd00:c::2")
        eq(port(r, packet), "c")
        r.ip(f"route replace {NEXT} via fd00:a::2")
        eq(port(r, packet), "a")
        r.ip(f"route del {NEXT}")
        eq(port(r, packet), "b")


def test_link_changes():
    r = Router()
    r.sysctl("ipv6.conf.c.ignore_routes_with_linkdown=1 ipv6.conf.c.keep_addr_on_down=1")
    for packet in each_user_of_the_cache(r):
        r.ip(f"route add {NEXT} via fd00:c::2")
        eq(port(r, packet), "c")
        r.carrier("c", False)
        eq(port(r, packet), "b")
        r.carrier("c", True)
        r.ip(*r.neighbours("c"))
        eq(port(r, packet), "c")
        r.ip("link set dev c down")
        eq(port(r, packet), "b")
        r.ip("link set dev c up", *r.neighbours("c"))


def test_nexthop_object_replaced_under_the_cache():
    r = Router()
    for packet in each_user_of_the_cache(r):
        r.ip("nexthop add id 1 via fd00:c::2 dev c", f"route add {NEXT} nhid 1")
        eq(port(r, packet), "c")
        r.ip("nexthop replace id 1 via fd00:a::2 dev a")
        eq(port(r, packet), "a")
        r.ip("nexthop del id 1")
        eq(port(r, packet), "b")


def test_policy_rules():
    r = Router()
    r.sid("End flavors psp")
    r.ip("route add fc00:0:2::/48 via fd00:c::2 table 7")
    other = ip6(SID, srh(PATH), src="fd00:a::3")
    for rule, packet, ingress in (("from fd00:a::3", other, "a"), ("iif b", PACKET, "b"),
                                  ("tos 0x10", ip6(SID, srh(PATH), tc=0x10), "a")):
        eq(port(r, packet, ingress), "b")
        r.run(f"ip -6 rule add {rule} lookup 7")
        eq([port(r), port(r, packet, ingress), port(r)], ["b", "c", "b"], rule)
        r.run(f"ip -6 rule del {rule} lookup 7")


def test_rules_see_the_ports_of_an_inner_packet():
    r = Router()
    r.sid("End flavors usd")
    r.ip("route add default via fd00:c::2 table 7", "route add default via 10.0.12.2 table 7")
    for family, make in (("6", udp6), ("4", udp4)):
        r.run(f"ip -{family} rule add ipproto udp sport 7 lookup 7")
        eq([port(r, ip6(SID, payload=make(sport=n))) for n in (8, 7, 8)], ["b", "c", "b"])


def test_a_shared_nexthop_object_does_not_tell_the_table():
    for asked in ("", "route get 2001:db8:9::1", "route get 2001:db8:8::1 vrf vrf10"):
        r = Router()
        r.vrf("c")
        r.ip("nexthop add id 1 via fd00:c::2 dev c", "route add ::/0 nhid 1 table 10",
             "route add 2001:db8:9::/48 nhid 1", asked,
             f"route add 2001:db8:b::/48 encap seg6 mode encap segs {NEXT} tag 1 dev b table 10")
        eq(port(r, INNER6, "c"), "b", asked)


def test_a_group_of_policies_over_two_paths_uses_all_four_ways():
    r = Router()
    r.sysctl("ipv6.fib_multipath_hash_policy=1")
    r.run("unshare -m sh -c 'mount -t sysfs sys /sys; "
          "echo 1 >/sys/class/net/a/queues/rx-0/rps_cpus'")
    r.run("ip -6 -batch -", "".join(f"nexthop add id {n} encap seg6 mode encap segs {NEXT} tag {n} "
                                    "dev b\n" for n in (1, 2)))
    r.ip("nexthop add id 3 group 1/2", "route add 2001:db8:9::/48 nhid 3",
         f"route add {NEXT} nexthop via fd00:b::2 nexthop via fd00:c::2")
    left = []
    for n in range(128):
        r.write(udp6("2001:db8:9::1", sport=n))
    ksft.wait_for(lambda: left.extend(r.read()) or len(left) == 128, "the packets")
    eq({(each, out[47]) for each, out in left}, {("b", 1), ("b", 2), ("c", 1), ("c", 2)})


def test_source_routes():
    r = Router()
    r.sid("End flavors psp")
    r.ip(f"route add {NEXT} from fd00:a::3 via fd00:c::2")
    eq([port(r), port(r, ip6(SID, srh(PATH), src="fd00:a::3")), port(r)], ["b", "c", "b"])


def test_ecmp_after_a_sid_and_a_head_end():
    r = Router()
    r.ip(f"route add {NEXT} nexthop via fd00:b::2 nexthop via fd00:c::2")
    r.sid("End flavors psp")
    r.policy(f"encap segs {NEXT} tag 1", "10.9.0.0/16")
    r.sid(f"End.X nh6 {NEXT} flavors psp", f"{SID}1")
    for flows in ([ip6(SID, srh(PATH), fl=n) for n in range(256)],
                  [ip6(f"{SID}1", srh([f"{SID}1", LAST]), fl=n) for n in range(256)],
                  [udp4("10.9.0.1", sport=n) for n in range(256)]):
        ports = [port(r, flow) for flow in flows]
        assert 80 < ports.count("b") < 176 and ports.count("b") + ports.count("c") == 256, ports


def test_multipath_and_groups_of_policies():
    r = Router()
    r.ip(f"route add {LAST} via fd00:c::2")
    one, two = (f"encap seg6 mode encap segs {sid} tag 1" for sid in (NEXT, LAST))
    flows = [udp6("2001:db8:9::1", fl=n) for n in range(64)]
    r.ip(f"route add 2001:db8:9::/48 nexthop {one} via fd00:b::2 nexthop {two} via fd00:c::2")
    eq({port(r, flow) for flow in flows}, {"b", "c"})
    r.ip("route del 2001:db8:9::/48")
    r.run("ip -6 -batch -", f"nexthop add id 1 {one} dev b\nnexthop add id 2 {two} dev b\n")
    r.ip("nexthop add id 3 group 1/2", "route add 2001:db8:9::/48 nhid 3",
         "route add 10.9.0.0/16 nhid 2")
    eq({port(r, flow) for flow in flows}, {"b", "c"})
    eq(port(r, udp4("10.9.0.1")), "c")
    r.run(f"ip -6 nexthop replace id 2 {one} dev b")
    eq({port(r, flow) for flow in flows}, {"b"})


def test_sid_in_a_nexthop_object():
    r = Router()
    r.run(f"ip -6 nexthop add id 1 encap seg6local action {BL} nh6 fe80::2 dev c")
    r.ip(f"route add {SID} nhid 1", "route add 10.9.0.0/16 nhid 1")
    r.forwards(PACKET, ip6(NEXT, srh(PATH, 1), hlim=63), "c")
    eq(r.json("ip nexthop show id 1")[0]["action"], "End.X.BL")
    with r.counts(wrong_family=1):
        r.drops(udp4("10.9.0.1"))


def test_link_local_neighbour():
    r = Router()
    r.sid(f"{BL} nh6 fe80::2 flavors usd", dev="c")
    eq([port(r), port(r, ip6(SID, payload=INNER4))], ["c", "c"])
    r.sid("End.X nh6 fe80::2 oif b flavors psp", dev="c")
    eq(port(r), "b")


def test_sid_in_a_vrf():
    r = Router()
    r.vrf("a")
    r.ip("link set dev c master vrf10", *r.neighbours("c"), "addr add fe80::1/64 dev c nodad",
         "route add fc00::/16 via fd00:c::2 vrf vrf10",
         "route add 2001:db8:b::/48 via fd00:c::2 vrf vrf10",
         f"route add {SID} encap seg6local action End flavors usd dev vrf10 vrf vrf10")
    r.sid("End flavors usd")
    eq([port(r), port(r, ingress="b"), port(r), port(r, ip6(SID))], ["c", "b", "c", "c"])
    r.ip(f"route replace {SID} encap seg6local action {BL} nh6 fe80::2 dev c vrf vrf10")
    eq(port(r), "c")


def test_usd_into_a_vrf():
    r = Router()
    r.vrf("c")
    r.ip("route add 2001:db8:b::/48 via fd00:c::2 vrf vrf10",
         "route add 10.0.11.0/24 via 10.0.12.2 vrf vrf10")
    r.sid("End.T table 10 flavors usd")
    for inner in (INNER6, INNER4):
        r.forwards(ip6(SID, payload=inner), hop(inner), "c")


def test_netfilter_sees_what_it_sees_of_the_kernels_routes():
    same_hooks_as_the_kernel()


if __name__ == "__main__":
    ksft.main(globals())
