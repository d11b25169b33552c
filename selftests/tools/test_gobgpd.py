#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Section 6 of the draft on the endpoint's SID, from a real BGP session.

            controller
                |
        CE1 -- PE1 -- P1 -- P2 -- PE2 -- CE2
               2::2   3::3  4::4  5::5, 5::100
"""
import socket
import time

from lib import bgp, ksft, speakers
from lib.ksft import eq, wait_for
from lib.net import Chain, Namespace
from lib.packets import ICMPV6, IPIP, ROUTING, text
from lib.policyd import Daemon
from lib.speakers import CURRENT, RELEASE, Gobgpd, eventually

LIST = ["3::3", "4::4", "5::5"]
ROUTE = bgp.vpn("10.0.4.0/24", "5::5", "5::100", bgp.color(7))
SECOND_PEER = """
[[neighbors]]
config = { neighbor-address = "fd00:c::3", peer-as = 65000 }
graceful-restart.config.enabled = true
[[neighbors.afi-safis]]
config.afi-safi-name = "l3vpn-ipv4-unicast"
mp-graceful-restart.config.enabled = true
"""


def policy(n):
    return bgp.policy(7, "5::5", bgp.preference(200), bgp.n_flag(n), bgp.segments(*LIST))


class Network(Chain):
    def __init__(self):
        super().__init__(6)
        self.pe1, self.outside = self[1], Namespace()
        self.pe1.ip("link add vrf10 up type vrf table 10", "link set west master vrf10",
                    "sr tunsrc set fd00:1::1",
                    f"link add bgp up type veth peer bgp netns {self.outside.path}",
                    "address add fd00:c::2/64 dev bgp nodad")
        self.outside.ip("link set bgp up", "address add fd00:c::1/64 dev bgp nodad",
                        "address add fd00:c::3/64 dev bgp nodad")
        for n in (2, 3, 4):
            self[n].ip(f"route add 2::/64 via fd00:{n - 1}::1")
        self[2].ip("route add 3::3 encap seg6local action End dev east")
        self[3].ip("route add 4::4 encap seg6local action End flavors psp dev east")
        self[4].ip("link add vrf10 up type vrf table 10", "link set east master vrf10")
        for pe in (self.pe1, self[4]):
            pe.sysctl("vrf.strict_mode=1")
        self.pe1.ip("route add 2::100 encap seg6local action End.DT4 vrftable 10 dev vrf10")
        self[4].ip("route add 5::5 encap seg6local action End flavors usp dev west",
                   "route add 5::100 encap seg6local action End.DT4 vrftable 10 dev vrf10",
                   "route add 10.0.0.0/24 encap seg6 mode encap.red segs 2::100 dev west "
                   "table 10")

    def installed(self):
        return [route.get("endpoint-sid") for route in
                self.pe1.json("ip route show table 10 proto 173")]

    def service(self):
        return [route.get("service-sid") or route["segs"][-1]
                for route in self.pe1.json("ip route show table 10 proto 173")]

    def wire(self, node, command):
        """The segments of the command's packet at P1, and what reaches PE2 behind the header."""
        socks = [self[n].socket(socket.AF_PACKET, socket.SOCK_DGRAM) for n in (2, 4)]
        for sock in socks:
            sock.bind(("west", 0x86dd))
        node.run(command)
        at_p1, at_pe2 = (next(packet for packet in iter(lambda: sock.recv(2000), None)
                              if packet[24] == 0) for sock in socks)
        return [text(at_p1[at:at + 16]) for at in range(48 + 16 * at_p1[44], 47, -16)], at_pe2[6]


