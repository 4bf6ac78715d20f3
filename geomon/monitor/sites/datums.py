"""Whether a new datum in the levelling is the prisms' too, or the other way round."""

from geomon.site.events import Survey
from geomon.store import probes, readings
from geomon.store.database import Tx
from geomon.store.sites import StoredSite


def changed_alone(tx: Tx, site: StoredSite, key: str, since_ms: int, shift_m: float) -> Survey | None:
    """This instrument's survey, if the other's datum is already its own or its points read on without the shift."""
    doc, survey = site.doc, site.doc.instruments[key].survey
    if any(shift.only for shift in doc.site.datum):
        return survey
    others = [own.key for own in doc.instrument if own.survey != survey and "elevation" in own.inputs()]
    asked = [(c.id, since_ms - 1) for c in readings.channels(tx, site.id, others) if c.quantity == "elevation"]
    before_m, after_m = (
        {number: m for number, _ms, m in probes.nearest(tx, asked, after=after, included_only=True).tolist()}
        for after in (False, True)
    )
    rises_m = [after_m[number] - before_m[number] for number in before_m.keys() & after_m.keys()]
    return survey if 2 * sum(abs(m) < abs(m - shift_m) for m in rises_m) > len(rises_m) else None
