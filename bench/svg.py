# SPDX-License-Identifier: GPL-2.0
"""The few shapes that the charts need."""
import os
import pathlib
from collections.abc import Iterable
from xml.sax.saxutils import escape

COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"]
GRID = "#dddddd"


def text(x: float, y: float, words: str, anchor: str = "start") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(words)}</text>'


def line(points: Iterable[tuple[float, float]], colour: str, dashed: bool = False) -> str:
    path = " ".join(dict.fromkeys(f"{x:.0f},{y:.0f}" for x, y in points))
    dashes = ' stroke-dasharray="5 3"' if dashed else ""
    return (f'<polyline points="{path}" fill="none" stroke="{colour}" '
            f'stroke-width="{1 if colour == GRID else 2}"{dashes}/>')


def document(width: int, height: int, parts: Iterable[str]) -> str:
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        'font-family="sans-serif" font-size="11">',
        '<rect width="100%" height="100%" fill="white"/>', *parts, "</svg>\n"])


def bars(file: str, ratios: dict[str, float]) -> None:
    """Writes a bar for each ratio to the stock kernel, which is the line at 1."""
    left, unit, bottom = 190, 400, 16 * len(ratios) + 22
    parts = [text(left + unit, 12, "the stock kernel", "middle"),
             line([(left + unit, 16), (left + unit, bottom)], COLOURS[1])]
    for row, (name, ratio) in enumerate(ratios.items()):
        y = 22 + 16 * row
        parts += [text(left - 6, y + 10, name, "end"),
                  f'<rect x="{left}" y="{y}" width="{ratio * unit:.0f}" height="12" '
                  f'fill="{COLOURS[0]}"/>', text(left + ratio * unit + 4, y + 10, f"{ratio:.2f}")]
    pathlib.Path(os.environ["OUT"], file).write_text(document(left + unit + 60, bottom + 6, parts))
