#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""seg6ext-policyd with an unpatched FRR: as its speaker, as the far PE, and beside it.

        CE1 -- PE1 -- P1 -- P2 -- PE2 -- CE2        locators fcbb:bb00:1::/48 to :4::/48
                '------ bgp -------'

PE1 has the sample configurations. PE2 has FRR's own VPN, and the controller shares its
address and its router id, so that gobgpd and FRR on PE1 report one and the same peer.
"""
import socket
import struct

from lib import bgp, ksft, speakers
from lib.ksft import eq
from lib.net import Chain, Router
from lib.packets import text, udp4
from lib.policyd import Daemon
from lib.speakers import Frr, Gobgpd, eventually

PE2, SERVICE = "fd00:c::1", "fcbb:bb00:4:fe00::"
FAR = ["10.0.4.0/24", "fd00:4::/64"]
FAR_PE = """
segment-routing
 srv6
  locators
   locator main
    prefix fcbb:bb00:4::/48
    format usid-f3216
   exit
  exit
 exit
exit
route-map colour permit 1
 set extcommunity color 00:7
exit
router bgp 65000
 bgp router-id 192.0.2.1
 no bgp default ipv4-unicast
 neighbor fd00:c::3 remote-as 65000
 neighbor fd00:c::3 passive
 neighbor fd00:c::3 capability extended-nexthop
 segment-routing srv6
  locator main
 exit
""" + "".join(f"""
 address-family {family} vpn
  neighbor fd00:c::3 activate
 exit-address-family
""" for family in ("ipv4", "ipv6")) + f"""
exit
router bgp 65000 vrf red
 bgp router-id 192.0.2.1
 sid vpn per-vrf export explicit {SERVICE}
""" + "".join(f"""
 address-family {family} unicast
  redistribute connected
  route-map vpn export colour
  rd vpn export 192.0.2.1:1
  rt vpn both 65000:1
  export vpn
  import vpn
 exit-address-family
