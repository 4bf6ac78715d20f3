"""Dates and times in their usual spellings, in three languages."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple

from geomon.common import formats
from geomon.common.errors import Choice, Question, Refusal
from geomon.common.i18n import _
from geomon.ingest.tables.words import plain

_MONTH_NAMES = (
    "january январь января yanvar",
    "february февраль февраля fevral",
    "march март марта mart",
    "april апрель апреля aprel",
    "may май мая",
    "june июнь июня iyun iyn",
    "july июль июля iyul iyl",
    "august август августа avqust avgust",
    "september сентябрь сентября sentyabr",
    "october октябрь октября oktyabr",
    "november ноябрь ноября нояб noyabr",
    "december декабрь декабря dekabr",
)
_MONTHS = {
    plain(name)[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "iyu"
}
_ZONE = r"z|(?:utc|gmt)?\s?[+-]\d\d?(?::?\d\d)?|utc|gmt"
_CLOCK = re.compile(
    rf"(?:(?<=\d)t|(?<![\d:]))(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?"
    rf"(?:\s*([ap])\.?m\b\.?)?(?:\s*\(?({_ZONE})\)?(?!\w))?"
)
_WORD = r"[^\W\d_]{3,9}"
_DATE = re.compile(
    r"(?<!\d)(?<!\d[./])(?:"
    r"(?P<y1>\d{4})(?P<s1>[-./])(?P<m1>\d\d?)(?P=s1)(?P<d1>\d\d?)"
    r"|(?P<a>\d\d?)(?P<s>[-./])\s?(?P<b>\d\d?)(?P=s)\s?(?P<y>\d{4}|\d\d)"
    rf"|(?P<y2>\d{{4}})[-./ ](?P<m2>{_WORD})[-./ ](?P<d2>\d\d?)"
    rf"|[«\"]?(?P<d3>\d\d?)(?:st|nd|rd|th|[»\"])?[-./ ]{{0,2}}(?P<m3>{_WORD})[-./, ]{{0,3}}(?P<y3>\d{{4}}|"
    rf"\d\d(?!,? \d{{4}}))"
    rf"|(?P<m4>{_WORD})[-./ ]{{1,2}}(?P<d4>\d\d?)(?:st|nd|rd|th)?[-./, ]{{1,3}}(?P<y4>\d{{4}}|\d\d)"
    r")(?!\d)(?![./]\d)"
)
_FILLER = re.compile(
    r"[\s,.;'_]|cümə|-?[cç][iıuü]|\bil\b|года?|г|\bв\b|\bat\b|saat|"
    r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|\b(?:пн|вт|ср|чт|пт|сб|вс)\b|"
    r"понедельник|вторник|среда|четверг|пятница|суббота|воскресенье|bazar|ertəsi|(?:çər)?şənbə|axşamı"
)
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
# Rarer spellings, each turned into a usual one.
RESPELLED: tuple[tuple[re.Pattern[str], str | Callable[[re.Match[str]], str]], ...] = (
    (re.compile(rf"(?<=\d)[./-]({'|'.join(_ROMAN)})[./-](?=\d)"), lambda match: f".{_ROMAN.index(match[1]) + 1:02}."),
    (re.compile(r"\b(\d{4})-?c[iıuü] il(?:in)?,? (\d\d? [^\W\d]+)"), r"\2 \1"),
    (re.compile(r"(?<=\d(?:st|nd|rd|th)) of\b|(?<=[^\W\d] )'(?=\d\d\b)"), ""),
)
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,](\d+))?")
_SHORT = re.compile(r"(\d\d)[-./]\d\d[-./](\d\d)(?!\d)")
_LONGEST = 64


class _Parts(NamedTuple):
    year: int
    first: int
    second: int  # the month, unless `separator` leaves that open
    separator: str = ""


def parse_time(text: str, day_first: bool = True) -> datetime | None:
    """The time that a cell holds, with its offset if it states one; None if it holds anything else."""
    if len(text) > _LONGEST:
        return None
    text = text.strip()
    if len(text) >= 10 and text[4] == "-" == text[7] and (len(text) == 10 or text[13:14] == ":"):
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            pass
    text = " ".join(text.replace("İ", "i").lower().split())
    try:
        return _counted(text) or _spelled(text, day_first)
    except (ValueError, OverflowError):
        return None


@lru_cache(maxsize=4096)
def is_time(text: str) -> bool:
    """Whether a cell spells a date. A bare number, which only its column can make a date, does not."""
    if len(text) < 6 or text.replace(".", "", 1).replace(",", "", 1).lstrip("-").isdigit():
        return False
    return bool(parse_time(text) or parse_time(text, day_first=False))


def is_clock(text: str) -> bool:
    return _CLOCK.fullmatch(text.lower()) is not None


def is_clock_suffix(text: str) -> bool:
    return re.fullmatch(r"[ap]m|(?:utc|gmt)(?:[+-]\d\d?(?::?\d\d)?)?|[+-]\d\d:\d\d", text.lower()) is not None


def dates_in(text: str) -> list[str]:
    """The dates inside free text such as a title, each with the time of day that follows it."""
    text, found, at = text[:500].replace("İ", "i").lower(), [], 0
    while match := _DATE.search(text, at):
        at = match.start() + 1
        if is_time(match[0]):
            clock = _CLOCK.search(text, at := match.end())
            near = clock and not _FILLER.sub("", text[at : clock.start()])
            found.append(text[match.start() : clock.end()] if clock and near else match[0])
    return found


def zone_in(text: str) -> timezone | None:
    """The offset that a header such as "Time (UTC+4)" states."""
    match = re.search(r"(?<![a-z])(?:utc|gmt)(?:\s?[+-]\d\d?(?::?\d\d)?)?(?![a-z])", text.lower())
    try:
        return _zone(match[0]) if match else None
    except ValueError:
        return None


def read_times(texts: Sequence[str], day_first: bool | None, where: Callable[[int], str]) -> list[datetime]:
    """Read a file's times in one order of day and month. `where` gives the place of a text, by its index.

    Dates with points have the day first unless they show otherwise. With slashes or dashes, one of them
    or `day_first` must settle the order.
    """
    order = _day_first(texts, where) if day_first is None else day_first
    times = []
    for index, text in enumerate(texts):
        if (moment := parse_time(text, order)) is None:
            cause = _("{text} is not a date.", text=repr(text[:_LONGEST]))
            if parse_time(text, not order):
                cause = _(
                    "{text} has its day and month in the other order than the rest, or than was given.", text=repr(text)
                )
            raise Refusal(f"{where(index)}: {cause}")
        times.append(moment)
    return times


def no_date(where: str) -> Question:
    """What to raise for a file that states no date. The choice's value is only a proposal: today."""
    cause = _("the file gives no date. Give the date of the readings with --date.")
    return Question(f"{where}: {cause}", (Choice(_("Date of the readings"), "date", date.today().isoformat()),))


