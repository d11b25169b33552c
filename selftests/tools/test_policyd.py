#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""seg6ext-policyd: BMP in, and packets out of the routes that it installs."""
import collections
import signal
import socket

from lib import bgp, ksft
from lib.bgp import (attribute, binding, color, n_flag, no_policy, no_vpn, policy, preference,
                     segment, segments, service, sub_tlv, target, vpn)
from lib.ksft import eq, wait_for
from lib.net import Router
from lib.packets import ip6, srh, tunnel, udp4, udp6
from lib.policyd import ONLY_NET_ADMIN, Daemon, ours, path, start

P1, P2, P3, PE, VPN = "fc00:3::3", "fc00:4::4", "fc00:6::6", "fc00:5::5", "fc00:5::100"
BSID, NET4, NET6 = "fc00:2::b", "10.9.0.0/24", "2001:db8:9::/48"
LIST = segments(P1, P2, PE)
ROUTES = vpn(NET4, PE, VPN, color(7)), vpn(NET6, PE, VPN, color(7))


def test_n_flag():
    r, d = start(wrapper=ONLY_NET_ADMIN)
    d.hear(*ROUTES)
    for flags, sids in ((n_flag(0), [P1, P2, VPN]), (n_flag(1), [P1, P2, PE, VPN]),
                        (sub_tlv(126, b"\xef\xff"), [P1, P2, VPN]), (b"", [P1, P2, PE, VPN])):
        d.hear(policy(7, PE, flags, binding(BSID), LIST))
        for inner in (udp4("10.9.0.1"), udp6("2001:db8:9::1")):
            r.forwards(inner, tunnel(P1, srh(sids), inner=inner))
        eq(path(r, ip6(BSID, srh([BSID, P3])), "c"), [P1, P2, PE], "by the binding SID")
    d.hear(no_policy(7, PE))
    eq(path(r), [VPN])
    d.hear(no_vpn(NET4), no_vpn(NET6))
    eq(ours(r), [])


def test_only_the_endpoints_node_sid_is_left_out():
    r, d = start()
    d.hear(*ROUTES)
    other = "fc00:5::1"
    for last, flag, sids in ((P2, 0, [P2]), (P2, 1, [P2]), (other, 0, [other]),
                             (segment(other, 2), 0, []), (segment(other, 48), 0, []),
                             (segment(other, 5), 0, [other]),
                             (segment(P2, 1), 0, [P2])):
        d.hear(policy(7, PE, n_flag(flag), segments(P1, last)))
        eq(path(r), [P1, *sids, VPN])


def test_code_points_and_unknown_sub_tlvs():
    r, d = start("--flags-type 200 --n-flag 1")
    d.hear(*ROUTES, policy(7, PE, sub_tlv(200, b"\x10\0"), sub_tlv(129, b"\0name"), LIST))
    eq(path(r), [P1, P2, VPN])
    d.hear(policy(7, PE, n_flag(0), LIST))
    eq(path(r), [VPN])
    d.logged("sub-TLV 126 is unknown")
    r, d = start("--ignore-unknown")
    d.hear(*ROUTES, policy(7, PE, sub_tlv(99, b""), LIST))
    eq(path(r), [P1, P2, PE, VPN])


def test_meant_for_this_head_end():
    r, d = start()
    d.hear(*ROUTES)
    another = target("192.0.2.9:0")
    for audience, used in ((bgp.NO_ADVERTISE, True), (b"", False),
                           (attribute(16, another + target("192.0.2.2:5")), True),
                           (bgp.NO_ADVERTISE + attribute(16, another), False)):
        d.hear(policy(7, PE, segments(P1), audience=audience))
        eq(path(r), [P1] * used + [VPN])


