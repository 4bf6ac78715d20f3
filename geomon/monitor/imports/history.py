"""Past imports: list them, fetch a source file, take one back."""

from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Any

import numpy as np

from geomon.common.clock import END_MS, now_ms, to_datetime
from geomon.common.errors import NotFound, Refusal
from geomon.common.i18n import _
from geomon.ingest import File
from geomon.monitor.alarms import faults
from geomon.monitor.alarms.judge import judge_readings
from geomon.monitor.alarms.news import News, Step
from geomon.monitor.imports import stray
from geomon.monitor.imports.load import earliest_changes, earliest_notes
from geomon.monitor.messages.outbox import announce, news_lines
from geomon.monitor.workspace import Role, Workspace
from geomon.store import audit, doubts, files, imports, readings, sights, sites, surveys
from geomon.store.database import Tx
from geomon.store.rows import Rows, Span, distinct, spans_of
from geomon.store.sites import StoredSite
from geomon.store.tables.readings import ImportRow


@dataclass(frozen=True)
class Import:
    id: int
    file: str
    format: str
    sha256: str
    author: str
    time: datetime
    added: int
    duplicates: int
    replaced: int
    options: dict[str, Any]
    warnings: list[str]
    undone: datetime | None
    undone_by: str | None


@dataclass(frozen=True)
class Undone:
    imports: list[int]
    changed: int  # readings removed, or restored to an earlier value
    alerts: list[str]


def list_imports(ws: Workspace, site: str, *, limit: int | None = None, words: str = "") -> list[Import]:
    """A site's imports, oldest first; with a `limit`, the newest of them; with `words`, by their file or author."""
    with ws.reading(site) as (tx, stored):
        return [_listed(row, stored.doc.zone) for row in reversed(imports.history(tx, stored.id, limit, words))]


def one_import(ws: Workspace, site: str, import_id: int) -> Import | None:
    with ws.reading(site) as (tx, stored):
        row = imports.find(tx, stored.id, import_id)
        return _listed(row, stored.doc.zone) if row else None


def _listed(row: ImportRow, zone: tzinfo) -> Import:
    return Import(
        **row.model_dump(include=set(Import.__dataclass_fields__)),
        time=to_datetime(row.time_ms, zone),
        undone=to_datetime(row.undone_ms, zone) if row.undone_ms else None,
    )


def source_file(ws: Workspace, site: str, import_id: int) -> File:
    """The file as it was imported, byte for byte."""
    with ws.reading(site) as (tx, stored):
        record = _find(tx, stored, import_id)
        return File(record.file, files.fetch(tx, record.sha256))


def undo_import(ws: Workspace, site: str, import_id: int) -> Undone:
    """Take an import back. What it replaced returns, and a reading stays while another import holds it."""
    with ws.changing(site, Role.ENGINEER) as (tx, stored):
        record = _find(tx, stored, import_id)
        if record.undone_ms:
            raise Refusal(_("Import {id} has been undone already.", id=import_id))
        undone, news = take_back(ws, tx, stored, record)
        announce(tx, stored, news)
        sites.touch(tx, stored.id)
        return undone


def take_back(ws: Workspace, tx: Tx, stored: StoredSite, record: ImportRow) -> tuple[Undone, list[News]]:
    """Inside a transaction that holds the site. The caller announces the news."""
    # The files of one survey were adjusted together, so they go together.
    together, released = max(surveys.together(tx, record), sights.together(tx, record), key=len), []
    changed_ms: dict[str, int] = {}
    ids = {each.id for each in together}
    earliest_notes(stored.doc, (n for n in imports.notes(tx, stored.id) if n.import_id in ids), changed_ms)
    for each in together:
        released.append(imports.release(tx, each))
        each.undone_ms, each.undone_by = now_ms(), ws.actor.name
        audit.record(tx, stored.doc.key, ws.actor.name, "undo", id=each.id, changed=len(released[-1]))
    changed = distinct(np.concatenate(released))
    earliest_changes(changed, {channel.id: channel for channel in readings.channels(tx, stored.id)}, changed_ms)
    raised = doubts.raised_by(tx, ids)
    for row in raised:
        tx.delete(row)
    freed = {row.instrument for row in raised} | stray.release_emptied(tx, stored, list(changed_ms))
    news = judge_readings(tx, stored, changed_ms, Step.WITHDRAWN) + faults.review(tx, stored, freed, Step.WITHDRAWN)
    _drop_empty_channels(tx, changed)
    return Undone(sorted(ids), len(changed), news_lines(stored.doc, news)), news


def _find(tx: Tx, site: StoredSite, import_id: int) -> ImportRow:
    record = imports.find(tx, site.id, import_id)
    if record is None:
        raise NotFound(_("Site {site} has no import {id}.", site=site.doc.key, id=import_id))
    return record


def _drop_empty_channels(tx: Tx, changed: Rows) -> None:
    """An instrument whose readings are all undone is free to take another unit."""
    touched = {span.channel_id for span in spans_of(changed)}
    left = readings.read(tx, [Span(channel_id, END_MS, END_MS) for channel_id in touched], lead=1)
    readings.drop_channels(tx, touched - set(left["channel_id"].tolist()))
