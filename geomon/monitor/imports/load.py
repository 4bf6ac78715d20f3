"""An import is one transaction: the source file, its readings, the episodes they open and the messages."""

from collections.abc import Iterable, Sequence
from typing import Any

from geomon.common import progress
from geomon.common.clock import END_MS, HOUR_MS, now_ms
from geomon.common.i18n import _
from geomon.ingest import Batch, File
from geomon.ingest.batch import place
from geomon.monitor.alarms.judge import judge
from geomon.monitor.alarms.news import News
from geomon.monitor.imports import merge, stray
from geomon.monitor.imports.create import new_instruments
from geomon.monitor.imports.doubling import refuse_doubling
from geomon.monitor.imports.doubted import doubt_warnings
from geomon.monitor.imports.gaps import drop_codes
from geomon.monitor.imports.options import ImportOptions, ImportResult
from geomon.monitor.imports.prepare import PlacedNote, Prepared, prepare
from geomon.monitor.imports.stations.kept import continues, keep_sights
from geomon.monitor.imports.surveys import adjusted
from geomon.monitor.messages.outbox import announce, news_lines
from geomon.monitor.verdict.doubts import Doubt
from geomon.monitor.workspace import Role, Workspace
from geomon.site.document import Site
from geomon.site.toml import with_tables
from geomon.store import audit, documents, files, imports, readings, sites
from geomon.store.database import Tx
from geomon.store.rows import Rows, extents
from geomon.store.sites import StoredSite
from geomon.store.tables.readings import ImportRow, NoteRow

AUDITED = ("file", "sha256", "options", "added", "duplicates", "replaced")  # of an import's record


def import_batches(
    ws: Workspace, key: str, batches: Sequence[tuple[File, Batch]], options: ImportOptions
) -> ImportResult:
    """Store files that have been read, judge what they change and queue the alerts."""
    with ws.changing(key, Role.ENGINEER, dry_run=options.dry_run) as (tx, site):
        result, site, news = store_batches(ws, tx, site, batches, options)
        announce(tx, site, news)
        sites.touch(tx, site.id)
        result.alerts = news_lines(site.doc, news)
    return result


def store_batches(
    ws: Workspace, tx: Tx, site: StoredSite, batches: Sequence[tuple[File, Batch]], options: ImportOptions
) -> tuple[ImportResult, StoredSite, list[News]]:
    """Inside a transaction that holds the site. The caller announces the news, with the site as it then is."""
    result, news = ImportResult(dry_run=options.dry_run), list[News]()
    changed_ms: dict[str, int] = {}
    held_back: list[Doubt] = []
    for file, batch in adjusted(tx, site, batches, options):
        if options.create:
            site = _create_instruments(ws, tx, site, batch, options, result, news)
        progress.report(_("Comparing with what is stored"))
        prepared = drop_codes(tx, site.id, prepare(batch, site.doc, options))
        held_back += _store(ws, tx, site, file, prepared, options, result, changed_ms)
        del batch, prepared  # judging a large file needs the memory
    progress.report(_("Judging"))
    judged = judge(tx, site, changed_ms)
    result.warnings[:0] = doubt_warnings(tx, site, held_back + judged.doubts)
    return result, site, news + judged.news


def earliest_changes(rows: Rows, channels: dict[int, readings.ChannelInfo], into: dict[str, int]) -> None:
    """Note each instrument's earliest time among sorted rows."""
    for channel_id, since_ms, _until_ms in extents(rows).tolist():
        instrument = channels[channel_id].instrument
        into[instrument] = min(since_ms, into.get(instrument, END_MS))


def earliest_notes(doc: Site, notes: Iterable[PlacedNote | NoteRow], into: dict[str, int]) -> None:
    """The same for the notes that instruments heed."""
    for note in notes:
        instrument = doc.instruments.get(note.instrument)
        if instrument and note.time_ms is not None and instrument.heeds(note.text):
            into[instrument.key] = min(note.time_ms, into.get(instrument.key, END_MS))


