"""The surveyor's cycle sheet: markers down, cycles across."""

from geomon.common.clock import When
from geomon.monitor.reports.cycles.tables import cycle_tables
from geomon.monitor.reports.cycles.workbook import workbook
from geomon.monitor.sites.versions import site_document
from geomon.monitor.workspace import Workspace


def cycle_sheet(
    ws: Workspace, site: str, *, structure: str | None = None, since: When = None, until: When = None
) -> bytes:
    """An XLSX workbook in the current language, a sheet to each structure, which `import` reads back."""
    tables = cycle_tables(ws, site, structure=structure, since=since, until=until)
    return workbook(site_document(ws, site).title, tables)
