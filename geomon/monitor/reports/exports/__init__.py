"""Raw readings as a file that `import` reads back. Each format is a module named after its extension."""

import importlib
import pkgutil
from collections.abc import Sequence

import pandas as pd

from geomon.common.clock import DAWN_MS, END_MS, When, parse_when
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.monitor.readings.frames import notes, raw_readings
from geomon.monitor.sites.versions import site_document
from geomon.monitor.workspace import Workspace
from geomon.site.document import Site


def formats() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__)]


def export_readings(
    ws: Workspace,
    site: str,
    format: str = "csv",
    instruments: Sequence[str] | None = None,
    *,
    since: When = None,
    until: When = None,
) -> bytes:
    """A site's raw readings as the bytes of a file."""
    if format not in formats():
        known = ", ".join(f".{name}" for name in formats())
        raise Refusal(
            _(
                "Readings cannot be exported as {format}. Use one of {known}.",
                format=repr(format),
                known=known,
            )
        )
    doc = site_document(ws, site)
    frame = raw_readings(ws, site, instruments, since=since, until=until).drop(columns=["import_id", "row"])
    # Where one instrument's key is another's label, only the structure tells them apart.
    if any(i.label != i.key and i.label in doc.instruments for i in doc.instrument):
        frame.insert(0, "structure", frame["instrument"].map({i.key: i.structure or "" for i in doc.instrument}))
    module = importlib.import_module(f"{__name__}.{format}")
    extra = [_notes(ws, doc, instruments, since, until)] if getattr(module, "TAKES_NOTES", False) else []
    data: bytes = module.write(frame, doc, *extra)
    return data


def _notes(ws: Workspace, doc: Site, instruments: Sequence[str] | None, since: When, until: When) -> pd.DataFrame:
    """The dated words, such as DRY, that stand among the same readings."""
    named = [instruments] if isinstance(instruments, str) else instruments
    keys = list(doc.instruments) if named is None else [doc.find_instrument(key).key for key in named]
    since_ms = parse_when(since, doc.zone, default_ms=DAWN_MS, end_of_day=False)
    until_ms = parse_when(until, doc.zone, default_ms=END_MS)
    found = notes(ws, doc.key).dropna(subset="time")
    time_ms = found["time"].dt.as_unit("ms").astype("int64")
    chosen: pd.DataFrame = found[found["instrument"].isin(keys) & time_ms.between(since_ms, until_ms)]
    return chosen
