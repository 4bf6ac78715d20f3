"""Gathering the columns of a file's tables into one batch."""

import re
from dataclasses import replace

import numpy as np

from geomon.common import units
from geomon.common.arrays import Bools, SmallInts
from geomon.common.errors import Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.ingest.account import TableUse
from geomon.ingest.batch import NO_OFFSET, Batch, Column, Note, ReadOptions, wall_ms
from geomon.ingest.cautions import caution, grouped
from geomon.ingest.tables import settlements
from geomon.ingest.tables.body import Body, Coded
from geomon.ingest.tables.headers import Head, head_of, is_total
from geomon.ingest.tables.looks import FOOTNOTES
from geomon.ingest.tables.numbers import number
from geomon.ingest.tables.parts import Part, facts_beside, in_metres, without_foreign
from geomon.ingest.tables.plan import Plan, Source
from geomon.ingest.tables.segment import is_numberish
from geomon.ingest.tables.stamps import Stamps, joined, resolve
from geomon.ingest.tables.uses import use_of
from geomon.ingest.tables.words import unit_of
from geomon.ingest.tables.workbook import UNCALCULATED

_NAMING = ("structure", "section", "instrument", "quantity", "unit", "depth")
_WITH_UNIT = re.compile(r"([-+−]?[\d.,]+) ?([^\d\s.,(*].*)")
_DAY_AND_MONTH = re.compile(r"\b(?:с|от|до|since|from|on|until) [0-3]\d\.(?:0\d|1[012])\b")
_AFTER_REMARK = re.compile(r"(?i:new|reset|нов|перезал|переуст|восст|yeni|bərpa)[^\d−-]*([-−]?\d+[.,]\d{3,})")
_WITH_REMARK = re.compile(
    r"([-+−]?[\d.,]+) ?(?:\([^\d()]+\)|[*⁰¹²³⁴⁵⁶⁷⁸⁹]+\)?|(?i:new|reset|нов|перезал|восст|yeni|bərpa)\D*)"
)