def test_choice_of_the_active_path():
    r, d = start()

    def active(sid, reason):
        eq(path(r), [sid, VPN])
        first = d.show()[0]["paths"][0]
        assert first["active"] and reason in first["reason"], first
    d.hear(*ROUTES, policy(7, PE, segments(P1)), peer=5)
    active(P1, "only")
    d.hear(policy(7, PE, segments(P2), distinguisher=2), peer=5)
    active(P2, "distinguisher")
    d.hear(policy(7, PE, segments(P3), distinguisher=0), peer=4)
    active(P3, "originator")
    d.hear(policy(7, PE, preference(101), segments(P1)), peer=5)
    active(P1, "preference")
    d.hear(policy(7, PE, preference(101), segments(PE), local_pref=200), peer=6)
    active(PE, "preference")
    mpls = sub_tlv(1, bytes(6))
    d.hear(policy(7, PE, preference(900), segments(), segments(P2, weight=0), segments(P2, mpls),
                  segments("ff02::1"), segments(*[P2] * 127), segments("fd77::1"), distinguisher=9))
    active(PE, "preference")
    r.ip("route add fd77::/16 via fd00:b::2")
    wait_for(lambda: path(r) == ["fd77::1", VPN], "the first SID to be found")
    r.ip("route del fd77::/16")
    wait_for(lambda: path(r) == [PE, VPN], "the first SID to be missed")
    d.raw(bgp.peer_down(6))
    active(P1, "preference")
    assert "no route to its first SID" in r.run("seg6ext-policyd show")


def test_weighted_lists():
    r, d = start()
    r.sysctl("ipv4.fib_multipath_hash_policy=1 ipv6.fib_multipath_hash_policy=1")
    d.hear(*ROUTES, policy(7, PE, n_flag(0), binding(BSID, 20), segments(P1, PE, weight=3_000_000),
                           segments(P2, PE, weight=1_000_000)))
    eq([[member["weight"] for member in each["group"]]
        for each in r.json("ip nexthop show groups")],
       [[256, 85]] * 2)
    for make, far in ((udp4, "10.9.0.1"), (udp6, "2001:db8:9::1")):
        taken = collections.Counter(tuple(path(r, make(far, sport=n))) for n in range(200))
        eq(sorted(taken), [(P1, VPN), (P2, VPN)])
        assert taken[P1, VPN] > 1.5 * taken[P2, VPN], taken


def test_binding_sids():
    r, d = start()

    def bound():
        return path(r, ip6(BSID, srh([BSID, "fd77::1"])), "c")
    r.ip(f"route add unreachable {BSID}/127")
    d.hear(*ROUTES, policy(8, PE, binding(BSID), segments(P2)))
    d.hear(policy(7, PE, binding(BSID, flags=0x80), segments(P1)))
    eq((bound(), path(r)), ([P2], [VPN]), "the first keeps it, and the second must have it")
    d.hear(no_policy(8, PE))
    eq((bound(), path(r)), ([P1], [P1, VPN]))
    d.hear(policy(7, PE, binding(BSID, flags=0x40), segments()))
    eq((bound(), path(r), d.show()[0]["state"]), (None, None, "dropping"))
    d.hear(no_policy(7, PE))
    eq((bound(), path(r), d.show()), (None, [VPN], []))


def test_import_and_steering():
    r, d = start("--import 4200000000:1=20 192.0.2.7:3=30 65000:1=30")
    d.hear(vpn("10.1.0.0/16 10.2.0.0/15", PE, VPN, targets=["4200000000:1", "65000:2"]),
           vpn("0.0.0.0/0", PE, VPN, targets=["192.0.2.7:3", "65000:1"]),
           vpn("10.4.0.0/16", PE, VPN, targets=["65000:2"]))
    eq(sorted((each["table"], each["dst"])
              for each in r.json("ip -4 route show table all proto 173")),
       [("10", "default"), ("20", "10.1.0.0/16"), ("20", "10.2.0.0/15"), ("30", "default")])

    d.hear(policy(1, PE, segments(P1)), policy(2, PE, segments(P2)), policy(3, "::", segments(P3)),
           policy(3, "192.0.2.5", segments(PE)))
    for next_hop, colors, sids in ((PE, [color(1), color(2), color(9)], [P2]), (P1, [color(1)], []),
                                   (PE, [color(3)], []), (PE, [color(2), color(3, 1)], [P3]),
                                   ("192.0.2.5", [color(3)], [PE])):
        d.hear(vpn(NET4, next_hop, VPN, *colors))
        eq(path(r), [*sids, VPN])
    eq([sorted(each["steered"], key=lambda route: route["table"]) for each in d.show()],
       [[], [], [], [{"prefix": NET4, "table": table, "service-sid": VPN, "installed": True}
                     for table in (10, 30)]])

    d.hear(vpn(NET4, PE, service("fc00:5::", (32, 32, 20, 0, 18, 66)), rd=2, label=0xabcdf1,
               local_pref=101))
    eq(path(r), ["fc00:5::2af3:7000:0:0"], "transposed, and preferred")
    d.hear(no_vpn(NET4, rd=2))
    d.hear(vpn(NET4, PE, P3), post_policy=False)
    eq(path(r), [PE, VPN])


