"""The places and outlines that the site's drawing adds to a draft."""

from geomon.common.errors import Question
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.ingest import File
from geomon.monitor.imports.draft.asking import Asker
from geomon.monitor.imports.draft.text import Entry
from geomon.monitor.sites.drawn import drawn_site
from geomon.site.document import Site

UNIT = "drawing.unit"


def add_drawn(file: File, doc: Site, structures: list[Entry], instruments: list[Entry], asker: Asker) -> list[str]:
    """Returns its warnings. Only the files of readings say which instruments there are."""
    try:
        drawn = drawn_site(file, doc)
    except Question as question:
        units = {str(choice.value): choice.label for choice in question.choices}
        if not (unit := asker.ask(UNIT, "unit", None, str(question), units)):
            return []
        drawn = drawn_site(file, doc, unit=unit)
    origin = _("From {file}", file=file.name)
    for entry in instruments:
        if place_m := drawn.places_m.get(str(entry.values["key"])):
            entry.put("x_m", place_m[0], origin)
            entry.put("y_m", place_m[1])
    for entry in structures:
        if outline_m := drawn.outlines_m.get(str(entry.values["key"])):
            entry.put("outline_m", list(map(list, outline_m)), origin)
    if not drawn.new:
        return drawn.warnings
    text = _("these points have no readings in the files, and were not added: {names}.")
    return [*drawn.warnings, f"{file.name}: " + text.format(names=listing([found.name for found in drawn.new]))]
