"""Gathering the columns of a file's tables into one batch."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from geomon.common import units
from geomon.common.arrays import Floats, SmallInts
from geomon.common.errors import Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.ingest.batch import NO_OFFSET, Batch, Column, Note, ReadOptions
from geomon.ingest.loggers.overflow import drop_overflows
from geomon.ingest.tables import settlements
from geomon.ingest.tables.body import Body, Coded
from geomon.ingest.tables.headers import head_of, is_total
from geomon.ingest.tables.numbers import number
from geomon.ingest.tables.plan import Plan, Source
from geomon.ingest.tables.segment import is_numberish
from geomon.ingest.tables.stamps import Stamps, joined, resolve
from geomon.ingest.tables.words import unit_of
from geomon.ingest.tables.workbook import UNCALCULATED

_NAMING = ("structure", "section", "instrument", "quantity", "unit", "depth")
_WITH_UNIT = re.compile(r"([-+−]?[\d.,]+) ?([^\d\s.,(*].*)")
_WITH_REMARK = re.compile(r"([-+−]?[\d.,]+) ?(?:\(([^\d()]+)\)|(\*+))")


@dataclass
class _Part:
    """One column of one table."""

    source: Source
    columns: list[Column]
    codes: SmallInts  # for each row, which of `columns`
    stamps: Stamps
    values: Floats
    row: SmallInts
    words: list[tuple[int, str]] = field(default_factory=list)


class Collector:
    def __init__(self, file: str, options: ReadOptions) -> None:
        self.file, self.options = file, options
        self.warnings: list[str] = []
        self.used: set[str] = set()
        self._tables: list[tuple[Plan, list[_Part]]] = []

    def add(self, plan: Plan, body: Body) -> None:
        self.warnings += plan.warnings
        self.used |= plan.used
        if not len(body.row):
            return
        naming = [key for key in _NAMING if key in body.keys]
        codes, combinations = _combined([body.keys[key] for key in naming], len(body.row))
        names = [dict(zip(naming, texts, strict=True)) for texts in combinations]
        if "depth" in naming:
            _read_depths(plan, body, names, codes)
        shared = None if any(source.time for source in plan.sources) else _stamps(plan, body)
        parts = []
        for source in plan.sources:
            header = np.full_like(body.row, plan.table.header.number)[: 0 if shared else None]
            stamps = shared or Stamps(plan.table.sheet, [source.time or ""], np.zeros_like(body.row), header)
            columns = [_column(plan, source, named) for named in names]
            parts.append(part := _Part(source, columns, codes, stamps, body.values.pop(source.index), body.row))
            self._read_odd(plan, part, body.odd.get(source.index, []), body.decimal)
        self._tables.append((plan, parts))

    def batch(self) -> Batch:
        every = [part for _plan, parts in self._tables for part in parts]
        resolve(list(dict.fromkeys(part.stamps for part in every)), self.options.day_first)
        for plan, parts in self._tables:
            if checks := [(part.source.head, self._gathered([part])) for part in parts if part.source.check]:
                elevations = self._gathered([part for part in parts if part.source.quantity == "elevation"])
                self.warnings += settlements.disagreements(elevations, checks)
            self._settle_sign(plan, parts)
        read = [part for part in every if not part.source.check]
        batch = self._gathered(read)
        batch.notes = [
            Note(part.columns[part.codes[at]], part.stamps.time(at), text, int(part.row[at]))
            for part in read
            for at, text in part.words
        ]
        if batch.notes:
            words = listing(list(dict.fromkeys(repr(note.text[:40]) for note in batch.notes)), 6)
            self.warnings.append(
                f"{self.file}: " + _("words in place of values were kept as notes: {words}.", words=words)
            )
        batch.warnings, batch.answered = list(dict.fromkeys(self.warnings)), self.used
        # A wide table is what a logger writes.
        if all(part.source.instrument for part in read):
            drop_overflows(batch)
        return batch

    def _read_odd(self, plan: Plan, part: _Part, cells: list[tuple[int, str]], decimal: str | None) -> None:
        """Cells that are neither a number nor a gap: words, numbers with a unit or a remark, and slips."""
        for at, text in cells:
            with_unit, with_remark = _WITH_UNIT.fullmatch(text), _WITH_REMARK.fullmatch(text)
            unit = unit_of(with_unit[2]) if with_unit else None
            if (match := with_unit if unit else with_remark) and (value := number(match[1], decimal)) is not None:
                column = part.columns[part.codes[at]]
                if not unit:
                    part.values[at] = value
                    part.words.append((at, text))
                    continue
                if column.unit is None or units.canonical(column.unit) == unit:
                    part.values[at] = value
                    _set_column(part, at, replace(column, unit=unit))
                    continue
            if part.source.check or part.source.extra:
                continue
            where = plan.table.sheet.place(int(part.row[at]))
            if text == UNCALCULATED:
                cause = _(
                    "a formula has no stored result. Open the workbook in Excel or LibreOffice and save it again."
                )
                raise Refusal(f"{where}: {cause}")
            if (re.search(r"\d", text) and not text.startswith("#") and not _is_remark(text)) or text.startswith("="):
                raise Refusal(f"{where}: " + _("{text} is not a number.", text=repr(text[:80])))
            part.words.append((at, text))

    def _settle_sign(self, plan: Plan, parts: list[_Part]) -> None:
        """Turn a table's settlements positive downwards. Those under the plain headers already are."""
        own = [part for part in parts if part.source.quantity == "settlement" and not part.source.check]
        own = [part for part in own if not settlements.is_plain(part.source.head) and "quantity" not in plan.keys]
        if not own:
            return
        if self.options.settlement_sign:
            self.used.add("settlement_sign")
        upward = any("upward" in part.source.head.tags for part in own)
        if settlements.is_negative([part.values for part in own], upward, self.options.settlement_sign, plan.where):
            for part in own:
                part.values = 0.0 - part.values

    def _gathered(self, parts: list[_Part]) -> Batch:
        size = sum(len(part.values) - int(np.isnan(part.values).sum()) for part in parts)
        zoned = any((stamps.offset_min != NO_OFFSET).any() for stamps in {part.stamps for part in parts})
        arrays = np.empty(size, np.int32), np.empty(size, np.int64), np.empty(size), np.empty(size, np.int32)
        batch = Batch(self.file, "table", [], *arrays, np.empty(size, np.int16) if zoned else None)
        numbers: dict[Column, int] = {}
        start = 0
        for part in parts:
            gaps = np.isnan(part.values)
            kept = ~gaps if gaps.any() else slice(None)
            codes, times = part.codes[kept], part.stamps.codes[kept]
            into = slice(start, start := start + len(codes))
            present = np.bincount(codes, minlength=len(part.columns)).tolist()
            ids = [numbers.setdefault(c, len(numbers)) if n else 0 for c, n in zip(part.columns, present, strict=True)]
            batch.column[into] = np.array(ids, np.int32)[codes]
            batch.wall_ms[into] = part.stamps.wall_ms[times]
            batch.value[into], batch.row[into] = part.values[kept], part.row[kept]
            if batch.offset_min is not None:
                batch.offset_min[into] = part.stamps.offset_min[times]
        batch.columns = list(numbers)
        return batch


