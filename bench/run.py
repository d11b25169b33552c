#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""run.py [NAME...]: run those benchmarks, or all, in a guest whose clock counts instructions."""
import importlib
import os
import sys

from rig import ksft

BENCHES = ["routers", "cost", "protection", "queue_cost", "admission", "latency", "policyd",
           "scale"]


def main() -> int:
    if sys.argv[1:] != ["pps"]:
        if not os.environ.get("ICOUNT"):
            sys.exit("These figures need a clock that counts instructions; use \"make bench\".")
        print(f"Linux {os.uname().release}. Instructions only: no cache misses, and no NIC.")
    met = True
    for name in sys.argv[1:] or BENCHES:
        print()
        met &= importlib.import_module(name).run()
        ksft.run_deferred()
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
