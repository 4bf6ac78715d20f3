"""The one list of readings in doubt, and of what people have done about them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from geomon.common.clock import DAWN_MS, END_MS, to_datetime
from geomon.common.errors import NotFound
from geomon.common.i18n import N_, _
from geomon.monitor.verdict import doubt_words
from geomon.monitor.verdict.doubt_rows import doubt_of
from geomon.monitor.verdict.doubts import OF_THE_SURVEY, Cause, Doubt
from geomon.monitor.verdict.values import load_values
from geomon.monitor.workspace import Workspace
from geomon.site.document import Site
from geomon.store import doubts, probes, readings
from geomon.store.database import Tx
from geomon.store.rows import Span
from geomon.store.sites import StoredSite
from geomon.store.tables.doubts import DoubtAct, DoubtRow

_BEFORE, _AFTER = 5, 3  # neighbours shown
_MOST_SERIES = 12


class Act(StrEnum):
    CONFIRM = "confirm"
    CORRECT = "correct"
    EXCLUDE = "exclude"
    RESET = "reset"
    DATUM = "datum"

    @property
    def title(self) -> str:  # type: ignore[override]
        return _(_ACTS[self])


_ACTS = {
    Act.CONFIRM: N_("Confirmed as real"),
    Act.CORRECT: N_("Corrected"),
    Act.EXCLUDE: N_("Readings excluded"),
    Act.RESET: N_("Instrument set again"),
    Act.DATUM: N_("New datum declared"),
}


@dataclass(frozen=True)
class Entry:
    """One event: a single reading, a stretch of them, or a whole survey."""

    id: int
    cause: str
    title: str
    text: str
    instruments: list[str]
    since: datetime
    until: datetime | None  # None while it goes on
    acts: list[Act]  # that can settle it
    shift_m: float | None  # by how much its elevations rose, as a guide to a new datum


@dataclass(frozen=True)
class Neighbour:
    instrument: str
    output: str
    time: datetime
    value: float
    unit: str
    doubted: bool


@dataclass(frozen=True)
class Settled:
    id: int
    act: Act
    title: str
    instruments: list[str]
    cause: str | None
    since: datetime
    text: str  # the doubt, or the corrected value, in words
    reason: str
    author: str
    time: datetime
    undone: datetime | None
    undone_by: str | None


def list_doubts(ws: Workspace, site: str, *, spikes: bool = False) -> list[Entry]:
    """What waits for a person, newest first; with `spikes`, also the lone readings that settled themselves."""
    with ws.reading(site) as (tx, stored):
        return [entry_of(stored.doc, rows) for rows in waiting(tx, stored, spikes=spikes)][::-1]


def neighbours(ws: Workspace, site: str, doubt_id: int) -> list[Neighbour]:
    """A doubt's readings among those before and after them. Those held back for their date are given raw."""
    with ws.reading(site) as (tx, stored):
        return [own for row in find(tx, stored, doubt_id)[:_MOST_SERIES] for own in _around(tx, stored, row)]


def list_acts(ws: Workspace, site: str) -> list[Settled]:
    """Oldest first, with those that were taken back."""
    with ws.reading(site) as (tx, stored):
        return [_settled(stored.doc, act) for act in doubts.acts(tx, stored.id)]


def waiting(tx: Tx, site: StoredSite, *, spikes: bool = False) -> list[list[DoubtRow]]:
    """The rows of each entry, oldest first."""
    rows = doubts.waiting(tx, site.id, besides="" if spikes else Cause.SPIKE)
    rows = [row for row in rows if row.instrument in site.doc.instruments]
    return [[rows[at] for at in group] for group in doubt_words.gathered(site.doc, [doubt_of(row) for row in rows])]


def find(tx: Tx, site: StoredSite, doubt_id: int) -> list[DoubtRow]:
    for rows in waiting(tx, site, spikes=True):
        if any(row.id == doubt_id for row in rows):
            return rows
    raise NotFound(_("Site {site} has no doubt {id} waiting.", site=site.doc.key, id=doubt_id))


