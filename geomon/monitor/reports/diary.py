"""The period's entries in the site diary, and their photographs (AzDTN 2.15-1 §22.3)."""

import io

from PIL import Image

from geomon.common import formats
from geomon.common.clock import DAWN_MS, to_datetime
from geomon.common.i18n import _
from geomon.monitor.reports.facts import Facts
from geomon.monitor.reports.graph import HALF_MM, short
from geomon.monitor.reports.model import Block, Picture, abreast, section, table
from geomon.monitor.sites.diary import entry_photo, list_entries

MOST_PHOTOS = 24  # the newest, so that the report can still be sent by e-mail
_TALLEST_MM = 70


def section_of(facts: Facts) -> list[Block]:
    doc = facts.doc
    since = to_datetime(facts.since_ms, doc.zone) if facts.since_ms > DAWN_MS else None
    entries = list_entries(facts.ws, doc.key, since=since, until=facts.status.at)
    rows = [
        (
            formats.day(entry.time),
            entry.title,
            ", ".join(facts.name(key) if key in doc.structures else key for key in entry.structures)
            or _("The whole site"),
            entry.text,
            entry.author,
        )
        for entry in entries
    ]
    photos = [(entry, index) for entry in entries for index in range(len(entry.photos))]
    pictures = []
    for entry, index in photos[-MOST_PHOTOS:]:
        data = entry_photo(facts.ws, doc.key, entry.id, index)
        width, height = Image.open(io.BytesIO(data)).size
        caption = f"{formats.day(entry.time)}. {entry.title}: {short(entry.text, 120)}"
        pictures.append(Picture(data, caption, max(min(HALF_MM, _TALLEST_MM * width / height), 5)))
    blocks = [*table([_("Date"), _("What"), _("Structure"), _("Note"), _("Author")], rows), *abreast(pictures)]
    note = _("Only the newest {count} photographs are shown.", count=MOST_PHOTOS) if len(photos) > MOST_PHOTOS else ""
    return section(_("Site diary"), blocks, note)
