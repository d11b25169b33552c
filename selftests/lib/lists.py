# SPDX-License-Identifier: GPL-2.0
"""Compressed lists, built from RFC 9800 and the manual. All is in travel order."""
from .packets import addr, srh

SIZES = {"128": (0, 16), "32": (1, 4), "label": (2, 4), "16": (3, 2)}


def container(*csids, bits=32):
    """For replace-csid, whose first CSID is in the last place."""
    return sum(csid << bits * n for n, csid in enumerate(csids)).to_bytes(16, "big")


def mixed(entries, left, size, tlvs=b""):
    """An SRH of these bytes, counted in that size. An int is so many bytes of filling."""
    code, width = SIZES[size]
    entries = [bytes(each) if isinstance(each, int) else addr(each) if isinstance(each, str)
               else each for each in entries]
    return srh(entries, left, tlvs, flags=code, last=len(b"".join(entries)) // width - 1)
