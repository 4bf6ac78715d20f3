"""The numbers that loggers write for no reading, or for one out of range."""

from collections.abc import Mapping

import numpy as np

from geomon.common.arrays import Bools, Floats, Ints
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, Column

CODES = (6999, -6999, 7999, -7999, -9999, 99999, -99999)
OF_THAT_SIZE = 0.05  # how close a reading beside a code must be, as a share of the code, for the code to be a reading

_POSITIONS = ("elevation", "easting", "northing")


def is_code(values: Floats, quantity: str | None = None) -> Bools:
    # A table that writes settlements as negative has had its signs turned.
    return np.isin(values, (*CODES, 9999) if quantity == "settlement" else CODES)


def may_hold_codes(values: Floats) -> bool:
    return len(values) > 0 and bool(max(values.max(), -values.min()) >= CODES[0])


def are_readings(time_ms: Ints, codes: Floats, known_ms: Ints, known: Floats, quantity: str | None) -> Bools:
    """Which codes are of a size with the `known` readings before and after them, as on a wire's way from 7003 to 6996.

    With nothing to compare, a code is a gap; but 7999 mm may well be a marker's first elevation.
    """
    if not len(known):
        return (np.abs(codes) < 9000) & (codes > 0) & (quantity in _POSITIONS)
    order = np.argsort(known_ms, kind="stable")
    following = known_ms[order].searchsorted(time_ms)
    beside = known[order[np.clip([following - 1, following], 0, len(known) - 1)]]
    alike = (np.abs(beside - codes) <= OF_THAT_SIZE * np.abs(codes)).all(axis=0)
    # A channel that is seen to overflow does so from readings just short of the code, too.
    return ~np.isin(codes, codes[~alike])


def drop_codes(batch: Batch) -> None:
    """Make gaps of the codes, by what the file alone shows. An import looks at the stored readings too."""
    if not may_hold_codes(batch.value):
        return
    kept, gaps = np.ones(len(batch), bool), {}
    for number in np.unique(batch.column[is_code(batch.value, "settlement")]).tolist():
        column, own = batch.columns[number], np.flatnonzero(batch.column == number)
        coded = is_code(batch.value[own], column.quantity)
        at, others = own[coded], own[~coded]
        kept[at] = are_readings(
            batch.wall_ms[at], batch.value[at], batch.wall_ms[others], batch.value[others], column.quantity
        )
        gaps[_name(column)] = batch.value[at[~kept[at]]]
    for name in ("column", "wall_ms", "value", "row", "offset_min"):
        if (array := getattr(batch, name)) is not None:
            setattr(batch, name, array[kept])
    batch.warnings += gap_warnings(batch.file, gaps)


def gap_warnings(file: str, gaps: Mapping[str, Floats]) -> list[str]:
    """Say what was dropped, since a code may come from a sensor that has broken or left its range."""
    counts = [f"{name} ({len(codes)})" for name, codes in gaps.items() if len(codes)]
    if not counts:
        return []
    codes = ", ".join(f"{code:.0f}" for code in np.unique(np.concatenate(list(gaps.values()))))
    text = _("{file}: a logger's codes for no reading, or for out of range ({codes}), were taken as gaps in: {names}.")
    return [text.format(file=file, codes=codes, names=listing(counts))]


def _name(column: Column) -> str:
    return column.quantity if column.optional and column.quantity else column.instrument
