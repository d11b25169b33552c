# SPDX-License-Identifier: GPL-2.0
"""seg6ext-policyd in a namespace, with a test in the place of the BGP speaker."""
import fcntl
import json
import pathlib
import socket
import struct
import tempfile
import termios

from . import bgp
from .ksft import defer, wait_for
from .net import Router, no_duplicate_keys
from .packets import text, udp4

# As the systemd unit runs it.
ONLY_NET_ADMIN = ("setpriv --reuid=65534 --regid=65534 --clear-groups --inh-caps=+net_admin "
                  "--ambient-caps=+net_admin")


class Daemon:
    def __init__(self, ns, options="", wrapper=""):
        self.ns, self.log_file = ns, tempfile.NamedTemporaryFile()
        defer(self.log_file.close)
        self.process = ns.spawn(f"{wrapper} seg6ext-policyd --router-id {bgp.ROUTER_ID} "
                                f"--import 65000:1=10 {options}", stderr=self.log_file)
        self.logged("listening")

    def log(self):
        return pathlib.Path(self.log_file.name).read_text()

    def logged(self, text):
        wait_for(lambda: text in self.log() or self.process.poll() is not None, f"{text!r}")
        assert text in self.log(), self.log()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def show(self):
        return json.loads(self.ns.run("seg6ext-policyd show -j"),
                          object_pairs_hook=no_duplicate_keys)

    def connect(self, initiation=bgp.INITIATION):
        self.sock = self.ns.socket(socket.AF_INET, socket.SOCK_STREAM)
        self.sock.settimeout(600)
        self.sock.connect(("127.0.0.1", 11019))
        self.raw(initiation)
        return self

    def _idle(self):
        unsent = struct.unpack("i", fcntl.ioctl(self.sock, termios.TIOCOUTQ, bytes(4)))[0]
        return not unsent and "poll" in pathlib.Path(f"/proc/{self.process.pid}/wchan").read_text()

    def raw(self, data):
        """Returns when the daemon has acted on it, and sleeps again."""
        self.sock.sendall(data)
        wait_for(self._idle, "the daemon", 600)

    def hear(self, *messages, **header):
        self.raw(b"".join(bgp.monitoring(each, **header) for each in messages))


def start(options="", wrapper=""):
    r = Router()
    r.vrf("a")
    return r, Daemon(r, options, wrapper).connect()


def path(r, packet=udp4("10.9.0.1"), port="a"):
    """The segments that the packet leaves with; None if it does not."""
    sent = [out for port, out in r.send(packet, port) if port == "b"]
    if not sent:
        return None
    [out] = sent
    return [text(out[at:at + 16]) for at in range(48 + 16 * out[44], 47, -16)]


def ours(r):
    return [line for what in ("-4 route show table all", "-6 route show table all", "nexthop")
            for line in r.run(f"ip {what}").splitlines() if "proto 173" in line]
