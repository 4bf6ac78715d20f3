"""What a site document leaves with nobody to tell, or with nothing to hold it against."""

from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.site.document import Site
from geomon.site.instrument import Instrument

_ONLY_SERVE = ("benchmark", "reference", "barometer")  # kinds that are there for the others' sake
_MOST_NAMED = 40


def unwatched(doc: Site) -> list[str]:
    """Sentences for whoever applies the document, and for the report."""
    told = [r for r in doc.recipient if r.level != "none" and not r.after_hours]
    covered = {key for recipient in told for key in recipient.structures}
    untold = []
    # A site with no recipient at all has a warning of its own.
    if doc.recipient and all(recipient.structures for recipient in told):
        untold = [f"{s.title} ({s.key})" if s.name else s.key for s in doc.structure if s.key not in covered]
        untold += [i.key for i in doc.those(_has_limits_and_no_structure) if _in_use(doc, i)]
    gaps = (
        (_("No recipient is told of alarms at: {names}."), untold),
        (
            _("Nothing judges these instruments: {names}. Give each its thresholds."),
            [i.key for i in doc.those(_has_no_thresholds) if _in_use(doc, i) and _unjudged(doc, i)],
        ),
    )
    return [text.format(names=listing(names, _MOST_NAMED)) for text, names in gaps if names]


def _has_no_thresholds(instrument: Instrument) -> bool:
    return not (instrument.above or instrument.below)


def _has_limits_and_no_structure(instrument: Instrument) -> bool:
    return not instrument.structure and bool(instrument.rules())


def _in_use(doc: Site, instrument: Instrument) -> bool:
    return not instrument.retired and instrument.key not in doc.successors


def _unjudged(doc: Site, instrument: Instrument) -> bool:
    """Markers, and the kinds that say so themselves, are named among the document's own warnings."""
    if instrument.settles or instrument.kind in _ONLY_SERVE or instrument.key in doc.users:
        return False
    if doc.rules(instrument):
        return False
    structure = doc.structures.get(instrument.structure or "")
    checks = doc.limits(structure.key).checks if structure else ()
    said = _("No limit applies, so it is never judged. Give it thresholds, or its structure a limit.")
    judged = instrument.feeds(checks) or instrument.design_values()
    return not judged and said not in instrument.cautions(structure, checks)
