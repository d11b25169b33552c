#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""run.py [FILE[:CASE]...]: run the test files, or those named, as nested KTAP.

Each file also runs by itself; here Scapy is imported only once. Four kinds
run only when named: timed_* need a clock that counts instructions, debug_* the
debug kernel, upgrade_* an earlier release, and user_* test the tools without
the module. A file that sets LEAVES_TRACES changes the kernel until the next
boot, and runs after the others.
"""
import importlib
import pathlib
import sys

from lib import ksft


def find(name):
    """The file's name, its contents and the cases to run."""
    name, _, case = name.partition(":")
    name = pathlib.Path(name).stem
    if not name.startswith(("test_", "timed_", "user_", "debug_", "upgrade_")):
        name = f"test_{name}"
    return name, vars(importlib.import_module(name)), [case] if case else []


def main():
    here = pathlib.Path(__file__).resolve().parent
    sys.path += [str(link.parent) for link in here.glob("*/lib")]
    wanted = sys.argv[1:] or sorted(path.stem for path in here.glob("*/test_*.py"))
    files = sorted(map(find, wanted), key=lambda file: "LEAVES_TRACES" in file[1])
    print(f"KTAP version 1\n1..{len(wanted)}")
    worst = ksft.PASS
    for number, (name, names, cases) in enumerate(files, 1):
        code = ksft.run(names, cases, "    ")
        print(f"{'not ok' if code == ksft.FAIL else 'ok'} {number} {name}"
              f"{' # SKIP' if code == ksft.SKIP else ''}")
        worst = ksft.FAIL if ksft.FAIL in (code, worst) else max(code, worst)
    return worst


if __name__ == "__main__":
    sys.exit(main())
