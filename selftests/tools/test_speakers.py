#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""seg6ext-policyd with speakers as the RFCs allow them, and beside programs that do it harm."""
import collections
import signal
import socket
import struct
import subprocess

from lib import bgp, ksft, speakers
from lib.bgp import (LOC_RIB, attribute, binding, color, n_flag, no_policy, no_vpn, policy,
                     preference, segment, segments, service, sub_tlv, vpn)
from lib.ksft import eq, wait_for
from lib.net import Router
from lib.packets import ip6, srh, udp4, udp6
from lib.policyd import ONLY_NET_ADMIN, Daemon, ours, path, start

P1, P2, PE, VPN, VPN2 = "fc00:3::3", "fc00:4::4", "fc00:5::5", "fc00:5::100", "fc00:6::100"
NET4, NET6 = "10.9.0.0/24", "2001:db8:9::/48"
ONE, OTHER = vpn(NET4, PE, VPN), vpn(NET4, "fc00:6::6", VPN2)


def test_nothing_leaks_and_all_is_repaired():
    r, d = start()
    r.ip("route add default via 10.0.11.2 dev b table 10",
         "route add default via fd00:b::2 dev b table 10")
    d.hear(policy(7, PE, segments(P1), segments(P2)),
           *[vpn(net, PE, VPN, color(7)) for net in (NET4, NET6)])
    packets = udp4("10.9.0.1"), udp6("2001:db8:9::1")

    def tunnelled():
        left = [out for packet in packets for port, out in r.send(packet) if port == "b"]
        eq([out[6] for out in left], [43] * len(left), "a packet without a tunnel")
        return len(left) == 2 and "/" in r.run("ip nexthop show groups")
    for damage in ("nexthop flush", "link del seg6ext", "nexthop del id {0}",
                   *[f"route del {net} table 10 metric 2000" for net in (NET4, NET6)]):
        ids = [each["id"] for each in r.json("ip nexthop")]
        assert min(ids) > 10**9
        logged = d.log().count("repairing")
        d.process.send_signal(signal.SIGSTOP)
        r.ip(damage.format(*ids))
        assert not tunnelled()
        d.process.send_signal(signal.SIGCONT)
        wait_for(lambda: d.log().count("repairing") > logged and tunnelled(), damage)

    taken = r.json("ip nexthop")[0]["id"]
    r.ip(f"nexthop replace id {taken} via fd00:c::2 dev c")
    d.logged(f"nexthop {taken} has been changed")
    wait_for(lambda: f"group {taken}" not in r.run("ip nexthop") and tunnelled(), "the repair")
    assert "via fd00:c::2" in r.run(f"ip nexthop get id {taken}"), "it is the other program's now"
    r.ip("route flush table 10 proto 174")
    wait_for(lambda: NET4 in r.run("ip route show table 10 proto 174"), "the guard")


def test_each_rib_stands_alone():
    r, d = start("--stale-time 1")
    with_id = vpn(NET4, PE, VPN2, path_id=1)
    for messages in ([(ONE, 1, False), (with_id, LOC_RIB, True), (ONE, 1, True)],
                     [(ONE, 1, True), (no_vpn(NET4), 1, False), (no_vpn(NET4), LOC_RIB, True)],
                     [(OTHER, 2, False), (OTHER, LOC_RIB, True), (b"junk", LOC_RIB, True)]):
        d.raw(b"".join(bgp.monitoring(*each) for each in messages))
        eq(path(r), [VPN])
    d.hear(no_vpn(NET4))
    wait_for(lambda: ours(r) == [], "what the Loc-RIB had brought to go")
    assert "closed" not in d.log(), d.log()


def test_a_speaker_that_reports_only_its_loc_rib():
    r, d = start()
    r.ip(f"route add {VPN2} encap seg6local action End.DT4 vrftable 10 dev b")
    d.hear(ONE, vpn("10.8.0.0/24", PE, VPN2), peer=LOC_RIB)
    eq((path(r), r.run("ip route show table 10 10.8.0.0/24")), ([VPN], ""), "but not its own")
    d.hear(no_vpn(NET4), peer=LOC_RIB)
    eq(ours(r), [])


def test_what_gobgp_leaves_out():
    r = Router()
    r.vrf("a")
    d = Daemon(r).connect(bgp.GOBGP)
    d.hear(vpn(NET4, PE, VPN, color(7)), policy(7, PE, segments(P1)))
    for sid, peer, paths in ((P1, LOC_RIB, 1), (P2, LOC_RIB, 2), (P2, 1, 1)):
        d.hear(policy(7, PE, segments(sid)), peer=peer)
        eq((path(r), len(d.show()[0]["paths"])), ([sid, VPN], paths))
    d.hear(no_policy(7, PE), post_policy=False)
    eq(path(r), [VPN])


