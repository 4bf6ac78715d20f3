"""The places of instruments and the outlines of buildings that a drawing gives, by the names written in it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from geomon.common.arrays import Floats
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.common.names import fold
from geomon.engineering import geometry
from geomon.ingest import File
from geomon.ingest.drawings.dxf import read_dxf
from geomon.ingest.drawings.shapes import Shapes, Words
from geomon.monitor.sites.drawing_fit import in_metres, require_near, site_points
from geomon.site.document import Site
from geomon.site.instrument import Instrument
from geomon.site.structure import BUILDINGS

Place = tuple[float, float]

ON_A_WALL_M = 2.0
_LARGEST_SYMBOL_M = 2.0  # a circle of a greater radius is a thing, not a mark
_NAME = re.compile(r"([^\W\d_]{0,4})[ ._-]?\d{1,4}[^\W\d_]?")
_WORD = re.compile(r"(?i)^(?:marker|марка|marka|№)\s*№?\s*")
_MARK_LAYERS = re.compile(r"(?i)mark|марк|monitor|монитор|prism|prizm|призм|репер|reper|instrum|осад|деформ")
_BENCHMARKS = {fold(word) for word in ("rp", "рп", "bm")}


class Found(NamedTuple):
    """A named point that is none of the site's instruments, but looks like one."""

    name: str
    place_m: Place
    structure: str | None
    benchmark: bool


class Building(NamedTuple):
    """An outline that bears new points and is none of the site's structures."""

    name: str | None  # the largest words inside it
    outline_m: list[Place]
    new: list[int]  # indexes into `Drawn.new`


@dataclass
class Drawn:
    places_m: dict[str, Place] = field(default_factory=dict)  # by the key of each instrument that it names
    outlines_m: dict[str, list[Place]] = field(default_factory=dict)  # of the structures that had none
    new: list[Found] = field(default_factory=list)
    buildings: list[Building] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class _Mark(NamedTuple):
    name: str
    place_m: Place
    layer: str


def drawn_site(file: File, doc: Site, *, unit: str | None = None, structure: str | None = None) -> Drawn:
    """What a DXF says of a site, in metres. It changes nothing. `structure` settles a name that several have."""
    shapes, warnings = in_metres(read_dxf(file), unit)
    named: dict[str, list[Instrument]] = defaultdict(list)
    for instrument in doc.instrument:
        for name in {_bare(instrument.key), _bare(instrument.label or instrument.key)}:
            named[name].append(instrument)
    labels = [words for words in shapes.words if _bare(words.text) in named or _NAME.fullmatch(_name(words.text))]
    marks, outlines = list(_marks(shapes, labels)), _Outlines(shapes)
    drawn = Drawn(warnings=warnings)
    known = {s.key: outline for s in doc.structure if (outline := s.outline_m or outlines.titled(s.key, s.title))}
    claims: dict[str, set[Place]] = defaultdict(set)
    unclear = []
    for mark in (mark for mark in marks if _bare(mark.name) in named):
        own = named[_bare(mark.name)]
        own = own if len(own) == 1 else [i for i in own if i.structure == (_bearer(mark.place_m, known) or structure)]
        unclear += [mark.name] * (len(own) != 1)
        claims[own[0].key if len(own) == 1 else ""].add(mark.place_m)
    for key, places in claims.items():
        owner = doc.instruments[key].structure if key else None
        places = places if len(places) == 1 else {p for p in places if owner and _bearer(p, known) == owner}
        if key and len(places) == 1:
            drawn.places_m[key] = places.pop()
        elif key:
            unclear.append(key)
    require_near(shapes, site_points(doc, without=drawn.places_m))
    for s in (s for s in doc.structure if s.role in BUILDINGS and not s.outline_m):
        points = [drawn.places_m[i.key] for i in doc.members[s.key] if i.key in drawn.places_m]
        if outline := outlines.around(points) or known.get(s.key):
            known[s.key] = drawn.outlines_m[s.key] = list(outline)
    for mark in _like_instruments(marks, named):
        benchmark = fold(_prefix(mark.name)) in _BENCHMARKS
        drawn.new.append(Found(mark.name, mark.place_m, None if benchmark else _bearer(mark.place_m, known), benchmark))
    drawn.buildings = outlines.bearing(drawn.new)
    missing = [i.key for i in doc.instrument if i.x_m is None and i.key not in drawn.places_m and i.key not in unclear]
    texts = (
        (_("these names stand at several points, or mean several instruments, and were not used: {names}."), unclear),
        (_("no point in it bears these names: {names}."), missing),
    )
    drawn.warnings += [f"{file.name}: " + text.format(names=listing(sorted(set(n)))) for text, n in texts if n]
    return drawn


def _name(text: str) -> str:
    """A label's first line; its height often stands below."""
    return _WORD.sub("", text.partition("\n")[0]).strip()


def _bare(text: str) -> str:
    """М-1 on a drawing is M1 in a table, but 1.2 is not 12."""
    return re.sub(r"(?<=\D)[._-]+(?=\d)", "", fold(_name(text)))


def _prefix(name: str) -> str:
    return match[1] if (match := _NAME.fullmatch(name)) else name


