"""The plan: outlines, pits and their zones, and the instruments, by level once they have been read."""

import io
import textwrap
from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from PIL import Image

from geomon.common import formats
from geomon.common.i18n import _
from geomon.engineering.levels import Level
from geomon.monitor.readings.site_plan import Plan, plan_of
from geomon.monitor.reports.canvas import PALETTE, canvas, legend, numbers, picture, short
from geomon.monitor.reports.facts import Facts
from geomon.monitor.reports.model import COLOURS, Block, Paragraph, Pictures, section, with_unit
from geomon.monitor.sites.drawing import site_drawing

_SHAPES = dict(zip(Level, "ooD^s", strict=True))
_KIND_SHAPES = "o^sDvP*Xph<>"
_MOST_LABELS = 250
_Box = tuple[float, float, float, float]


def section_of(facts: Facts, *, measured: bool) -> list[Block]:
    doc, found = facts.doc, plan_of(facts.doc, facts.status)
    unplaced = [i.key for i in facts.in_use if i.x_m is None]
    note = _("Left out for want of coordinates: {names}.", names=formats.listing(unplaced)) if unplaced else ""
    corners = [
        *found.places.values(),
        *(xy for s in doc.structure for xy in s.outline_m or ()),
        *(xy for pit in found.pits for xy in pit.influence_outline_m),
    ]
    if not corners:
        return section(_("Plan"), [Paragraph(note)] if note else [])
    low, high = np.min(corners, axis=0), np.max(corners, axis=0)
    margin_m = max(0.05 * float((high - low).max()), 2)
    low, high = low - margin_m, high + margin_m
    wide_m, tall_m = high - low
    with canvas(height_mm=float(np.clip(160 * tall_m / wide_m + 20, 60, 150))) as chart:
        axes = chart.subplots()
        _ground(axes, facts, found)
        _instruments(axes, facts, found, measured)
        axes.set(xlabel=with_unit("x", "m"), ylabel=with_unit("y", "m"), xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        axes.set_aspect("equal")
        axes.grid(False)
        axes.xaxis.set_major_formatter(numbers())
        axes.yaxis.set_major_formatter(numbers())
        legend(chart, axes, 4)
        chart.draw_without_rendering()
        _labels(axes, facts, found)
        drawn = picture(chart, " ".join([_("Plan on {time}", time=facts.day(facts.at_ms)) + ".", note]))
    return section(_("Plan"), [Pictures([drawn])])


def _ground(axes: Axes, facts: Facts, found: Plan) -> None:
    if drawing := site_drawing(facts.ws, facts.doc.key):
        left_m, top_m = drawing.left_m, drawing.top_m
        extent = (left_m, left_m + drawing.width_m, top_m - drawing.height_m, top_m)
        axes.imshow(Image.open(io.BytesIO(drawing.webp)), extent=extent, alpha=0.45)
    for pit in found.pits:
        axes.fill(*np.transpose(pit.outline_m), fc="#c9a97844", ec="#8a6d3b", lw=0.8, gid=_("Excavation"))
        zone = np.transpose(pit.influence_outline_m)
        axes.fill(*zone, fill=False, ec="#8a6d3b", lw=0.8, ls="--", gid=_("Zone of influence"))
    for structure in facts.doc.structure:
        if structure.outline_m:
            axes.fill(*np.transpose(structure.outline_m), fc="#8899aa33", ec="#556070", lw=0.8)


def _instruments(axes: Axes, facts: Facts, found: Plan, measured: bool) -> None:
    groups = defaultdict(list)
    for key, place in found.places.items():
        groups[facts.status.instruments[key].level if measured else _(facts.doc.instruments[key].title)].append(place)
    size = 16 if len(found.places) <= _MOST_LABELS else 7
    order = [level for level in Level if level in groups] if measured else list(groups)
    for number, group in enumerate(order):
        if isinstance(group, Level):
            name, shape, colour = group.word, _SHAPES[group], COLOURS[group]
        else:
            name, shape, colour = group, _KIND_SHAPES[number % len(_KIND_SHAPES)], PALETTE[number % len(PALETTE)]
        x_m, y_m = np.transpose(groups[group])
        fill = "white" if group is Level.NO_DATA else colour
        axes.scatter(x_m, y_m, size, marker=shape, fc=fill, ec=colour, lw=0.7, gid=short(name, 32), zorder=3)


def _labels(axes: Axes, facts: Facts, found: Plan) -> None:
    """Name what there is room for, the worst instruments first, each on the first side that is free."""
    per_point = axes.figure.dpi / 72
    spots = {key: axes.transData.transform(xy) / per_point for key, xy in found.places.items()}
    taken: list[_Box] = [(x - 2, y - 2, x + 2, y + 2) for x, y in spots.values()]

    def put(text: str, xy: tuple[float, float], size: float, sides: list[tuple[float, float]], weight: str) -> None:
        x, y = axes.transData.transform(xy) / per_point
        half_x, half_y = 0.34 * size * max(map(len, text.split("\n"))), 0.55 * size * (text.count("\n") + 1)
        boxes = np.reshape(taken, (-1, 4))
        for side_x, side_y in sides:
            dx, dy = side_x * (half_x + 3), side_y * (half_y + 3)
            box = (x + dx - half_x, y + dy - half_y, x + dx + half_x, y + dy + half_y)
            if not ((boxes[:, :2] < box[2:]) & (boxes[:, 2:] > box[:2])).all(axis=1).any():
                taken.append(box)
                look = {"ha": "center", "va": "center", "size": size, "weight": weight, "in_layout": False}
                axes.annotate(text, xy, (dx, dy), textcoords="offset points", **look)  # type: ignore[arg-type]
                return

    for structure in facts.doc.structure:
        own = structure.outline_m or [found.places[i.key] for i in facts.doc.members[structure.key] if i.key in spots]
        if own:
            x_m, y_m = (np.min(own, axis=0) + np.max(own, axis=0)) / 2
            sides = [(0, side) for side in (0, 0.6, -0.6, 1, -1, 2, -2, 3, -3, 4, -4)]  # outside, if the inside is full
            put(textwrap.fill(short(structure.title, 40), 14), (x_m, y_m), 6, list(sides), "bold")
    around = [(0, 1), (0, -1), (1, 0), (-1, 0), (0.8, 0.8), (-0.8, 0.8), (0.8, -0.8), (-0.8, -0.8)]
    for key in sorted(spots, key=lambda key: -facts.status.instruments[key].level.rank)[:_MOST_LABELS]:
        put(short(key, 12), found.places[key], 5.5, around, "normal")