class Collector:
    def __init__(self, file: str, options: ReadOptions) -> None:
        self.file, self.options = file, options
        self.warnings: list[str] = []
        self.used: set[str] = set()
        self.passed: list[TableUse] = []  # the tables that give no readings
        self._tables: list[tuple[Plan, list[Part]]] = []

    def add(self, plan: Plan, body: Body) -> None:
        self.warnings += plan.warnings
        self.used |= plan.used
        if not len(body.row):
            return
        naming = [key for key in _NAMING if key in body.keys]
        codes, combinations = _combined([body.keys[key] for key in naming], len(body.row))
        names = [dict(zip(naming, texts, strict=True)) for texts in combinations]
        _refuse_dates_for_names(plan, body)
        if "depth" in naming:
            _read_depths(plan, body, names, codes)
        shared = None if any(source.time for source in plan.sources) else _stamps(plan, body)
        parts, lost = [], list[int]()
        known: dict[object, list[Column]] = {}  # a hundred cycles have the same columns
        for source in plan.sources:
            header = np.full_like(body.row, plan.table.header.number)[: 0 if shared else None]
            stamps = shared or Stamps(plan.table.sheet, [source.time or ""], np.zeros_like(body.row), header, plan.zone)
            kind = (source.quantity, source.unit, source.extra) if source.time else source.index
            columns = list(known.get(kind) or known.setdefault(kind, [_column(plan, source, own) for own in names]))
            parts.append(part := Part(source, columns, codes, stamps, body.values.pop(source.index), body.row))
            self._read_odd(plan, part, body.odd.get(source.index, []), body.decimal)
            self._name_struck(plan, part, body.struck.get(source.index, []))
            _share_units(part)
            # Gaps are a logger's everyday, but a surveyor's NAN is a reading that went wrong.
            if source.quantity in ("elevation", "settlement"):
                lost += body.lost.get(source.index, [])
            if self.options.no_data:
                coded = np.isin(part.values, self.options.no_data)
                part.values[coded] = np.nan
                lost += np.flatnonzero(coded).tolist()
        if lost:
            text = _("no-data codes were taken as gaps: {count}.", count=len(lost))
            self.warnings.append(caution(plan.table.sheet.place(int(body.row[min(lost)])), text, cause="no data"))
        if "quantity" in body.keys:
            parts = [own for part in parts for own in _by_quantity(part, body.keys["quantity"])]
        levelled = [part for part in parts if part.source.quantity == "elevation"]
        for group in [levelled] if shared is None else [[part] for part in levelled]:
            _drop_zero_elevations(group)
        for quantities in (("elevation",), ("easting", "northing")):
            in_metres([part for part in parts if part.source.quantity in quantities and not part.source.unit])
        self._tables.append((plan, parts))

    def batch(self) -> Batch:
        every = [part for _plan, parts in self._tables for part in parts]
        resolve(list(dict.fromkeys(part.stamps for part in every)), self.options.day_first)
        self._tables = [(plan, without_foreign(plan, parts, self.warnings)) for plan, parts in self._tables]
        kept = [[] if self._is_summary(parts) else parts for _plan, parts in self._tables]
        uses = [_use(plan, parts) for (plan, _all), parts in zip(self._tables, kept, strict=True)]
        self._tables = [(plan, parts) for (plan, _all), parts in zip(self._tables, kept, strict=True) if parts]
        self._part_components()
        breaks: list[Note] = []
        every = [part for _plan, parts in self._tables for part in parts]
        for plan, parts in self._tables:
            self._check_order(plan, parts)
            alike: dict[Head, list[Part]] = {}
            for part in (part for part in parts if part.source.check):
                alike.setdefault(part.source.head, []).append(part)
            if stated := [(head, self._gathered(own)) for head, own in alike.items()]:
                elevations = self._gathered([part for part in parts if part.source.quantity == "elevation"])
                self.warnings += settlements.disagreements(elevations, stated, _notes(parts), breaks)
            self._settle_sign(plan, parts)
        read = [part for part in every if not part.source.check]
        batch = self._gathered(read)
        batch.notes, batch.breaks, batch.tables = _notes(every), breaks, uses + self.passed
        batch.facts = [fact for plan, parts in self._tables for fact in facts_beside(plan, parts)]
        checks = [part for part in every if part.source.check]
        totals = [part for part in checks if "total" in part.source.head.tags]
        since = [found for _plan, parts in self._tables for found in _since_earlier(parts)]
        batch.openings = [
            note
            for note in settlements.openings(self._gathered(totals or since or checks))
            if note.time and len(batch) and wall_ms(note.time) == batch.wall_ms.min()
        ]
        if batch.notes:
            words = listing(list(dict.fromkeys(repr(note.text[:40]) for note in batch.notes)), 6)
            text = _("words in place of values were kept as notes: {words}.", words=words)
            self.warnings.append(caution(self.file, text, minor=True))
        batch.warnings, batch.answered = grouped(self.warnings, self.file), self.used
        return batch

    def _name_struck(self, plan: Plan, part: Part, cells: list[tuple[int, str]]) -> None:
        for at, value in [] if part.source.check else cells:
            part.words.append((at, _("struck out: {value}", value=value)))
            text = _("{value} is struck out, and was not read.", value=value)
            self.warnings.append(caution(plan.table.sheet.place(int(part.row[at])), text, cause="struck"))

    def _part_components(self) -> None:
        """A movement along one direction is an instrument's reading only where the file has no other for it."""
        if not any(plan.titles.component for plan, _parts in self._tables):
            return
        quantities: dict[str, set[str | None]] = {}
        for part in (part for _plan, parts in self._tables for part in parts if not part.source.extra):
            for column in part.columns:
                quantities.setdefault(column.instrument, set()).add(column.quantity)
        for plan, parts in self._tables:
            for part in parts:
                if plan.titles.component and part.source.quantity == plan.titles.component and not part.source.extra:
                    part.columns = [
                        replace(c, optional=True, extra=True)
                        if len(quantities[c.instrument]) > 1
                        else replace(c, quantity=c.quantity if c.unit else None)
                        for c in part.columns
                    ]

    def _is_summary(self, parts: list[Part]) -> bool:
        """Whether a table only repeats, as for a chart, the settlements that another table's elevations give."""
        if (
            len(self._tables) < 2
            or not parts
            or any(part.source.quantity not in ("settlement", None) for part in parts)
        ):
            return False

        def untitled(parts: list[Part]) -> Batch:
            batch = self._gathered(parts)
            return replace(batch, columns=[replace(column, heading=None) for column in batch.columns])

        surveys = [[part for part in other if part.source.quantity == "elevation"] for _plan, other in self._tables]
        return any(
            not settlements.disagreements(elevations, [(head_of("total settlement"), own)])
            for elevations in map(untitled, filter(None, surveys))
            if len(elevations) and (own := untitled(parts)).value.any() and not settlements.openings(own)
        )

    def _check_order(self, plan: Plan, parts: list[Part]) -> None:
        """A slip in a cycle's year or month would move it to another place in the record."""
        dated = [part for part in parts if part.source.time and part.source.quantity == parts[0].source.quantity]
        steps = np.diff([part.stamps.wall_ms[0] for part in dated])
        if (steps < 0).any() and (steps > 0).any():
            at = int(np.argmax(steps < 0 if 2 * (steps > 0).sum() >= len(steps) else steps > 0))
            dates = listing([str(part.source.time) for part in dated[at : at + 2]])
            text = _("these dates are out of order: {dates}.", dates=dates)
            self.warnings.append(caution(plan.where, text, cause="order"))

    def _read_odd(self, plan: Plan, part: Part, cells: list[tuple[int, str]], decimal: str | None) -> None:
        """Cells that are neither a number nor a gap: words, numbers with a unit or a remark, and slips."""
        for at, text in cells:
            with_unit, with_remark = _WITH_UNIT.fullmatch(text), _WITH_REMARK.fullmatch(text)
            with_remark = with_remark or _AFTER_REMARK.fullmatch(text)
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
                part.words += [(at, text)] if part.source.check and _is_remark(text) else []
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

    def _settle_sign(self, plan: Plan, parts: list[Part]) -> None:
        """Turn a table's settlements positive downwards. Those under the plain headers already are."""
        own = [part for part in parts if part.source.quantity == "settlement" and not part.source.check]
        own = [part for part in own if not settlements.is_plain(part.source.head)]
        # A column of quantities overrules the header, and `_by_quantity` has taken out the rows to turn.
        own = [part for part in own if "quantity" not in plan.keys or part.by_row]
        if not own:
            return
        remarks = [", ".join(row.cells) for row in plan.table.body[-10:]]
        legend = settlements.stated_sign([*plan.titles.lines, *(part.source.head.text for part in own), *remarks])
        if sign := self.options.settlement_sign:
            self.used.add("settlement_sign")
        if legend and sign and legend != sign:
            text = _(
                "the file's own note on the sign of settlement was overruled by --settlement-sign {sign}.", sign=sign
            )
            self.warnings.append(f"{plan.where}: {text}")
        elif legend == "negative" and not sign:
            self.warnings.append(f"{plan.where}: " + _("a minus was taken as downwards, as the file's own note says."))
        upward = plan.titles.upward or any(settlements.is_upward(part.source.head) for part in own)
        if settlements.is_negative([part.values for part in own], upward, sign or legend, plan.where):
            for part in own:
                part.values = 0.0 - part.values

    def _gathered(self, parts: list[Part]) -> Batch:
        size = sum(len(part.values) - int(np.isnan(part.values).sum()) for part in parts)
        zoned = any((stamps.offset_min != NO_OFFSET).any() for stamps in {part.stamps for part in parts})
        arrays = np.empty(size, np.int32), np.empty(size, np.int64), np.empty(size), np.empty(size, np.int32)
        batch = Batch(self.file, "table", [], *arrays, np.empty(size, np.int16) if zoned else None)
        numbers: dict[Column, int] = {}
        by_identity: dict[int, int] = {}
        start = 0
        for part in parts:
            gaps = np.isnan(part.values)
            kept = ~gaps if gaps.any() else slice(None)
            codes, times = part.codes[kept], part.stamps.codes[kept]
            into = slice(start, start := start + len(codes))
            present = np.bincount(codes, minlength=len(part.columns)).tolist()
            # Hashing a column is slow, and each cycle of a sheet has the very same ones.
            for column in (c for c, n in zip(part.columns, present, strict=True) if n and id(c) not in by_identity):
                by_identity[id(column)] = numbers.setdefault(column, len(numbers))
            ids = [by_identity.get(id(column), 0) for column in part.columns]
            batch.column[into] = np.array(ids, np.int32)[codes]
            batch.wall_ms[into] = part.stamps.wall_ms[times]
            batch.value[into], batch.row[into] = part.values[kept], part.row[kept]
            if batch.offset_min is not None:
                batch.offset_min[into] = part.stamps.offset_min[times]
        batch.columns = list(numbers)
        return batch


