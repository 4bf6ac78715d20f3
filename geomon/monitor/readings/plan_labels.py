"""What the page's plan and the report's share: a symbol for each kind, and where each label goes."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from geomon.common import formats
from geomon.common.arrays import Floats
from geomon.engineering.contours import round_step
from geomon.engineering.labels import AROUND, Label, Room
from geomon.engineering.levels import Level
from geomon.monitor.readings.site_plan import Contour, Plan
from geomon.site.document import Site

MOST_LABELS = 300
_ARROW_SHARE = 0.07  # of the plan's width, for the longest arrow


_SYMBOLS = {
    "marker": "circle",
    "prism": "diamond",
    "benchmark": "triangle-up",
    "reference": "star",
    "piezometer": "triangle-down",
    "inclinometer": "square",
    "tiltmeter": "triangle-right",
    "crackmeter": "x",
    "extensometer": "diamond-tall",
    "strain-gauge": "cross",
    "load-cell": "pentagon",
    "pressure-cell": "hexagon",
    "geophone": "triangle-left",
    "deflectometer": "hexagon2",
    "settlement-cell": "hourglass",
    "barometer": "bowtie",
}


def symbol_of(kind: str) -> str:
    """By Plotly's name for it."""
    return _SYMBOLS.get(kind, "hexagram")


@dataclass
class Labels:
    instruments: dict[str, Label] = field(default_factory=dict)
    names: list[Label] = field(default_factory=list)  # of structures and sections
    contours: list[Label] = field(default_factory=list)


def frame_m(doc: Site, plan: Plan, only: str | None = None) -> Floats:
    """The lowest and highest corner of the site or of one structure, with room for labels. A tunnel runs on beyond."""
    places = [xy for key, xy in plan.places.items() if only in (None, doc.instruments[key].structure)]
    places += [xy for s in doc.structure if only in (None, s.key) for xy in s.outline_m or ()]
    places += [] if only else [xy for pit in plan.pits[: len(doc.excavation)] for xy in pit.influence_outline_m]
    points = np.array(places or [(0, 0)], np.float64)
    margin_m = max((0.15 if only else 0.06) * float(np.ptp(points, axis=0).max()), 2)
    return np.array([points.min(axis=0) - margin_m, points.max(axis=0) + margin_m])


def arrows_m(plan: Plan, keys: list[str], width_m: float) -> tuple[Floats, Floats, float]:
    """The starts and ends of the arrows, and how many times they are enlarged. One too short to see is left out."""
    moved = [key for key in keys if key in plan.shifts_mm]
    starts, shifts_mm = (np.array([own[key] for key in moved]).reshape(-1, 2) for own in (plan.places, plan.shifts_mm))
    lengths_mm = np.linalg.norm(shifts_mm, axis=1)
    # A millimetre of noise must not be stretched into a long arrow.
    longest_mm = float(lengths_mm.max(initial=10))
    times, seen = round_step(1000 * _ARROW_SHARE * width_m / longest_mm, 1), lengths_mm > 0.1 * longest_mm
    return starts[seen], starts[seen] + shifts_mm[seen] * times / 1000, times


def labels_of(
    doc: Site, plan: Plan, texts: Mapping[str, str], contours: list[Contour], em_m: float, *, titles: bool = True
) -> Labels:
    """As many as fit in a font `em_m` high: raised instruments, structures, other instruments, then contours."""
    room, found = Room(np.array(list(plan.places.values())), (em_m, em_m)), Labels()
    states = plan.status.instruments
    middles = {s.key: np.mean(s.outline_m, axis=0) for s in doc.structure if s.outline_m}

    def name(keys: list[str]) -> None:
        for key in keys:
            outwards = np.subtract(plan.places[key], middles.get(states[key].structure or "", plan.places[key]))
            sides = sorted(AROUND, key=lambda side: (all(side), -np.dot(side, np.sign(outwards) * [1, 2])))
            if label := room.beside(texts[key], *plan.places[key], sides):
                found.instruments[key] = label

    order = sorted(texts, key=lambda key: (key not in plan.moved, -states[key].level.rank))[:MOST_LABELS]
    raised = [key for key in order if key in plan.moved or states[key].level.rank >= Level.WARNING.rank]
    name(raised)
    for structure in doc.structure[:MOST_LABELS] if titles else ():
        places = structure.outline_m or [plan.places[i.key] for i in doc.members[structure.key] if i.key in plan.places]
        if places and (
            label := room.first(_around(structure.title, np.array(places), em_m, bool(structure.outline_m)))
        ):
            found.names.append(label)
    for line in doc.site.plan.sections if titles else ():
        found.names += filter(None, (room.beside(line.name, *end) for end in line.line_m))
    name([key for key in order if key not in raised])
    for _structure, settlement_mm, lines in contours[:MOST_LABELS]:
        middles_m = lines[np.argsort(-np.linalg.norm(lines[:, 0] - lines[:, 1], axis=1))[:4]].mean(axis=1)
        found.contours += filter(None, [room.first(Label(formats.number(settlement_mm), *xy) for xy in middles_m)])
    return found


def _around(title: str, places_m: Floats, em_m: float, closed: bool) -> list[Label]:
    """Inside an outline if it fits, else outside it: clear of its markers' own labels, if need be."""
    text = textwrap.fill(title if len(title) <= 40 else title[:39] + "…", 14)
    (left, bottom), (right, top) = places_m.min(axis=0), places_m.max(axis=0)
    x, y = (left + right) / 2, (bottom + top) / 2
    fits = closed and 0.66 * em_m * max(map(len, text.split("\n"))) < right - left
    found = [Label(text, x, y + share * (top - bottom)) for share in (0, 0.15, -0.15, 0.3, -0.3) if fits]
    for gap_m in (1.5 * em_m, 3 * em_m):
        found += [Label(text, x, top + gap_m, (0, 1)), Label(text, x, bottom - gap_m, (0, -1))]
        found += [Label(text, right + gap_m, y, (1, 0)), Label(text, left - gap_m, y, (-1, 0))]
    return found
