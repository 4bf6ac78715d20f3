"""Which instruments pass a test. A document that is read as a change to another tests only those that changed."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from geomon.common.arrays import Bools
from geomon.site.instrument import Instrument

Test = Callable[[Instrument], object]


class Inherited(NamedTuple):
    """What a document takes over from another."""

    earlier: "Selections"
    places: list[int]  # of each instrument among the earlier ones; NEW where it was read afresh


NEW = -1


class Selections:
    def __init__(self, instruments: Sequence[Instrument], inherited: Inherited | None = None) -> None:
        self.instruments, self._passed = instruments, dict[Test, Bools]()
        if inherited:
            places = np.array(inherited.places)
            new = np.flatnonzero(places == NEW).tolist()
            for test, passed in inherited.earlier._passed.copy().items():  # another thread may add one
                self._passed[test] = passed[places]
                self._passed[test][new] = [bool(test(instruments[at])) for at in new]

    def passing(self, test: Test) -> list[Instrument]:
        if test not in self._passed:
            self._passed[test] = np.fromiter(map(bool, map(test, self.instruments)), bool, len(self.instruments))
        return [self.instruments[at] for at in np.flatnonzero(self._passed[test]).tolist()]
