"""Names for the array types in use."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
SmallInts = NDArray[np.int32]
Bools = NDArray[np.bool_]


def runs(keys: NDArray[np.integer]) -> list[tuple[int, slice]]:
    """Each run of equal keys, with the slice that it fills."""
    if not len(keys):
        return []
    starts = [0, *(np.flatnonzero(keys[1:] != keys[:-1]) + 1).tolist()]
    return list(zip(keys[starts].tolist(), map(slice, starts, [*starts[1:], len(keys)]), strict=True))
