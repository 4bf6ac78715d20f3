"""±7999, which Campbell loggers write for a value that is out of range."""

import numpy as np

from geomon.common.arrays import Bools, Floats
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.ingest.batch import Batch

OVERFLOW = 7999  # the largest that the logger's two-byte number holds; it writes this for anything beyond
NEAR_OVERFLOW = 0.01  # how close the readings beside a 7999 must be for it to be one of them

_SURVEYED = {"elevation", "settlement", "easting", "northing"}


def drop_overflows(batch: Batch, *, logged: bool = True) -> None:
    """Make gaps of them, and say so: an overflow may be a sensor that has left its range.

    Outside a logger's own file a reading may come alone, and +7999 could not be told from a vibrating wire's.
    """
    dropped, counts = np.isin(batch.value, (OVERFLOW, -OVERFLOW) if logged else -OVERFLOW), []
    for number in np.unique(batch.column[dropped]).tolist():
        column, own = batch.columns[number], np.flatnonzero(batch.column == number)
        dropped[own] &= ~_measured(batch.value[own]) & (column.quantity not in _SURVEYED)
        if count := int(dropped[own].sum()):
            counts.append(f"{column.quantity if column.optional else column.instrument} ({count})")
    if not counts:
        return
    for name in ("column", "wall_ms", "value", "row", "offset_min"):
        if (array := getattr(batch, name)) is not None:
            setattr(batch, name, array[~dropped])
    text = _("{file}: ±7999 is the logger's mark for out of range, and was taken as a gap in: {names}.")
    batch.warnings.append(text.format(file=batch.file, names=listing(counts)))


def _measured(values: Floats) -> Bools:
    """Which of a column's ±7999 are readings, as a vibrating wire's may be on its way from 8010 to 7990.

    The column must hold a number that two bytes cannot, and the readings on both sides must lie close.
    """
    others = np.flatnonzero(np.abs(values) != OVERFLOW)
    size = np.abs(values[others])
    if not ((size > OVERFLOW) | ((size >= 800) & (size != np.round(size)))).any():
        return np.zeros(len(values), bool)
    following = others.searchsorted(np.arange(len(values)))
    beside = values[others[np.clip([following - 1, following], 0, len(others) - 1)]]
    return np.asarray((np.abs(beside - values) <= NEAR_OVERFLOW * OVERFLOW).all(axis=0))
