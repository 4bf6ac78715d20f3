"""What the readers of JSON share: one document, an array of them, or several one after another."""

import json
import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

from geomon.common.clock import to_datetime
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import File
from geomon.ingest.text import decode

_START = re.compile(r'\s*(\[\s*)?\{\s*["}]|\s*\[\s*\]\s*$')
_BLANKS = re.compile(r"\s*")
_DAY_END = re.compile(r"(?<=[T ])24(?=:00(:00(\.0+)?)?($|[Z+-]))")
_UPLINK = re.compile(r'"(?:end_device_ids|deviceInfo)"\s*:\s*\{')


def is_json(file: File) -> bool:
    return bool(_START.match(_start(file)))


def is_uplink(file: File) -> bool:
    return is_json(file) and bool(_UPLINK.search(_start(file)))


def _start(file: File) -> str:
    return file.data[:16_384].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")


def items(file: File) -> Iterator[object]:
    text, decoder, at = decode(file), json.JSONDecoder(object_pairs_hook=_unrepeated), 0
    while (at := _BLANKS.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        try:
            document, at = decoder.raw_decode(text, at)
        except (ValueError, RecursionError) as error:
            cause = _("the brackets are nested too deeply") if isinstance(error, RecursionError) else error
            raise Refusal(_("{file}: not valid JSON: {cause}", file=file.name, cause=cause)) from None
        yield from document if isinstance(document, list) else [document]


def _unrepeated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    item = dict(pairs)
    if len(item) < len(pairs):
        raise ValueError(_("an object has the same key twice"))
    return item


def time_of(given: object) -> datetime:
    try:
        if isinstance(given, str):
            text, day_ends = _DAY_END.subn("00", given.strip())
            return datetime.fromisoformat(text) + timedelta(days=day_ends)
        # Unix time. From 2001 to 2199, seconds and milliseconds cannot be taken for each other.
        if isinstance(given, int | float) and (10**9 <= given < 10**10 or 10**12 <= given < 10**13):
            return to_datetime(round(given * 1000 if given < 10**10 else given), UTC)
    except (ValueError, OverflowError):
        pass
    raise ValueError(_("{text} is not a time. Write it as 2026-03-14 or 2026-03-14T09:30.", text=shown(given)))


def shown(given: object) -> str:
    return repr(given)[:60] if isinstance(given, str | int | float) else "{…}"
