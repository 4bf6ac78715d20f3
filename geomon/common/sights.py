"""A total station's pointings, in the one form in which they are read, kept and adjusted."""

import numpy as np
from numpy.typing import NDArray

Table = NDArray[np.void]

# Stations and targets are indexes into a list of names. What was not measured is NaN.
SIGHT = np.dtype(
    [
        ("time_ms", "<i8"),
        ("source", "<i4"),  # the file, among those that are adjusted together
        ("row", "<i4"),
        ("epoch", "<i4"),  # sights that are adjusted together
        ("set", "<i4"),  # sights with one orientation of the circle; as read, the file's own set-ups
        ("station", "<i4"),
        ("target", "<i4"),
        ("direction_rad", "<f8"),
        ("zenith_rad", "<f8"),
        ("length_m", "<f8"),
        ("level", "?"),  # the length is horizontal, not along the sight
        ("station_height_m", "<f4"),
        ("target_height_m", "<f4"),
    ]
)
MEASURED = ("direction_rad", "zenith_rad", "length_m")
EARTH_RADIUS_M = 6_371_000.0
REFRACTION = 0.13  # Gauss's coefficient, which instruments take by default


def whole_epochs(table: Table, size: int) -> list[slice]:
    """Parts of about `size` sights, of a table that is in the order of its epochs."""
    epoch = np.ascontiguousarray(table["epoch"])
    starts = np.unique(epoch.searchsorted(epoch[::size])).tolist()
    return list(map(slice, starts, [*starts[1:], len(table)]))
