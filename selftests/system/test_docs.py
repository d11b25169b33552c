#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The ip, tc and nft commands that the manual shows still work, and its links lead somewhere."""
import pathlib
import re

from lib import ksft
from lib.ksft import eq
from lib.module import load, unload
from lib.net import Namespace

TOP = pathlib.Path(__file__).resolve().parents[2]
PAGES = [TOP / "README.md", *sorted(TOP.glob("docs/*.md"))]
# An indented line, perhaps behind a node's prompt. A synopsis has brackets, or capitals.
COMMAND = re.compile(r"^    (?:\w+ *# )?((?:ip|tc|nft) .*)", re.M)
SYNOPSIS = re.compile(r"\[| \| ")


def commands(page):
    text = page.read_text().replace("\\\n", "")
    return [each for each in COMMAND.findall(text) if not SYNOPSIS.search(each)]


def test_commands():
    load("seg6ext_sample")
    ksft.defer(unload, "seg6ext_sample")
    count = 0
    for page in filter(commands, PAGES):
        ns = Namespace()
        ns.ip(*[f"link add {dev} numtxqueues 2 up type dummy"
                for dev in ("east", "west", "eth0", "eth1")], "addr add fd00:2::1/64 dev east")
        for command in commands(page):
            # Each example stands alone, so a later one may have the prefix of an earlier.
            ns.run(command.replace("route add", "route replace"))
            count += 1
    assert count > 25, count


def test_links():
    def anchors(page):
        return {re.sub(r"[^\w -]", "", title).replace(" ", "-").lower()
                for title in re.findall(r"^#+ (.*)", page.read_text(), re.M)}
    eq([f"{page.name}: {file}#{anchor}" for page in PAGES
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text())
        if not (target := page.parent / file if file else page).exists() or
        (anchor and anchor not in anchors(target))], [])


def test_every_counter_is_explained():
    text = (TOP / "docs/troubleshooting.md").read_text()
    eq([name for name in Namespace().stats() if f"`{name}`" not in text], [])


if __name__ == "__main__":
    ksft.main(globals())
