"""Raw readings as a file that `import` reads back. Each format is a module named after its extension."""

import importlib
import pkgutil
from collections.abc import Sequence

from geomon.common.clock import When
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.monitor.series import raw_readings
from geomon.monitor.sites import site_document
from geomon.monitor.workspace import Workspace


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
    data: bytes = importlib.import_module(f"{__name__}.{format}").write(frame, doc)
    return data