def _day_first(texts: Sequence[str], where: Callable[[int], str]) -> bool:
    _doubt_short_years(texts, where)
    doubtful, shown = None, []
    for index, text in enumerate(texts):
        match = None if text[4:5] == "-" == text[7:8] else _DATE.search(text[:_LONGEST])
        if not (match and match["s"]) or int(match["a"]) == int(match["b"]):
            continue
        if max(int(match["a"]), int(match["b"])) > 12:
            shown.append((match["s"], int(match["a"]) > 12))
        elif doubtful is None and match["s"] != ".":
            doubtful = index, match["s"], match[0]
    # 14.03.2025 says nothing about a 03/04/2025 that another program wrote beside it.
    if doubtful and not any(separator == doubtful[1] for separator, _order in shown):
        readings = [parse_time(doubtful[2], order) for order in (True, False)]
        if readings[0] and readings[1]:
            cause = _("{text} can be read in two ways. Give --day-first or --month-first.", text=repr(doubtful[2]))
            labels = (
                _("Day first: {date}", date=formats.day(readings[0])),
                _("Month first: {date}", date=formats.day(readings[1])),
            )
            choices = Choice(labels[0], "day_first", True), Choice(labels[1], "day_first", False)
            raise Question(f"{where(doubtful[0])}: {cause}", choices)
    return 2 * sum(order for _separator, order in shown) >= len(shown)


