# SPDX-License-Identifier: GPL-2.0
"""Namespaces, and a router between tap devices.

Writing a frame to a tap runs the whole receive path before write() returns,
so a test reads the result at once, and knows that nothing else is coming.
"""
import contextlib
import ctypes
import fcntl
import json
import os
import pathlib
import shlex
import socket
import struct
import subprocess
import tempfile
import threading

from . import packets
from .ksft import defer, eq, wait_for

CLONE_NEWNET = 0x40000000
TUNSETIFF, TUNSETCARRIER = 0x400454ca, 0x400454e2
IFF_TAP, IFF_NO_PI, IFF_VNET_HDR = 0x0002, 0x1000, 0x4000
ROUTER_MAC, PEER_MAC = "02:00:00:00:00:01", "02:00:00:00:00:02"

SID, NEXT, LAST = "fc00:0:1::", "fc00:0:2::", "fc00:0:3::"

_libc = ctypes.CDLL(None, use_errno=True)


def _check(result):
    if result:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def _current_namespace():
    return os.open("/proc/thread-self/ns/net", os.O_RDONLY)


def mac(text):
    return bytes.fromhex(text.replace(":", ""))


def no_duplicate_keys(pairs):
    """From 6.3 on, iproute2 nests a route's words under "encap". They are lifted out of it."""
    if isinstance(encap := dict(pairs).get("encap"), dict):
        pairs = [(key, encap.pop("encap_type") if value is encap else value)
                 for key, value in pairs] + list(encap.items())
    eq(len(dict(pairs)), len(pairs), f"duplicate key in {pairs}")
    return dict(pairs)


def flood(ns, target, port=9):
    """Sends until the function that it returns is called, which tells how many."""
    sock, stop, sent = ns.socket(), threading.Event(), []

    def run():
        while not stop.wait(0.005):
            sent.append(sock.sendto(b"x", (target, port)))
    thread = threading.Thread(target=run)
    thread.start()

    def end():
        stop.set()
        thread.join()
        return len(sent)
    defer(end)
    return end


def transfer(near, ns, far, size=300_000):
    """Send bytes by TCP from near to the address far in ns, and check that they arrive."""
    family = socket.AF_INET6 if ":" in far else socket.AF_INET
    server = ns.socket(family, socket.SOCK_STREAM)
    server.bind((far, 0))
    server.listen()
    client = near.socket(family, socket.SOCK_STREAM)
    client.connect(server.getsockname())
    data, received = os.urandom(size), b""
    with server.accept()[0] as peer:
        peer.settimeout(30)
        for start in range(0, size, 50_000):
            client.sendall(data[start:start + 50_000])
            while len(received) < min(start + 50_000, size):
                received += peer.recv(1 << 16)
    assert received == data, "the bytes differ"
    client.close()


class Namespace:
    """A network namespace that forwards, and lasts until the case ends."""

    def __init__(self):
        outside = _current_namespace()
        _check(_libc.unshare(CLONE_NEWNET))
        self.fd = _current_namespace()
        _check(_libc.setns(outside, CLONE_NEWNET))
        os.close(outside)
        self.path = f"/proc/{os.getpid()}/fd/{self.fd}"
        defer(self.close)
        self.sysctl("ipv6.conf.all.forwarding=1 ipv4.ip_forward=1 ipv6.conf.default.accept_dad=0 "
                    "ipv6.conf.all.accept_dad=0 ipv6.icmp.ratelimit=0 ipv4.icmp_ratelimit=0 "
                    "ipv4.conf.all.rp_filter=0 ipv4.conf.default.rp_filter=0 "
                    "ipv6.conf.default.mldv2_unsolicited_report_interval=1")

    def close(self):
        if self.fd is not None:
            os.close(self.fd)
            self.fd = None

    @contextlib.contextmanager
    def entered(self):
        outside = _current_namespace()
        _check(_libc.setns(self.fd, CLONE_NEWNET))
        try:
            yield
        finally:
            _check(_libc.setns(outside, CLONE_NEWNET))
            os.close(outside)

    def sysctl(self, settings):
        with self.entered():
            for setting in settings.split():
                name, value = setting.split("=")
                pathlib.Path("/proc/sys/net", name.replace(".", "/")).write_text(value)

    def attempt(self, command, stdin=None):
        with self.entered():
            return subprocess.run(shlex.split(command), input=stdin or "", capture_output=True,
                                  text=not isinstance(stdin, bytes))

    def run(self, command, stdin=None):
        result = self.attempt(command, stdin)
        assert not result.returncode, f"{command}\n{stdin or ''}\n{result.stdout}{result.stderr}"
        return result.stdout

    def spawn(self, command, **options):
        with self.entered():
            process = subprocess.Popen(shlex.split(command), stdout=subprocess.PIPE, **options)
        defer(process.communicate)
        defer(process.kill)
        return process

    def restore(self, dump):
        with tempfile.TemporaryFile(buffering=0) as file, self.entered():
            file.write(dump)
            file.seek(0)
            return subprocess.run(["ip", "route", "restore"], stdin=file, capture_output=True)

    def ip(self, *lines):
        return self.run("ip -batch -", "\n".join(lines) + "\n")

    def tc(self, *lines):
        return self.run("tc -batch -", "\n".join(lines) + "\n")

    def json(self, command):
        program, arguments = command.split(None, 1)
        return json.loads(self.run(f"{program} -j {arguments}"),
                          object_pairs_hook=no_duplicate_keys)

    def refuses(self, command, *words):
        """The command fails, with a message that has all these words."""
        result = self.attempt(command)
        assert result.returncode, f"accepted: {command}"
        for word in words:
            assert word in result.stderr, f"{command}\nno {word!r} in: {result.stderr}"

    def warns(self, command, *words):
        """The command works, with a warning that has all these words; without any, in silence."""
        result = self.attempt(command)
        eq((result.returncode, "Warning" in result.stderr), (0, bool(words)),
           f"{command}\n{result.stderr}")
        eq([word for word in words if word not in result.stderr], [], result.stderr)

    def socket(self, family=socket.AF_INET6, kind=socket.SOCK_DGRAM, proto=0):
        with self.entered():
            sock = socket.socket(family, kind, proto)
        sock.settimeout(30)
        defer(sock.close)
        return sock

    def stats(self):
        return self.json("ip sr stats")[0]

    @contextlib.contextmanager
    def counts(self, **expected):
        """Exactly these counters grow, by so much."""
        before = self.stats()
        yield
        grown = {name.replace("-", "_"): count - before[name]
                 for name, count in self.stats().items() if count != before[name]}
        eq(grown, expected, "counters")

    def hmac_key(self, key=1, secret="secret"):
        with self.entered():
            subprocess.run(["ip", "sr", "hmac", "set", str(key), "sha256"], input=secret + "\n",
                           text=True, capture_output=True, check=True, start_new_session=True)

    def nft_count(self, hook, *matches, family="inet"):
        """Returns a function that tells how many packets each match has seen."""
        table = f"{family} count_{hook}"
        rules = "".join(f"{match} counter\n" for match in matches)
        self.run("nft -f -", f"table {table} {{\nchain c {{\ntype filter hook {hook} priority 0\n"
                 f"{rules}}}\n}}\n")
        return lambda: [item["rule"]["expr"][-1]["counter"]["packets"]
                        for item in self.json(f"nft list table {table}")["nftables"]
                        if "rule" in item]