def test_gobgp_replaces_a_best_path_without_a_withdrawal():
    r = Router()
    r.vrf("a")
    d = Daemon(r).connect(bgp.GOBGP)
    d.hear(vpn(NET4, PE, VPN, path_id=1, local_pref=200), vpn(NET4, PE, VPN2, path_id=2),
           peer=LOC_RIB)
    eq(path(r), [VPN2])
    d.hear(no_vpn(NET4, path_id=2), peer=LOC_RIB)
    eq(ours(r), [])


def test_a_peer_belongs_to_its_session():
    r, d = start()
    d.hear(vpn(NET4, PE, VPN, color(7)))
    d.connect().hear(policy(7, PE, segments(P1)))
    eq(path(r), [P1, VPN])
    d.raw(bgp.peer_down())
    eq(path(r), [VPN])


def test_add_path():
    r, d = start()
    d.raw(bgp.peer_up(1, bgp.add_path()))
    d.hear(vpn(NET4, PE, VPN, path_id=0x70000001, local_pref=200), vpn(NET4, PE, VPN2, path_id=2))
    eq(path(r), [VPN])
    d.hear(no_vpn(NET4, path_id=2))
    eq(path(r), [VPN])
    d.hear(vpn(NET4, PE, VPN2, path_id=2), no_vpn(NET4, path_id=0x70000001))
    eq(path(r), [VPN2])


def test_the_decision_process():
    def number(kind, *values):
        return attribute(kind, struct.pack(f"!{len(values)}I", *values), 0x80)
    r, d = start()
    for winner, loser, what in (
        ({"more": number(9, 1)}, {"more": number(9, 2)}, "ORIGINATOR_ID"),
        ({"more": number(9, 5) + number(10, 1)}, {"more": number(9, 5) + number(10, 1, 2)},
         "CLUSTER_LIST"),
        ({"as_path": [7], "peer_as": 7}, {"as_path": [7]}, "eBGP"),
        ({"as_path": [7], "more": number(4, 1)}, {"as_path": [7], "more": number(4, 2)}, "MED"),
        ({"as_path": [7], "more": number(4, 9) + number(9, 1)}, {"as_path": [8]},
         "MED of another AS"),
    ):
        for peer, sid, how in ((2, VPN2, loser), (3, VPN, winner)):
            peer_as = how.pop("peer_as", bgp.AS)
            d.hear(vpn(NET4, PE, sid, **how), peer=peer, peer_as=peer_as)
        eq(path(r), [VPN], what)


def test_two_pes():
    def sids():
        return collections.Counter(path(r, udp4("10.9.0.1", sport=n))[-1] for n in range(120))
    for options, expected in (("", {VPN}), ("--multipath", {VPN, VPN2})):
        r, d = start(options)
        r.sysctl("ipv4.fib_multipath_hash_policy=1")
        r.ip("route del fc00::/16", "route add default via fd00:b::2",
             *[f"route add fc00:{n}::/32 via fd00:b::2" for n in (5, 6)])
        d.hear(vpn(NET4, PE, VPN, color(7)),
               policy(7, PE, segments(P1), segments(P2), segments(P1)))
        d.hear(OTHER, peer=2)
        d.hear(OTHER, vpn(NET4, PE, P1, rd=2, local_pref=50), peer=3)
        eq(set(sids()), expected)
        assert min(sids().values()) > 40, sids()
        r.ip("route del fc00:5::/32")
        wait_for(lambda: set(sids()) == {VPN2}, "the other PE", 5)


def test_graceful_restart():
    r, d = start()
    for seconds, then, stays in (
        (1, b"", False), (600, bgp.peer_up(1, bgp.graceful_restart(600, kept=False)), False),
        (600, bgp.peer_up(1, bgp.graceful_restart(600)) + bgp.monitoring(bgp.withdraw(bgp.VPN4)),
         False),
        (1, bgp.peer_up(1, bgp.graceful_restart(1)) + bgp.monitoring(ONE), True),
    ):
        d.raw(bgp.peer_up(1, bgp.graceful_restart(seconds * ksft.PATIENCE)))
        d.hear(ONE, vpn(NET6, PE, VPN))
        d.raw(bgp.peer_down())
        eq((path(r), path(r, udp6("2001:db8:9::1"))), ([VPN], None), "only the family that is kept")
        d.raw(then)
        wait_for(lambda: bool(path(r)) == stays, "the restart to end")
    d.raw(bgp.peer_up(1, bgp.graceful_restart(600)) + bgp.bmp(2, bgp.peer_header(1, 0) + b"\3"))
    eq(path(r), [VPN], "GoBGP's reason has a NOTIFICATION, but none follows")
    d.raw(bgp.peer_down(notification=b"\6\2"))
    eq(path(r), None)


