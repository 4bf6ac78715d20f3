"""Import what a source sends. What is refused is kept with its reason, and holds up nothing else."""

import hashlib
import logging
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

from geomon import ingest
from geomon.common.clock import DAY_MS, now_ms
from geomon.common.errors import Refusal, Unavailable
from geomon.common.i18n import _
from geomon.ingest import Batch, File, ReadOptions
from geomon.ingest.batch import NoReadings, OtherEvents
from geomon.monitor.imports.load import import_batches
from geomon.monitor.imports.match import matcher_of
from geomon.monitor.imports.options import ImportOptions
from geomon.monitor.workspace import Actor, Role, Workspace
from geomon.site.sources import Source
from geomon.store import sites, sources
from geomon.store.sites import StoredSite
from geomon.store.tables.sources import RefusedRow

REPORT_AGAIN_MS = DAY_MS  # until then, more of the same from one file or topic is only listed
MOST_RETRIES = 200  # in one pass

log = logging.getLogger(__name__)


def author_of(source: Source) -> str:
    return f"source {source.key}"


@dataclass(frozen=True)
class Intake:
    """One source of one site."""

    ws: Workspace
    site: StoredSite
    source: Source
    may_be_empty: bool = False  # as a growing file's new lines may be, where they hold only gaps

    @property
    def options(self) -> ImportOptions:
        source = self.source
        reading = ReadOptions(**source.model_dump(include={field.name for field in fields(ReadOptions)}))
        return ImportOptions(reading, structure=source.structure, replace=source.replace, timezone=source.timezone)

    def read(self, file: File) -> Batch:
        return ingest.read(file, self.options.read, matcher_of(self.site.doc))

    def take(self, file: File, batch: Batch | None = None) -> str | None:
        """Import a file. Returns the reason where it is refused; raises only where the database is away."""
        key = self.site.doc.key
        ws = self.ws.acting_as(Actor(author_of(self.source), {key: Role.ENGINEER}))
        try:
            import_batches(ws, key, [(file, self.read(file) if batch is None else batch)], self.options)
        except Unavailable:
            raise
        except Refusal as refusal:
            return None if isinstance(refusal, NoReadings if self.may_be_empty else OtherEvents) else str(refusal)
        except Exception as error:
            log.exception("%s from source %s", file.name, self.source.key)
            return _("{file}: geomon failed on it ({cause}).", file=file.name, cause=type(error).__name__)
        return None

    def sift(self, count: int, join: Callable[[Sequence[int]], File], origin: str, *, most_tries: int) -> None:
        """Import `count` parts together or, if that is refused, by halves until the bad ones stand alone."""
        pending, tries = deque([range(count)]), 0
        while pending:
            part, tries = pending.popleft(), tries + 1
            file = join(part)
            if (reason := self.take(file)) is None:
                continue
            if len(part) > 1 and tries < most_tries:
                pending.extendleft([part[len(part) // 2 :], part[: len(part) // 2]])
            else:
                self.set_aside(file, origin, reason)

    def set_aside(self, file: File, origin: str, reason: str, *, whole: bool = False) -> None:
        """Keep what was refused. A whole file has one entry, however often it grows or is tried."""
        sha256, time_ms = hashlib.sha256(file.data).hexdigest(), now_ms()
        same: dict[str, object] = {"origin": origin, "whole": True} if whole else {"sha256": sha256, "whole": False}
        with self.ws.db.write() as tx:
            sites.lock(tx, self.site.doc.key)
            row = sources.find(tx, self.site.id, source=self.source.key, **same)
            new = row is None or not file.data.startswith(sources.content(row))
            reported_ms = sources.last_reported_ms(tx, self.site.id, self.source.key, origin)
            row = row or RefusedRow(site_id=self.site.id, source=self.source.key, origin=origin, whole=whole)
            row.name, row.reason = _storable(file.name), _storable(reason)
            row.sha256, row.data, row.site_version = sha256, sources.packed(file.data), self.site.version
            if new:
                row.time_ms, row.dismissed_ms = time_ms, None
                if reported_ms is None or time_ms - reported_ms >= REPORT_AGAIN_MS:
                    row.to_report, row.reported_ms = True, time_ms
            tx.add(row)
            sites.touch(tx, self.site.id)

    def clear(self, **equal: object) -> None:
        """Take off the list what has been imported after all."""
        with self.ws.db.write() as tx:
            sites.lock(tx, self.site.doc.key)
            sources.forget(tx, self.site.id, source=self.source.key, **equal)
            sites.touch(tx, self.site.id)

    def retry(self) -> None:
        """Try refused lines and messages again once the site document has changed, which may have cured them."""
        with self.ws.db.read() as tx:
            ids = sources.to_retry(tx, self.site.id, self.source.key, self.site.version, MOST_RETRIES)
        for refused_id in ids:
            with self.ws.db.read() as tx:
                row = sources.find(tx, self.site.id, id=refused_id)
            if row is None:
                continue
            file = File(row.name, sources.content(row))
            if reason := self.take(file):
                self.set_aside(file, row.origin, reason)
            else:
                self.clear(id=refused_id)


def _storable(text: str) -> str:
    return text[:2000].replace("\0", "\ufffd").encode(errors="replace").decode()
