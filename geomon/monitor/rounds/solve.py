"""Adjust a site's sights on its references. A pure function of the sights and the site document."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geomon.common import progress
from geomon.common.arrays import Bools, Floats, Ints
from geomon.common.errors import TooLarge
from geomon.common.i18n import _
from geomon.common.names import fold
from geomon.common.sights import Table, whole_epochs
from geomon.engineering.stations import epochs
from geomon.engineering.stations.epochs import Adjusted, Part
from geomon.engineering.stations.squares import POOR_FIT, Model
from geomon.site.document import Site
from geomon.site.events import shifts_of, span_ms
from geomon.site.instrument import Instrument
from geomon.site.kinds.benchmark import Benchmark
from geomon.site.kinds.reference import Reference

QUANTITIES = {
    "easting": "m",
    "northing": "m",
    "elevation": "m",
    "sigma_plan": "mm",
    "sigma_height": "mm",
    "references": "1",
}
READING = np.dtype([("channel", "<i4"), ("time_ms", "<i8"), ("value", "<f8"), ("source", "<i4"), ("row", "<i4")])
GROSS_M = 0.1  # sights that miss the known points by more are not of those points
CENTRING_MM = 0.2
_AT_ONCE = 100_000


@dataclass(frozen=True)
class Piece:
    """Some epochs, adjusted. They are counted from 0, and so are `time_ms`, `known_m` and `found.fits`."""

    sights: Table
    time_ms: Ints
    known_m: Floats
    found: Adjusted

    @property
    def held(self) -> Ints:
        points = self.found.points
        return np.bincount(points["epoch"][points["part"] == Part.HELD], minlength=len(self.time_ms))

    @property
    def poor(self) -> Bools:
        return self.found.fits["sigma0"] > POOR_FIT

    @property
    def gross(self) -> Bools:
        return self.poor & (self.found.fits["misfit_m"] > GROSS_M)


def adjusted_piece(sights: Table, time_ms: Ints, known_m: Floats, model: Model) -> Piece:
    try:
        return Piece(sights, time_ms, known_m, epochs.adjust(sights, known_m, model))
    except epochs.TooManyPoints:
        text = _("One epoch has over about 800 points that are sighted more than once. Adjust it in parts.")
        raise TooLarge(text) from None


def model_of(doc: Site) -> Model:
    return Model(**doc.site.total_station.model_dump(), centring_mm=CENTRING_MM, free_scale=True)


def instruments_of(doc: Site, names: list[str]) -> list[Instrument | None]:
    """An import puts keys in place of the names that it knows. The rest may have been declared since."""
    loose: dict[str, dict[str, Instrument]] = {}
    for i in doc.instrument if any(name not in doc.instruments for name in names) else ():
        for name in (i.key, i.label or i.key, *i.formerly):
            loose.setdefault(fold(name), {})[i.key] = i
    found = [[doc.instruments[n]] if n in doc.instruments else list(loose.get(fold(n), {}).values()) for n in names]
    return [own[0] if len(own) == 1 else None for own in found]


def pieces(doc: Site, names: list[str], table: Table) -> Iterator[Piece]:
    instruments, model = instruments_of(doc, names), model_of(doc)
    constant_m = np.array([getattr(i, "prism_constant_mm", 0) for i in instruments]) / 1000
    for part in whole_epochs(table, _AT_ONCE):
        progress.report(_("Adjusting the rounds"), part.start / len(table))
        sights = table[part].copy()
        _epochs, first, sights["epoch"] = np.unique(sights["epoch"], return_index=True, return_inverse=True)
        sights["length_m"] += constant_m[sights["target"]]
        time_ms, known_m = sights["time_ms"][first], np.full((len(first), len(names), 3), np.nan)
        for number, reference in enumerate(instruments):
            if isinstance(reference, Reference) and reference.x_m is not None:
                in_use = time_ms < doc.retired_ms(reference)
                known_m[in_use, number] = reference.places_m(time_ms[in_use], doc.zone)
        yield adjusted_piece(sights, time_ms, known_m, model)


def takes(instrument: Instrument | None) -> list[bool]:
    """Which of `QUANTITIES` it is given. A benchmark's height is a level's business."""
    inputs = instrument.inputs() if instrument and not isinstance(instrument, Benchmark) else {}
    return [quantity in inputs for quantity in QUANTITIES]


def readings_of(doc: Site, piece: Piece, wanted: Bools) -> Table:
    """`wanted` is by name and quantity, and a reading's `channel` is its place there, counted along the rows."""
    points = piece.found.points
    points = points[~piece.gross[points["epoch"]] & (points["sighted"] | (points["part"] != Part.HELD))]
    xyz_m = points["xyz_m"].copy()
    # Values are worked out in the site's first datum, as the references are.
    for shift in shifts_of(doc.site.datum, "prisms"):
        xyz_m[points["time_ms"] >= span_ms(shift.since, doc.zone)[0], 2] += shift.shift_m
    sigma_mm = np.column_stack([points["ellipse"][:, 0], points["sigma_m"][:, 2]]).astype(float) * 1000
    good = np.where(piece.poor, 0, piece.held)[points["epoch"]]
    values = np.column_stack([xyz_m.round(5), sigma_mm.round(2), good])
    values[:, 3:][np.isnan(xyz_m[:, [0, 2, 0]])] = np.nan
    at, quantity = np.nonzero(np.isfinite(values) & wanted[points["point"]])
    found = np.zeros(len(at), READING)
    found["channel"], found["value"] = points["point"][at] * len(QUANTITIES) + quantity, values[at, quantity]
    for name in ("time_ms", "source", "row"):
        found[name] = points[name][at]
    return found
