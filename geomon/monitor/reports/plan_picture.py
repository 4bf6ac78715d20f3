"""The plan: outlines, pits and their zones, and the instruments by kind, with their levels once they have been read."""

import io
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from PIL import Image

from geomon.common import formats
from geomon.common.i18n import _
from geomon.engineering.levels import Level
from geomon.monitor.readings.plan_labels import MOST_LABELS, arrows_m, frame_m, labels_of, symbol_of
from geomon.monitor.readings.site_plan import Plan, plan_of
from geomon.monitor.readings.sketch import parted
from geomon.monitor.reports.canvas import PALETTE, canvas, lay_out, legend, numbers, picture, short
from geomon.monitor.reports.facts import Facts
from geomon.monitor.reports.model import COLOURS, Block, Paragraph, Pictures, section, with_unit
from geomon.monitor.reports.sketch_picture import FONT_PT, write
from geomon.monitor.sites.drawing import site_drawing

_BROWN, _SLATE = "#8a6d3b", "#556070"


def section_of(facts: Facts, *, measured: bool) -> list[Block]:
    doc, found = facts.doc, plan_of(facts.doc, facts.status)
    unplaced = [i.key for i in facts.in_use if i.x_m is None]
    note = _("Left out for want of coordinates: {names}.", names=formats.listing(unplaced)) if unplaced else ""
    if not (found.places or found.pits or any(s.outline_m for s in doc.structure)):
        return section(_("Plan"), [Paragraph(note)] if note else [])
    low, high = frame_m(doc, found)
    wide_m, tall_m = high - low
    with canvas(height_mm=float(np.clip(160 * tall_m / wide_m + 65, 100, 225))) as chart:
        axes = chart.subplots()
        _ground(axes, facts, found)
        if measured:
            _movement(axes, found, max(wide_m, tall_m))
        _instruments(axes, facts, found, measured)
        axes.set(xlabel=with_unit("x", "m"), ylabel=with_unit("y", "m"), xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        axes.set_aspect("equal")
        axes.grid(False)
        axes.xaxis.set_major_formatter(numbers())
        axes.yaxis.set_major_formatter(numbers())
        legend(chart, axes, 4)
        lay_out(chart)
        em_m = FONT_PT * chart.dpi / 72 * wide_m / axes.get_window_extent().width
        labels = labels_of(doc, found, {key: short(key, 12) for key in found.places}, found.contours * measured, em_m)
        for label in labels.instruments.values():
            write(axes, label)
        for label in labels.names:
            write(axes, label, weight="bold")
        for label in labels.contours:
            write(axes, label, color=PALETTE[0], style="italic")
        drawn = picture(chart, " ".join([_("Plan on {time}", time=facts.day(facts.at_ms)) + ".", note]))
    return section(_("Plan"), [Pictures([drawn])])


def _ground(axes: Axes, facts: Facts, found: Plan) -> None:
    doc = facts.doc
    if drawing := site_drawing(facts.ws, doc.key):
        left_m, top_m = drawing.left_m, drawing.top_m
        extent = (left_m, left_m + drawing.width_m, top_m - drawing.height_m, top_m)
        image = Image.open(io.BytesIO(drawing.webp))
        image.thumbnail((1600, 1600))
        axes.imshow(image, extent=extent, alpha=drawing.opacity)
    for pit in found.pits:
        axes.fill(*np.transpose(pit.outline_m), fc="#c9a97844", ec=_BROWN, lw=0.8, gid=short(pit.name, 32))
        zone = np.transpose(pit.influence_outline_m)
        axes.fill(*zone, fill=False, ec=_BROWN, lw=0.8, ls="--", gid=_("Zone of influence"))
    for structure in doc.structure:
        if structure.outline_m:
            axes.fill(*np.transpose(structure.outline_m), fc="#8899aa33", ec=_SLATE, lw=0.8)
        elif structure.key in found.lines:
            axes.plot(*found.lines[structure.key].T, color=_SLATE, lw=1.8, gid=short(structure.title, 32))
    for line in doc.site.plan.sections:
        axes.plot(*np.transpose(line.line_m), color=_SLATE, lw=0.6, ls="-.", gid=_("Cross-section"))


def _movement(axes: Axes, found: Plan, width_m: float) -> None:
    if segments := [segment for contour in found.contours for segment in contour.segments_m]:
        axes.plot(*parted(segments).T, color=PALETTE[0], lw=0.5, gid=_("Settlement contours, mm"))
    starts, ends, times = arrows_m(found, list(found.places), width_m)
    if len(starts):
        look: dict[str, Any] = {
            "angles": "xy",
            "scale_units": "xy",
            "scale": 1,
            "width": 0.003,
            "color": PALETTE[2],
            "zorder": 2.5,
        }
        axes.quiver(*starts.T, *(ends - starts).T, **look)
        axes.plot(
            [], [], color=PALETTE[2], gid=_("Horizontal displacement, drawn ×{times}", times=formats.number(times))
        )


def _instruments(axes: Axes, facts: Facts, found: Plan, measured: bool) -> None:
    """The shape tells the kind and the colour the level; a ring tells a raised one on a black-and-white print."""
    groups = defaultdict(list)
    for key, place in found.places.items():
        groups[found.look(key) if measured else (Level.OK, ""), facts.doc.instruments[key].kind].append(place)
    size = 15 if len(found.places) <= MOST_LABELS else 6
    for ((level, word), kind), places in sorted(groups.items(), key=lambda group: group[0][0][0].rank):
        colour, shape = COLOURS[level] if measured else _SLATE, symbol_of(kind).matplotlib
        look: dict[str, Any] = {
            "fc": "white" if level is Level.NO_DATA else colour,
            "ec": colour,
            "lw": 0.7,
            "zorder": 3,
        }
        x_m, y_m = np.transpose(places)
        axes.scatter(x_m, y_m, size * (2 if shape == "*" else 1), marker=shape, **look)
        axes.scatter([], [], 15, gid=short(word, 32), **look)
        if level.rank >= Level.WARNING.rank:
            axes.scatter(x_m, y_m, 3.2 * size, fc="none", ec=colour, lw=0.5, zorder=3)
    for kind, title in {i.kind: _(i.title) for i in facts.doc.instrument if i.key in found.places}.items():
        axes.scatter([], [], 15, marker=symbol_of(kind).matplotlib, color=_SLATE, lw=0.7, gid=short(title, 32))