class Named(Namespace):
    """One that "ip netns add" has made, as it is."""

    def __init__(self, name):
        self.path = f"/run/netns/{name}"
        self.fd = os.open(self.path, os.O_RDONLY)
        defer(self.close)


class Router(Namespace):
    """
                        +--------+-- b  fd00:b::1 -- fd00:b::2, which has fc00::/16,
        fd00:a::2 -- a -| router |                   2001:db8:b::/48 and 10.0.11.0/24
        2001:db8:a::/48 +--------+-- c  fd00:c::1 -- fd00:c::2
        10.0.10.0/24

    The ports have 10.0.10.1, 10.0.11.1 and 10.0.12.1 too. Neighbours are static.
    """

    def __init__(self, offloads=False):
        super().__init__()
        self.vnet = bytes(10) if offloads else b""
        self.taps = {}
        lines = ["link set lo up", "sr tunsrc set fd00:1::1"]
        for number, port in enumerate("abc", 10):
            self.taps[port] = self._tap(port)
            lines += [f"link set dev {port} address {ROUTER_MAC} addrgenmode none",
                      f"link set dev {port} up",
                      f"addr add fd00:{port}::1/64 dev {port} nodad",
                      f"addr add fe80::1/64 dev {port} nodad",
                      f"addr add 10.0.{number}.1/24 dev {port}"] + self.neighbours(port)
        self.ip(*lines, "route add fc00::/16 via fd00:b::2",
                "route add 2001:db8:a::/48 via fd00:a::2",
                "route add 2001:db8:b::/48 via fd00:b::2")

    @staticmethod
    def neighbours(port):
        subnet = f"10.0.{10 + 'abc'.index(port)}"
        return [f"neigh replace {peer} lladdr {PEER_MAC} dev {port}"
                for peer in (f"fd00:{port}::2", "fe80::2", f"{subnet}.2", f"{subnet}.9")]

    def _tap(self, name):
        with self.entered():
            fd = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
        flags = IFF_TAP | IFF_NO_PI | (IFF_VNET_HDR if self.vnet else 0)
        fcntl.ioctl(fd, TUNSETIFF, struct.pack("16sH22x", name.encode(), flags))
        return fd

    def close(self):
        while self.taps:
            os.close(self.taps.popitem()[1])
        super().close()

    def carrier(self, port, on):
        fcntl.ioctl(self.taps[port], TUNSETCARRIER, struct.pack("i", on))
        wait_for(lambda: ("linkdown" in self.run(f"ip -6 route show dev {port}")) != on, "the link")

    def vrf(self, port, table=10):
        """Move a port into a new VRF, with its addresses and neighbours."""
        self.sysctl("ipv6.conf.all.keep_addr_on_down=1")
        self.ip(f"link add vrf{table} up type vrf table {table}",
                f"link set dev {port} master vrf{table}", *self.neighbours(port))
        self.sysctl("vrf.strict_mode=1")
        wait_for(lambda: "local fd00" in self.run(f"ip -6 route show table {table}"), "addresses")

    def sid(self, words, sid=SID, dev="b"):
        self.ip(f"route replace {sid} encap seg6local action {words} dev {dev}")

    def policy(self, words, prefix="2001:db8:b::/48", dev="b"):
        self.ip(f"route replace {prefix} encap seg6 mode {words} dev {dev}")

    @staticmethod
    def frame(packet):
        kind = b"\x08\x00" if packet[0] >> 4 == 4 else b"\x86\xdd"
        return mac(ROUTER_MAC) + mac(PEER_MAC) + kind + packet

    def write(self, packet, port="a", vnet=None):
        os.write(self.taps[port], (vnet or self.vnet) + self.frame(packet))

    def frames(self):
        """The unicast frames that have left, as (port, bytes)."""
        found = []
        for port, fd in self.taps.items():
            with contextlib.suppress(BlockingIOError):
                while frame := os.read(fd, 1 << 17)[len(self.vnet):]:
                    if not frame[0] & 1:
                        found.append((port, frame))
        return found

    def read(self):
        return [(port, frame[14:]) for port, frame in self.frames()]

    def send(self, packet, port="a", vnet=None):
        self.write(packet, port, vnet)
        return self.read()

    def forwards(self, packet, expected, port="b"):
        eq(self.send(packet), [(port, expected)])

    def drops(self, packet):
        eq(self.send(packet), [])

    def answers(self, packet, kind, code=0, info=0, quote=None):
        """The packet gets this ICMPv6 error, which quotes it, and nothing else leaves."""
        sent = self.send(packet)
        eq([(port, out[6], out[24:40]) for port, out in sent],
           [("a", packets.ICMPV6, packet[8:24])], "an ICMPv6 error")
        error = sent[0][1]
        eq(struct.unpack("!BB2xI", error[40:48]), (kind, code, info), "type, code and pointer")
        eq(error[48:], (quote or packet)[:1280 - 48], "the quote")

    def points_at(self, packet, offset, code=0, quote=None):
        self.answers(packet, packets.PARAM_PROBLEM, code, offset, quote)


