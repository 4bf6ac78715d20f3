"""What `read` prints."""

import dataclasses
import json
import sys
from datetime import date, datetime
from typing import TYPE_CHECKING

from geomon.cli import shell
from geomon.common import formats
from geomon.common.i18n import _

if TYPE_CHECKING:
    from geomon.ingest import Batch
    from geomon.ingest.account import ColumnUse

NO_DATE = date(1900, 1, 2)  # lets a file without a date be read; shown as no time at all

_MOST_LINES = 60
_MOST_TABLES = 12
_CHUNK = 50_000


def _stated(moment: datetime | None) -> datetime | None:
    return None if moment is None or moment.date() == NO_DATE else moment


def _shown(moment: datetime | None) -> str:
    return formats.instant(moment) if moment and _stated(moment) else ""


def print_json(batch: "Batch") -> None:
    """One reading a line, in the order of the file's rows, without holding a million objects at once."""
    import numpy as np
    from pydantic_core import to_json

    names = [
        json.dumps({"instrument": c.instrument, "quantity": c.quantity}, ensure_ascii=False)[:-1] for c in batch.columns
    ]
    units = [json.dumps(column.unit, ensure_ascii=False) for column in batch.columns]
    sheets = list(dict.fromkeys(column.sheet for column in batch.columns))
    order = np.lexsort((batch.row, np.array([sheets.index(c.sheet) for c in batch.columns], int)[batch.column]))
    sys.stdout.write(f'{{"format": {json.dumps(batch.format)},\n"readings": [')
    for start in range(0, len(order), _CHUNK):
        part = order[start : start + _CHUNK]
        stamps = batch.wall_ms[part] * 65_536 + (0 if batch.offset_min is None else batch.offset_min[part])
        _stamps, first, codes = np.unique(stamps, return_index=True, return_inverse=True)
        times = [f'"{t.isoformat()}"' if _stated(t) else "null" for t in map(batch.time, part[first].tolist())]
        rows = zip(batch.column[part].tolist(), codes.tolist(), batch.value[part].tolist(), strict=True)
        lines = (f'\n{names[c]}, "time": {times[t]}, "value": {value!r}, "unit": {units[c]}}}' for c, t, value in rows)
        sys.stdout.write("," * bool(start) + ",".join(lines))
    notes = [
        {
            "instrument": n.column.instrument,
            "quantity": n.column.quantity,
            "time": _stated(n.time),
            "text": n.text,
            "row": n.row,
        }
        for n in batch.notes
    ]
    rest = {"notes": notes, "warnings": batch.warnings, "tables": batch.tables}
    more: dict[str, object] = {"levelling": dataclasses.asdict(batch.levelling)} if batch.levelling else {}
    more |= {"sights": batch.sights.listed()} if batch.sights else {}
    print("]," + to_json(rest | more, indent=1, inf_nan_mode="null").decode()[1:])


def _columns_line(alike: "list[ColumnUse]") -> tuple[object, ...]:
    from geomon.ingest.account import letters

    return letters(alike), alike[0].header, alike[0].title, alike[0].quantity, alike[0].unit


def print_summary(batch: "Batch", *, everything: bool) -> None:
    """A line for each series, or with `everything` for each reading."""
    import numpy as np

    from geomon.common.arrays import runs
    from geomon.ingest.batch import place

    def table(headers: list[str], rows: list[tuple[object, ...]]) -> None:
        if rows:
            shell.print_table(headers, rows if everything else rows[:_MOST_LINES])
        if len(rows) > _MOST_LINES and not everything:
            shell.say(_("And {count} more; --all shows them.", count=len(rows) - _MOST_LINES))

    def label(number: int) -> tuple[str, str | None, str | None]:
        column = batch.columns[number]
        return column.instrument, column.quantity, column.unit

    def reading(index: int) -> tuple[str, str]:
        return _shown(batch.time(index)), f"{batch.value[index]:.12g}"

    counts = {"readings": len(batch), "series": len(batch.columns), "notes": len(batch.notes)}
    text = _("Format: {format}. Readings: {readings}. Series: {series}. Notes: {notes}.", format=batch.format, **counts)
    shell.say(f"{batch.file}: {text}")
    headers = [_("Instrument"), _("Quantity"), _("Unit")]
    order = np.lexsort((batch.wall_ms, batch.column))
    if everything:
        table([*headers, _("Time"), _("Value")], [(*label(batch.column[i]), *reading(i)) for i in order.tolist()])
    else:
        series = [(number, order[part]) for number, part in runs(batch.column[order])]
        headers += [_("Readings"), _("First"), _("Value"), _("Last"), _("Value")]
        table(headers, [(*label(number), len(own), *reading(own[0]), *reading(own[-1])) for number, own in series])
    notes = [(n.column.instrument, _shown(n.time), n.text, n.row) for n in batch.notes]
    table([_("Instrument"), _("Time"), _("Note"), _("Row")], list(notes))
    for use in batch.tables[: None if everything else _MOST_TABLES]:
        shell.say(place(batch.file, use.row, use.sheet))
        table(
            [_("Columns"), _("Header"), _("Read as"), _("Quantity"), _("Unit")], list(map(_columns_line, use.alike()))
        )
        table([_("Row"), _("Text"), _("Read as")], [(line.row, line.text[:100], line.title) for line in use.lines])
    if len(batch.tables) > _MOST_TABLES and not everything:
        shell.say(_("And {count} more; --all shows them.", count=len(batch.tables) - _MOST_TABLES))
    if batch.sights:
        headers = [_("Station"), _("Target"), _("Direction, °"), _("Zenith angle, °"), _("Distance, m"), _("Row")]
        table(headers, [tuple(sight.values()) for sight in batch.sights.listed()])
    if batch.levelling:
        lines = batch.levelling.lines
        table(
            [_("Line"), _("From"), _("To"), _("Stations"), _("Length, m"), _("Height difference, m")],
            [
                (n.number, n.start, n.end, n.stations, formats.number(n.length_m, 1), formats.number(n.dh_m, 5))
                for n in lines
            ],
        )
        table(
            [_("From"), _("To"), _("Height difference, m"), _("Row")],
            [(d.start, d.end, formats.number(d.dh_m, 5), d.row) for d in batch.levelling.differences],
        )
