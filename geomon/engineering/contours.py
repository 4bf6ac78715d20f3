"""Lines of equal value between scattered points."""

import numpy as np

from geomon.common.arrays import Floats


def round_step(span: float, count: int) -> float:
    """The least of 1, 2 and 5 times a power of ten that cuts a span into at most `count` parts."""
    power = 10 ** np.floor(np.log10(span / count))
    return float(next(power * factor for factor in (1, 2, 5, 10) if power * factor * count >= span))


def contours(xy_m: Floats, values: Floats, step: float) -> dict[float, Floats]:
    """For each multiple of `step`, its segments as an array of (segment, end, x or y).

    Values are taken as linear within Delaunay triangles, and are never carried beyond the points.
    Points on one line enclose nothing and give none.
    """
    if len(values) < 3:
        return {}
    from matplotlib.tri import Triangulation  # a report has matplotlib loaded, and scipy is slow to load

    try:
        corners = Triangulation(*(xy_m - xy_m.mean(axis=0)).T).triangles
    except (RuntimeError, ValueError):
        return {}
    start, end = corners, np.roll(corners, -1, axis=1)
    found = {}
    for level in step * np.arange(np.floor(values.min() / step) + 1, np.ceil(values.max() / step)):
        # A level cuts two sides of a triangle or none, so the cuts come in pairs.
        cut = (values[start] > level) != (values[end] > level)
        a, b = start[cut], end[cut]
        share = (level - values[a]) / (values[b] - values[a])
        if cut.any():
            found[round(float(level), 9)] = (xy_m[a] + share[:, None] * (xy_m[b] - xy_m[a])).reshape(-1, 2, 2)
    return found
