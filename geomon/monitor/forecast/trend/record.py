"""A series as a trend is fitted to it: one value a day, with what comes and goes set apart."""

from dataclasses import dataclass, replace

import numpy as np

from geomon.common.arrays import Floats
from geomon.common.clock import DAY_MS
from geomon.engineering import swings
from geomon.engineering.series import EMPTY, Series


@dataclass(frozen=True)
class Record:
    start_ms: int
    days: Floats  # from `start_ms`
    value: Floats

    @classmethod
    def of(cls, series: Series, *, peaks: bool = False) -> "Record":
        time_ms, value = swings.daily(series.finite(), peaks=peaks)
        return cls(int(time_ms[0]) if len(value) else 0, (time_ms - time_ms[:1]) / DAY_MS, value)

    def from_reading(self, index: int) -> "Record":
        days = self.days[index:]
        return Record(self.time_ms(days[:1].sum()), days - days[:1], self.value[index:]) if index else self

    def since(self, time_ms: int) -> "Record":
        return self.from_reading(int(self.days.searchsorted(self.day(time_ms) - 1e-9)))

    def time_ms(self, days: float) -> int:
        return self.start_ms + round(days * DAY_MS)

    def day(self, time_ms: int) -> float:
        return (time_ms - self.start_ms) / DAY_MS

    @property
    def series(self) -> Series:
        return Series(self.start_ms + np.round(self.days * DAY_MS).astype(np.int64), self.value)


@dataclass(frozen=True)
class Parted:
    """A record, and the same without the temperature's and the season's shares, which average nought."""

    whole: Record
    lasting: Record
    per_degree: float | None = None
    season: swings.Season | None = None

    @classmethod
    def of(cls, whole: Record, temperature_c: Series = EMPTY) -> "Parted":
        value, factor = whole.value, None
        if temperature_c.size and len(value):
            means_c, time_ms = swings.daily(temperature_c), whole.series.time_ms
            warmth_c = means_c.at(time_ms)
            near = means_c.held(time_ms + DAY_MS // 2, np.nan)[1] <= DAY_MS
            if factor := swings.per_degree(whole.days, value, np.where(near, warmth_c, np.nan)):
                value = value - factor * (warmth_c - warmth_c.mean())
        if season := swings.season(whole.days, value):
            value = value - season.at(whole.days)
        return cls(whole, replace(whole, value=value), factor, season)

    def passing(self, days: Floats) -> Floats:
        """What comes and goes on some days. Past the record the season goes on, and the temperature stays."""
        wave = self.season.at if self.season else np.zeros_like
        thermal = self.whole.value - self.lasting.value - wave(self.whole.days)
        return np.asarray(np.interp(days, self.whole.days, thermal) + wave(days))