def _marks(shapes: Shapes, labels: list[Words]) -> Iterator[_Mark]:
    """Labels and points are paired one to one, so that the sum of their distances is least."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching
    from scipy.spatial import KDTree

    spots = {(round(s.x, 3), round(s.y, 3)): s for s in shapes.spots if s.radius <= _LARGEST_SYMBOL_M}
    if not (spots and labels):
        return
    places = list(spots)
    tree, pairs = KDTree(places), {}
    # A spot height may lie nearer than the mark does, so the layer that serves most labels of a sort is preferred.
    sorts = [(label.layer, fold(_prefix(_name(label.text)))) for label in labels]
    nearest = (
        spots[places[column]].layer for column in np.atleast_1d(tree.query(np.array([w.anchor for w in labels]))[1])
    )
    usual = {sort: layer for (sort, layer), _count in Counter(zip(sorts, nearest, strict=True)).most_common()[::-1]}
    for row, label in enumerate(labels):
        reach_m = max(3 * label.height, 2.0) + label.height * len(_name(label.text)) / 2
        near = {*tree.query_ball_point(label.anchor, reach_m), *tree.query_ball_point((label.x, label.y), reach_m)}
        for column in near:
            apart_m = min(np.hypot(*np.subtract(places[column], at)) for at in (label.anchor, (label.x, label.y)))
            layer = spots[places[column]].layer
            likely = layer == usual[sorts[row]] or _MARK_LAYERS.search(layer)
            pairs[row, column] = 1 + apart_m + (0 if likely else reach_m / 2)
        pairs[row, len(places) + row] = 1 + 2.5 * reach_m  # no point at all
    ends = np.array(list(pairs), np.int32).T
    costs = coo_array((list(pairs.values()), (ends[0], ends[1])), (len(labels), len(places) + len(labels)))
    for row, column in np.transpose(min_weight_full_bipartite_matching(costs.tocsr())).tolist():
        if column < len(places):
            yield _Mark(_name(labels[row].text), places[column], spots[places[column]].layer)


def _like_instruments(marks: list[_Mark], named: dict[str, list[Instrument]]) -> list[_Mark]:
    """Named as the site's own are, on their layer; for a site with none, on a layer of marks or with letters."""
    own = {(mark.layer, fold(_prefix(mark.name))) for mark in marks if _bare(mark.name) in named}
    others = [mark for mark in marks if _bare(mark.name) not in named]
    if named:
        return [mark for mark in others if (mark.layer, fold(_prefix(mark.name))) in own]
    return [mark for mark in others if _MARK_LAYERS.search(mark.layer)] or [m for m in others if _prefix(m.name)]


def _bearer(place_m: Place, outlines: Mapping[str, Sequence[Place]]) -> str | None:
    """The structure that a place is on."""
    gaps_m = {key: geometry.distance_m(np.array([place_m]), np.array(own))[0] for key, own in outlines.items()}
    nearest = min(gaps_m, key=gaps_m.__getitem__, default=None)
    return nearest if nearest and gaps_m[nearest] <= ON_A_WALL_M else None


class _Outlines:
    """The closed lines that are of a building's size, smallest first."""

    def __init__(self, shapes: Shapes) -> None:
        closed = [line.points[:-1] for line in shapes.lines if line.closed and len(line.points) < 500]
        sized = [(area, n) for n, points in enumerate(closed) if 15 <= (area := abs(geometry.area_m2(points))) <= 1e5]
        self._all = [closed[n] for _area, n in sorted(sized)]
        self._boxes = np.array([[points.min(axis=0), points.max(axis=0)] for points in self._all]).reshape(-1, 2, 2)
        self._words = shapes.words

    def _near(self, points_m: Floats) -> Iterator[Floats]:
        low, high = points_m.min(axis=0) - ON_A_WALL_M, points_m.max(axis=0) + ON_A_WALL_M
        touching = ((self._boxes[:, 0] <= high) & (self._boxes[:, 1] >= low)).all(axis=1)
        return (self._all[n] for n in np.flatnonzero(touching))

    def titled(self, *names: str) -> list[Place] | None:
        """The one in which a name is written, and only there."""
        wanted = set(map(fold, names))
        places = [np.array([(words.x, words.y)]) for words in self._words if fold(words.text) in wanted]
        found = [next((o for o in self._near(at) if geometry.inside(at, o)[0]), None) for at in places]
        # A name in the legend stands in no outline, or in the frame of the sheet.
        own = [outline for outline in found if outline is not None and not self._holds_others(outline)]
        return _corners(own[0]) if len(own) == 1 else None

    def _holds_others(self, outline: Floats) -> bool:
        within = (self._boxes[:, 0] > outline.min(axis=0)) & (self._boxes[:, 1] < outline.max(axis=0))
        return int(within.all(axis=1).sum()) > 1

    def around(self, places_m: list[Place]) -> list[Place] | None:
        """The one along which most of these stand."""
        points_m = np.array(places_m)
        for outline in self._near(points_m) if len(places_m) > 1 else ():
            if (geometry.from_line_m(points_m, outline) <= ON_A_WALL_M).mean() > 0.6:
                return _corners(outline)
        return None

    def bearing(self, new: list[Found]) -> list[Building]:
        left = [n for n, found in enumerate(new) if not (found.structure or found.benchmark)]
        buildings, texts_m = [], np.array([(words.x, words.y) for words in self._words])
        for outline in self._near(np.array([new[n].place_m for n in left])) if left else ():
            points_m = np.array([new[n].place_m for n in left]).reshape(-1, 2)
            on = [n for n, m in zip(left, geometry.from_line_m(points_m, outline), strict=True) if m <= ON_A_WALL_M]
            if len(on) > 1:
                inside = [self._words[n] for n in np.flatnonzero(geometry.inside(texts_m, outline))]
                titles = [words for words in inside if re.search(r"[^\W\d]{3}", words.text)]
                name = " ".join(max(titles, key=lambda words: words.height).text.split()) if titles else None
                buildings.append(Building(name, _corners(outline), on))
                left = [n for n in left if n not in on]
        return buildings


def _corners(outline: Floats) -> list[Place]:
    return [(x, y) for x, y in geometry.tidied(outline).round(3).tolist()]
