"""What was declared about the site, and each level that fell by a change of its document rather than by a reading."""

from geomon.common import formats
from geomon.common.i18n import _
from geomon.monitor.reports.facts import Facts
from geomon.monitor.reports.model import Block, section, table
from geomon.monitor.sites.events import events_of
from geomon.monitor.sites.lowering import Lowered, lowerings


def verdict_lines(facts: Facts) -> list[str]:
    """A verdict that is milder for a change of the document says so on the first page."""
    names = [low.subject_title(facts.doc) for time_ms, _author, low in _known(facts) if time_ms >= facts.since_ms]
    text = _("A change of the site document, not of the readings, lowered the level of: {names}.")
    return [text.format(names=formats.listing(list(dict.fromkeys(names))))] if names else []


def section_of(facts: Facts) -> list[Block]:
    """Those before the period too, since its figures rest on them."""
    doc = facts.doc
    events = [(event.when, event.title, event.instrument, event.reason) for event in events_of(doc)]
    lowered = [(facts.day(ms), author, low.subject_title(doc), low.words(doc)) for ms, author, low in _known(facts)]
    headers = [_("Date"), _("Author"), _("Structure or instrument"), _("What")]
    return [
        *section(_("Changes on site"), table([_("Date"), _("What"), _("Instrument"), _("Reason")], events)),
        *section(_("Levels lowered by a change of the site document"), table(headers, lowered)),
    ]


def _known(facts: Facts) -> list[tuple[int, str, Lowered]]:
    return [found for found in lowerings(facts.ws.tx, facts.doc.key) if found[0] <= facts.at_ms]
