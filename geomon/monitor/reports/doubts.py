"""The readings that were in doubt on the report's date, and what people did about those of its period."""

from geomon.common import formats
from geomon.common.clock import to_ms
from geomon.common.i18n import _
from geomon.monitor.readings.doubt_list import list_acts, list_doubts
from geomon.monitor.reports.facts import Facts
from geomon.monitor.reports.model import Block, section, table

MOST_ROWS = 60


def section_of(facts: Facts) -> list[Block]:
    waiting = [
        (formats.day(entry.since), entry.text, _("Waiting for a person"), "", "")
        for entry in list_doubts(facts.ws, facts.doc.key)
        if to_ms(entry.since) <= facts.at_ms
    ]
    settled = [
        (
            formats.day(act.since),
            act.text if act.cause else f"{formats.listing(act.instruments)}: {act.text}",
            f"{act.title} ({_('Undone').lower()} {formats.day(act.undone)})" if act.undone else act.title,
            act.reason,
            f"{act.author}, {formats.day(act.time)}",
        )
        for act in list_acts(facts.ws, facts.doc.key)[::-1]
        if to_ms(act.since) <= facts.at_ms and to_ms(act.time) >= facts.since_ms
    ]
    rows = waiting[:MOST_ROWS] + settled
    note = _("… and {count} more.", count=len(waiting) - MOST_ROWS) if len(waiting) > MOST_ROWS else ""
    headers = [_("Date"), _("Details"), _("State"), _("Reason"), _("Author")]
    return section(_("Readings in doubt"), table(headers, rows), note)
