#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""With nf_hooks_lwtunnel on. That lasts until the next boot."""
import contextlib
import pathlib
import socket
import struct

from lib import ksft, module, netlink
from lib.behaviours import HEADS, SIDS, each, same_hooks_as_the_kernel
from lib.ksft import eq
from lib.net import SID, Router
from lib.packets import ICMPV6, echo, hop, ip6, udp4

LEAVES_TRACES = True


def hooks_on():
    module.load("nf_conntrack")     # older kernels have the sysctl only with it
    pathlib.Path("/proc/sys/net/netfilter/nf_hooks_lwtunnel").write_text("1")


def test_same_hooks_as_the_kernel():
    hooks_on()
    same_hooks_as_the_kernel()


def test_a_ping_passes_the_input_chain_once():
    hooks_on()
    r, ping = Router(), ip6(SID, payload=echo(SID), proto=ICMPV6)
    seen = r.nft_count("input", f"ip6 daddr {SID}")
    for n, b in enumerate(each(r, SIDS), 1):
        eq(([(port, out[40]) for port, out in r.send(ping)], seen()), ([("a", 129)], [n]), b.encap)


def test_nat_behind_every_decapsulation():
    hooks_on()
    r = Router()
    r.run("nft -f -", "table ip t { chain c { type nat hook postrouting priority 100\n"
          "oifname b masquerade; }; }")
    for port, words in enumerate(("End.DX4 nh4 10.0.11.9", "End flavors usd",
                                  "End.T table 254 flavors usd", "End.X nh6 fd00:b::2 flavors usd",
                                  "End.DX4 nh4 10.0.11.2 flavors tpi"), 2000):
        r.sid(words)
        r.forwards(ip6(SID, payload=udp4(sport=port)), hop(udp4(src="10.0.11.1", sport=port)))


class Queue:
    """Listens to netfilter's queue 0."""
    NETFILTER, VERDICT, CONFIG = 12, 0x301, 0x302

    def __init__(self, r):
        self.sock = r.socket(socket.AF_NETLINK, socket.SOCK_RAW, self.NETFILTER)
        self.sock.setblocking(False)
        self.send(self.CONFIG, [(1, struct.pack("!BxH", 1, 0)), (2, struct.pack("!IB", 0, 1))])

    def send(self, kind, pairs):
        body = bytes(4) + netlink.attrs(pairs)
        self.sock.send(struct.pack("IHHII", 16 + len(body), kind, netlink.REQUEST, 0, 0) + body)

    def accept_all(self):
        accepted = 0
        with contextlib.suppress(BlockingIOError):
            while message := self.sock.recv(4096):
                number = dict(netlink.parse(message[20:]))[1][:4]
                self.send(self.VERDICT, [(2, struct.pack("!I", 1) + number)])
                accepted += 1
        return accepted


def test_packets_go_on_from_a_netfilter_queue():
    """The second time, the route is deleted while the packet waits."""
    hooks_on()
    plain, r = Router(), Router()
    queue = Queue(r)
    r.run("nft -f -", "table inet t {\n" + "".join(
        f"chain {hook} {{ type filter hook {hook} priority 0; {match} queue num 0; }}\n"
        for hook, match in (("prerouting", "ip6 daddr 2001:db8:b::9 ip6 nexthdr udp mark 1"),
                            ("input", "mark set 1"), ("output", "ip6 daddr fc00::/16"),
                            ("postrouting", "ip6 daddr 2001:db8:b::9"))) + "}\n")
    timeless = [b for b in SIDS + HEADS if "ioam" not in b.encap]
    for b, _ in zip(each(plain, timeless), each(r, timeless)):
        for deleted in (False, True):
            eq(r.send(b.wrap()), [], b.encap)
            if deleted:
                r.ip(f"route del {b.prefix}")
            assert queue.accept_all(), b.encap
            eq(r.read(), plain.send(b.wrap()), b.encap)


if __name__ == "__main__":
    ksft.main(globals())
