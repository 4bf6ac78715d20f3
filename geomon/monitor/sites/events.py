"""What a site document declares to have happened, in words."""

from dataclasses import dataclass
from datetime import date, datetime

from geomon.common import formats
from geomon.common.i18n import N_, _
from geomon.site.document import Site
from geomon.site.events import Survey, span_ms

SURVEYS: dict[Survey, str] = {"levelling": N_("levelling only"), "prisms": N_("prisms only")}


@dataclass(frozen=True)
class Event:
    kind: str  # reset, datum, rename or archive
    at: date | None  # a rename has no date
    title: str
    instrument: str = ""
    reason: str = ""

    @property
    def when(self) -> str:
        return formats.instant(self.at) if isinstance(self.at, datetime) else formats.day(self.at) if self.at else "–"


def events_of(doc: Site) -> list[Event]:
    """All that a document declares, oldest first."""
    found = [
        Event("reset", r.at, _("Instrument set again"), i.key, r.reason or "") for i in doc.instrument for r in i.resets
    ]
    for shift in doc.site.datum:
        title = _(
            "New datum: {shift}", shift=f"{formats.number(shift.shift_m, 4, signed=True)} {formats.unit_word('m')}"
        )
        title += f" ({_(SURVEYS[shift.only])})" if shift.only else ""
        found.append(Event("datum", shift.since, title, reason=shift.reason or ""))
    if archived := doc.site.archived:
        found.append(Event("archive", archived.at, _("Site archived"), reason=archived.reason or ""))
    found.sort(key=lambda event: span_ms(event.at or date.min, doc.zone))
    renamed = [i for i in doc.instrument if i.formerly]
    return [Event("rename", None, _("Formerly {names}", names=", ".join(i.formerly)), i.key) for i in renamed] + found
