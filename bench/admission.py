# SPDX-License-Identifier: GPL-2.0
"""The kernel's instructions for adding a link's 100th and 1,000th reservation."""
import socket
import struct
import subprocess
import time

from rig import NEIGHBOUR, REPEATS, Rig, judge, module

# Ten times the reservations may make one more this much dearer.
DEARER = 10
REQUEST_ACK_CREATE = 0x405


def prefix(n: int) -> str:
    return f"fc00:0:1::{n:x}"


def reservation(n: int) -> str:
    """Each has a budget of its own, and so a condition of its own to be checked."""
    return (f"route add {prefix(n)} encap seg6local action End.X.BL nh6 {NEIGHBOUR} "
            f"bli-type local-budget bli-value {9000 - 4 * n} reserve 1mbit burst 10000 dev out")


def add_again(rig: Rig, n: int) -> int:
    """Sends the saved route by netlink, since starting ip would cost far more than adding it."""
    with rig.entered():
        saved = subprocess.check_output(["ip", "-6", "route", "save", prefix(n)])[4:]
        sock = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)
    request = saved[:6] + struct.pack("=HII", REQUEST_ACK_CREATE, 1, 0) + saved[16:]
    rig.ip(f"route del {prefix(n)}")
    with sock:
        start = time.thread_time_ns()
        sock.send(request)
        cost = time.thread_time_ns() - start
        error = struct.unpack_from("i", sock.recv(4096), 16)[0]
    held = len(rig.json("ip sr budget")[0]["reservations"])
    if error or held != n:
        raise RuntimeError(f"error {error}, and {held} reservations instead of {n}")
    return cost


def run() -> bool:
    module.load()
    rig, costs = Rig(), []
    rig.tc("qdisc add dev out root detnet rate 100gbit")
    for first, last in ((1, 100), (101, 1000)):
        rig.ip(*map(reservation, range(first, last + 1)))
        costs.append(min(add_again(rig, last) for _ in range(REPEATS)))
    small, large = costs
    print(f"{'reservations on a link':<24}{'100th':>9}{'1,000th':>11}")
    return judge(f"  {'add':<22}{small:>9,}{large:>11,}{large / small:>7.2f}", large / small,
                 DEARER)
