"""The times of a file's tables. They are read together, as one date may settle the order of day and month in all."""

import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone, tzinfo

import numpy as np
from numpy.typing import NDArray

from geomon.common.arrays import Ints, SmallInts
from geomon.common.clock import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS
from geomon.ingest.batch import NO_OFFSET, offset_min, wall_ms
from geomon.ingest.tables.cells import Sheet
from geomon.ingest.tables.headers import tags_of
from geomon.ingest.tables.numbers import number
from geomon.ingest.tables.times import is_time, parse_time, read_times
from geomon.ingest.tables.titles import dates_of

_CLOCK = (
    r"(?:[ T](?P<H>\d\d):(?P<M>\d\d)(?::(?P<S>\d\d)(?:\.(?P<f>\d{1,9}))?)?(?P<z>Z|[+-](?P<zH>\d\d):?(?P<zM>\d\d))?)?"
)
_FORMS = (
    re.compile(r"(?P<y>\d{4})[-/](?P<m>\d\d)[-/](?P<d>\d\d)" + _CLOCK),
    re.compile(r"(?P<d>\d\d)\.(?P<m>\d\d)\.(?P<y>\d{4})" + _CLOCK),
)
_MANY = 100
HHMM = re.compile(r"([01]\d|2[0-4])([0-5]\d)")


@dataclass(eq=False)
class Stamps:
    """The distinct times of one table or column, and for each row which of them it has."""

    sheet: Sheet
    texts: list[str]
    codes: SmallInts
    row: SmallInts
    zone: tzinfo | None = None  # as the header states it
    wall_ms: Ints = field(init=False)
    offset_min: NDArray[np.int16] = field(init=False)

    def place(self, code: int) -> str:
        return self.sheet.place(int(self.row[np.argmax(self.codes == code)]))

    def time(self, at: int) -> datetime:
        code = self.codes[at]
        moment = datetime(1970, 1, 1) + timedelta(milliseconds=int(self.wall_ms[code]))
        offset = int(self.offset_min[code])
        return moment if offset == NO_OFFSET else moment.replace(tzinfo=timezone(timedelta(minutes=offset)))


def joined(date: str, clock: str) -> str:
    """One text from the cells of a date column and a time column."""
    if number(date) is not None and (day := parse_time(date)):
        date = day.date().isoformat()
    if not clock:
        return date
    if re.fullmatch(r"0(?:[.,]\d{3,}|[.,]\d|\.[27]5)?", clock):
        minutes, seconds = divmod(round((number(clock) or 0) * 86_400), 60)
        clock = f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    elif bare := HHMM.fullmatch(clock.zfill(4)):
        clock = ":".join(bare.groups())
    clock = re.sub(r"^(?:1899|1900)-\S+ ", "", re.sub(r"^(\d\d?)[.-](\d\d)$", r"\1:\2", clock))
    return f"{re.sub(r'[ T]0?0:00(?::00)?$', '', date)} {clock}"


def resolve(all_stamps: list[Stamps], day_first: bool | None) -> None:
    """Fill in `wall_ms` and `offset_min`, or refuse."""
    slow = [stamps for stamps in all_stamps if not _at_once(stamps, day_first)]
    owners = [(stamps, code) for stamps in slow for code in range(len(stamps.texts))]
    texts = [_bare(text) for stamps in slow for text in stamps.texts]
    times = iter(read_times(texts, day_first, lambda index: owners[index][0].place(owners[index][1])))
    for stamps in slow:
        own = [next(times) for _text in stamps.texts]
        stamps.wall_ms = np.array([wall_ms(moment) for moment in own], np.int64)
        stamps.offset_min = np.array([offset_min(moment) for moment in own], np.int16)
    for stamps in all_stamps:
        if stamps.zone:
            unstated = stamps.offset_min == NO_OFFSET
            stamps.offset_min[unstated] = _offsets_min(stamps.wall_ms[unstated], stamps.zone)


def _offsets_min(wall: Ints, zone: tzinfo) -> Ints:
    """Clocks change on the half hour at the finest, so each half hour is looked up once."""
    if (fixed := zone.utcoffset(None)) is not None:
        return np.full(len(wall), fixed // timedelta(minutes=1))
    halves, codes = np.unique(wall // (30 * MINUTE_MS), return_inverse=True)
    start = datetime(1970, 1, 1, tzinfo=zone)
    found: Ints = np.array([offset_min(start + timedelta(minutes=30 * half)) for half in halves.tolist()], np.int64)
    return found[codes]


def _bare(text: str) -> str:
    """The date out of "Cycle 3 of 14.03.2026"."""
    if text[:1].isdigit() or is_time(text) or "cycle" not in tags_of(text):
        return text.removeprefix("'")
    dates = dates_of(text)
    return dates[0] if len(dates) == 1 else text


def _at_once(stamps: Stamps, day_first: bool | None) -> bool:
    """Read many times of one fixed form as a matrix of digits."""
    texts = stamps.texts
    forms = _FORMS[: 1 if day_first is False else 2] if len(texts) >= _MANY else ()
    match = next(filter(None, (form.fullmatch(texts[0]) for form in forms)), None)
    if not match:
        return False
    size, flat = len(texts[0]) + 1, ("\n".join(texts) + "\n").encode()
    if len(flat) != size * len(texts):
        return False
    letters = np.frombuffer(flat, np.uint8).reshape(-1, size)
    digit = letters[0] - np.uint8(48) < 10
    if (letters - np.where(digit, np.uint8(48), letters[0]) > digit * np.uint8(9)).any():
        return False

    def part(name: str, most_digits: int = 4) -> Ints:
        value = np.zeros(len(texts), np.int64)
        for at in range(*match.span(name))[:most_digits]:
            value *= 10
            value += letters[:, at] - 48
        return value

    year, month, day, hours, minutes, seconds = map(part, "ymdHMS")
    months = (year - 1970) * 12 + month - 1
    starts = np.arange(months.min(), months.max() + 2).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    months -= months.min()
    days = starts[months] + day - 1
    valid = (year > 0) & (month >= 1) & (month <= 12) & (day >= 1) & (days < starts[1:][months])
    offset = part("zH") * 60 + part("zM")
    if not (valid & (hours < 24) & (minutes < 60) & (seconds < 60) & (offset < 24 * 60)).all():
        return False
    stamps.wall_ms = days * DAY_MS + hours * HOUR_MS + minutes * MINUTE_MS + seconds * SECOND_MS
    stamps.wall_ms += part("f", 3) * 10 ** (3 - min(len(match["f"] or ""), 3))
    sign = -1 if (match["z"] or "").startswith("-") else 1
    stamps.offset_min = (sign * offset if match["z"] else np.full(len(texts), NO_OFFSET)).astype(np.int16)
    return True
