"""How far a change of the site document reaches, so that a new threshold on one sensor need not judge a city."""

from geomon.monitor.verdict.bounds import stands_alone
from geomon.monitor.verdict.status import Part
from geomon.site.derived import difference
from geomon.site.document import Site


def confined_to(before: Site, doc: Site) -> Part | None:
    """The changed sensors and their structures. None if anything else's verdict or forecast may differ."""
    if any(getattr(before, section) != getattr(doc, section) for section in Site.model_fields.keys() - {"instrument"}):
        return None
    changed, gone = difference(before, doc)
    keys, structures = {*changed, *gone}, set[str]()
    for own in (before, doc):
        instruments = [own.instruments[key] for key in keys if key in own.instruments]
        if not all(stands_alone(own, instrument) for instrument in instruments):
            return None
        structures |= {instrument.structure for instrument in instruments if instrument.structure}
    return Part(keys, structures)
