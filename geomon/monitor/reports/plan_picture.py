"""The plan: outlines, pits and their zones, and the instruments by kind, with their levels once they have been read."""

import io
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from geomon.common import formats
from geomon.common.i18n import _
from geomon.engineering.levels import Level
from geomon.monitor.readings.plan_labels import MOST_LABELS, arrows_m, frame_m, labels_of, symbol_of
from geomon.monitor.readings.site_plan import Plan, plan_of
from geomon.monitor.readings.sketch import parted
from geomon.monitor.reports.facts import Facts
from geomon.monitor.reports.graph import PALETTE, Axis, Graph, Labelled, Underlay, short
from geomon.monitor.reports.model import COLOURS, Block, Paragraph, Pictures, section, with_unit
from geomon.monitor.reports.svg import DASH_DOT, DASHED, Line
from geomon.monitor.sites.drawing import Drawing, site_drawing
from geomon.site.document import Site

_BROWN, _SLATE, _CLEAR = "#8a6d3b", "#556070", "#ffffff00"
_MOST_HEIGHT_MM = 215
_ARROWHEAD = 0.012  # of the plan's width


def section_of(facts: Facts, *, measured: bool) -> list[Block]:
    doc, found = facts.doc, plan_of(facts.doc, facts.status)
    unplaced = [i.key for i in facts.in_use if i.x_m is None]
    note = _("Left out for want of coordinates: {names}.", names=formats.listing(unplaced)) if unplaced else ""
    if not (found.places or found.pits or any(s.outline_m for s in doc.structure)):
        return section(_("Plan"), [Paragraph(note)] if note else [])
    low, high = frame_m(doc, found)

    def labels(width_em: float, _height_em: float) -> Labelled:
        texts, em_m = {key: short(key, 12) for key in found.places}, (high[0] - low[0]) / width_em
        placed = labels_of(doc, found, texts, found.contours * measured, em_m)
        yield from ((label, "") for label in placed.instruments.values())
        yield from ((label, 'font-weight="bold"') for label in placed.names)
        yield from ((label, f'fill="{PALETTE[0]}" font-style="italic"') for label in placed.contours)

    x, y = (Axis(with_unit(name, "m"), (low[n], high[n])) for n, name in enumerate("xy"))
    graph = Graph(height_mm=_MOST_HEIGHT_MM, x=x, y=y, grid=False, to_scale=True, labels=labels)
    graph.underlay = _underlay(drawing) if (drawing := site_drawing(facts.ws, doc.key)) else None
    # The legend names the upper ones first, since its end may be cut.
    below = [*(_movement(found, max(high - low)) if measured else ()), *_ground(doc, found)]
    graph.lines = [*_instruments(doc, found, measured), *(replace(line, x=(), y=()) for line in below)]
    graph.lines += [replace(line, behind=True) for line in reversed(below)]
    caption = " ".join([_("Plan on {time}", time=facts.day(facts.at_ms)) + ".", note])
    return section(_("Plan"), [Pictures([graph.picture(caption)])])


def _through(points_m: ArrayLike, name: str, colour: str, width: float, **look: Any) -> Line:
    x_m, y_m = np.reshape(points_m, (-1, 2)).T
    return Line(x_m, y_m, short(name, 48), colour, width, **look)


def _underlay(drawing: Drawing) -> Underlay:
    given = Image.open(io.BytesIO(drawing.webp)).convert("RGBA")
    given.thumbnail((1600, 1600))
    white, output = Image.new("RGBA", given.size, "white"), io.BytesIO()
    pale = Image.blend(white, Image.alpha_composite(white, given), drawing.opacity).convert("RGB")
    pale.save(output, kind := "png" if drawing.layers else "jpeg", quality=85, compress_level=3)
    across_m, up_m = (
        (drawing.left_m, drawing.left_m + drawing.width_m),
        (drawing.top_m - drawing.height_m, drawing.top_m),
    )
    return Underlay(output.getvalue(), f"image/{kind}", across_m, up_m)


def _ground(doc: Site, found: Plan) -> Iterator[Line]:
    """Top down."""
    for line in doc.site.plan.sections:
        yield _through(line.line_m, _("Cross-section"), _SLATE, 0.6, dashes=DASH_DOT)
    for structure in doc.structure:
        if structure.outline_m:
            yield _through(structure.outline_m, "", _SLATE, 0.8, fill="#8899aa33")
        elif structure.key in found.lines:
            yield _through(found.lines[structure.key], short(structure.title, 32), _SLATE, 1.8)
    for pit in found.pits:
        yield _through(pit.influence_outline_m, _("Zone of influence"), _BROWN, 0.8, dashes=DASHED, fill=_CLEAR)
        yield _through(pit.outline_m, short(pit.name, 32), _BROWN, 0.8, fill="#c9a97844")


def _movement(found: Plan, width_m: float) -> Iterator[Line]:
    """Top down."""
    starts, ends, times = arrows_m(found, list(found.places), width_m)
    if len(starts):
        back = (starts - ends) / np.linalg.norm(ends - starts, axis=1)[:, None] * _ARROWHEAD * width_m
        aside = 0.3 * back[:, ::-1] * (1, -1)
        heads = np.stack([ends, ends + back + aside, ends + back - aside], axis=1)
        yield _through(parted(list(heads)), "", PALETTE[2], 0.3, fill=PALETTE[2])
        name = _("Horizontal displacement, drawn ×{times}", times=formats.number(times))
        yield _through(parted(list(np.stack([starts, ends], axis=1))), name, PALETTE[2], 1)
    if segments := [segment for contour in found.contours for segment in contour.segments_m]:
        yield _through(parted(segments), _("Settlement contours, mm"), PALETTE[0], 0.5)


def _instruments(doc: Site, found: Plan, measured: bool) -> Iterator[Line]:
    """The shape tells the kind and the colour the level; a ring tells a raised one on a black-and-white print."""
    groups = defaultdict(list)
    for key, place in found.places.items():
        groups[found.look(key) if measured else (Level.OK, ""), doc.instruments[key].kind].append(place)
    radius = 1.9 if len(found.places) <= MOST_LABELS else 1.2
    for ((level, word), kind), places in sorted(groups.items(), key=lambda group: group[0][0][0].rank):
        colour, fill = COLOURS[level] if measured else _SLATE, "white" if level is Level.NO_DATA else None
        yield _through(places, "", colour, 0, symbol=symbol_of(kind), fill=fill, radius=radius)
        yield _through((), word, colour, 0, symbol="circle", fill=fill)
        if level.rank >= Level.WARNING.rank:
            yield _through(places, "", colour, 0, symbol="circle", fill=_CLEAR, radius=round(1.8 * radius, 1))
    for kind, title in {i.kind: _(i.title) for i in doc.instrument if i.key in found.places}.items():
        yield _through((), title, _SLATE, 0, symbol=symbol_of(kind))
