"""Settle a doubt: a person confirms, corrects or excludes the reading, or declares a reset or a new datum.

Each act takes a reason, is one transaction and one message, goes into the audit log, and can be taken back.
"""

import json
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC
from typing import Any

from geomon import ingest
from geomon.common.clock import DAWN_MS, DAY_MS, When, day_start_ms, now_ms, parse_when, to_datetime
from geomon.common.errors import NotFound, Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.monitor.alarms.judge import judge_readings
from geomon.monitor.alarms.news import News, Step
from geomon.monitor.imports.history import take_back
from geomon.monitor.imports.load import store_batches
from geomon.monitor.imports.options import ImportOptions
from geomon.monitor.messages.outbox import announce, news_lines
from geomon.monitor.readings import doubt_list, exclusions
from geomon.monitor.readings.doubt_list import Act
from geomon.monitor.sites import life
from geomon.monitor.sites.datums import changed_alone
from geomon.monitor.verdict.doubt_rows import doubt_of, reached_by
from geomon.monitor.verdict.doubts import Cause
from geomon.monitor.workspace import Role, Workspace
from geomon.site.kinds.prism import Prism
from geomon.store import audit, doubts, imports, readings, sites
from geomon.store import exclusions as stored_exclusions
from geomon.store.database import Tx
from geomon.store.readings import ChannelInfo
from geomon.store.rows import Span
from geomon.store.sites import StoredSite
from geomon.store.tables.doubts import DoubtAct, DoubtRow

_MISDATED = (Cause.TIME, Cause.FUTURE)
_IN_PLAN = {"east": "easting", "north": "northing"}


@dataclass(frozen=True)
class Answer:
    """What a person says of a doubt."""

    act: Act
    reason: str
    instrument: str | None = None  # one of a survey's, if the act is not for all
    value: float | None = None  # to correct: the right raw reading, in the unit that it is stored in
    quantity: str | None = None  # which of its raw quantities, if not the main one
    time: When = None  # to correct: the right date or time of misdated readings
    shift_m: float | None = None  # for a new datum: how much higher elevations now read


@dataclass(frozen=True)
class Done:
    id: int  # of the act
    alerts: list[str]


@dataclass
class _Work:
    ws: Workspace
    tx: Tx
    site: StoredSite
    reason: str
    effects: dict[str, Any] = field(default_factory=dict)
    changed_ms: dict[str, int] = field(default_factory=dict)
    news: list[News] = field(default_factory=list)

    def note(self, effect: str, what: object) -> None:
        self.effects.setdefault(effect, []).append(what)

    def change(self, key: str, since_ms: int) -> None:
        self.changed_ms[key] = min(since_ms, self.changed_ms.get(key, since_ms))

    def amended(self, amended: life.Amended) -> None:
        self.site = amended[0]
        self.news += amended[1]

    def finish(self, act: DoubtAct) -> Done:
        self.news += judge_readings(self.tx, self.site, self.changed_ms, Step.WITHDRAWN)
        announce(self.tx, self.site, self.news)
        sites.touch(self.tx, self.site.id)
        return Done(act.id, news_lines(self.site.doc, self.news))


def settle(ws: Workspace, site: str, doubt_id: int, answer: Answer) -> Done:
    """Settle one entry of the list of doubts, and judge again."""
    with ws.changing(site, Role.SUPERVISOR) as (tx, stored):
        rows = doubt_list.find(tx, stored, doubt_id)
        if answer.act not in (acts := doubt_list.entry_of(stored.doc, rows).acts):
            raise Refusal(_("Doubt {id} is settled by one of: {acts}.", id=doubt_id, acts=", ".join(acts)))
        if answer.instrument and not (rows := [row for row in rows if row.instrument == answer.instrument]):
            raise Refusal(_("Doubt {id} is not about {key}.", id=doubt_id, key=repr(answer.instrument)))
        work = _Work(ws, tx, stored, life.stated(answer.reason))
        work.effects["doubts"] = [asdict(doubt_of(row)) for row in rows]
        act = _begin(work, answer.act, [row.instrument for row in rows], rows[0].since_ms, rows[0].cause)
        for row in rows:
            # A doubt that is explained goes when its readings are judged again. These two would be found anew.
            row.act_id = act.id if answer.act == Act.CONFIRM or row.exclusion_id or row.import_id else None
            for key in reached_by(stored.doc, row):
                work.change(key, row.since_ms)
        _ACTS[answer.act](work, rows, answer)
        return _end(work, act)


def correct_reading(
    ws: Workspace, site: str, instrument: str, at: When, value: float, *, reason: str, quantity: str | None = None
) -> Done:
    """Give one stored reading another value, in the unit that it is stored in. The old one is kept."""
    with ws.changing(site, Role.ENGINEER) as (tx, stored):
        key, zone = stored.doc.find_instrument(instrument).key, stored.doc.zone
        work = _Work(ws, tx, stored, life.stated(reason))
        since_ms = parse_when(at, zone, default_ms=DAWN_MS, end_of_day=False)
        act = _begin(work, Act.CORRECT, [key], since_ms, None)
        _correct_value(work, key, quantity, since_ms, parse_when(at, zone, default_ms=DAWN_MS), value)
        return _end(work, act)


