"""Import files as people bring them."""

from collections.abc import Sequence

from geomon import ingest
from geomon.ingest import File
from geomon.monitor.imports.load import import_batches
from geomon.monitor.imports.options import ImportOptions, ImportResult
from geomon.monitor.workspace import Role, Workspace


def import_files(ws: Workspace, site: str, given: Sequence[File], options: ImportOptions | None = None) -> ImportResult:
    """Load files, judge what they change and queue the alerts: all of it, or on a refusal nothing."""
    options = options or ImportOptions()
    ws.require(Role.ENGINEER, site)
    return import_batches(ws, site, [(file, ingest.read(file, options.read)) for file in given], options)
