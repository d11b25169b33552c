# SPDX-License-Identifier: GPL-2.0
"""Real BGP speakers, as Debian builds them, with the configurations that we ship."""
import json
import pathlib
import shutil
import socket
import subprocess
import tempfile
import time

from . import bgp
from .ksft import defer, wait_for

TOP = pathlib.Path(__file__).resolve().parents[2]
SAMPLES = TOP / "tools/policyd"
RELEASE, CURRENT = (TOP / "build/programs" / each / "usr/bin" for each in (".", "current"))


def eventually(condition, what):
    """Asks seldom, so that the speakers get the CPU."""
    return wait_for(lambda: condition() or time.sleep(0.2), what, 60)


def folder():
    path = pathlib.Path(tempfile.mkdtemp())
    defer(shutil.rmtree, path)
    return path


def controller(ns, source="fd00:c::1", *capabilities, **options):
    """A session with the gobgpd of the sample, which refuses it for its first seconds."""
    def session():
        sock = ns.socket(kind=socket.SOCK_STREAM)
        try:
            sock.bind((source, 0))
            sock.connect(("fd00:c::2", 179))
            return bgp.Controller(sock, *capabilities, **options)
        except OSError:
            return sock.close()
    return eventually(session, "a BGP session")


class Gobgpd:
    def __init__(self, ns, programs, more="", ribs="all"):
        self.ns, self.programs = ns, programs
        path = folder() / "gobgpd.conf"
        sample = (SAMPLES / "gobgpd.conf").read_text()
        path.write_text(sample.replace('policy = "all"', f'policy = "{ribs}"') + more)
        self.process = ns.spawn(f"{programs}/gobgpd -f {path} --pprof-disable -l error "
                                "--api-hosts 127.0.0.1:50051", stderr=subprocess.STDOUT)

    def has(self, prefix):
        eventually(lambda: prefix in self.ns.run(f"{self.programs}/gobgp global rib -a vpnv4"),
                   f"gobgpd to have {prefix}")


class Frr:
    """A zebra, to which start() adds other daemons."""

    def __init__(self, ns):
        self.ns, self.folder, self.daemons = ns, folder(), {}
        self.start("zebra")

    def _command(self, words):
        return f"{TOP}/demo/frr/enter.sh {self.folder} {words}"

    def start(self, daemon, options=""):
        self.daemons[daemon] = self.ns.spawn(
            self._command(f"{daemon} -u root -g root -P 0 {options}"), stderr=subprocess.STDOUT)

    def ask(self, daemon, *commands):
        """The answer to the last command. This is much faster than vtysh."""
        with socket.socket(socket.AF_UNIX) as vty:
            eventually(lambda: not vty.connect_ex(str(self.folder / f"{daemon}.vty")), daemon)
            for command in ("enable", *commands):
                vty.sendall(command.encode() + b"\0")
                answer = b""
                while answer[-4:-1] != bytes(3):
                    answer += (more := vty.recv(1 << 16))
                    assert more, f"{daemon} has hung up"
                assert not answer[-1], f"{command}: {answer!r}"
        return answer[:-4].decode()

    def show(self, daemon, what):
        return json.loads(self.ask(daemon, f"show {what} json") or "{}")

    def configure(self, text):
        for daemon in self.daemons:
            self.ask(daemon)
        (self.folder / "frr.conf").write_text(text)
        self.ns.run(self._command("vtysh -f /run/frr/frr.conf"))

    def bgp(self, *lines):
        self.ask("bgpd", "configure", *lines)
