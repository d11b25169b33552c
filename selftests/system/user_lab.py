#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""make lab, through a terminal. LABS names the labs whose things are tried, or is "all"."""
import contextlib
import os
import pathlib
import pty
import re
import select
import signal
import subprocess
import termios

from lib import ksft
from lib.ksft import eq

USER_SPACE_ONLY = True
TOP = pathlib.Path(__file__).resolve().parents[2]
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
NO_LOSS = r" 0% packet loss"

# What each of a lab's three things must show.
SHOWN = {
    "bgp": [r"N=0[\s\S]*reply from 5::5",
            NO_LOSS + r"[\s\S]*endpoint-sid include", "2 received"],
    "compression": [r"> fc00:0:1:2:[^$]*> fc00:0:2:3:[^$]*> fc00:0:7:8:", r"\d+  fd00:9::2",
                    "route replace fd00:9::2 .* compress next-csid"],
    "detnet": [r"from 2001:db8::2: icmp_seq=4", NO_LOSS, r"bli-exceeded +[1-9]"],
    "endpoint-sid": [r"2::2 > 5::100: IP ", r"2::2 > 5::5: RT6", "2 received"],
    "frr": [r"fcbb:bb00:1:: +uN[\s\S]*service-sid", NO_LOSS, "route replace 10.0.3.0/24"],
    "ioam": [r"fc00:0:3::.* \d\d\.\d+ ?ms", r"fc00:0:2::.* [1-9]\d*$", r"RT6 .*fc00:0:2:100:\w+:"],
    "protect": ["duplicate [1-9]", NO_LOSS, r"one_path\{.*\} 1"],
    "tpi": ["2 received", "counter packets [1-9].* drop", "type 200 value cafe"],
    "usid": [r"RT6 \(len=16,", r"RT6 \(len=4,", "2 received"],
}
WANTED = os.environ.get("LABS", "protect")


class Terminal:
    def __init__(self, *command):
        self.pid, self.fd = pty.fork()
        if not self.pid:
            termios.tcsetwinsize(0, (50, 200))
            os.chdir(TOP)
            os.execvpe(command[0], command, ENVIRONMENT | {"TERM": "vt100"})
        ksft.defer(self.close)

    def close(self):
        if self.pid:
            os.killpg(self.pid, signal.SIGKILL)
            os.waitpid(self.pid, 0)
        os.close(self.fd)

    def until(self, pattern):
        """What is shown up to there, as a person sees it."""
        raw = shown = ""
        while not re.search(pattern, shown):
            assert select.select([self.fd], [], [], 300)[0], f"no {pattern!r} in:\n{shown}"
            try:
                raw += os.read(self.fd, 1 << 16).decode(errors="replace")
            except OSError:
                raise AssertionError(f"it has ended:\n{shown}") from None
            shown = re.sub(r"\x1b\[[\d;?]*\w|\r", "", raw)
        return shown

    def type(self, keys, until=r"\nlab# $"):
        os.write(self.fd, keys.encode())
        return self.until(until)

    def exit(self):
        os.write(self.fd, b"exit\r")
        with contextlib.suppress(OSError):
            while os.read(self.fd, 1 << 16):
                pass
        status, self.pid = os.waitpid(self.pid, 0)[1], 0
        eq(status, 0)


def visit(name):
    terminal = Terminal("make", "lab", f"DEMO={name}")
    guide = (TOP / f"demo/lab/{name}.txt").read_text()
    assert guide in (shown := terminal.until(r"\nlab# $")), shown
    for number, pattern in enumerate(SHOWN[name], 1):
        shown = terminal.type(f"try {number}; echo status $?; wait\r")
        assert "\nstatus 0\n" in shown and re.search(pattern, shown, re.M), shown

    node = re.search(r"\$ on (\w+)", guide)[1]
    assert node in terminal.type("on nowhere ls\r")
    terminal.type(f"on {node}\r", f"\n{node}# $")
    assert f"\n{node}\n50 200\n" in terminal.type("ip netns identify; stty size; exit\r")
    terminal.type(f"on {node} ping ::1\r", "icmp_seq=1")
    assert "packets transmitted" in terminal.type("\x03")
    terminal.exit()


for each in SHOWN if WANTED == "all" else WANTED.split():
    globals()[f"test_{each.replace('-', '_')}"] = lambda name=each: visit(name)


def test_each_demo_has_a_lab():
    demos = re.search(r"set -- (.*)", (TOP / "demo/run.sh").read_text())[1].split()
    eq(sorted(demos), sorted(SHOWN))
    result = subprocess.run(["make", "lab", "DEMO=none"], cwd=TOP, env=ENVIRONMENT, text=True,
                            capture_output=True)
    assert result.returncode, result.stdout
    eq(sorted(result.stderr.splitlines()[0].split("one of: ")[1].split()), sorted(demos))


if __name__ == "__main__":
    ksft.main(globals())
