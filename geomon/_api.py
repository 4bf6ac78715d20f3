"""The public Python API. It answers with the command line's JSON documents, or with DataFrames."""

import os
from collections.abc import Sequence
from dataclasses import fields
from typing import Any, Self

import pandas as pd
from pydantic_core import to_jsonable_python

from geomon import ingest
from geomon.common.clock import When
from geomon.common.errors import Refusal
from geomon.ingest.loggers.codes import drop_codes
from geomon.monitor import workspace
from geomon.monitor.alarms import handling
from geomon.monitor.imports import files as importing
from geomon.monitor.imports import history
from geomon.monitor.imports.options import ImportOptions
from geomon.monitor.jobs import check
from geomon.monitor.readings import frames
from geomon.monitor.sites import versions
from geomon.monitor.verdict import status

__all__ = ["Client", "Refusal", "connect", "read"]

_Path = str | os.PathLike[str]


def connect(db: _Path | None = None) -> "Client":
    """Open a SQLite path or a PostgreSQL URL; by default the one that the `geomon` command uses."""
    return Client(db)


def read(file: _Path, **options: Any) -> pd.DataFrame:
    """What a file holds: instrument, quantity, time, value, unit. Takes the reading options of `import`."""
    batch = ingest.read(ingest.File.at(file), ingest.ReadOptions(**options))
    drop_codes(batch)
    columns = pd.DataFrame(batch.columns, columns=["instrument", "quantity", "unit"]).iloc[batch.column]
    frame = columns.assign(time=[batch.time(i) for i in range(len(batch))], value=batch.value)
    frame.attrs["warnings"] = batch.warnings
    return frame[["instrument", "quantity", "time", "value", "unit"]].reset_index(drop=True)


class Client:
    """One database. Whatever it refuses raises `Refusal` and changes nothing."""

    def __init__(self, db: _Path | None = None) -> None:
        self._ws = workspace.connect(db)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def close(self) -> None:
        self._ws.close()

    def apply_site(self, file: _Path) -> dict[str, Any]:
        return _document(versions.apply_site(self._ws, ingest.File.at(file)))

    def sites(self) -> list[str]:
        return [site.key for site in versions.list_sites(self._ws)]

    def limits(self, site: str) -> dict[str, Any]:
        return _document(versions.site_limits(self._ws, site))

    def import_files(self, site: str, *files: _Path, **options: Any) -> dict[str, Any]:
        """Options are the flags of `import`, such as `dry_run=True`. Alerts are queued; `check` sends them."""
        reading = {f.name: options.pop(f.name) for f in fields(ingest.ReadOptions) if f.name in options}
        chosen = ImportOptions(ingest.ReadOptions(**reading), **options)
        return _document(importing.import_files(self._ws, site, [ingest.File.at(file) for file in files], chosen))

    def undo_import(self, site: str, import_id: int) -> dict[str, Any]:
        return _document(history.undo_import(self._ws, site, import_id))

    def status(self, site: str, at: When = None) -> dict[str, Any]:
        return _document(status.status(self._ws, site, at))

    def alarms(self, site: str) -> list[dict[str, Any]]:
        return [_document(alarm) for alarm in handling.list_alarms(self._ws, site)]

    def acknowledge(self, site: str, alarm_id: int, note: str) -> None:
        handling.acknowledge(self._ws, site, alarm_id, note)

    def check(self) -> dict[str, Any]:
        return _document(check.check(self._ws))

    def readings(
        self, site: str, instruments: Sequence[str] | None = None, *, since: When = None, until: When = None
    ) -> pd.DataFrame:
        """Raw readings: instrument, time, quantity, value, unit, import_id, row."""
        return frames.raw_readings(self._ws, site, instruments, since=since, until=until)

    def values(
        self, site: str, instruments: Sequence[str] | None = None, *, since: When = None, until: When = None
    ) -> pd.DataFrame:
        """Engineering values, such as settlements: instrument, time, value, unit."""
        return frames.values(self._ws, site, instruments, since=since, until=until)


def _document(result: object) -> dict[str, Any]:
    document: dict[str, Any] = to_jsonable_python(result)
    return document
