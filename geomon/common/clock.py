"""Instants are whole milliseconds since 1970 in UTC; a zone matters only on the way in and out."""

import time
from datetime import UTC, date, datetime, timedelta, tzinfo

from geomon.common.errors import Refusal
from geomon.common.i18n import _

SECOND_MS = 1000
MINUTE_MS = 60 * SECOND_MS
HOUR_MS = 60 * MINUTE_MS
DAY_MS = 24 * HOUR_MS
DAWN_MS = -(2**60)  # before any reading
END_MS = 2**60  # after any reading

When = str | date | datetime | None

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)


def now_ms() -> int:
    return time.time_ns() // 1_000_000


def to_ms(moment: datetime) -> int:
    return (moment - _EPOCH) // _MILLISECOND


def to_datetime(time_ms: int, zone: tzinfo) -> datetime:
    return (_EPOCH + _MILLISECOND * int(time_ms)).astimezone(zone)


def day_start_ms(day: date, zone: tzinfo) -> int:
    return to_ms(datetime(day.year, day.month, day.day, tzinfo=zone))


def parse_when(when: When, zone: tzinfo, *, default_ms: int, end_of_day: bool = True) -> int:
    """Read a time that a user gave. A date alone is the end (or the start) of that day in `zone`."""
    if when is None:
        return default_ms
    try:
        moment = _parse(when.strip()) if isinstance(when, str) else when
        if not 1800 < moment.year < 3000:
            raise ValueError
    except ValueError:
        raise Refusal(
            _("{text} is not a time. Write it as 2026-03-14 or 2026-03-14T09:30.", text=repr(str(when)))
        ) from None
    if isinstance(moment, datetime):
        return to_ms(moment if moment.tzinfo else moment.replace(tzinfo=zone))
    return day_start_ms(moment + timedelta(days=1), zone) - 1 if end_of_day else day_start_ms(moment, zone)


def _parse(text: str) -> date | datetime:
    if text.count(".") == 2 and len(text) <= len("14.03.2026"):
        return datetime.strptime(text, "%d.%m.%Y").date()
    try:
        return date.fromisoformat(text)
    except ValueError:
        return datetime.fromisoformat(text)
