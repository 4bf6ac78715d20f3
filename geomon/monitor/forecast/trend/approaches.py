"""The part of a series that a trend may be fitted to, and the limits that it is heading for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from geomon.common.arrays import Floats
from geomon.common.clock import DAWN_MS, DAY_MS, END_MS
from geomon.engineering.series import Series
from geomon.monitor.forecast.ground.curves import stages_of
from geomon.monitor.verdict.traces import Trace, structure_traces
from geomon.site.document import Site
from geomon.site.instrument import Values

_SMALLEST_MOVE = 0.15  # of its limit: what a ratio must change by to count as moving


@dataclass(frozen=True)
class Record:
    start_ms: int
    days: Floats  # from `start_ms`
    value: Floats

    @classmethod
    def of(cls, series: Series, since_ms: int = DAWN_MS) -> "Record":
        """The last value of each day from `since_ms` on: a logger's minutes are not independent readings."""
        series = series.between(since_ms, END_MS).finite()
        if not series.size:
            return cls(0, np.empty(0), np.empty(0))
        days = (series.time_ms - series.time_ms[0]) / DAY_MS
        last = np.append(np.diff(np.round(days)) > 0, True)
        return cls(int(series.time_ms[last][0]), days[last] - days[last][0], series.value[last])

    def from_reading(self, index: int) -> "Record":
        days = self.days[index:]
        return Record(self.time_ms(days[0]), days - days[0], self.value[index:]) if index else self

    def time_ms(self, days: float) -> int:
        return self.start_ms + round(days * DAY_MS)


@dataclass(frozen=True)
class Approach:
    """A record that one of a structure's limits applies to."""

    check: str
    limit: float
    unit: str
    instruments: list[str]
    record: Record
    accuracy: float  # in `unit`


def steady_since_ms(doc: Site, at_ms: int) -> int:
    """Since when the load has been constant: the end of the last stage begun, or its start while it lasts."""
    begun = [stage for stage in stages_of(doc) if stage.start_ms <= at_ms]
    return max((s.end_ms if s.end_ms <= at_ms else s.start_ms for s in begun), default=DAWN_MS)


def record_under_last_stage(doc: Site, series: Series) -> Record:
    return Record.of(series, steady_since_ms(doc, int(series.time_ms[-1])) if series.size else DAWN_MS)


def markers_in_use(doc: Site, structure: str, values: Mapping[str, Values], at_ms: int) -> list[str]:
    return [
        i.key
        for i in doc.members[structure]
        if i.settles and i.key not in doc.successors and at_ms < doc.retired_ms(i) and values[i.key]["value"].size
    ]


def approaches(doc: Site, structure: str, values: Mapping[str, Values], at_ms: int) -> Iterator[Approach]:
    """Each marker against the limits that one marker can pass, and each other check's own history."""
    accuracy_mm = doc.site.survey_accuracy_mm
    for trace in structure_traces(doc, doc.structures[structure], values, since_ms=DAWN_MS):
        limit = trace.scale.limit
        if sign := {"settlement_max": 1, "heave_max": -1}.get(trace.check):
            for key in markers_in_use(doc, structure, values, at_ms):
                series = values[key]["value"]
                record = record_under_last_stage(doc, Series(series.time_ms, sign * series.value))
                yield Approach(trace.check, limit, trace.unit, [key], record, accuracy_mm)
        elif len(trace.time_ms):
            accuracy = accuracy_mm if trace.unit == "mm" else _SMALLEST_MOVE * limit
            record = record_under_last_stage(doc, _beyond_accuracy(trace))
            yield Approach(trace.check, limit, trace.unit, trace.instruments(), record, accuracy)


def _beyond_accuracy(trace: Trace) -> Series:
    """Without the values that are mere noise: the step from those to a real difference is no trend."""
    raising = trace.measure.raising
    return trace.shown if raising is None else Series(trace.time_ms, raising).where(raising > 0)
