"""What is declared to have happened on a site: an instrument set again, a new height datum."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta, tzinfo
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from geomon.common.arrays import Floats, Ints
from geomon.common.clock import day_start_ms, to_ms
from geomon.common.i18n import _
from geomon.engineering.series import Series
from geomon.site.base import Model, Number, Text


def as_moment(given: Any) -> date:
    """A date, or a date and time, from TOML's own or from text."""
    if isinstance(given, str):
        for read in (date.fromisoformat, datetime.fromisoformat, _day_first):
            try:
                given = read(given.strip())
                break
            except ValueError:
                continue
    if not (isinstance(given, date) and 1800 < given.year < 3000):
        raise ValueError(_("must be a date, such as 2026-03-14, or a date and time, such as 2026-03-14T09:30:00"))
    return given


def _day_first(text: str) -> date:
    if " " in text:
        return datetime.strptime(text, "%d.%m.%Y %H:%M:%S" if text.count(":") == 2 else "%d.%m.%Y %H:%M")
    return datetime.strptime(text, "%d.%m.%Y").date()


Moment = Annotated[datetime | date, BeforeValidator(as_moment)]


def span_ms(moment: date, zone: tzinfo) -> tuple[int, int]:
    """The first and last instant of a day, or the one instant of a time."""
    if isinstance(moment, datetime):
        time_ms = to_ms(moment.replace(tzinfo=moment.tzinfo or zone))
        return time_ms, time_ms
    return day_start_ms(moment, zone), day_start_ms(moment + timedelta(days=1), zone) - 1


class Reset(Model):
    at: Moment = Field(
        description="When it was set again: after its last reading as it was, and not after its first as it is. "
        "With a date alone, the step is the largest among that day's readings."
    )
    reason: Text | None = Field(None, description="What happened, for the report.")


class Archived(Model):
    at: Moment = Field(description="When the monitoring ended.")
    reason: Text | None = Field(None, description="Why it ended.")


Survey = Literal["levelling", "prisms"]


class DatumShift(Model):
    since: Moment = Field(alias="from", description="Elevations from this date or time on are in the new datum.")
    shift_m: Number = Field(description="How much higher the same point reads than in the datum before.")
    only: Survey | None = Field(None, description="The one survey that changed its datum, if the other kept its own.")
    reason: Text | None = Field(None, description="Why the datum changed, for the report.")


def shifts_of(shifts: Sequence[DatumShift], survey: Survey) -> list[DatumShift]:
    return [shift for shift in shifts if shift.only in (None, survey)]


def in_first_datum(elevation_m: Series, shifts: Sequence[DatumShift], zone: tzinfo) -> Series:
    """Elevations as they would read had the datum never changed."""
    if not shifts:
        return elevation_m
    return Series(elevation_m.time_ms, elevation_m.value - datum_shift_m(shifts, elevation_m.time_ms, zone))


def datum_shift_m(shifts: Sequence[DatumShift], time_ms: Ints, zone: tzinfo) -> Floats:
    """How much higher elevations read at each time than in the first datum."""
    total_m = np.zeros(len(time_ms))
    for shift in shifts:
        total_m[time_ms >= span_ms(shift.since, zone)[0]] += shift.shift_m
    return total_m
