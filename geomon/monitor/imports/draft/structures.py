"""Each structure's table: what the files say of it, and what has to be asked."""

from itertools import pairwise
from statistics import median

from pydantic import ValidationError

from geomon.common.i18n import N_, _
from geomon.ingest.tables.numbers import number
from geomon.monitor.imports.draft.asking import Answers, Asker
from geomon.monitor.imports.draft.figures import Figures, limits_in
from geomon.monitor.imports.draft.parts import Point, Thing
from geomon.monitor.imports.draft.text import Entry
from geomon.norms import limits as norm
from geomon.site.settings import Settings
from geomon.site.structure import BUILDINGS, ROLES, Structure

# The checks that need no walls or lines, which no table gives.
CHECKS = ("settlement_max", "settlement_mean", "heave_max", "differential", "tilt", "horizontal")
_CONDITIONS = {
    "I": N_("I, normal"),
    "II": N_("II, satisfactory"),
    "III": N_("III, unsatisfactory"),
    "IV": N_("IV, near failure"),
}
_LAST_CYCLES = 5


def structure_entry(
    thing: Thing, figures: dict[Point, Figures], whole: set[tuple[object, bool]], answers: Answers, asker: Asker
) -> Entry:
    """Adds to `whole` each direction in which one limit holds for all of its markers."""
    entry = Entry("[[structure]]", thing.where)
    entry.put("key", thing.key)
    entry.put("name", thing.name, _("Imports find its tables by this name.") if thing.subject else "")
    # A utility's checks follow one pipe through its markers in order, which a list of marks on several does not give.
    roles = {role: _(title) for role, title in ROLES.items() if role != "utility"}
    guess = "ground" if thing.sort == "utility" else thing.sort or "neighbour"
    role = asker.ask(f"{thing.key}.role", "role", thing.key, _("Its part in the works"), roles, proposal=guess)
    hint = _("For the bending of one pipe, make it a utility with its line.") if thing.sort == "utility" else ""
    entry.put("role", role, hint)
    if role in BUILDINGS:
        types = {name: _(title) for name, title in norm.TYPES.items() if name != "chimney" or role != "new"}
        _fill(
            entry,
            "type",
            asker.ask(f"{thing.key}.type", "type", thing.key, _("How it is built"), types, general=answers.type),
            types,
        )
    if role in ("neighbour", "reconstructed"):
        conditions = {name: _(title) for name, title in _CONDITIONS.items()}
        id, text = f"{thing.key}.condition", _("Condition")
        _fill(
            entry,
            "condition",
            asker.ask(id, "condition", thing.key, text, conditions, general=answers.condition),
            conditions,
        )
    days = sorted({day for point in thing.points for day in point.history.days})[-_LAST_CYCLES - 1 :]
    if gaps := [(later - earlier).days for earlier, later in pairwise(days)]:
        entry.put("interval_days", round(median(gaps)), _("The usual time between its last surveys."))
    _limits(entry, thing, figures, whole, answers, asker)
    return entry


def _fill(entry: Entry, key: str, answer: str | None, choices: dict[str, str]) -> None:
    entry.put(key, answer)
    if answer is None:
        entry.lacking[key] = '""  # ' + _("To be filled in: {choices}", choices=", ".join(choices))


def _by_norm(entry: Entry) -> dict[str, float] | None:
    """None while it is not yet described."""
    try:
        limits = Structure.model_validate(entry.values).derive_limits(Settings(key="draft"))
    except ValidationError:
        return None
    return {check: limit.limit for check, limit in limits.checks.items()}


def _limits(
    entry: Entry,
    thing: Thing,
    figures: dict[Point, Figures],
    whole: set[tuple[object, bool]],
    answers: Answers,
    asker: Asker,
) -> None:
    by_norm = _by_norm(entry)
    own = {False: [p for p in thing.points if p.settles], True: [p for p in thing.points if p.in_plan]}
    titled = limits_in(thing.lines, sideways=not own[False])
    limits: dict[str, tuple[float, str]] = {}
    for sideways, check in ((False, "settlement_max"), (True, "horizontal")):
        stated = [figures[point].sizes.get(("limit", sideways)) for point in own[sideways]]
        sizes = [size for size in stated if size]
        if sizes and all(stated) and len({value for value, _header in sizes}) == 1:
            whole.add((thing, sideways))
            limits[check] = sizes[0][0], f"{thing.where}: {sizes[0][1]}"
        elif own[sideways] and (size := titled.sizes.get(("limit", sideways))):
            limits[check] = size[0], f"{thing.where}: {size[1]}"
        elif sizes and by_norm is not None and check not in by_norm:
            limits[check] = max(sizes)[0], _("The largest of its markers' own limits in {file}", file=thing.where)
    for check, value in answers.limits.items():
        # A figure that is given for the whole site may tighten a building's norm, but not loosen it.
        if own[check == "horizontal"] and value < (by_norm or {}).get(check, float("inf")):
            limits.setdefault(check, (value, _("Given with the draft")))
    check = "horizontal" if own[True] else "settlement_max"
    needed = not (by_norm or limits) or (entry.values["role"] == "pit-wall" and check not in limits and own[True])
    if by_norm is not None and (needed or f"{thing.key}.{check}" in answers.own):
        text = _("Limit of horizontal displacement, mm") if own[True] else _("Limit of settlement, mm")
        if value_text := asker.ask(f"{thing.key}.{check}", "limit", thing.key, text, {}):
            limits[check] = number(value_text) or 0, _("Given with the draft")
        else:
            example = f'[{{ check = "{check}", value = 0, reason = "" }}]  # '
            entry.lacking["limits"] = example + _("To be filled in: {choices}", choices=text)
    entry.put("limits", [{"check": check, "value": v, "reason": why} for check, (v, why) in limits.items()] or None)