def undo_act(ws: Workspace, site: str, act_id: int, *, reason: str) -> Done:
    """Take an act back. Its doubt waits again, and the site is judged again."""
    with ws.changing(site, Role.SUPERVISOR) as (tx, stored):
        act = doubts.act(tx, stored.id, act_id)
        if act is None or act.undone_ms:
            raise NotFound(_("Site {site} has no act {id} in force.", site=site, id=act_id))
        work = _Work(ws, tx, stored, life.stated(reason))
        act.undone_ms, act.undone_by = now_ms(), ws.actor.name
        audit.record(tx, site, ws.actor.name, "doubt unsettled", id=act.id, reason=work.reason)
        for row in doubts.settled_by(tx, act.id):
            row.act_id = None
            for key in reached_by(stored.doc, row):
                work.change(key, row.since_ms)
            if row.exclusion_id in act.effects.get("restored", ()):
                row.exclusion_id = _set_aside(work, row.instrument, row.since_ms, row.until_ms)
        _reverse(work, act)
        return work.finish(act)


def _reverse(work: _Work, act: DoubtAct) -> None:
    """What was already taken back by other means is passed over."""
    ws, tx, effects = work.ws, work.tx, act.effects
    for number in effects.get("excluded", ()):
        _bring_back(work, number)
    for number in effects.get("imports", ()):
        if (record := imports.find(tx, work.site.id, number)) and not record.undone_ms:
            work.news += take_back(ws, tx, work.site, record)[1]
    for key, at in effects.get("resets", ()):
        with suppress(NotFound):
            work.amended(life.remove_reset(ws, tx, work.site, key, at, work.reason))
    for since in effects.get("datum", ()):
        with suppress(NotFound):
            work.amended(life.remove_datum(ws, tx, work.site, since, work.reason))


def _begin(work: _Work, kind: Act, keys: list[str], since_ms: int, cause: str | None) -> DoubtAct:
    act = DoubtAct(
        site_id=work.site.id,
        act=kind,
        instruments=list(dict.fromkeys(keys)),
        cause=cause,
        since_ms=since_ms,
        reason=work.reason,
        author=work.ws.actor.name,
        time_ms=now_ms(),
    )
    work.tx.add(act)
    work.tx.flush()
    return act


def _end(work: _Work, act: DoubtAct) -> Done:
    act.effects = work.effects
    details = act.model_dump(include={"id", "act", "instruments", "cause", "since_ms", "reason"})
    audit.record(work.tx, work.site.doc.key, work.ws.actor.name, "doubt settled", **details)
    return work.finish(act)


def _confirm(work: _Work, rows: Sequence[DoubtRow], _answer: Answer) -> None:
    for row in rows:
        if row.exclusion_id and _bring_back(work, row.exclusion_id):
            work.note("restored", row.exclusion_id)


def _exclude(work: _Work, rows: Sequence[DoubtRow], _answer: Answer) -> None:
    """Of a step, its first reading: if the next is as far off, that one is doubted in turn."""
    spans = {
        (key, row.since_ms, row.since_ms if row.cause == Cause.STEP else row.until_ms)
        for row in rows
        for key in ([] if row.exclusion_id else reached_by(work.site.doc, row))
    }
    for key, since_ms, until_ms in sorted(spans):
        if number := _set_aside(work, key, since_ms, until_ms):
            work.note("excluded", number)
    if spans and "excluded" not in work.effects:
        raise Refusal(_("{key} has no such readings at that time.", key=rows[0].instrument))


def _correct(work: _Work, rows: Sequence[DoubtRow], answer: Answer) -> None:
    first = rows[0]
    if first.cause in _MISDATED:
        _correct_time(work, rows, answer)
    elif len(rows) > 1:
        names = listing([row.instrument for row in rows])
        raise Refusal(_("Say whose reading is to be corrected: {names}.", names=names))
    elif answer.value is None:
        raise Refusal(_("Give the right value."))
    else:
        quantity = answer.quantity or _IN_PLAN.get(first.output)
        until_ms = first.since_ms if first.cause == Cause.STEP else first.until_ms
        _correct_value(work, first.instrument, quantity, first.since_ms, until_ms, answer.value, first_only=True)


