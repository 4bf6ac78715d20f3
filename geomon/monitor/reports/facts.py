"""What a report rests on: one snapshot of the database, under the site document that was in force on its date."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

from geomon.common import formats, progress
from geomon.common.clock import DAWN_MS, DAY_MS, END_MS, day_start_ms, to_datetime
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.engineering.quality import peaks
from geomon.engineering.series import Series, merged
from geomon.monitor.forecast.ground.predict import Prediction, prediction_of
from geomon.monitor.forecast.trend.parameters import Parameter, parameters_of
from geomon.monitor.readings.measures import Measure, list_measures
from geomon.monitor.verdict.status import Status, status_of
from geomon.monitor.verdict.values import load_history
from geomon.monitor.workspace import Role, Workspace
from geomon.site.document import Site
from geomon.site.instrument import Instrument, Values
from geomon.store import sites
from geomon.store.database import Tx
from geomon.store.sites import StoredSite

_AT_ONCE = 20  # sensors whose whole history is in memory
MOST_POINTS = 600  # of one line on a chart


@dataclass(frozen=True, kw_only=True)
class Snapshot(Workspace):
    """Gives every use case that reads the same transaction and the same version of the document."""

    tx: Tx
    stored: StoredSite

    @contextmanager
    def reading(self, site: str, role: Role = Role.VIEWER) -> Iterator[tuple[Tx, StoredSite]]:
        self.require(role, site)
        yield self.tx, self.stored


@dataclass(frozen=True)
class Version:
    number: int
    saved_ms: int
    replaced_ms: int


def version_at(tx: Tx, site_id: int, at_ms: int) -> Version:
    """The one in force at a time; before the first, the first."""
    versions = sites.versions(tx, site_id)
    index = max((n for n, (_number, _author, time_ms) in enumerate(versions) if time_ms <= at_ms), default=0)
    number, _author, saved_ms = versions[index]
    return Version(number, saved_ms, versions[index + 1][2] if index + 1 < len(versions) else END_MS)


@dataclass
class Facts:
    ws: Snapshot
    version: Version
    at_ms: int
    since_ms: int = DAWN_MS  # the period's start
    past: bool = False  # whether things have happened since `at_ms`
    conclusions: str = ""
    worked_out: dict[str, Any] = field(default_factory=dict)  # what more than one section needs, by name

    @property
    def doc(self) -> Site:
        return self.ws.stored.doc

    @property
    def today(self) -> date:
        return to_datetime(self.at_ms, self.doc.zone).date()

    def day(self, time_ms: int) -> str:
        return formats.day(to_datetime(time_ms, self.doc.zone))

    def covers(self, day: date) -> bool:
        """Whether a day lies in the period."""
        return self.since_ms < day_start_ms(day, self.doc.zone) + DAY_MS and day <= self.today

    def name(self, structure: str | None) -> str:
        return self.doc.structures[structure].title if structure else ""

    @cached_property
    def status(self) -> Status:
        return status_of(self.ws.tx, self.ws.stored, self.at_ms)

    @cached_property
    def in_use(self) -> list[Instrument]:
        return [i for i in self.doc.instrument if self.status.instruments[i.key].in_use]

    @cached_property
    def measures(self) -> list[Measure]:
        return list_measures(self.ws, self.doc.key, until=self.status.at)

    @cached_property
    def markers(self) -> dict[str | None, list[Instrument]]:
        """The instruments that settle, by structure, the worst structure first."""
        groups: dict[str | None, list[Instrument]] = {key: [] for key in (*self.status.structures, None)}
        for instrument in self.doc.instrument:
            if instrument.settles:
                groups[instrument.structure].append(instrument)
        return {key: group for key, group in groups.items() if group}

    @cached_property
    def values(self) -> dict[str, Values]:
        """The markers' whole history."""
        keys = [i.key for i in self.doc.instrument if i.settles]
        return load_history(self.ws.tx, self.ws.stored, keys, self.at_ms)

    @cached_property
    def sensors(self) -> dict[str, Values]:
        """The other instruments' history, thinned; the ends and peaks of the period, and of the time before, stay."""
        keys = [i.key for i in self.doc.instrument if not i.settles]
        found: dict[str, Values] = {}
        for start in range(0, len(keys), _AT_ONCE):
            progress.report(_("Readings"), start / len(keys))
            some = keys[start : start + _AT_ONCE]
            loaded = load_history(self.ws.tx, self.ws.stored, some, self.at_ms)
            found |= {key: {name: self._thinned(series) for name, series in loaded[key].items()} for key in some}
        return found

    def _thinned(self, series: Series) -> Series:
        parts = series.between(DAWN_MS, self.since_ms - 1), series.between(self.since_ms, self.at_ms)
        kept = merged(*(peaks(part.finite(), MOST_POINTS) for part in parts))
        return Series(kept.time_ms.copy(), kept.value.copy())

    def series(self, instrument: Instrument) -> Series:
        return (self.values if instrument.settles else self.sensors)[instrument.key]["value"]

    def parameters_of(self, doc: Site, instrument: Instrument, values: Mapping[str, Values]) -> list[Parameter]:
        """Three sections need a marker's, and each gives its whole history."""
        if not instrument.settles:
            return parameters_of(doc, instrument, values)
        known: dict[str, list[Parameter]] = self.worked_out.setdefault("parameters", {})
        if instrument.key not in known:
            known[instrument.key] = parameters_of(doc, instrument, self.values)
        return known[instrument.key]

    def change(self, series: Series) -> float | None:
        """Over the period: from the last value before it, or else the first in it. None if it was not read in it."""
        start = int(series.time_ms.searchsorted(self.since_ms))
        return float(series.value[-1] - series.value[max(start - 1, 0)]) if start < series.size > 1 else None

    @cached_property
    def _forecast(self) -> Prediction | str:
        try:
            return prediction_of(self.doc, self.values, self.at_ms)
        except Refusal as refusal:
            return str(refusal)

    @property
    def prediction(self) -> Prediction | None:
        return None if isinstance(self._forecast, str) else self._forecast

    @property
    def forecast_warnings(self) -> list[str]:
        return [self._forecast] if isinstance(self._forecast, str) else self._forecast.warnings
