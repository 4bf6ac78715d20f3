"""The forecast of each marker as a curve in time, and the construction stages that shape it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from geomon.common.arrays import Floats, Ints
from geomon.common.clock import DAWN_MS, DAY_MS, When, now_ms, parse_when
from geomon.engineering import consolidation
from geomon.engineering.series import Series
from geomon.monitor.forecast.ground.field import CAUSES, Factors, Field, field_at, period_of
from geomon.monitor.forecast.ground.support import per_document
from geomon.monitor.verdict.values import load_history
from geomon.monitor.workspace import Workspace
from geomon.site.construction import EVERY
from geomon.site.document import Site
from geomon.site.instrument import Instrument, Values
from geomon.site.staging import Step, figures_at

_FOR_EVER_MS = np.array([2**59])  # after every stage and its consolidation, yet before what has no date
_SMALLEST_MM = 0.1  # a computed curve below this has no shape worth scaling


@dataclass(frozen=True)
class DatedStage:
    key: str
    name: str
    date: date
    start_ms: int
    end_ms: int  # when its digging or loading is done; its start, if it has no `end`


class Placed(NamedTuple):
    rows: dict[str, int]  # of the field, by marker
    field: Field

    def scaled(self, factors: Factors) -> "Placed":
        return Placed(self.rows, self.field.scaled(factors))


def stages_of(doc: Site) -> list[DatedStage]:
    """In order of date."""
    periods = ((stage, *period_of(doc, stage)) for stage in doc.stages)
    return [DatedStage(s.key, s.title, s.date, start, start + int(days * DAY_MS)) for s, start, days in periods]


def has_works(doc: Site) -> bool:
    wettable = any(stratum.collapse or stratum.swelling for stratum in doc.ground.stratum)
    return bool(doc.footing or doc.excavation or doc.tunnel or doc.dewatering or wettable)


def lineage(doc: Site, key: str) -> list[Instrument]:
    """A marker and those that it replaced, newest first."""
    chain = [doc.instruments[key]]
    while chain[-1].replaces:
        chain.append(doc.instruments[chain[-1].replaces])
    return chain


def position(doc: Site, key: str) -> tuple[float, float] | None:
    return next(((i.x_m, i.y_m or 0.0) for i in lineage(doc, key) if i.x_m is not None), None)


@per_document
def at_markers(doc: Site) -> Placed:
    """The computed forecast at every marker with coordinates."""
    settling = [i.key for i in doc.instrument if i.settles] if has_works(doc) else []
    places = {key: xy for key in settling if (xy := position(doc, key))}
    points = np.array(list(places.values()), float).reshape(-1, 2)
    depth_m = np.array([getattr(doc.instruments[key], "depth_m", None) or 0.0 for key in places])
    field = field_at(doc, points, [doc.instruments[key].structure for key in places], depth_m)
    return Placed({key: row for row, key in enumerate(places)}, field)


def zero_ms(doc: Site, key: str, values: Mapping[str, Values]) -> int | None:
    """When a marker's settlement was zero. None if it has no readings, or they count from some earlier time."""
    records = (values.get(i.key, {}).get("value") for i in lineage(doc, key)[::-1])
    first = next((series for series in records if series is not None and series.size), None)
    return None if first is None or abs(first.value[0]) > doc.site.survey_accuracy_mm else int(first.time_ms[0])