""" for family in ("ipv4", "ipv6"))


class Network(Chain):
    def __init__(self):
        super().__init__(6)
        self.pe1, self.pe2 = self[1], self[4]
        self.pe1.ip(f"link add bgp up type veth peer bgp netns {self.pe2.path}",
                    "address add fd00:c::3/64 dev bgp nodad",
                    "address add fd00:c::2/64 dev bgp nodad", "sr tunsrc set fd00:1::1")
        self.pe2.ip("link set bgp up", f"address add {PE2}/64 dev bgp nodad")
        for pe, port in ((self.pe1, "west"), (self.pe2, "east")):
            pe.sysctl("ipv6.conf.all.keep_addr_on_down=1")
            pe.ip("link add red up type vrf table 10", f"link set {port} master red",
                  "link add sr0 up type dummy")
            pe.sysctl("vrf.strict_mode=1")
        for n in (1, 2, 3, 4):
            self[n].ip(*[f"route add fcbb:bb00:{k}::/48 via " +
                         (f"fd00:{n}::2" if k > n else f"fd00:{n - 1}::1")
                         for k in (1, 2, 3, 4) if k != n])
        for n in (2, 3, 4):
            self[n].ip(f"route add fcbb:bb00:{n}::/48 encap seg6local action End "
                       "flavors next-csid lblen 32 nflen 16 dev west")
        self[5].ip("route replace default via fd00:4::1")

        self.near, self.far = Frr(self.pe1), Frr(self.pe2)
        for frr, options in ((self.near, "-M bmp -p 0"), (self.far, "")):
            frr.start("mgmtd")
            frr.start("bgpd", options)
        self.far.configure(FAR_PE)
        self.near.configure((speakers.SAMPLES / "frr.conf").read_text())

    def installed(self):
        return sorted(route["dst"] for family in "46" for route in
                      self.pe1.json(f"ip -{family} route show table 10 proto 173"))

    def settles(self, prefixes, what):
        eventually(lambda: self.installed() == sorted(prefixes), what)

    def ping(self, far):
        """The destination of the request at P1."""
        with self[2].socket(socket.AF_PACKET, socket.SOCK_DGRAM) as sock:
            sock.bind(("west", 0x86dd))
            self[0].run(f"ping -c1 -W20 {far}")
            return next(text(packet[24:40]) for packet in iter(lambda: sock.recv(2000), None)
                        if packet[24] == 0xfc)

    def goes_to(self, destination):
        self.settles(FAR, "the routes")
        eventually(lambda: "encap" in self.pe2.run("ip route show vrf red") and
                   "encap" in self.pe2.run("ip -6 route show vrf red"), "the way back")
        for far in (self.far4, self.far6):
            eventually(lambda: self.ping(far) == destination, f"{far} to go by {destination}")

    def monitor(self, *ribs):
        self.near.bgp("router bgp 65000", "bmp targets seg6ext", *[
            f"{'no ' * (rib not in ribs)}bmp monitor {family} vpn {rib}"
            for family in ("ipv4", "ipv6") for rib in ("pre-policy", "post-policy", "loc-rib")])

    def filter(self, on):
        """An import policy on PE1 that refuses all of IPv4."""
        self.near.bgp("route-map nothing deny 1", "exit", "router bgp 65000",
                      "address-family ipv4 vpn",
                      f"{'no ' * (not on)}neighbor {PE2} route-map nothing in")

    def session(self, up):
        self.far.bgp("router bgp 65000", f"{'no ' * up}neighbor fd00:c::3 shutdown")


def micro_node(n):
    """A uN, which is an End with NEXT-CSID, PSP and USD, and its structure."""
    return bgp.sub_tlv(13, b"\x10\0" + bgp.packed(f"fcbb:bb00:{n}::") +
                       struct.pack("!H2x4B", 48, 32, 16, 0, 80))


def policy(n):
    return bgp.policy(7, PE2, bgp.n_flag(n), bgp.segments(*map(micro_node, (2, 3, 4))))


def test_a_controllers_policy_to_an_frr_pe():
    net = Network()
    daemon = Daemon(net.pe1, "--compress --speaker-user root")
    Gobgpd(net.pe1, speakers.CURRENT)
    net.goes_to(SERVICE)
    controller = speakers.controller(net.pe2)
    for n, container in ((0, "fcbb:bb00:2:3:4:fe00::"), (1, "fcbb:bb00:2:3:4:4:fe00:0")):
        controller.send(policy(n))
        net.goes_to(container)
    net.tcp(net.far6, 100_000)

    # Each speaker's Peer Down takes only what that speaker has reported.
    net.session(up=False)
    net.settles([], "FRR's peer to go down")
    net.session(up=True)
    net.goes_to(container)
    controller.sock.close()
    net.goes_to(SERVICE)
    assert "closed" not in daemon.log(), daemon.log()


def test_each_rib_of_frr():
    net = Network()
    everything = "pre-policy", "post-policy", "loc-rib"
    for ribs, soft in ((["post-policy"], False), (["loc-rib"], False), (everything, False),
                       (everything, True)):
        if soft:
            net.near.bgp("router bgp 65000", "address-family ipv4 vpn",
                         f"neighbor {PE2} soft-reconfiguration inbound")
        net.monitor(*ribs)
        daemon = Daemon(net.pe1)
        # PE1's own routes have the target too, and are in its Loc-RIB.
        net.settles(FAR, f"the dump of {ribs}")
        net.goes_to(SERVICE)
        for verb, prefixes in (("add", [*FAR, "10.9.0.0/24"]), ("delete", FAR)):
            net.pe2.ip(f"address {verb} 10.9.0.1/24 dev east")
            net.settles(prefixes, f"{ribs} to {verb} a route")
        for on, prefixes in ((True, FAR[1:]), (False, FAR)):
            net.filter(on)
            net.settles(prefixes, f"{ribs} to follow the import policy")
        # FRR 10.7 withdraws no VPN route from its Loc-RIB when a peer goes down.
        for up, prefixes in ((False, []), (True, FAR)) * ("post-policy" in ribs):
            net.session(up)
            net.settles(prefixes, f"{ribs} to follow the session")
        assert "closed" not in daemon.log(), daemon.log()
        daemon.kill()
        net.pe1.run("seg6ext-policyd flush")


def test_beside_a_zebra_without_configuration():
    """zebra takes nexthop ids for the kernel's routes, and sweeps some when it starts and ends."""
    r = Router()
    r.vrf("a")
    r.ip("route add default via 10.0.11.2 dev b table 10")    # where a bare packet would go
    daemon = Daemon(r).connect()

    def announce(numbers):
        daemon.hear(*[bgp.vpn(f"10.9.{n}.0/24", "fc00:5::5", f"fc00:5::1:{n}") for n in numbers])

    def tunnelled(count):
        for n in range(count):
            eq([(port, out[0] >> 4, out[24:40]) for port, out in r.send(udp4(f"10.9.{n}.1"))],
               [("b", 6, bgp.packed(f"fc00:5::1:{n}"))], daemon.log())

    announce(range(6))
    for turn in range(2):
        frr = Frr(r)
        for n in range(6 + 3 * turn, 9 + 3 * turn):
            r.ip(f"link add d{n} up type dummy", f"address add 10.8.{n}.1/24 dev d{n}",
                 f"address add fd00:8:{n}::1/64 dev d{n}")
            announce([n])
            eventually(lambda: f"fd00:8:{n}::/64" in frr.show("zebra", "ipv6 route"), "zebra")
            tunnelled(n + 1)
        eventually(lambda: "proto zebra" in r.run("ip nexthop"), "zebra's own nexthops")
        frr.daemons["zebra"].terminate()
        frr.daemons["zebra"].wait()
        tunnelled(n + 1)


if __name__ == "__main__":
    ksft.main(globals())
