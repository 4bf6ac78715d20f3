"""Whether monitoring is compulsory: AzDTN 2.15-1 §§22.4 and 22.5, with §§4.10, 5.9.13 and 21.10."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from geomon.common import formats
from geomon.common.i18n import _
from geomon.monitor.forecast.ground.predict import Prediction
from geomon.monitor.forecast.ground.zone import marker_points, zones_of
from geomon.site.construction import Excavation
from geomon.site.document import Site
from geomon.site.structure import Structure

TALL_M = 75
DEEP_M, VERY_DEEP_M = 5, 10
# What a key that the document lacks might be.
_POSSIBLE: dict[str, Sequence[object]] = {
    "responsibility": ("I", "II", "III"),
    "ground_complexity": ("I", "II", "III"),
    "height_m": (TALL_M - 1, TALL_M + 1),
    "built_up": (True, False),
    "outline_m": (True, False),  # stands for lying in the zone of influence
    "excavation": (True, False),  # the same, where no works are described
}


@dataclass(frozen=True)
class Duty:
    subject: str
    clause: str
    compulsory: bool | None  # None where it depends on what the document lacks
    grounds: list[str]
    missing: list[str]  # the keys that would decide it


def duties(doc: Site, prediction: Prediction | None) -> list[Duty]:
    """One for each pit and each structure."""
    built = [_built(doc, s) for s in doc.structure if s.role in ("new", "reconstructed")]
    neighbours = [_neighbour(doc, s, prediction) for s in doc.structure if s.role in ("neighbour", "utility")]
    return [*built, *(_pit(doc, pit) for pit in doc.excavation), *neighbours]


def compulsory(found: Sequence[Duty]) -> bool | None:
    answers = {duty.compulsory for duty in found}
    return True if True in answers else False if answers == {False} else None


def needs_project(doc: Site) -> bool:
    """§22.9."""
    return doc.monitoring.ground_complexity == "III" and "I" in doc.monitoring.responsibility.values()


def is_unique(doc: Site, structure: Structure) -> bool:
    """As declared or, for what is being built or rebuilt, by its height (§3)."""
    return structure.key in doc.monitoring.unique or (structure.is_tall and structure.role != "neighbour")


def _responsibility(doc: Site, structure: Structure) -> str | None:
    """§21.10: raised to that of the most responsible neighbour in the zone of influence. I is the highest."""
    levels = doc.monitoring.responsibility
    inside = {key for zone in zones_of(doc).values() for key in zone.structures_inside}
    around = min((levels[key] for key in inside & levels.keys() if key != structure.key), default="III")
    own = levels.get(structure.key)
    return min(own, around) if own else "I" if around == "I" else None


def _built_up(doc: Site) -> bool | None:
    built_up = doc.monitoring.built_up
    return True if built_up is None and any(s.role == "neighbour" for s in doc.structure) else built_up


def _built(doc: Site, structure: Structure) -> Duty:
    given = doc.monitoring
    unique, level = is_unique(doc, structure), _responsibility(doc, structure)
    known: dict[str, Any] = {"responsibility": level}
    if structure.role == "new":
        known |= {"height_m": structure.height_m, "ground_complexity": given.ground_complexity}

    def rule(responsibility: str, height_m: float = 0, ground_complexity: str = "") -> bool:
        # The clause skips exactly 75 m, and level II above it on ground of category III: the stricter reading is taken.
        hard = structure.role == "reconstructed" or ground_complexity == "III"
        return unique or (responsibility == "I" and height_m >= TALL_M) or (responsibility != "III" and hard)

    grounds = [_("unique structure")] * unique
    if level != given.responsibility.get(structure.key):
        grounds.append(_("its level is raised to that of a neighbour (§21.10)"))
    found = _decide(structure.title, "22.4 a", rule, known, grounds)
    if not found.compulsory and structure.key in given.novel:
        return Duty(structure.title, "4.10", True, [_("a new or little-tried design")], [])
    if not found.compulsory and structure.role == "reconstructed" and _built_up(doc):
        return Duty(structure.title, "5.9.13", True, [_("reconstruction in a built-up area")], [])
    return found


def _pit(doc: Site, pit: Excavation) -> Duty:
    built_up = _built_up(doc)

    def rule(ground_complexity: str, built_up: bool) -> bool:
        return pit.depth_m > VERY_DEEP_M or (pit.depth_m > DEEP_M and built_up and ground_complexity != "I")

    grounds = [_("depth {depth}", depth=formats.quantity(pit.depth_m, "m", exact=True))]
    known = {"ground_complexity": doc.monitoring.ground_complexity, "built_up": built_up}
    return _decide(pit.name or pit.key, "22.4 b, c", rule, known, grounds + [_("built-up area")] * bool(built_up))


def _neighbour(doc: Site, structure: Structure, prediction: Prediction | None) -> Duty:
    key = structure.key
    placed = bool(structure.outline_m or len(marker_points(doc, key)))
    works = bool(doc.excavation or doc.tunnel or (prediction and (doc.footing or doc.dewatering)))
    inside: bool | None = any(key in zone.structures_inside for zone in zones_of(doc).values())
    inside = inside or bool(prediction and prediction.structures[key].over_1mm) or (False if placed and works else None)
    grounds = {True: [_("inside the zone of influence")], False: [_("outside the zone of influence")], None: []}[inside]
    place = "outline_m" if works else "excavation"
    known = {"responsibility": doc.monitoring.responsibility.get(key), place: inside}
    return _decide(structure.title, "22.5", lambda **k: k["responsibility"] != "III" and k[place], known, grounds)


def _decide(subject: str, clause: str, rule: Callable[..., bool], known: Mapping[str, Any], grounds: list[str]) -> Duty:
    """The answer stands only if it is the same whatever the missing keys might be."""
    options = [_POSSIBLE[key] if value is None else [value] for key, value in known.items()]
    cases = [dict(zip(known, values, strict=True)) for values in itertools.product(*options)]
    missing = [
        key
        for key, value in known.items()
        if value is None and any(rule(**case) != rule(**case | {key: x}) for case in cases for x in _POSSIBLE[key])
    ]
    if level := known.get("responsibility"):
        grounds = [*grounds, _("level of responsibility {level}", level=level)]
    if height_m := known.get("height_m"):
        grounds = [*grounds, _("height {height}", height=formats.quantity(height_m, "m", exact=True))]
    if category := known.get("ground_complexity"):
        grounds = [*grounds, _("ground of complexity {category}", category=category)]
    return Duty(subject, clause, None if missing else rule(**cases[0]), grounds, missing)
