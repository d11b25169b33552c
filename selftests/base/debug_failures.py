#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""For the debug kernel: failing each allocation in turn, and looking for leaks at the very end."""
import contextlib
import ctypes
import errno
import itertools
import os
import pathlib
import socket
import subprocess
import tempfile
import time

from lib import ksft, module, netlink
from lib.behaviours import each
from lib.ksft import eq
from lib.monitor import Monitor
from lib.net import SID, Namespace, Router
from lib.packets import INNER4, ICMPV6, echo, ip6, srh, tlv
from lib.routes import requests

DEBUG = pathlib.Path("/sys/kernel/debug")
MODULES_START = "ffffffffa0000000"


class Failing:
    """Iterating gives a context for each allocation, until one is left with none failed."""

    def __init__(self):
        (DEBUG / "failslab/ignore-gfp-wait").write_text("N")
        (DEBUG / "failslab/verbose").write_text("0")
        self.done = False

    def __iter__(self):
        return (self.nth(n)
                for n in itertools.takewhile(lambda _: not self.done, itertools.count(1)))

    @contextlib.contextmanager
    def nth(self, n):
        fd = os.open("/proc/thread-self/fail-nth", os.O_RDWR)
        os.write(fd, b"%d" % n)
        try:
            yield
        finally:
            self.done = int(os.pread(fd, 20, 0)) > 0
            os.pwrite(fd, b"0", 0)
            os.close(fd)


def test_requests():
    r = Router()
    for protocol, kind, body, _ in requests(r):
        errors = []
        for failing in Failing():
            def send(sock, message):
                with failing:
                    sock.send(message)
            try:
                errors.append(netlink.change(r, protocol, kind, body, send=send)[0])
            except OSError as error:
                errors.append(error.errno)
        assert len(errors) > 2 and errors[-1] == 0, errors
        eq(set(errors) - {0, errno.ENOMEM, errno.ENOBUFS}, set(), body.hex())


def send_failing(r, packet):
    """Each attempt ends in one packet, one counter, or an error from the tap."""
    def drops():
        return sum(count for name, count in r.stats().items() if not name.startswith(
            ("bli-", "ioam-", "report-")))
    before, lost = drops(), 0
    for failing in Failing():
        with contextlib.suppress(OSError):
            with failing:
                r.write(packet)
            lost += 1 - len(r.read())
    return lost - (drops() - before)


def test_packets():
    r = Router()
    capture = r.socket(socket.AF_PACKET, socket.SOCK_DGRAM)     # makes every buffer shared
    capture.bind(("a", 3))
    Monitor(r)
    for b in each(r):
        eq(send_failing(r, b.wrap()), 0, b.encap)
    r.sid("End.X nh6 fd00:b::2 flavors usd,tpi,ioam", f"{SID}/48")
    for packet in (ip6(SID, payload=INNER4), ip6("fc00:0:1:200::", srh([SID], tlvs=tlv(9)))):
        eq(send_failing(r, packet), 0)
    # The kernel counts a reply that it cannot make.
    assert send_failing(r, ip6(SID, payload=echo(SID), proto=ICMPV6)) >= 0


def only_within_modules():
    """When allocations of their own fail, the loader warns, and sysfs_slab_add() leaks a name."""
    symbols = sorted(pathlib.Path("/proc/kallsyms").read_text().splitlines())
    at = next(n for n, line in enumerate(symbols) if line.endswith(" sysfs_slab_add"))
    for name, address in (("require-start", MODULES_START), ("reject-start", symbols[at][:16]),
                          ("reject-end", symbols[at + 1][:16])):
        ksft.defer((DEBUG / "failslab" / name).write_text, "0")
        (DEBUG / "failslab" / name).write_text("0x" + address)


def test_loading():
    """With a namespace, whose share of the module is made at the load too."""
    ksft.defer(module.load)
    ksft.expect_log("cannot|Call Trace")    # kmem_cache_create() prints one when it fails
    only_within_modules()
    Namespace()
    path = subprocess.check_output(["modinfo", "-n", "seg6ext"], text=True).strip()
    with tempfile.NamedTemporaryFile() as stripped:
        subprocess.run(["strip", "-g", "-o", stripped.name, path], check=True)
        image = pathlib.Path(stripped.name).read_bytes()
    module.unload()
    libc, refused = ctypes.CDLL(None), 0
    for failing in Failing():
        with failing:
            refused += libc.init_module(image, ctypes.c_ulong(len(image)), b"") != 0
        if module.loaded():
            module.unload()
    assert refused > 5, refused


def test_no_leak():
    ksft.defer(module.load)
    module.unload()
    for _ in range(2):
        time.sleep(6)   # younger objects are not reported
        (DEBUG / "kmemleak").write_text("scan")
    eq((DEBUG / "kmemleak").read_text(), "")


if __name__ == "__main__":
    ksft.main(globals())