def _doubt_short_years(texts: Sequence[str], where: Callable[[int], str]) -> None:
    """25-03-14 and 25-03-21 are a week apart sooner than on the same day of 2014 and 2021."""
    found = [match for text in texts[:5000] if (match := _SHORT.match(text))]
    firsts, lasts = ({int(match[n]) for match in found} for n in (1, 2))
    if len(firsts) == 1 and min(firsts) > 12 and max(lasts) - min(lasts) >= len(lasts) + 1:
        cause = _(
            "{text} seems to start with its year. Write the years in four digits, or give --day-first if it does not.",
            text=repr(found[0][0]),
        )
        raise Refusal(f"{where(texts.index(found[0].string))}: {cause}")


def _counted(text: str) -> datetime | None:
    """An Excel serial, 20260314, or seconds or milliseconds since 1970."""
    if serial := _SERIAL.fullmatch(text):
        seconds = float(text.replace(",", ".")) * 86_400
        # The serial's last digit tells how exact it is: 45730.3333 is 08:00, not 07:59:57.
        slack = 86_400 * 10.0 ** -min(len(serial[1] or ""), 8)
        step = next((step for step in (60, 1) if abs(seconds - round(seconds / step) * step) <= slack), 0.001)
        return datetime(1899, 12, 30) + timedelta(milliseconds=round(round(seconds / step) * step * 1000))
    if re.fullmatch(r"(?:19|20)\d{6}(?:[t _]?\d{4}(?:\d\d)?(?:z|[+-]\d{4})?)?", text):
        return datetime.fromisoformat(re.sub(r"^(\d{8})[t _]?(?=\d)", r"\1T", text).upper())
    if re.fullmatch(r"1\d{9}(?:\d{3}|\.\d+)?", text):
        return datetime.fromtimestamp(int(text) / 1000 if text.isdigit() and len(text) == 13 else float(text), UTC)
    return None


def _spelled(text: str, day_first: bool) -> datetime | None:
    for pattern, spelling in RESPELLED:
        text = pattern.sub(spelling, text)
    text = re.sub(r"(?<=\d\d )(\d\d?)\.(\d\d)(?:\.(\d\d))?$", lambda m: ":".join(filter(None, m.groups())), text)
    clock = _CLOCK.search(text)
    rest = f"{text[: clock.start()]} {text[clock.end() :].lstrip()}".replace("  ", " ") if clock else text
    match = _DATE.search(rest)
    parts = _parts(match) if match else None
    if not (match and parts) or _FILLER.sub("", f"{rest[: match.start()]} {rest[match.end() :]}"):
        return None
    day, month = (parts.second, parts.first) if parts.separator and not day_first else (parts.first, parts.second)
    moment = datetime(parts.year, month, day)
    if not clock:
        return moment
    hours, minutes, seconds = (int(part or 0) for part in clock.group(1, 2, 3))
    if clock[5] and hours <= 12:
        hours = hours % 12 + (12 if clock[5] == "p" else 0)
    if minutes > 59 or seconds > 60 or (hours, minutes, seconds) > (24, 0, 0):
        return None
    moment += timedelta(hours=hours, minutes=minutes, seconds=seconds + float(f"0.{clock[4] or 0}"))
    return moment.replace(tzinfo=_zone(clock[6])) if clock[6] else moment


def _parts(match: re.Match[str]) -> _Parts | None:
    if match["s"]:
        return _Parts(_year(match["y"]), int(match["a"]), int(match["b"]), match["s"])
    form = next(form for form in "1234" if match[f"y{form}"])
    month = int(match["m1"]) if form == "1" else _MONTHS.get(plain(match[f"m{form}"]))
    return _Parts(_year(match[f"y{form}"]), int(match[f"d{form}"]), month) if month else None


def _year(text: str) -> int:
    return int(text) if len(text) == 4 else int(text) + (2000 if int(text) < 70 else 1900)


def _zone(text: str) -> timezone:
    match = re.search(r"([+-])(\d\d?)(?::?(\d\d))?$", text)
    if not match:
        return UTC
    return timezone(int(match[1] + "1") * timedelta(hours=int(match[2]), minutes=int(match[3] or 0)))