def test_malformed_attributes():
    r, d = start()
    good = policy(7, PE, segments(P1))
    d.hear(vpn(NET6, PE, VPN))
    for bad, cause, sids in (
        (policy(7, PE, sub_tlv(12, b"1"), LIST), "preference", [VPN]),
        (policy(7, PE, LIST[:-1]), "runs past", [VPN]),
        (policy(7, PE, segments(sub_tlv(13, bytes(17)))), "segment has", [VPN]),
        (policy(7, PE, sub_tlv(126, b"\0"), LIST), "Administrative Flags", [VPN]),
        (policy(7, PE, sub_tlv(20, bytes(6)), LIST), "binding SID", [VPN]),
        (vpn(NET4, PE, VPN, b"odd"), "extended communities", None),
        (vpn(NET4, PE, service(VPN, (32, 32, 16, 0, 16, 65))), "transposition", None),
        (vpn(NET4, PE, service(VPN, (64, 64, 16, 0, 0, 0))), "structure", None),
        (vpn(NET4, PE, attribute(40, b"\5\0\x09\0")), "past the Prefix-SID", None),
        (vpn(NET4, PE, service(VPN)[:-1]), "past the UPDATE", None),
        (vpn(NET4, PE, service(VPN, (32, 32, 16, 0, 16, 64)), label=1), "only zeros", None),
        (vpn(NET4, PE, service(VPN, (32, 32, 16, 8, 0, 0), 999)), "argument", None),
        (vpn(NET4, PE, b""), "no SRv6 service SID", None),
    ):
        d.hear(good, ROUTES[0])
        eq(path(r), [P1, VPN])
        d.hear(bad)
        eq(path(r), sids, cause)
        assert cause in d.log().splitlines()[-1], d.log()
    eq(path(r, udp6("2001:db8:9::1")), [VPN])


def test_a_broken_stream_leaves_forwarding_alone():
    r, d = start("--stale-time 2")
    for junk in (b"GET / HTTP/1.0\r\n", b"\3\0\0\0\5\0", b"\3\0\2\0\1\0", bgp.bmp(0, b"short"),
                 bgp.monitoring(ROUTES[0][:-1])):
        d.hear(*ROUTES)
        d.sock.sendall(junk)
        eq(d.sock.recv(1), b"")
        eq(path(r), [VPN])
        d.connect()
    for byte in bgp.monitoring(vpn(NET4, PE, P1)):
        d.sock.send(bytes([byte]))
    wait_for(lambda: path(r) == [P1], "a message in pieces")
    extra = [r.socket(socket.AF_INET, socket.SOCK_STREAM) for _ in range(8)]
    for sock in extra:
        sock.connect(("127.0.0.1", 11019))
    eq(extra[-1].recv(1), b"")
    d.logged("because there are 8")


def test_restarts():
    r, d = start()
    gone = vpn("10.8.0.0/24", PE, VPN)
    d.hear(policy(7, PE, segments(P1), segments(P1)), *ROUTES, gone)
    d.kill()
    eq(path(r), [P1, VPN])

    d = Daemon(r, "--stale-time 3").connect()
    d.hear(*ROUTES)
    eq(path(r), [P1, VPN], "until its policy is heard again")
    d.hear(policy(7, PE, segments(P2)))
    eq(path(r), [P2, VPN])
    wait_for(lambda: len(ours(r)) == 3, "the sweep")
    eq(path(r, udp4("10.8.0.1")), None)

    d.sock.close()
    d.logged("has gone")
    eq((path(r), d.show()[0]["paths"][0]["stale"]), ([P2, VPN], True))
    d.connect().hear(ROUTES[0], bgp.withdraw(bgp.POLICY6))
    eq(path(r), [VPN], "after End-of-RIB")
    wait_for(lambda: len(ours(r)) == 2, "the sweep")

    r.refuses("seg6ext-policyd flush", "running")
    d.process.terminate()
    eq((d.process.wait(), path(r)), (0, [VPN]))
    r.run("seg6ext-policyd flush")
    eq((ours(r), r.run("ip link show type dummy"), r.run("ip route show table all proto 174")),
       ([], "", ""))