class Chain:
    """Namespaces in a row. Link n joins node n's "east", fd00:n::1, to
    node n + 1's "west", fd00:n::2; default routes lead east, and fd00::/16 west.
    """

    def __init__(self, length, mtu=1500):
        self.nodes = [Namespace() for _ in range(length)]
        for n, (left, right) in enumerate(zip(self.nodes, self.nodes[1:])):
            left.ip(f"link add east mtu {mtu} address {ROUTER_MAC} type veth "
                    f"peer west mtu {mtu} address {PEER_MAC} netns {right.path}")
        for n, node in enumerate(self.nodes):
            lines = ["link set lo up"]
            if n:
                lines += ["link set west up", f"addr add fd00:{n - 1}::2/64 dev west nodad",
                          f"addr add 10.0.{n - 1}.2/24 dev west",
                          f"neigh add fd00:{n - 1}::1 lladdr {ROUTER_MAC} dev west",
                          f"route add 10.0.0.0/24 via 10.0.{n - 1}.1 metric 9"]
                lines += [f"route add fd00:{k}::/64 via fd00:{n - 1}::1" for k in range(n - 1)]
            if n < length - 1:
                lines += ["link set east up", f"addr add fd00:{n}::1/64 dev east nodad",
                          f"addr add 10.0.{n}.1/24 dev east",
                          f"route add default via fd00:{n}::2",
                          f"route add default via 10.0.{n}.2"]
            node.ip(*lines)
        # A link that comes up forgets its neighbours, so these wait until all are up.
        for n, node in enumerate(self.nodes[:-1]):
            wait_for(lambda: "state UP" in node.run("ip link show east"), "the link")
            node.ip(f"neigh replace fd00:{n}::2 lladdr {PEER_MAC} dev east")
        self.far6, self.far4 = f"fd00:{length - 2}::2", f"10.0.{length - 2}.2"

    def __getitem__(self, n):
        return self.nodes[n]

    def tcp(self, far, size=300_000):
        transfer(self[0], self[-1], far, size)

    def capture(self, n):
        """Returns a function that gives the next IPv6 packet to reach node n from the west
        with a destination in fc00::/16.
        """
        sock = self[n].socket(socket.AF_PACKET, socket.SOCK_DGRAM)
        sock.bind(("west", 0x0003))

        def receive():
            while True:
                packet, origin = sock.recvfrom(1 << 17)
                if origin[2] == socket.PACKET_HOST and packet[24:26] == b"\xfc\x00":
                    return packet
        return receive

    def inject(self, packet):
        """Send an IP packet out of the first node as it is."""
        sock = self[0].socket(socket.AF_PACKET, socket.SOCK_DGRAM)
        sock.sendto(packet, ("east", 0x0800 if packet[0] >> 4 == 4 else 0x86dd, 0, 0,
                             mac(PEER_MAC)))
        sock.close()