def test_the_rest_of_a_policy():
    r, d = start()
    first, second = "fc00:2::b", "fc00:2::c"
    d.hear(vpn(NET4, PE, VPN, color(7, 2)), policy(7, PE, preference(200), segments()),
           policy(7, PE, binding(first, flags=0x40), segments(), distinguisher=2))
    eq((path(r), d.show()[0]["state"]), (None, "dropping"))

    node = bytes(2) + bgp.packed(PE)
    d.hear(policy(7, PE, binding(first, 20), binding(second, 20), preference(300),
                  segments(sub_tlv(14, node + bgp.packed(P1)),
                           sub_tlv(16, node + bytes(16) + bgp.packed(P2))),
                  segments(sub_tlv(14, node))))
    eq(path(r), [P1, P2, VPN])
    eq([path(r, ip6(sid, srh([sid, P2])), "c") for sid in (first, second)], [[P1, P2]] * 2)
    eq([d.show()[0][key] for key in ("binding-sid", "binding-sids")], [first, [first, second]])

    d.hear(no_policy(7, PE), no_policy(7, PE, 2), policy(7, "192.0.2.9", segments(P1)))
    eq(path(r), [P1, VPN], "Color-Only 10 takes any endpoint")
    d.hear(policy(7, "fc00:9::9", segments(P2)))
    eq((path(r), [len(each["steered"]) for each in d.show()]), ([P2, VPN], [0, 1]))
    d.hear(vpn(NET4, PE, VPN, color(7, 1)))
    eq(path(r), [VPN])


def test_micro_sids():
    def node(n, behavior=48):
        return segment(f"fc00:0:{n}::", behavior, 48)
    for options, packs in (("", False), ("--compress", True)):
        r, d = start(options)
        d.hear(vpn(NET4, PE, service("fc00:0:5:e004::", (32, 16, 16, 0, 0, 0), 63), color(7)))
        for flag, packed, whole in ((0, "fc00:0:3:4:5:e004::", [3, 4]),
                                    (1, "fc00:0:3:4:5:5:e004:0", [3, 4, 5])):
            d.hear(policy(7, PE, n_flag(flag), segments(node(3), node(4), node(5))))
            eq(path(r), [packed] if packs else
               [*map("fc00:0:{}::".format, whole), "fc00:0:5:e004::"])
        d.hear(policy(7, PE, segments(node(3, 1), node(4))))
        eq(len(path(r)), 3, "a node that does not shift")
        d.hear(policy(7, PE, segments(node(3, 101), node(4, 105))))
        eq(path(r), ["fc00:0:3::", "::5:e004:4:0"] if packs else
           ["fc00:0:3::", "fc00:0:4::", "fc00:0:5:e004::"], "REPLACE-CSID")


def test_the_nodes_own_packets_have_the_cores_mtu():
    r, d = start()
    r.ip("link set dev b mtu 9000")
    d.hear(ONE)
    sock = r.socket(socket.AF_INET)
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"vrf10")
    sock.sendto(bytes(8908), ("10.9.0.1", 9))
    eq([len(out) for _, out in r.read()], [9000])


def test_only_the_speaker_may_speak():
    r, d = start("--speaker-user root", ONLY_NET_ADMIN)
    assert "any user" not in d.log()
    d.hear(ONE)
    for count, linger in enumerate(("shut-none", "shut-down"), 1):
        d.process.send_signal(signal.SIGSTOP)
        r.run(f"setpriv --reuid=65534 socat -u - TCP:127.0.0.1:11019,{linger}",
              bgp.monitoring(vpn(NET4, PE, VPN2, local_pref=900), 9))
        d.process.send_signal(signal.SIGCONT)
        wait_for(lambda: d.log().count("is refused") == count, "the refusal")
    r.spawn("setpriv --reuid=65534 socat -u TCP:127.0.0.1:11019 -")
    d.logged("belongs to user 65534, who is no --speaker-user")
    eq(path(r), [VPN])
    eq(start()[1].log().count("any user"), 1)


def test_a_speakers_user_may_come_later():
    r = Router()
    users = speakers.folder() / "passwd"
    users.write_text("")
    d = Daemon(r, "--speaker-user 7 --speaker-user later",
               f"unshare -m sh -ec 'mount --bind {users} /etc/passwd; exec \"$@\"' -")
    d.logged('no user "later" at present')
    admitted = refused = 0
    for later, uid, admits in ((None, 8, False), (None, 7, True), (8, 8, True), (9, 8, False),
                               (9, 9, True), (9, 0, False)):
        users.write_text(f"later:x:{later}:1::/:\n" if later else "")
        speaker = r.spawn(f"setpriv --reuid={uid} socat -u - TCP:127.0.0.1:11019",
                          stdin=subprocess.PIPE, bufsize=0)
        speaker.stdin.write(bgp.INITIATION)
        admitted, refused = admitted + admits, refused + (not admits)
        wait_for(lambda: (d.log().count("has connected"), d.log().count("is refused")) ==
                 (admitted, refused), f"user {uid}")


def test_statistics_do_not_put_off_the_sweep():
    r, d = start("--stale-time 1")
    d.hear(ONE)
    d.sock.close()
    d.logged("has gone")
    d.connect()
    statistics = bgp.bmp(1, bgp.peer_header(1, 0) + bytes(4))
    wait_for(lambda: d.raw(statistics) or not path(r), "the sweep")


if __name__ == "__main__":
    ksft.main(globals())
