"""What a pit does to the ground around it."""

import numpy as np

from geomon.common.arrays import Floats
from geomon.norms import table


def influence_radius_m(*, depth_m: float, support: str, anchor_length_m: float | None = None) -> float:
    """The preliminary zone of influence, from the pit's edge: AzDTN 2.15-1 §21.24."""
    radius_m = float(table("excavation")["zone"][support] * depth_m)
    return min(radius_m, 2 * anchor_length_m) if support == "anchored" and anchor_length_m else radius_m


def settlement_mm(distance_m: Floats, *, depth_m: float, soil: str, peak_percent: float | None = None) -> Floats:
    """Clough and O'Rourke's (1990) upper envelope, at distances from the edge of a pit."""
    envelope = table("excavation")["envelope"][soil]
    peak_mm = 10 * depth_m * (envelope["peak_percent"] if peak_percent is None else peak_percent)
    if not depth_m:
        return np.zeros_like(distance_m)
    return np.asarray(np.interp(distance_m / depth_m, [envelope["level_to"], envelope["ends_at"]], [peak_mm, 0]))


def drawdown_share(distance_m: Floats, *, area_m2: float, radius_m: float) -> Floats:
    """The share of the drawdown left outside a drained area: Thiem's steady flow to a well of the same area."""
    well_m = np.sqrt(area_m2 / np.pi)
    return np.asarray(np.maximum(1 - np.log1p(distance_m / well_m) / np.log1p(radius_m / well_m), 0))