def entry_of(doc: Site, rows: Sequence[DoubtRow]) -> Entry:
    group = [doubt_of(row) for row in rows]
    cause, until_ms, acts = doubt_words.cause_of(group), max(row.until_ms for row in rows), _acts(doc, group)
    return Entry(
        id=min(row.id for row in rows),
        cause=cause,
        title=doubt_words.cause_title(cause),
        text=doubt_words.sentence(doc, group),
        instruments=list(dict.fromkeys(row.instrument for row in rows)),
        since=to_datetime(rows[0].since_ms, doc.zone),
        until=to_datetime(until_ms, doc.zone) if until_ms < END_MS else None,
        acts=acts,
        shift_m=round(-doubt_words.size_of(group) / 1000, 4) if Act.DATUM in acts else None,
    )


def _acts(doc: Site, group: Sequence[Doubt]) -> list[Act]:
    first = group[0]
    levelled = first.output == "value" and "elevation" in doc.instruments[first.instrument].inputs()
    acts = [Act.CONFIRM, Act.CORRECT, Act.EXCLUDE]
    acts += [Act.RESET] if first.cause in (Cause.STEP, Cause.RANGE, Cause.MOVED, Cause.BENCHMARKS) else []
    shifted = first.cause == Cause.HEIGHTS or (first.cause == Cause.STEP and levelled and len(group) > 1)
    return acts + [Act.DATUM] * shifted


def _around(tx: Tx, site: StoredSite, row: DoubtRow) -> list[Neighbour]:
    doc, instrument = site.doc, site.doc.instruments[row.instrument]
    channels = readings.channels(tx, site.id, doc.with_dependencies(row.instrument))
    if row.exclusion_id:
        main = channels[0]
        held = readings.read(tx, [Span(main.id, row.since_ms, row.until_ms)])[:_AFTER]
        record = [probes.nearest(tx, [(main.id, row.until_ms)], after=True)]
        record.append(probes.nearest(tx, [(main.id, END_MS)], after=False))
        return [
            Neighbour(row.instrument, main.quantity, to_datetime(ms, doc.zone), value, main.unit, ms <= row.until_ms)
            for _id, ms, value in dict.fromkeys(point for part in (held, *record) for point in part.tolist())
        ]
    later = probes.nearest(tx, [(channel.id, row.since_ms) for channel in channels], after=True, skip=_AFTER)
    until_ms = int(later["time_ms"].max()) if len(later) else END_MS
    values = load_values(tx, site, {row.instrument: max(row.since_ms, DAWN_MS)}, until_ms)[row.instrument]
    of_benchmark = row.cause in (*OF_THE_SURVEY, Cause.MOVED) and "shift" in values
    series = values["shift"] if of_benchmark else instrument.measurements(values).get(row.output, values["value"])
    at, unit = int(series.time_ms.searchsorted(row.since_ms)), doubt_words.unit_of(doc, doubt_of(row))
    time_ms, value = series.where(slice(max(at - _BEFORE, 0), at + _AFTER + 1))
    last_ms = row.since_ms if row.cause == Cause.STEP else row.until_ms
    return [
        Neighbour(row.instrument, row.output, to_datetime(ms, doc.zone), own, unit, row.since_ms <= ms <= last_ms)
        for ms, own in zip(time_ms.tolist(), value.tolist(), strict=True)
    ]


def _settled(doc: Site, act: DoubtAct) -> Settled:
    group = [Doubt(**own | {"cause": Cause(own["cause"])}) for own in act.effects.get("doubts", ())]
    texts = [doubt_words.sentence(doc, group)] if group else []
    return Settled(
        **act.model_dump(include={"id", "instruments", "cause", "reason", "author", "undone_by"}),
        act=Act(act.act),
        title=Act(act.act).title,
        since=to_datetime(act.since_ms, doc.zone),
        text="; ".join([*texts, act.effects["change"]] if "change" in act.effects else texts),
        time=to_datetime(act.time_ms, doc.zone),
        undone=to_datetime(act.undone_ms, doc.zone) if act.undone_ms else None,
    )
