"""The example site: the files in `geomon/data/site`, with their dates moved so that they end today."""

import re
from datetime import date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from geomon.ingest import File
from geomon.monitor.alarms.handling import acknowledge, list_alarms, record_measure
from geomon.monitor.imports.files import import_files
from geomon.monitor.jobs.check import check_sites
from geomon.monitor.sites.diary import add_entry
from geomon.monitor.sites.drawing import set_dxf
from geomon.monitor.sites.versions import apply_site
from geomon.monitor.workspace import Actor, Workspace, data_folder

KEY = "demo"
DATA = Path(__file__).parent / "data"
NEXT_SURVEY = DATA / "next-survey.csv"
LAST_DAY = date(2026, 6, 1)  # today, as the files have it


def fresh_database(port: int) -> Path:
    """One per port, so that two demos do not meet."""
    path = data_folder() / "demo" / f"{port}.db"
    for suffix in ("", "-wal", "-shm"):
        path.with_name(path.name + suffix).unlink(missing_ok=True)
    return path


def load(ws: Workspace) -> None:
    """Apply the parts of the site document as one, then import every file of readings and the drawing."""
    ws = ws.acting_as(Actor("demo", ws.actor.roles))
    paths = sorted((DATA / "site").iterdir())
    document = b"\n".join(moved(path).data for path in paths if path.suffix == ".toml")
    apply_site(ws, File("demo.toml", document))
    import_files(ws, KEY, [moved(path) for path in paths if path.suffix != ".toml"])
    set_dxf(ws, KEY, File.at(DATA / "site-plan.dxf"))
    check_sites(ws)
    crack = "Made-up observation: hairline crack over the east doorway; tell-tale fixed."
    add_entry(ws, KEY, "crack", crack, at=_today() - timedelta(20), structures=["house"], crack_width_mm=0.3)
    inspection = "Made-up inspection: no new cracks."
    add_entry(ws, KEY, "inspection", inspection, at=_today() - timedelta(6), structures=["school"])
    for alarm in list_alarms(ws, KEY, closed=False):
        if (alarm.subject, alarm.check) == ("house", "settlement_max"):
            acknowledge(ws, KEY, alarm.id, "Made-up note: inspected; hairline cracks over the east doorway.")
            record_measure(ws, KEY, alarm.id, "Made-up measure: anchors on the west wall restressed.")


def _today() -> date:
    return datetime.now(ZoneInfo("Asia/Baku")).date()


def moved(path: Path) -> File:
    shift = _today() - LAST_DAY
    data = re.sub(
        rb"\b20\d\d-\d\d-\d\d",
        lambda day: str(date.fromisoformat(day[0].decode()) + shift).encode(),
        path.read_bytes(),
    )
    return File(path.name, data)