def _notes(parts: list[Part]) -> list[Note]:
    return [
        Note(part.columns[part.codes[at]], part.stamps.time(at), text, int(part.row[at]))
        for part in parts
        for at, text in part.words
    ]


def _use(plan: Plan, parts: list[Part]) -> TableUse:
    dropped = {source.index for source in plan.sources} - {part.source.index for part in parts}
    whole = parts and len(parts[0].row) <= len(plan.table.body)  # of a large file, only the first rows are at hand
    return use_of(plan, set(parts[0].row.tolist()) if whole else None, dropped)


def _share_units(part: Part) -> None:
    """A unit that is written beside only some of an instrument's values holds for the others too."""
    if all(column.unit for column in part.columns) or not any(column.unit for column in part.columns):
        return
    stated: dict[Column, set[str]] = {}
    for column in part.columns:
        stated.setdefault(replace(column, unit=None), set()).update([column.unit] if column.unit else [])
    part.columns = [replace(c, unit=min(stated[c])) if len(stated.get(c, ())) == 1 else c for c in part.columns]


def _by_quantity(part: Part, quantities: Coded) -> list[Part]:
    """Rows of settlements as parts of their own, to be treated as such columns are. Not those that `export` writes."""
    heads = {code: head_of(text) for code, text in enumerate(quantities.texts) if text != "settlement"}
    heads = {code: head for code, head in heads.items() if head.quantity == "settlement" and "?" not in head.tags}
    if part.source.extra or not heads:
        return [part]
    levelled = {(column.instrument, column.heading) for column in part.columns if column.quantity == "elevation"}
    beside = np.array([(column.instrument, column.heading) in levelled for column in part.columns])[part.codes]

    def taken(rows: Bools, source: Source) -> list[Part]:
        if not rows.any():
            return []
        columns = [replace(c, quantity=source.quantity, unit=source.head.unit or c.unit) for c in part.columns]
        values, part.values = np.where(rows, part.values, np.nan), np.where(rows, np.nan, part.values)
        return [replace(part, source=source, columns=columns, values=values, words=[], by_row=True)]

    found = []
    for code, head in heads.items():
        rows, source = quantities.codes == code, replace(part.source, head=head, quantity="settlement")
        found += taken(rows & beside, replace(source, check=True))
        found += [] if head.tags & {"step", "cycle"} else taken(rows & ~beside, source)
    elevations = np.array([column.quantity == "elevation" for column in part.columns])[part.codes]
    return [*taken(elevations, replace(part.source, quantity="elevation")), part, *found]


