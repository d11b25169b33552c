# SPDX-License-Identifier: GPL-2.0
"""Loading and unloading."""
import pathlib
import subprocess

from .ksft import defer, wait_for


def loaded(name="seg6ext"):
    return pathlib.Path("/sys/module", name, "refcnt").exists()


def load(name="seg6ext", anyway=False):
    """anyway overrides forbid()."""
    subprocess.run(["modprobe", *["--ignore-install"] * anyway, name], check=True)


def unload(name="seg6ext"):
    """Routes let go of a module an RCU grace period after they are deleted."""
    references = pathlib.Path("/sys/module", name, "refcnt")
    wait_for(lambda: int(references.read_text()) == 0, f"{name} to be unused")
    subprocess.run(["rmmod", name], check=True)


def forbid():
    """Unload seg6ext, and keep it from loading by itself until the case ends."""
    conf = pathlib.Path("/run/modprobe.d/seg6ext-test.conf")
    conf.parent.mkdir(exist_ok=True)
    conf.write_text("install seg6ext /bin/false\n")
    defer(load)
    defer(conf.unlink)
    unload()
