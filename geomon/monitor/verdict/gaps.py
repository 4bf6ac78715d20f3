"""Why a structure's check has no value, and so what would give it one."""

from dataclasses import dataclass
from typing import Literal

from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.site.document import Site

# How many placed markers a check needs.
_PLACED = {"differential": 2, "heave_differential": 2, "tilt": 3, "twist": 4}
_ALONG = ("deflection", "curvature", "joint_rotation", "pipe_strain")
BETWEEN_MARKERS = (*_PLACED, *_ALONG)
_OF_MARKERS = ("settlement_max", "settlement_mean", "heave_max", *BETWEEN_MARKERS)


@dataclass(frozen=True)
class Gap:
    text: str
    mend: Literal["instruments", "places", "structure", "readings"]


def gap_of(doc: Site, key: str, check: str) -> Gap | None:
    """What the set-up lacks. None where it lacks nothing, and only readings are wanting."""
    structure, members, limit = doc.structures[key], doc.members[key], doc.limits(key).checks.get(check)
    if not members:
        return Gap(_("It has no instruments yet."), "instruments")
    if any(instrument.feeds([check]) for instrument in members):
        return None
    markers = [i for i in members if i.settles and i.key not in doc.successors]
    if not (markers and check in _OF_MARKERS and limit and limit.levelled):
        return Gap(_("None of its instruments measures this."), "instruments")
    needed = 3 if check in _ALONG else _PLACED.get(check, 0)
    if len(markers) < needed:
        return Gap(_("It needs {count} markers, and has {has}.", count=needed, has=len(markers)), "instruments")
    if check in _ALONG:
        along = {name for line in structure.lines.values() if len(line) >= needed for name in line}
        if not along:
            return Gap(_("No wall or line of three markers is listed."), "structure")
        markers = [i for i in markers if i.key in along or i.replaces in along]
    unplaced = [i.key for i in markers if i.x_m is None and not i.replaces]
    if unplaced and len(markers) - len(unplaced) < needed:
        return Gap(_("These markers have no coordinates: {names}.", names=listing(unplaced, 4)), "places")
    return None