def _correct_value(
    work: _Work, key: str, quantity: str | None, since_ms: int, until_ms: int, value: float, *, first_only: bool = False
) -> None:
    if not math.isfinite(value):
        raise Refusal(_("Give the right value."))
    found = [(c, ms, old) for c, ms, old in _stored(work, key, since_ms, until_ms) if quantity in (None, c.quantity)]
    read = {channel.quantity for channel, _ms, _old in found}
    main = next((name for name in work.site.doc.instruments[key].inputs() if name in read), None)
    found = [own for own in found if main in (None, own[0].quantity)]
    if not found:
        raise Refusal(_("{key} has no such readings at that time.", key=key))
    if len({channel for channel, _ms, _old in found}) > 1 or (len(found) > 1 and not first_only):
        raise Refusal(_("{key} has several readings then. Give the exact time, and the quantity.", key=key))
    channel, time_ms, old = found[0]
    work.effects["change"] = f"{old:.12g} → {value:.12g} {channel.unit}".strip()
    _import(work, [(channel, time_ms, value)], replace=True)


def _correct_time(work: _Work, rows: Sequence[DoubtRow], answer: Answer) -> None:
    """The readings are stored again at the right time, keeping their spacing; a date alone keeps the time of day."""
    if answer.time is None:
        raise Refusal(_("Give the right date or time."))
    zone, first_ms = work.site.doc.zone, rows[0].since_ms
    right_ms = parse_when(answer.time, zone, default_ms=DAWN_MS, end_of_day=False)
    if right_ms != parse_when(answer.time, zone, default_ms=DAWN_MS):
        right_ms += first_ms - day_start_ms(to_datetime(first_ms, zone).date(), zone)
    found = [own for row in rows for own in _stored(work, row.instrument, row.since_ms, row.until_ms)]
    _exclude(work, rows, answer)
    work.effects["change"] = " → ".join(f"{to_datetime(ms, zone):%Y-%m-%d %H:%M}" for ms in (first_ms, right_ms))
    _import(work, [(channel, ms + right_ms - first_ms, value) for channel, ms, value in found], replace=False)


def _reset(work: _Work, rows: Sequence[DoubtRow], _answer: Answer) -> None:
    if rows[0].cause == Cause.BENCHMARKS and len(rows) > 1:
        raise Refusal(_("Say which was set again: {names}.", names=listing([row.instrument for row in rows])))
    for row in rows:
        that_day = _stored(work, row.instrument, row.since_ms, row.since_ms + DAY_MS)
        time_ms = min((ms for _channel, ms, _value in that_day), default=row.since_ms)
        at = to_datetime(time_ms, work.site.doc.zone).isoformat()
        work.amended(life.add_reset(work.ws, work.tx, work.site, row.instrument, at, work.reason))
        work.note("resets", [row.instrument, at])


def _datum(work: _Work, rows: Sequence[DoubtRow], answer: Answer) -> None:
    """From the start of that day, so that the survey's benchmarks go with it; a robot's from that round."""
    doc = work.site.doc
    first = to_datetime(rows[0].since_ms, doc.zone)
    since = (first if isinstance(doc.instruments[rows[0].instrument], Prism) else first.date()).isoformat()
    only = changed_alone(work.tx, work.site, rows[0].instrument, rows[0].since_ms, answer.shift_m or 0)
    work.amended(life.add_datum(work.ws, work.tx, work.site, since, answer.shift_m or 0, work.reason, only))
    work.note("datum", since)
    work.effects["change"] = f"{answer.shift_m:+.12g} m"


_ACTS = {Act.CONFIRM: _confirm, Act.CORRECT: _correct, Act.EXCLUDE: _exclude, Act.RESET: _reset, Act.DATUM: _datum}


def _stored(work: _Work, key: str, since_ms: int, until_ms: int) -> list[tuple[ChannelInfo, int, float]]:
    channels = {channel.id: channel for channel in readings.channels(work.tx, work.site.id, [key])}
    rows = readings.read(work.tx, [Span(number, since_ms, until_ms) for number in channels])
    return [(channels[number], time_ms, value) for number, time_ms, value in rows.tolist()]


def _import(work: _Work, values: list[tuple[ChannelInfo, int, float]], *, replace: bool) -> None:
    """As an import of its own, so that it has a source, and what it replaced is kept."""
    records = [
        {"instrument": c.instrument, "quantity": c.quantity, "time": to_datetime(ms, UTC).isoformat(), "value": value}
        | ({"unit": c.unit} if c.unit else {})
        for c, ms, value in values
    ]
    file = ingest.File("correction.json", json.dumps(records, ensure_ascii=False).encode())
    options = ImportOptions(replace=replace)
    result, work.site, news = store_batches(work.ws, work.tx, work.site, [(file, ingest.read(file))], options)
    work.news += news
    work.effects["imports"] = result.imports


def _set_aside(work: _Work, key: str, since_ms: int, until_ms: int) -> int | None:
    done = exclusions.set_aside(work.ws, work.tx, work.site, key, since_ms, until_ms, work.reason)
    if done:
        work.change(key, since_ms)
    return done[0].id if done else None


def _bring_back(work: _Work, exclusion_id: int) -> bool:
    row = stored_exclusions.find(work.tx, work.site.id, exclusion_id)
    if row is None or row.restored_ms:
        return False
    exclusions.bring_back(work.ws, work.tx, work.site, row, work.reason)
    work.change(row.instrument, row.since_ms)
    return True