def _create_instruments(
    ws: Workspace,
    tx: Tx,
    site: StoredSite,
    batch: Batch,
    options: ImportOptions,
    result: ImportResult,
    news: list[News],
) -> StoredSite:
    tables = new_instruments(batch, site.doc, options)
    if not tables:
        return site
    # Few imports need these, and every one would wait for them.
    from geomon.monitor.sites.versions import save_version
    from geomon.site.cautions import site_warnings

    text = with_tables(sites.text_of(tx, site.id, site.version), "instrument", tables)
    doc = documents.parsed(text, batch.file)
    result.created += [table["key"] for table in tables]
    known = site_warnings(site.doc)
    result.warnings += [warning for warning in site_warnings(doc) if warning not in known]
    site, more = save_version(ws, tx, site, doc, text)
    news += more
    return site


def _store(
    ws: Workspace,
    tx: Tx,
    site: StoredSite,
    file: File,
    prepared: Prepared,
    options: ImportOptions,
    result: ImportResult,
    changed_ms: dict[str, int],
) -> list[Doubt]:
    """Returns the doubts about readings that it holds back for their date."""
    refuse_doubling(tx, site, prepared, options.timezone)
    plan = merge.plan(tx, site, prepared, replace=options.replace or continues(prepared.batch))
    del prepared.time_ms  # the plan has them now, and a large file needs the memory
    record = ImportRow(
        **import_fields(ws.actor.name, site, file, prepared, plan, options), sha256=files.keep(tx, file.data)
    )
    astray = stray.find(tx, site, plan)
    tx.add(record)
    tx.flush()
    keep_sights(tx, record, prepared.batch)
    plan.rows["import_id"] = record.id
    imports.claim(tx, site.id, plan.rows[plan.same])
    imports.claim(tx, site.id, plan.replaced)
    readings.delete(tx, plan.replaced)
    changes = plan.changes
    readings.insert(tx, changes)
    earliest_changes(changes, plan.channels, changed_ms)
    earliest_notes(site.doc, prepared.notes, changed_ms)
    tx.add_all(
        NoteRow(
            import_id=record.id,
            site_id=site.id,
            instrument=n.instrument,
            time_ms=n.time_ms,
            text=n.text,
            source_row=n.row,
        )
        for n in prepared.notes
    )
    details = record.model_dump(include=set(AUDITED))
    audit.record(tx, site.doc.key, ws.actor.name, "import", id=record.id, **details)
    result.added += record.added
    result.duplicates += record.duplicates
    result.replaced += record.replaced
    result.warnings += record.warnings
    result.imports += [] if options.dry_run else [record.id]
    stray.hold_back(tx, site, astray)
    return astray


def import_fields(
    author: str, site: StoredSite, file: File, prepared: Prepared, plan: merge.Merge, options: ImportOptions
) -> dict[str, Any]:
    """An import's record, but for its file's hash."""
    duplicates = int(plan.same.sum())
    return {
        "site_id": site.id,
        "site_version": site.version,
        "file": file.name,
        "format": prepared.batch.format,
        "options": options_record(options) | prepared.batch.remembered,
        "author": author,
        "time_ms": now_ms(),
        "added": len(plan.rows) - duplicates - len(plan.replaced),
        "duplicates": duplicates + plan.repeated,
        "replaced": len(plan.replaced),
        "warnings": prepared.warnings + _future_warning(plan.rows, file),
        "spans": imports.pack_spans(extents(plan.rows)),
    }


def options_record(options: ImportOptions) -> dict[str, object]:
    """The options that were given, flat and fit for JSON."""
    given = dict(vars(options))
    flat = {name: value for name, value in vars(given.pop("read")).items() if value not in (None, ())}
    flat |= {name: value for name, value in given.items() if value}
    return {
        name: value if isinstance(value, bool | int | float | list | tuple) else str(value)
        for name, value in flat.items()
    }


def _future_warning(rows: Rows, file: File) -> list[str]:
    ahead = rows["source_row"][rows["time_ms"] > now_ms() + HOUR_MS]
    if not len(ahead):
        return []
    text = _("the time lies in the future; check the date or the clock. Such readings: {count}.", count=len(ahead))
    return [f"{place(file.name, int(ahead.min()))}: {text}"]
