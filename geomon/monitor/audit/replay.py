"""Read each import's source file again, as it was read then, and hold the stored readings against it."""

import dataclasses
from collections.abc import Iterator
from datetime import UTC, date
from typing import Any

import numpy as np

from geomon import ingest
from geomon.common.clock import to_datetime
from geomon.common.errors import Refusal, Unavailable
from geomon.common.i18n import _
from geomon.ingest import File, ReadOptions
from geomon.monitor.imports import merge
from geomon.monitor.imports.gaps import drop_unstored_codes
from geomon.monitor.imports.match import matcher_of
from geomon.monitor.imports.options import ImportOptions
from geomon.monitor.imports.prepare import prepare
from geomon.monitor.imports.stations.survey import rows_again
from geomon.monitor.imports.surveys import adjusted_again
from geomon.store import evidence, readings, sites
from geomon.store.database import Tx
from geomon.store.rows import ROW, Rows, distinct, locate, spans_of
from geomon.store.tables.readings import ImportRow
from geomon.store.tables.sites import SiteRow

MOST_NAMED = 5  # readings named for one fault of one import


class Replay:
    """One import at a time is in memory. Between them, they must account for every stored reading."""

    def __init__(self, tx: Tx, site: SiteRow) -> None:
        self._tx, self._site = tx, site
        self._channels = {channel.id: channel for channel in readings.channels(tx, site.id)}
        self._by_name = {(channel.instrument, channel.quantity): channel for channel in self._channels.values()}
        self._unaccounted = evidence.counts_by_import(tx, site.id)
        self.readings = sum(self._unaccounted.values())

    def check(self, record: ImportRow) -> Iterator[str]:
        data = evidence.intact_file(self._tx, record.sha256)
        claimed = 0 if record.undone_ms else self._unaccounted.pop(record.id, 0)
        if data is None:
            yield _("The kept file {name} is missing or was changed.", name=record.sha256)
        if data is None or record.undone_ms:
            return
        try:
            rows = self._reread(record, File(record.file, data))
        except Exception as error:
            # A record that was tampered with can fail in any way, and the others must still be checked.
            if isinstance(error, Unavailable):
                raise
            yield _("It cannot be read again: {cause}", cause=error if isinstance(error, Refusal) else repr(error))
            return
        stored = readings.read(self._tx, spans_of(rows), dtype=ROW)
        at = locate(rows, stored)
        yield from self._each(_("{reading} is in the file, but not stored."), rows[at < 0])
        rows, stored = rows[at >= 0], stored[at[at >= 0]]
        # A later import may have corrected a value, and answers for it in its turn.
        differs = (stored["import_id"] <= record.id) & ~merge.equal(rows, stored)
        yield from self._each(_("{reading} is stored, but the file has {value}."), stored[differs], rows[differs])
        if claimed > (stored["import_id"] == record.id).sum():
            own = evidence.readings_of_import(self._tx, self._site.id, record.id)
            yield from self._each(_("{reading} is stored, but in no source file."), own[locate(own, rows) < 0])

    def strays(self) -> Iterator[str]:
        """The readings that name no import in force."""
        for import_id in self._unaccounted:
            rows = evidence.readings_of_import(self._tx, self._site.id, import_id)
            yield from self._each(_("{reading} is stored, but in no source file."), rows)

    def _reread(self, record: ImportRow, file: File) -> Rows:
        site, options = sites.load(self._tx, self._site, record.site_version), _options(record.options)
        batch = ingest.read(file, options.read, matcher_of(site.doc), as_table=record.format == "table")
        if batch.sights and (rows := rows_again(self._tx, self._site, record, batch.sights)) is not None:
            return rows
        batch = adjusted_again(self._tx, site, record, batch, options)
        prepared = prepare(batch, site.doc, options)
        prepared.feeds[:] = [
            dataclasses.replace(feed, instrument=site.stored_as.get(feed.instrument, feed.instrument))
            for feed in prepared.feeds
        ]
        drop_unstored_codes(self._tx, self._by_name, prepared)
        # An undo drops a channel that it leaves empty, though a file in force may name it without a value.
        prepared.feeds[:] = [feed for feed in prepared.feeds if len(batch.row[feed.index])]
        if lost := [
            feed.instrument for feed in prepared.feeds if (feed.instrument, feed.quantity) not in self._by_name
        ]:
            raise Refusal(_("The readings of {key} are gone.", key=lost[0]))
        return distinct(merge.rows_of(prepared, self._by_name))

    def _each(self, text: str, rows: Rows, others: Rows | None = None) -> Iterator[str]:
        for at, row in enumerate(rows[:MOST_NAMED]):
            channel = self._channels[int(row["channel_id"])]
            time = to_datetime(int(np.clip(row["time_ms"], -(2**43), 2**46)), UTC).isoformat()
            reading = f"{channel.instrument} {time} = {row['value']:.12g} {channel.unit}"
            yield text.format(reading=reading, value="" if others is None else f"{others[at]['value']:.12g}")
        if len(rows) > MOST_NAMED:
            yield _("More readings like these: {count}.", count=len(rows) - MOST_NAMED)


def _options(recorded: dict[str, Any]) -> ImportOptions:
    given: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value for name, value in recorded.items()
    }
    if "date" in given:
        given["date"] = date.fromisoformat(given["date"])
    reading = {field.name: given.pop(field.name) for field in dataclasses.fields(ReadOptions) if field.name in given}
    return ImportOptions(ReadOptions(**reading), **given)
