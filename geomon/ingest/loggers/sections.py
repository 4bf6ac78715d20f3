"""The text layout that Solinst's LEV and Van Essen's MON and CSV share: settings in [sections], then records."""

import re
from collections import defaultdict
from collections.abc import Iterator

from geomon.common.i18n import _
from geomon.ingest.batch import Batch, File, ReadOptions
from geomon.ingest.loggers.grid import batch_of, grid_of, logger_columns, no_channels, ragged, whole_lines
from geomon.ingest.tables.cells import BLANKS, Row, text_rows
from geomon.ingest.tables.times import is_clock, zone_in
from geomon.ingest.text import decode, head

_Settings = dict[str, dict[str, str]]

_PADDING = ' \t,;"'  # what a spreadsheet leaves around a line
_RECORD = re.compile(r'[\s"]*\d+[-/.]\w+[-/.]\d+')
_TIME = re.compile(r"\s*\S+\s+\d+:\S+(?:\s[AaPp][Mm]\b)?")
_HEADED = re.compile(r"(.*?)\s*\[(.*)\]")


def has_section(file: File, *names: str) -> bool:
    lines = {line.strip(_PADDING).lower() for line in head(file, 8192).split("\n")}
    return any(f"[{name}]" in lines for name in names)


def read_sections(file: File, options: ReadOptions, format: str) -> Batch:
    lines, warnings = whole_lines(file.name, decode(file))
    start = next((n for n, line in enumerate(lines) if _RECORD.match(line)), len(lines))
    preamble = [line for line in lines[:start] if line.strip(_PADDING) and not _is_trailer(line)]
    settings = _settings(preamble)
    channels = _headed(preamble[-1] if preamble else "") or _channels(settings)
    if not channels:
        raise no_channels(file.name)
    body = ["" if _is_trailer(line) else line for line in lines[start:]]
    delimiter = _delimiter(body[:50])
    if delimiter == BLANKS:
        rows = list(_aligned_rows(file.name, body, start + 1, len(channels)))
    else:
        rows = [_joined(row) for row in text_rows("\n".join(body), delimiter, start + 1)]
    logger = settings["logger"]
    name = _serial(logger.get("serial number", "")) or logger.get("location") or file.name
    grid = grid_of(file.name, logger_columns(name, channels), rows, options, delimiter)
    # Diver-Office keeps the offset of the logger's clock in this field.
    if re.fullmatch(r"UTC[+-]?[\d:]*", stated := logger.get("instrument number", "")):
        grid.times = [time.replace(tzinfo=time.tzinfo or zone_in(stated)) for time in grid.times]
    declared = preamble[-1].strip(_PADDING) if preamble else ""
    if re.fullmatch(r"[0-9]{1,9}", declared) and int(declared) > len(rows):
        text = _("{file}: the header counts {declared} records, but the file has {found}. It may be cut short.")
        warnings.append(text.format(file=file.name, declared=declared, found=len(rows)))
    return batch_of(file.name, format, [grid], warnings)


def _is_trailer(line: str) -> bool:
    return line.lstrip(_PADDING).upper().startswith("END OF DATA")


def _settings(lines: list[str]) -> _Settings:
    """By channel number, or under "logger". What the series itself states comes later in the file, and wins."""
    settings: _Settings = defaultdict(dict)
    section = settings["logger"]
    for line in (line.strip(_PADDING) for line in lines):
        key, _equals, value = line.partition("=")
        if line.startswith("["):
            channel = re.match(r"\[channel\s*([0-9]{1,3})", line, re.IGNORECASE)
            section = settings[channel[1] if channel else "logger"]
            if channel:
                section.clear()
        elif value.strip():
            section[key.strip().lower()] = value.strip()
    return settings


def _channels(settings: _Settings) -> list[tuple[str, str | None]]:
    channels = []
    for number in sorted(settings.keys() - {"logger"}, key=int):
        own = settings[number]
        tails = (" ".join(own.get(key, "").split()[1:]) for key in ("reference", "reference level", "range"))
        channels.append((own.get("identification", ""), own.get("unit") or next(filter(None, tails), None)))
    return channels


def _headed(line: str) -> list[tuple[str, str | None]]:
    """The channels of a header such as Date/time,Pressure[cm],Temperature[°C]."""
    if line.lstrip(_PADDING).startswith("[") or "=" in line or "[" not in line:
        return []
    delimiter = next((mark for mark in "\t;" if mark in line), ",")
    cells = [cell for row in text_rows(line, delimiter) for cell in row.cells[1:]]
    return [(m[1], m[2].strip()) if (m := _HEADED.fullmatch(cell[:200])) else (cell, None) for cell in cells]


def _delimiter(lines: list[str]) -> str:
    """What follows the time. Later in the line a comma may be a decimal mark."""
    marks = [m[1] for line in lines if (m := re.search(r'\d:\d\d(?:\.\d+)?(?: ?[AaPp][Mm])?"? *([\t;,])', line))]
    return next((mark for mark in "\t;," if mark in marks), BLANKS)


def _joined(row: Row) -> Row:
    return Row(row.number, [" ".join(row.cells[:2]), *row.cells[2:]]) if is_clock(row.cell(1)) else row


def _aligned_rows(file: str, lines: list[str], first: int, width: int) -> Iterator[Row]:
    """Values in fixed columns. Where one is left blank, the others are known by where they end."""
    records = []
    for number, line in enumerate(lines, first):
        if line.strip():
            time = _TIME.match(line)
            found = {m.end(): m[0] for m in re.compile(r"\S+").finditer(line, time.end())} if time else {}
            records.append((number, time[0].strip() if time else line.strip(), found))
    ends = next((list(found) for _number, _time, found in records if len(found) == width), [])
    for number, time_text, found in records:
        if len(found) != width and not found.keys() <= set(ends):
            raise ragged(file, number, len(found), width)
        yield Row(number, [time_text, *(found.values() if len(found) == width else (found.get(e, "") for e in ends))])


def _serial(text: str) -> str:
    """The number inside a field such as ..00-J4845  216."""
    match = re.search(r"-\s*(\w+)", text)
    return match[1] if match else text.strip(". ")
