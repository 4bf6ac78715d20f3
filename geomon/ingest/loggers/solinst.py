"""What Solinst's XLE and CSV share."""

import re
from collections.abc import Sequence
from datetime import timedelta

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import place
from geomon.ingest.loggers.grid import Grid


def add_fractions(file: str, grid: Grid, fractions: Sequence[str], step_ms: int = 1) -> None:
    """Add the field that counts parts of a second. Without it a fast test has many readings at one time."""
    for at, text in enumerate(fractions):
        if not re.fullmatch(r"[0-9]{0,3}", text) or int(text or 0) * step_ms >= 1000:
            cause = _("{text} is not a part of a second.", text=repr(text[:60]))
            raise Refusal(f"{place(file, grid.rows[at])}: {cause}")
        if text.strip("0"):
            grid.times[at] = grid.times[at].replace(microsecond=0) + timedelta(milliseconds=int(text) * step_ms)
