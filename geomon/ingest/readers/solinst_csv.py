"""Solinst Levelogger: the CSV export, whose units stand only in its preamble."""

import re

from geomon.common.i18n import _
from geomon.ingest.batch import Batch, File, ReadOptions
from geomon.ingest.loggers.grid import batch_of, grid_of, logger_columns, no_channels, whole_lines
from geomon.ingest.loggers.solinst import add_fractions
from geomon.ingest.tables.cells import Row, text_rows
from geomon.ingest.text import decode, head

_SERIAL = re.compile(r'^[ "]*serial[_ ]?number', re.IGNORECASE | re.MULTILINE)
# Older software numbers the rows in a first column, and counts tenths of a second.
_HEADER = re.compile(r'^[ ",;\t]*date[ "]*([,;\t])[ "]*time[ "]*\1[ "]*(100 ?)?ms[ "]*\1', re.IGNORECASE | re.MULTILINE)
_PADDING = ' \t,;"'


def sniff(file: File) -> bool:
    text = head(file, 8192)
    header = _HEADER.search(text)
    return bool(header and _SERIAL.search(text, 0, header.start()))


def read(file: File, options: ReadOptions) -> Batch:
    lines, warnings = whole_lines(file.name, decode(file))
    found = next(((n, match) for n, line in enumerate(lines) if (match := _HEADER.match(line))), None)
    if not found:
        raise no_channels(file.name)
    start, match = found
    header, *records = text_rows("\n".join(lines[start:]), match[1], start + 1)
    records = [row for row in records if not row.cells[0].upper().startswith("END OF DATA")]
    date = next(n for n, cell in enumerate(header.cells) if cell)
    names = header.cells[date + 3 :]
    preamble = [text for line in lines[:start] if (text := line.strip(_PADDING))]
    units = _units(preamble, names)
    if missing := [name for name, unit in zip(names, units, strict=True) if not unit]:
        warnings.append(_("{file}: no unit is stated for {names}.", file=file.name, names=", ".join(missing)))
    logger = _value(preamble, r"serial[_ ]?number") or _value(preamble, "location") or file.name
    rows = [Row(r.number, [f"{r.cell(date)} {r.cell(date + 1)}", *r.cells[date + 3 :]]) for r in records]
    grid = grid_of(file.name, logger_columns(logger, list(zip(names, units, strict=True))), rows, options, match[1])
    add_fractions(file.name, grid, [row.cell(date + 2) for row in records], 100 if match[2] else 1)
    return batch_of(file.name, "solinst-csv", [grid], warnings)


def _value(lines: list[str], label: str) -> str:
    """What follows a label, on its line or on the next."""
    for line, following in zip(lines, [*lines[1:], ""], strict=False):
        if match := re.fullmatch(rf"{label}(?:[:,;\t](.*))?", line, re.IGNORECASE):
            return (match[1] or "").strip(_PADDING) or ("" if ":" in following else following)
    return ""


def _units(preamble: list[str], names: list[str]) -> list[str | None]:
    """Each channel's name stands on a line of its own, and its unit somewhere before the next name."""
    wanted = [name.lower() for name in names]
    units: list[str | None] = [None] * len(names)
    current = None
    for n, line in enumerate(preamble):
        if line.lower() in wanted:
            current = next((i for i, name in enumerate(wanted) if name == line.lower() and not units[i]), None)
        elif current is not None and re.match(r"unit\b", line, re.IGNORECASE):
            unit = _value(preamble[n : n + 2], "unit")
            units[current], current = None if unit.lower() in wanted else unit or None, None
    return units
