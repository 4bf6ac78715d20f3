"""The legend under a picture: each name once, in as few rows as fit."""

from collections.abc import Iterable

import numpy as np

from geomon.monitor.reports import svg
from geomon.monitor.reports.svg import Line

_FONT, _ROW, _KEY, _GAP = 6.5, 8.5, 14, 4
_MOST_ROWS = 20  # the last names give way to the picture


def legend(lines: Iterable[Line], width: float) -> tuple[str, float]:
    """As SVG from the top down, and its height."""
    named = list({line.name: line for line in lines if line.name}.values())
    sizes = [_KEY + _GAP + svg.length(line.name, _FONT) + 2 * _GAP for line in named]
    rows, columns = 0, list[float]()
    for rows in range(1, min(len(sizes), _MOST_ROWS) + 1):
        if sum(columns := [max(sizes[at : at + rows]) for at in range(0, len(sizes), rows)]) <= width:
            break
    while sum(columns) > width and len(columns) > 1:
        columns.pop()
    parts = []
    for number, line in enumerate(named[: rows * len(columns)]):
        column, row = divmod(number, rows)
        x, y = max(width - sum(columns), 0) / 2 + sum(columns[:column]) + _GAP, (row + 0.3) * _ROW
        parts += [_key(line, x, y), svg.text(x + _KEY + _GAP, y + _FONT / 3, line.name, "start", _FONT)]
    return "".join(parts), rows * _ROW


def _key(line: Line, x: float, y: float) -> str:
    if line.fill and not line.symbol:
        return svg.stroke(line, x + np.array([0, _KEY, _KEY, 0]), y + np.array([-2.4, -2.4, 2.4, 2.4]))
    drawn = svg.path(f"M{x:.2f} {y}h{_KEY}" if line.width else "", line.colour, line.width, line.dashes)
    return drawn + (svg.stroke(line, np.array([x + _KEY / 2]), np.array([y])) if line.dots or line.symbol else "")