def _is_remark(text: str) -> bool:
    """Words that hold a number, such as "destroyed in cycle 4", but nothing that could be the reading."""
    return (
        not is_numberish(text)
        and bool(re.match(r"[^\W\d]{3}", text))
        and not re.search(r"(?<![\d.])\d+[.,]\d+(?![\d.])", text)
    )


def _set_column(part: _Part, at: int, column: Column) -> None:
    if column != part.columns[part.codes[at]]:
        if part.codes.base is not None or not part.codes.flags.writeable:
            part.codes = part.codes.copy()
        if column not in part.columns:
            part.columns.append(column)
        part.codes[at] = part.columns.index(column)


def _combined(columns: list[Coded], size: int) -> tuple[SmallInts, list[tuple[str, ...]]]:
    """For each row, which of the distinct combinations of texts it has. The codes are shared, so read-only."""
    codes, found = np.zeros(size, np.int32), [tuple[str, ...]()]
    for own, texts in columns:
        if len(found) == 1:
            codes, found = own, [(*found[0], text) for text in texts]
        elif len(texts) == 1:
            found = [(*before, texts[0]) for before in found]
        else:
            pairs, inverse = np.unique(codes.astype(np.int64) * len(texts) + own, return_inverse=True)
            codes = inverse.astype(np.int32)
            found = [(*found[pair // len(texts)], texts[pair % len(texts)]) for pair in pairs.tolist()]
    codes.flags.writeable = False
    return codes, found


def _stamps(plan: Plan, body: Body) -> Stamps:
    codes, texts = body.keys.get("date") or Coded(np.zeros_like(body.row), [plan.date or ""])
    if "clock" in body.keys:
        codes, pairs = _combined([Coded(codes, texts), body.keys["clock"]], len(codes))
        texts = [joined(*pair) for pair in pairs]
    return Stamps(plan.table.sheet, texts, codes, body.row, plan.zone)


def _read_depths(plan: Plan, body: Body, names: list[dict[str, str]], codes: SmallInts) -> None:
    unit = plan.heads[plan.keys["depth"]].unit or plan.titles.units.get("depth") or "m"
    for code, named in enumerate(names):
        depth = number(named["depth"])
        if depth is None or not units.convertible(unit, "m"):
            where = plan.table.sheet.place(int(body.row[np.argmax(codes == code)]))
            raise Refusal(f"{where}: " + _("{text} is not a depth.", text=repr(f"{named['depth']} {unit}")))
        named["depth"] = f"{abs(units.convert(depth, unit, 'm')):g}"


def _column(plan: Plan, source: Source, named: dict[str, str]) -> Column:
    quantity, unit = source.quantity, source.unit
    # The quantity and unit columns speak of the value column, not of a temperature beside it.
    if not source.extra:
        if stated := _unguarded(named.get("quantity", "")):
            head = head_of(stated)
            surveyed = head.quantity in ("elevation", "settlement") and not head.tags & {"?", "letter", "step"}
            quantity, unit = (head.quantity, head.unit or unit) if surveyed else (stated, unit)
        unit = _unguarded(named.get("unit", "")) or unit
    if "depth" in named:
        quantity = f"{quantity}@{named['depth']}"
    instrument = source.instrument or _unguarded(named.get("instrument", "")) or plan.instrument or ""
    titles = [] if "structure" in named else [*plan.titles.lines[-6:], named.get("section", "")]
    return Column(
        instrument,
        quantity,
        unit,
        plan.table.sheet.name,
        _unguarded(named.get("structure", "")) or "\n".join(filter(None, titles)) or None,
        optional=source.extra or (not instrument[-1:].isdigit() and is_total(instrument)),
        header=source.head.text if source.instrument and source.head.name == instrument != source.head.text else None,
        extra=source.extra and not source.instrument,
    )


def _unguarded(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running a name as a formula."""
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text
