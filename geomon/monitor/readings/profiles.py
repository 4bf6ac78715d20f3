"""An inclinometer's displacements by depth and survey."""

import numpy as np
import pandas as pd

from geomon.common.clock import DAWN_MS, END_MS, When, parse_when
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.monitor.readings.frames import times
from geomon.monitor.verdict.raw_stretch import Reach, Reader
from geomon.monitor.workspace import Workspace
from geomon.site.instrument import Given
from geomon.site.kinds.inclinometer import Inclinometer

_COLUMNS = ["time", "depth_m", "axis", "cumulative_mm", "incremental_mm", "checksum"]


def profiles(
    ws: Workspace, site: str, instrument: str, *, since: When = None, until: When = None, most: int | None = 12
) -> pd.DataFrame:
    """Time, depth_m, axis, cumulative_mm, incremental_mm and checksum (in mm), against the base survey.

    Of more than `most` surveys it takes some evenly, the newest among them.
    """
    with ws.reading(site) as (tx, stored):
        doc = stored.doc
        casing = doc.find_instrument(instrument)
        if not isinstance(casing, Inclinometer):
            raise Refusal(_("{key} is not an inclinometer.", key=casing.key))
        since_ms = parse_when(since, doc.zone, default_ms=DAWN_MS, end_of_day=False)
        keys = doc.with_dependencies(casing.key)
        reader = Reader(tx, stored, keys, parse_when(until, doc.zone, default_ms=END_MS))
        raw = reader.read(dict.fromkeys(keys, Reach(since_ms if casing.logged else DAWN_MS, 1, 0)), {})[casing.key]
        if raw.whole_from_ms > since_ms:
            raw = reader.read(dict.fromkeys(keys, Reach(DAWN_MS, 1, 0)), {})[casing.key]
    found = casing.profiles(Given(raw.channels, {}, doc.instruments, doc.zone))
    surveys = np.flatnonzero(found.time_ms >= since_ms)
    if most is not None and len(surveys) > most:
        surveys = surveys[np.linspace(len(surveys) - 1, 0, max(most, 1)).round().astype(int)[::-1]]
    frames = [
        pd.DataFrame(
            {
                "time": times(found.time_ms[surveys].repeat(len(found.depth_m)), doc.zone),
                "depth_m": np.tile(found.depth_m, len(surveys)),
                "axis": name,
                "cumulative_mm": axis.cumulative_mm[:, surveys].T.ravel(),
                "incremental_mm": axis.incremental_mm[:, surveys].T.ravel(),
                "checksum": axis.checksum_mm[:, surveys].T.ravel(),
            }
        )
        for name, axis in found.axes.items()
    ]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=_COLUMNS)
