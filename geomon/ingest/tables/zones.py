"""The time zone that a header or a title states."""

import re
from datetime import timedelta, timezone, tzinfo

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.common.zones import zone_named
from geomon.ingest.tables.times import zone_in
from geomon.ingest.tables.titles import dates_of
from geomon.ingest.tables.words import plain

# Only abbreviations that mean one offset the world over.
_HOURS = {"AZT": 4, "MSK": 3, "МСК": 3, "TRT": 3, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "WET": 0, "JST": 9}
_NAMED = re.compile(r"\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US)/[\w/+-]+")
_LABELLED = re.compile(r"(?i)(?:time ?zone|\btz\b|часовой пояс|saat qurşağı|vaxt zonası)\W*?[\s:,=]+([^\s:,=][^,]*)")
_OFFSET = re.compile(r"[+-]\d\d?(?::?\d\d)?")
_LOCAL = re.compile(r"(?i)local|site|местн|yerli")


def stated_zone(text: str, where: str, *, header: bool = False) -> tzinfo | None:
    """None where the text states no zone. One that is stated but not understood is refused."""
    if named := _NAMED.search(text):
        try:
            return zone_named(named[0])
        except Refusal:
            raise unknown_zone(named[0], where) from None
    if zone := zone_in(text.replace("−", "-")):
        return zone
    if short := re.search(rf"\b({'|'.join(_HOURS)})\b([+-]\d\d?)?", text):
        return timezone(timedelta(hours=_HOURS[short[1]] + int(short[2] or 0)))
    aside = re.search(r"[(\[, ]\s*([A-Z]{1,3}[SD]T|[+-]\d\d:?\d\d)\s*[)\]]?$", text) if header else None
    stated = aside or _LABELLED.search(text)
    if not stated or _LOCAL.match(name := stated[1].strip()):
        return None
    if _OFFSET.fullmatch(name) and int(name[1:3].rstrip(":")) < 15:
        return zone_named(name)
    raise unknown_zone(name, where)


def zone_of_line(line: str, where: str) -> tzinfo | None:
    """ "Exported 22.03.2026 10:00 UTC" says nothing of the logger's clock."""
    about = re.search(r"time|zone|\btz\b|врем|пояс|vaxt|saat", plain(line)) and not dates_of(line)
    labelled = _LABELLED.search(line)
    return stated_zone(line[labelled.start() :] if labelled else line, where) if about or labelled else None


def unknown_zone(name: str, where: str) -> Refusal:
    cause = _("the time zone {name} is not understood. Write it as UTC+4 or Asia/Baku.", name=repr(name))
    return Refusal(f"{where}: {cause}")
