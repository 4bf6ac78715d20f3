"""A small site and its files. All values are made up."""

import time
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from geomon.ingest import File, ReadOptions
from geomon.monitor.imports.files import import_files
from geomon.monitor.imports.options import ImportOptions
from geomon.monitor.sites.versions import apply_site

HEAD = '[site]\nkey = "s"\nname = "Quay"\ntimezone = "Asia/Baku"\n'
SCHOOL = 'role = "neighbour"\ntype = "masonry"\ncondition = "II"\ninterval_days = 7'
# Two rows of three markers, 12 m apart along the walls and 10 m across.
PLAN = {f"M{3 * j + i + 1}": (12 * i, 10 * j) for j in range(2) for i in range(3)}


def school(structure=SCHOOL, *, site="", extra="", plan=PLAN, markers=None):
    """Site "s" with structure "school". By default its limits are 30 mm, 0.001 and 5 mm of heave."""
    text = f'{HEAD}{site}\n[[structure]]\nkey = "school"\nname = "School 6"\n{structure}\n'
    for key, (x, y) in plan.items():
        text += f'[[instrument]]\nkey = "{key}"\nkind = "marker"\nstructure = "school"\nx_m = {x}\ny_m = {y}\n'
        text += (markers or {}).get(key, "") + "\n"
    return text + extra


def recipient(url, more=""):
    return f'[[recipient]]\nurl = "{url}"\n{more}\n'


def apply(ws, text, **options):
    return apply_site(ws, File("site.toml", text.encode()), **options)


def load(ws, text, name="readings.csv", *, read=None, **options):
    data = text.encode() if isinstance(text, str) else text
    return import_files(ws, "s", [File(name, data)], ImportOptions(ReadOptions(**(read or {})), **options))


def ago(days):
    return datetime.now(ZoneInfo("Asia/Baku")).date() - timedelta(days)


def survey(*surveys):
    """CSV of elevations from (day, settlement in mm) pairs: one figure for all markers, or one by marker."""
    rows = ["instrument,time,elevation_m"]
    for day, mm in surveys:
        for key, value in (mm if isinstance(mm, dict) else dict.fromkeys(PLAN, mm)).items():
            rows.append(f"{key},{ago(day) if isinstance(day, int) else day},{12 - value / 1000:.5f}")
    return "\n".join(rows) + "\n"


def eventually(condition, timeout_s=60):
    """Wait for something that a background process does. The timeout only bounds a failure."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result