def use_case(programs):
    net = Network()
    daemon = Daemon(net.pe1, "--speaker-user root")
    gobgpd = Gobgpd(net.pe1, programs)
    controller = speakers.controller(net.outside)
    controller.send(ROUTE)

    def flip(n):
        controller.send(policy(n))
        wait_for(lambda: net.installed() == [("exclude", "include")[n]], f"N = {n}", 60)
    for n, data in ((0, (["3::3", "4::4", "5::100"], IPIP)), (1, ([*LIST, "5::100"], ROUTING))):
        flip(n)
        eq(net.wire(net[0], f"ping -c1 -W20 {net.far4}"), data)
        eq(net.wire(net.pe1, "seg6ext-policyd ping 7 5::5"), (LIST, ICMPV6))

    server, client = (net[n].socket(socket.AF_INET) for n in (-1, 0))
    server.bind(("", 9))
    for turn in range(10):
        controller.send(policy(turn % 2))
        for _ in range(30):
            client.sendto(b"x", (net.far4, 9))
            eq(server.recv(9), b"x")
    flip(0)

    # gobgpd remembers N = 0 as sent, so after the dump of N = 1 it leaves N = 0 out.
    daemon.kill()
    controller.send(*[bgp.vpn(f"10.2.{n}.0/24", "5::5", "5::100", targets=["1:1"])
                      for n in range(9)])
    gobgpd.has("10.2.8.0")
    controller.send(policy(1))
    Daemon(net.pe1)
    wait_for(lambda: net.installed() == ["include"], "gobgpd to connect again", 60)
    flip(0)
    net[0].run(f"ping -c1 -W20 {net.far4}")
    controller.send(bgp.no_policy(7, "5::5"))
    wait_for(lambda: net.installed() == [None], "the withdrawal", 60)
    eq(net.wire(net[0], f"ping -c1 -W20 {net.far4}")[0], ["5::100"])
    controller.sock.close()
    wait_for(lambda: net.installed() == [], "the peer to go down")


def two_peers(programs, ribs):
    net = Network()
    gobgpd = Gobgpd(net.pe1, programs, SECOND_PEER, ribs)
    first = speakers.controller(net.outside)
    second = speakers.controller(net.outside, "fd00:c::3", router_id="192.0.2.3")
    first.send(ROUTE, policy(0))
    gobgpd.has("10.0.4.0")
    daemon = Daemon(net.pe1)
    eventually(lambda: net.installed() == ["exclude"], "gobgpd to connect")

    def settles(*sids):
        wait_for(lambda: net.service() == list(sids) or time.sleep(0.1), f"{sids}", 60)

    def offer(preference):
        second.send(bgp.vpn("10.0.4.0/24", "5::6", "5::200", local_pref=preference))

    # gobgpd reports no post-policy withdrawal of what it had before it connected.
    first.send(bgp.no_vpn("10.0.4.0/24"))
    settles()
    for _ in range(3):
        offer(50)
        settles("5::200")
        first.send(ROUTE, ROUTE)
        settles("5::100")
        offer(200)
        settles("5::200")
        second.send(bgp.no_vpn("10.0.4.0/24"))
        settles("5::100")
        first.send(bgp.no_vpn("10.0.4.0/24"))
        settles()
    first.send(ROUTE)
    offer(200)
    settles("5::200")
    second.sock.close()
    settles("5::100")
    # Without a hold time, GoBGP 3.10 ends the session instead of sending its End-of-RIB.
    second = speakers.controller(net.outside, "fd00:c::3", bgp.graceful_restart(4),
                                 router_id="192.0.2.3", hold_time=90)
    first.send(bgp.no_vpn("10.0.4.0/24"))
    offer(200)
    second.send(bgp.withdraw(bgp.VPN4))
    settles("5::200")
    second.sock.close()
    lost = time.monotonic()
    settles()
    assert time.monotonic() - lost > 3, "the route has not lasted for the restart time"
    assert "closed" not in daemon.log(), daemon.log()


def test_the_use_case_of_the_draft():
    use_case(RELEASE)


def test_the_use_case_with_the_current_gobgpd():
    use_case(CURRENT)


def test_two_peers():
    two_peers(RELEASE, "all")


def test_two_peers_of_the_current_gobgpd():
    two_peers(CURRENT, "all")


def test_the_loc_rib_of_the_current_gobgpd():
    two_peers(CURRENT, "local-rib")


if __name__ == "__main__":
    ksft.main(globals())