class Curves:
    """A site's forecasts by marker. The designer's takes precedence over the computed one.

    Every method that needs the computed forecast raises `Refusal` if the ground as described cannot give one.
    """

    def __init__(self, doc: Site, placed: Placed | None = None) -> None:
        self._doc, self._given = doc, placed

    @property
    def _placed(self) -> Placed:
        return self._given or at_markers(self._doc)

    def source(self, key: str) -> Literal["designer", "computed"] | None:
        """None where a marker has no forecast."""
        if self._designers_final_mm(key) is not None:
            return "designer"
        return "computed" if key in self._placed.rows else None

    def final_mm(self, key: str) -> float | None:
        """When all the works are done and the ground has consolidated."""
        if (given_mm := self._designers_final_mm(key)) is not None:
            return given_mm
        rows, field = self._placed
        return field.point_mm(rows[key]) if key in rows else None

    def at_mm(self, key: str, time_ms: Ints, values: Mapping[str, Values]) -> Floats | None:
        """The forecast at some times, counted as the marker's readings in `values` are: from its zero reading."""
        final_mm, steps = self._designers_final_mm(key), self._own_steps(key)
        if len(steps) > 1 or (steps and steps[0].from_ms > DAWN_MS):
            return figures_at(steps, time_ms, 0)
        if final_mm is not None and any(given is not None for given in self._designers_table(key)):
            return self._by_stages_mm(key, time_ms, final_mm)
        rows, field = self._placed
        if key not in rows:
            return None if final_mm is None else np.full(len(time_ms), final_mm)
        times = np.append(time_ms, _FOR_EVER_MS)
        curve_mm = field.at_mm(rows[key], times, zero_ms(self._doc, key, values), CAUSES)
        if final_mm is None:
            return curve_mm[:-1]
        # The designer's single figure follows the shape of the computed curve.
        whole_mm = curve_mm[-1] + field.later_mm(rows[key])
        return curve_mm[:-1] * final_mm / whole_mm if whole_mm > _SMALLEST_MM else np.full(len(time_ms), final_mm)

    def _own_steps(self, key: str) -> list[Step[float]]:
        steps = (self._doc.design_steps(i).get("value") for i in lineage(self._doc, key))
        return next(filter(None, steps), [])

    def _designers_table(self, key: str) -> list[float | None]:
        names = [*(i.key for i in lineage(self._doc, key)), self._doc.instruments[key].structure, EVERY]
        tables = (stage.forecast_mm for stage in self._doc.stages)
        return [next((table[name] for name in names if name and name in table), None) for table in tables]

    def _designers_final_mm(self, key: str) -> float | None:
        if not self._doc.instruments[key].settles:
            return None
        if steps := self._own_steps(key):
            return steps[-1].figure
        figures = [*(i.forecast_mm for i in lineage(self._doc, key)), *self._designers_table(key)[::-1]]
        return next((figure for figure in figures if figure is not None), None)

    def _by_stages_mm(self, key: str, time_ms: Ints, final_mm: float) -> Floats:
        """Each figure is reached by its stage's end. A stage without one takes the next."""
        table = self._designers_table(key)
        curve_mm, before_mm = np.zeros(len(time_ms)), 0.0
        for index, stage in enumerate(self._doc.stages):
            after_mm = next((given for given in table[index:] if given is not None), final_mm)
            start_ms, days = period_of(self._doc, stage)
            done = consolidation.progress((time_ms - start_ms) / DAY_MS, loading_days=days, drainage_days=0)
            curve_mm += (after_mm - before_mm) * done
            before_mm = after_mm
        return curve_mm


@dataclass(frozen=True)
class ForecastCurve:
    source: Literal["designer", "computed"]
    final_mm: float
    series: Series
    stages: list[DatedStage]


def forecast_curve(
    ws: Workspace, site: str, marker: str, until: When = None, *, factors: Factors | None = None
) -> ForecastCurve | None:
    """A marker's forecast from its first reading until a time: by default, 90 days past today and the last stage."""
    with ws.reading(site) as (tx, stored):
        doc, key = stored.doc, stored.doc.find_instrument(marker).key
        curves = Curves(doc, at_markers(doc).scaled(factors) if factors else None)
        if (source := curves.source(key)) is None:
            return None
        values = load_history(tx, stored, [key])
    stages = stages_of(doc)
    edges_ms = [time_ms for stage in stages for time_ms in (stage.start_ms, stage.start_ms + 1, stage.end_ms)]
    read_ms = [int(time_ms) for i in lineage(doc, key) for time_ms in values[i.key]["value"].time_ms[:1]]
    start_ms = min(read_ms or [*edges_ms, now_ms()])
    end_ms = max(parse_when(until, doc.zone, default_ms=max([*edges_ms, now_ms()]) + 90 * DAY_MS), start_ms)
    time_ms = np.unique(np.clip([*np.linspace(start_ms, end_ms, 200), *edges_ms], start_ms, end_ms).astype(np.int64))
    curve_mm, final_mm = curves.at_mm(key, time_ms, values), curves.final_mm(key)
    if curve_mm is None or final_mm is None:
        return None
    return ForecastCurve(source, final_mm, Series(time_ms, curve_mm), stages)