def test_a_speaker_that_connects_before_it_is_missed():
    r, d = start("--stale-time 1")
    d.hear(*ROUTES)
    old = d.sock
    d.connect().hear(ROUTES[0])
    d.hear(vpn("10.8.0.0/24", PE, VPN), peer=0)
    old.close()
    wait_for(lambda: len(ours(r)) == 2, "the sweep")
    eq(path(r), [VPN])


def test_routes_of_others_are_not_touched():
    r = Router()
    r.vrf("a")
    r.ip("nexthop add id 1 via fd00:c::2 dev c", f"route add {NET4} nhid 1 table 10 metric 2000",
         f"route add {NET6} via fd00:c::2 dev c table 10 metric 2000", f"route add {BSID} dev c")

    def state():
        return [r.run(f"ip {what}") for what in ("route show table 10", "-6 route show table 10",
                                                 f"-6 route show {BSID}", "nexthop")]
    before = state()
    d = Daemon(r, "--stale-time 0").connect()
    d.hear(*ROUTES)
    d.hear(policy(7, PE, binding(BSID), LIST))
    eq([port for port, _ in r.send(udp4("10.9.0.1")) + r.send(udp6("2001:db8:9::1"))], ["c", "c"])
    d.raw(bgp.peer_down())
    eq(state(), before)


def test_a_change_touches_only_its_own_routes():
    r, d = start()
    d.hear(policy(7, PE, LIST), policy(8, PE, LIST), ROUTES[0], vpn(NET6, PE, VPN, color(8)))
    before = ours(r)
    d.hear(policy(7, PE, preference(5), LIST), *ROUTES[:1])
    eq(ours(r), before, "nothing that matters has changed")
    d.hear(policy(7, PE, n_flag(0), LIST))
    eq([line.split()[0] for line in before if line in ours(r)], [NET6, "id"])


def test_routes_come_back():
    r, d = start()
    d.hear(*ROUTES)
    for damage in ("link del seg6ext", "link set seg6ext down"):
        r.ip(damage)
        wait_for(lambda: path(r) == [VPN], "the device to be back")
    r.ip(f"route del {NET4} table 10")
    wait_for(lambda: path(r) == [VPN], "the route to be back")
    before = r.run("ip nexthop")
    d.process.send_signal(signal.SIGHUP)
    wait_for(lambda: r.run("ip nexthop") != before and path(r) == [VPN], "SIGHUP")


def test_command_line():
    r = Router()
    base = "seg6ext-policyd --router-id 192.0.2.2"
    for command, word in {
        "seg6ext-policyd": "--router-id", base: "--import", "seg6ext-policyd list": "list",
        f"{base} --import 65000=1": "65000=1", f"{base} --import 70000:70000=1": "65535",
        f"{base} --import 1:1=blue": "blue", f"{base} --import 1:1=1 --port 0": "--port",
        f"{base} --import 1:1=1 --listen here": "here", f"{base} --import 1:1=1 --dev no": "no",
        f"{base} --import 1:1=1 --flags-type 12": "taken", "seg6ext-policyd show": "not running",
        f"setpriv --reuid=65534 {base} --import 1:1=1": "CAP_NET_ADMIN",
    }.items():
        r.refuses(command, word)
    assert "--stale-time" in r.run("seg6ext-policyd --help")
    Daemon(r)
    eq([line.split()[3] for line in r.run("ss -Hltn").splitlines()], ["127.0.0.1:11019"])
    r.refuses(f"{base} --import 1:1=1 --port 9", "running already")
    r.refuses("seg6ext-policyd ping 7 5::5", "no policy")


if __name__ == "__main__":
    ksft.main(globals())