def _drop_zero_elevations(parts: list[Part]) -> None:
    """A formula gives 0 for a cell that was left empty, far from the marker's other elevations."""
    if not any((part.values == 0).any() for part in parts):
        return
    size = max(len(part.columns) for part in parts)
    least, most = np.full(size, np.inf), np.full(size, -np.inf)
    for part in parts:
        measured = np.abs(part.values) > 0
        np.minimum.at(least, part.codes[measured], part.values[measured])
        np.maximum.at(most, part.codes[measured], part.values[measured])
    # A water level may well pass through zero, but then it ranges about as far as it is from there.
    distance = np.maximum(least, -most)
    far = (least <= most) & (distance > 0.5) & (most / 2 - least / 2 < distance / 8)
    for part in parts:
        for at in np.flatnonzero(far[part.codes] & (part.values == 0)).tolist():
            part.values[at] = np.nan
            part.words.append((at, "0"))


def _since_earlier(parts: list[Part]) -> list[Part]:
    """The settlements that a column of initial or previous elevations implies. It has no date, so it is not stored."""
    levelled = [part for part in parts if part.source.quantity == "elevation"]
    earlier = [part for part in parts if part.source.extra and {"earlier", "elevation"} <= part.source.head.tags]
    if len(levelled) != 1 or not earlier or earlier[0].source.unit not in (None, levelled[0].source.unit):
        return []
    columns = [replace(column, unit=column.unit or "m") for column in levelled[0].columns]
    return [replace(levelled[0], columns=columns, values=earlier[0].values - levelled[0].values)]


def _is_remark(text: str) -> bool:
    """Words that hold a number, such as "destroyed in cycle 4", but nothing that could be the reading."""
    return (
        not is_numberish(text)
        and bool(re.match(r"[^\W\d]{3}", text))
        and not re.search(r"(?<![\d.])\d+[.,]\d+(?![\d.])", _DAY_AND_MONTH.sub("", text))
    )


def _refuse_dates_for_names(plan: Plan, body: Body) -> None:
    codes, texts = body.keys.get("instrument") or Coded(body.row, [])
    for code, text in enumerate([] if plan.table.sheet.delimiter else texts):
        if re.fullmatch(r"\d{4}-\d\d-\d\d(?: 00:00:00)?", text):
            cause = _(
                "the name {name} is a date. If Excel made it one, format the column as text and type it again.",
                name=repr(text),
            )
            raise Refusal(f"{plan.table.sheet.place(int(body.row[np.argmax(codes == code)]))}: {cause}")


def _set_column(part: Part, at: int, column: Column) -> None:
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
    if "suffix" in body.keys:
        codes, pairs = _combined([Coded(codes, texts), body.keys["suffix"]], len(codes))
        texts = [f"{text} {suffix}".strip() if ":" in text else text for text, suffix in pairs]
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
    instrument = source.instrument or _unguarded(named.get("instrument", "")).rstrip(FOOTNOTES) or plan.instrument or ""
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
        in_structure=bool(named.get("structure")),
    )


def _unguarded(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running a name as a formula."""
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text
